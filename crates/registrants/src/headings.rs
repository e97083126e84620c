//! What a table's headings mean, and the ones that we write.

use net119_tables::heading_key;

use crate::{
    MOST_CONTACTS, MOST_PLACES,
    fields::{CONTACT, PERSON, PLACE},
};

pub(crate) const CENTRE: &str = "centre";
pub(crate) const UID: &str = "uid";
/// An export has this column for its reader. An import takes nothing from it.
pub(crate) const STATE: &str = "status";

/// A key, the order of its column where several make one value, and its headings. We write the first.
const HEADINGS: &[(&str, u8, &str)] = &[
    (CENTRE, 0, "センター 指令センター 消防指令センター センターid centre center centreid centerid region"),
    (UID, 0, "利用者ID 利用者識別子 ユーザーid ユーザid uid userid"),
    (STATE, 0, "状態 status"),
    ("name", 0, "氏名 名前 お名前 姓名 利用者名 登録者名 name fullname"),
    ("name", 1, "姓 名字 苗字 氏 lastname familyname surname"),
    ("name", 2, "名 firstname givenname"),
    (
        "kana",
        0,
        "フリガナ ふりがな フリカナ カナ かな よみがな ヨミガナ 読み仮名 読み よみ ヨミ kana furigana",
    ),
    ("kana", 0, "氏名カナ 氏名かな カナ氏名 かな氏名 氏名フリガナ 氏名ふりがな 名前カナ namekana reading"),
    ("kana", 1, "セイ せい 姓カナ 姓かな 姓フリガナ 姓ふりがな"),
    ("kana", 2, "メイ めい 名カナ 名かな 名フリガナ 名ふりがな"),
    ("sex", 0, "性別 男女 sex gender"),
    ("birthday", 0, "生年月日 誕生日 birthday birthdate dateofbirth dob"),
    ("address", 3, "住所 現住所 ご住所 住所1 address address1"),
    ("address", 1, "都道府県 prefecture"),
    ("address", 2, "市区町村 市町村 city"),
    ("address", 4, "番地 住所2 address2"),
    ("address", 5, "方書 建物名 建物 マンション名 建物名部屋番号 building"),
    ("address", 6, "部屋番号 room"),
    ("latitude", 0, "緯度 北緯 latitude lat"),
    ("longitude", 0, "経度 東経 longitude lon lng long"),
    ("tel", 2, "電話番号 電話 固定電話 固定電話番号 tel tel番号 telephone phone phonenumber telephonenumber"),
    ("tel", 1, "携帯電話番号 携帯電話 携帯番号 携帯 mobile mobilephone mobilenumber"),
    ("fax", 0, "FAX番号 fax faxnumber ファックス ファックス番号 ファクス ファクス番号"),
    ("email", 0, "メールアドレス メール eメール eメールアドレス 電子メール 携帯メール 携帯メールアドレス"),
    ("email", 0, "email mail emailaddress mailaddress emailアドレス"),
    ("language", 0, "言語 使用言語 表示言語 language lang"),
    ("tester", 0, "試験用 試験 テスター tester"),
    ("relation", 0, "続柄 続き柄 関係 間柄 との関係 との続柄 relation relationship"),
    ("memo", 0, "メモ 補足 備考 memo note"),
];

/// Remarks in a heading that leave its meaning alone. Any other, such as 日本測地系, makes it unknown.
const REMARKS: &str = "必須 任意 西暦 和暦 漢字 全角 半角 数字 ハイフンなし ハイフンあり 世界測地系 10進数 10進 \
    本人 利用者 登録者 自宅 required optional home wgs84 yyyymmdd";

/// Numbered sets of columns.
struct Group {
    key: &'static str,
    most: usize,
    parts: &'static [&'static str],
    /// We write the first.
    headings: &'static str,
}

const GROUPS: [Group; 2] = [
    Group {
        key: "contact",
        most: MOST_CONTACTS,
        parts: &CONTACT,
        headings: "緊急連絡先 緊急時連絡先 emergencycontact contact 連絡先",
    },
    Group {
        key: "place",
        most: MOST_PLACES,
        parts: &PLACE,
        headings: "登録地点 よく行く場所 savedplace place 地点 場所",
    },
];

/// The field that a column fills, and its turn among the columns that fill the same one.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Meaning {
    pub key: String,
    pub turn: u8,
}

pub(crate) fn meaning(heading: &str) -> Option<Meaning> {
    let heading = heading_key(heading);
    let Some((group, number, rest)) = split_group(&heading) else {
        let is_own = |key| PERSON.contains(&key) || [CENTRE, UID, STATE].contains(&key);
        return part(&heading)
            .filter(|&(key, _)| is_own(key))
            .map(|(key, turn)| Meaning { key: key.into(), turn });
    };
    let names_place = group.key == "place" && ["", "名", "名称"].contains(&rest.as_str());
    let (key, turn) = if names_place { ("name", 0) } else { part(&rest)? };
    (group.parts.contains(&key) && (1..=group.most).contains(&number))
        .then(|| Meaning { key: format!("{}{number}-{key}", group.key), turn })
}

