use super::*;
use crate::testing::{EVERYTHING, NOW, details};

const HEADER: &str = "氏名,フリガナ,性別,生年月日,住所,緯度,経度,メールアドレス";
const ICHIRO: &str =
    "見本 一郎,ミホン イチロウ,男,1982-01-19,東京都港区見本町1-1-1,35.660174,139.751639,ichiro@example.jp";

fn read(text: &str) -> Result<Table, TableError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    read_table(file.path(), NOW)
}

fn only_fields(text: &str) -> Fields {
    let [row] = &read(text).unwrap().rows[..] else { panic!("not one row") };
    row.details.to_fields()
}

#[track_caller]
fn assert_lines(lines: &[String], phrases: &[&str]) {
    assert_eq!(lines.len(), phrases.len(), "{lines:#?}");
    for (line, phrase) in lines.iter().zip(phrases) {
        assert!(line.contains(phrase), "{line:?} lacks {phrase:?}");
    }
}

#[test]
fn table_as_a_clerk_types_it_gives_the_clean_details() {
    let typed = "登録者一覧,,,,,,,,\nNo.,氏名,ふりがな,性別,生年月日,住所,緯度,経度,Ｅメール\n,,,,,,,,\n\
        1,見本　一郎,ﾐﾎﾝ ｲﾁﾛｳ,男性,昭和57年1月19日,東京都港区見本町１－１－１,35.660174,139.751639, ichiro@example.jp\n\
        2,,,,,,,,\n,合計,1名,,,,,,\n,※令和8年現在,,,,,,,\n";
    let table = read(typed).unwrap();
    assert_eq!(table.rows, [Row { line: 4, centre: None, uid: None, details: details(&[]) }]);
    assert_lines(&table.warnings, &["column A (No.)", "line 5", "line 6", "line 7"]);
    let keys = ["address", "birthday", "email", "kana", "latitude", "longitude", "name", "sex"];
    assert_eq!(Vec::from_iter(table.fields), keys);
}

#[test]
fn every_bad_row_and_column_is_named_without_its_value() {
    let bad = ICHIRO.replace("1982-01-19", "01/02/03").replace("ichiro@", "secret..a@");
    let text = format!(
        "uid,{HEADER}\nu1,{ICHIRO}\nu1,{bad}\nu-3,{}\nu4,{ICHIRO},x\n",
        ICHIRO.replace("見本 一郎", "見本一郎")
    );
    let error = read(&text).unwrap_err();
    let expected = [
        "line 3, column A (uid): Row 2 has the same uid",
        "line 3, column E (生年月日): A two-digit year",
        "line 3, column I (メールアドレス): Mail cannot reach",
        "line 4, column A (uid): This must be 1 to 15",
        "line 4, column B (氏名): Row 2 has the same name and birthday",
        "line 5: has 10 cells",
    ];
    assert_lines(&error.lines, &expected);
    assert!(!error.to_string().contains("secret"));
}

#[test]
fn two_centres_may_use_the_same_uid() {
    let text = format!("centre,uid,{HEADER}\ntokyo,u1,{ICHIRO}\nosaka,u1,{}\n", ICHIRO.replace('一', "二"));
    assert_eq!(read(&text).unwrap().rows.len(), 2);
    assert_lines(&read(&text.replace("osaka", "")).unwrap_err().lines, &["same uid"]);
}

#[test]
fn missing_and_doubled_columns_are_named_once() {
    let error = read(&format!("{},name\n{ICHIRO},a\n", HEADER.replace("緯度", "y"))).unwrap_err();
    assert_lines(&error.lines, &["column A (氏名) and column I (name)", "no column 緯度"]);
    let error = read(&format!("{}\n{ICHIRO}\n", HEADER.replace("フリガナ", "y"))).unwrap_err();
    assert_lines(&error.lines, &["line 2, missing column フリガナ"]);
}

#[test]
fn contact_is_read_from_a_header_of_two_rows() {
    let (parts, contact) = ("氏名,フリガナ,続柄,電話番号", "見本 花子,みほん はなこ,妻,090-0000-0002");
    for header in [
        format!("本人,,,,,,,,緊急連絡先1,,,\n{HEADER},{parts}"),
        format!("{HEADER},緊急連絡先,,,\n,,,(西暦),,,,,{parts}"),
        format!("{HEADER},緊急連絡先,,,\n{HEADER},{parts}"),
    ] {
        let fields = only_fields(&format!("{header}\n{ICHIRO},{contact}\n"));
        assert_eq!([&fields["tel"], &fields["contact1-tel"]], ["", "09000000002"]);
    }
}

#[test]
fn unknown_group_over_known_headings_gets_a_warning() {
    let table = read(&format!("本人,,,,,,,,勤務先\n{HEADER},電話\n{ICHIRO},0300000001\n")).unwrap();
    assert_lines(&table.warnings, &["above column I (電話)"]);
}

#[test]
fn value_that_is_spread_over_columns_is_put_together() {
    let text = "名,姓,セイ,メイ,性別,生年月日,都道府県,住所,方書,緯度,経度,電話,携帯,mail\n\
        一郎,見本,ミホン,イチロウ,M,1982/1/19,東京都,東京都港区見本町1,\"見本荘\n201\",35.661,139.751,\
        0300000001,09000000001,a@example.jp\n";
    let fields = only_fields(text);
    let expected = ["見本 一郎", "ミホン イチロウ", "東京都港区見本町1 見本荘 201", "09000000001"];
    assert_eq!(["name", "kana", "address", "tel"].map(|key| &fields[key]), expected);
    assert_lines(&read(text).unwrap().warnings, &["only the first with a number"]);
}

#[test]
fn rounded_home_gets_a_warning() {
    let text = format!("{HEADER}\n{}\n", ICHIRO.replace("35.660174,139.751639", "35.66,139.75"));
    assert_lines(&read(&text).unwrap().warnings, &["line 2: the home has few decimals"]);
}

#[test]
fn what_is_written_reads_back_equal_and_without_warnings() {
    let rows = [
        Row { line: 2, centre: "tokyo".parse().ok(), uid: "007".parse().ok(), details: details(EVERYTHING) },
        Row {
            line: 3, centre: None, uid: None, details: details(&[("name", "髙見本 花子"), ("sex", "女")])
        },
    ];
    let folder = tempfile::tempdir().unwrap();
    for path in ["a.csv", "a.xlsx"].map(|name| folder.path().join(name)) {
        write_table(&path, &rows, &[("状態", vec!["有効".into(), "停止".into()])]).unwrap();
        let table = read_table(&path, NOW).unwrap();
        assert_eq!((&table.rows[..], table.warnings), (&rows[..], vec![]));
        assert!(table.fields.iter().eq(rows[0].details.to_fields().keys()));
        assert_lines(&write_table(&path, &rows, &[("状態", vec![])]).unwrap_err().lines, &["状態"]);
    }
}