/// Whether this names a contact or a place, as a heading over several columns does.
pub(crate) fn is_group(heading: &str) -> bool {
    split_group(&heading_key(heading)).is_some_and(|(_, _, rest)| without_remarks(&rest).is_empty())
}

/// Whether this is empty, or says no more than that the columns under it are the registrant's.
pub(crate) fn is_remark(cell: &str) -> bool {
    without_remarks(&heading_key(cell)).is_empty()
}

/// Whether this is a heading by itself or under a group's.
pub(crate) fn is_heading(cell: &str) -> bool {
    part(&heading_key(cell)).is_some() || meaning(cell).is_some()
}

fn part(heading: &str) -> Option<(&'static str, u8)> {
    let find = |heading: &str| {
        HEADINGS.iter().find(|(.., known)| known.split(' ').any(|one| one.eq_ignore_ascii_case(heading)))
    };
    let bare = without_remarks(heading);
    let bare = bare.trim_start_matches('の');
    let found = find(heading).or_else(|| find(bare)).or_else(|| find(bare.strip_suffix('度')?));
    found.map(|&(key, turn, _)| (key, turn))
}

fn without_remarks(heading: &str) -> String {
    REMARKS.split(' ').fold(heading.to_owned(), |rest, remark| rest.replace(remark, ""))
}

/// The group that a heading names, its number, and the rest of the heading.
fn split_group(heading: &str) -> Option<(&'static Group, usize, String)> {
    let (group, word) = GROUPS
        .iter()
        .find_map(|group| Some((group, group.headings.split(' ').find(|word| heading.contains(word))?)))?;
    let rest = without_remarks(&heading.replacen(word, "", 1)).replace('第', "");
    let (digits, rest): (String, String) = rest.chars().partition(char::is_ascii_digit);
    match digits.parse() {
        Ok(number) => Some((group, number, rest)),
        // Without a number, these may as well be the registrant's own.
        Err(_) if !digits.is_empty() || ["連絡先", "contact", "場所"].contains(&word) => None,
        Err(_) => Some((group, 1, rest)),
    }
}

/// The heading that we write for a key of the registrant's own.
pub(crate) fn of_key(key: &str) -> &'static str {
    HEADINGS.iter().find(|row| row.0 == key).map_or("", |row| first(row.2))
}

fn first(headings: &'static str) -> &'static str {
    headings.split(' ').next().unwrap_or_default()
}

/// Every key with the heading that we write for it, in the order of the columns.
pub(crate) fn all() -> Vec<(String, String)> {
    let own = [CENTRE, UID].into_iter().chain(PERSON).map(|key| (key.into(), of_key(key).into()));
    let mut all: Vec<_> = own.collect();
    for group in &GROUPS {
        for number in 1..=group.most {
            all.extend(group.parts.iter().map(|&part| {
                let heading = if (group.key, part) == ("place", "name") { "名称" } else { of_key(part) };
                (
                    format!("{}{number}-{part}", group.key),
                    format!("{}{number} {heading}", first(group.headings)),
                )
            }));
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(heading: &str) -> Option<String> {
        meaning(heading).map(|meaning| meaning.key)
    }

    #[test]
    fn each_key_and_each_heading_that_we_write_means_that_key() {
        for (expected, heading) in all() {
            assert_eq!(key(&heading).as_ref(), Some(&expected));
            assert_eq!(key(&expected), Some(expected));
        }
    }

    #[test]
    fn usual_spellings_are_understood() {
        for (heading, expected) in [
            ("氏　名\n（必須）※", "name"),
            ("氏名(ｶﾅ)", "kana"),
            ("E-Mail Address", "email"),
            ("生年月日（西暦）", "birthday"),
            ("自宅の緯度(度)", "latitude"),
            ("緊急連絡先②電話", "contact2-tel"),
            ("氏名（緊急連絡先）", "contact1-name"),
            ("第3連絡先 本人との関係", "contact3-relation"),
            ("Emergency contact 2: Phone", "contact2-tel"),
            ("よく行く場所10", "place10-name"),
        ] {
            assert_eq!(key(heading).as_deref(), Some(expected), "{heading}");
        }
    }

    #[test]
    fn heading_that_may_mean_something_else_is_not_guessed() {
        for heading in [
            "緯度（日本測地系）",
            "電話番号（勤務先）",
            "連絡先電話",
            "緊急連絡先4氏名",
            "緊急連絡先住所",
            "ID",
            "備考",
        ] {
            assert_eq!(key(heading), None, "{heading}");
        }
    }
}
