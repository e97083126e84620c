//! Birthdays, in the Western calendar or by era (§10.3).

use jiff::civil::{Date, date};
use net119_protocol::Time;
use net119_tables::plain;

use crate::mistake::{Checked, Problem, refuse};

/// Each era's names and first day.
const ERAS: [([&str; 4], Date); 5] = [
    (["明治", "明", "m", "meiji"], date(1868, 1, 25)),
    (["大正", "大", "t", "taisho"], date(1912, 7, 30)),
    (["昭和", "昭", "s", "showa"], date(1926, 12, 25)),
    (["平成", "平", "h", "heisei"], date(1989, 1, 8)),
    (["令和", "令", "r", "reiwa"], date(2019, 5, 1)),
];
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// Words that stand between the numbers of a date and add nothing.
const FILLERS: [&str; 10] = ["西暦", "年", "月", "日", "日生", "日生まれ", "st", "nd", "rd", "th"];
/// Spreadsheets show an empty date as a day around the start of 1900.
const EARLIEST: Date = date(1901, 1, 1);

/// The day as `YYYY-MM-DD`.
pub(crate) fn read(typed: &str, now: Time) -> Checked<String> {
    let folded = plain(typed).to_lowercase().replace("元年", "1年").replace("元.", "1.").replace('ー', "-");
    if folded.is_empty() {
        return Err(Problem::missing());
    }
    let day = day(without_suffix(&folded))?;
    if day < EARLIEST {
        return refuse("This is too long ago. Check the year.", "年が古すぎます。たしかめてください。");
    }
    if day.to_string() > now.in_japan("%Y-%m-%d") {
        return refuse(
            "This day is in the future. Check the year.",
            "未来の日になっています。たしかめてください。",
        );
    }
    Ok(day.to_string())
}

/// Drops a weekday in brackets, or midnight. Any other time may belong to another zone's day.
fn without_suffix(text: &str) -> &str {
    let text = text.split_once('(').filter(|_| text.ends_with(')')).map_or(text, |(day, _)| day);
    let Some((before_minutes, rest)) = text.split_once(':') else { return text };
    let (day, hour) = before_minutes.rsplit_once([' ', 't']).unwrap_or_default();
    let zone = rest.trim_start_matches(['0', ':', '.', ' ']);
    match (hour, zone) {
        ("0" | "00", "" | "z" | "+09:00" | "+0900") | ("12", "am") => day,
        _ => text,
    }
}

fn day(text: &str) -> Checked<Date> {
    let runs = |is_part: fn(char) -> bool| text.split(move |c| !is_part(c)).filter(|run| !run.is_empty());
    let numbers: Vec<_> = runs(|c| c.is_ascii_digit()).collect();
    let words: Vec<_> = runs(char::is_alphabetic).filter(|word| !FILLERS.contains(word)).collect();
    match (&words[..], &numbers[..]) {
        ([], [digits]) if digits.len() == 8 => real_day(&digits[..4], &digits[4..6], &digits[6..]),
        ([], [digits] | [digits, "0"]) if digits.len() == 5 => refuse(
            "This looks like a spreadsheet's serial number for a day, which depends on the program. \
             Format the column as dates, or write it like 1982-01-19.",
            "日付の形ではありません。1982-01-19 のように入力してください。",
        ),
        ([], [year, month, day]) if year.len() == 4 => real_day(year, month, day),
        ([], [first, second, year]) if year.len() == 4 => year_last(first, second, year),
        ([], [_, _, _]) => Err(short_year()),
        ([], [digits]) if digits.len() == 6 => Err(short_year()),
        ([word], _) => match ERAS.iter().position(|(names, _)| names.contains(word)) {
            Some(era) if text.starts_with(word) => by_era(era, &numbers),
            _ => by_month_name(word, &numbers),
        },
        _ => Err(not_a_date()),
    }
}

fn year_last(first: &str, second: &str, year: &str) -> Checked<Date> {
    match (real_day(year, first, second), real_day(year, second, first)) {
        (Ok(one), Ok(other)) if one != other => refuse(
            "Day and month could be either way round. Put the year first, like 1982-01-19.",
            "月と日の順番がわかりません。年、月、日の順に入力してください。",
        ),
        (one, other) => one.or(other),
    }
}

fn by_month_name(word: &str, numbers: &[&str]) -> Checked<Date> {
    let month = MONTHS.iter().position(|name| word.len() >= 3 && name.starts_with(word));
    match (month, numbers) {
        (Some(month), [day, year] | [year, day]) if year.len() == 4 => {
            real_day(year, &(month + 1).to_string(), day)
        }
        (Some(_), [_, _]) => Err(short_year()),
        _ => Err(not_a_date()),
    }
}

fn by_era(era: usize, numbers: &[&str]) -> Checked<Date> {
    let (year, month, day) = match *numbers {
        [year, month, day] => (year, month, day),
        [digits] if digits.len() == 6 => (&digits[..2], &digits[2..4], &digits[4..]),
        _ => return Err(not_a_date()),
    };
    let (first_day, next) = (ERAS[era].1, ERAS.get(era + 1));
    let year = year.parse::<u8>().map_err(|_| not_a_date())?;
    let day = real_day(&(first_day.year() + i16::from(year) - 1).to_string(), month, day)?;
    // 大正 and 昭和 began on the day on which the era before them ended.
    let is_after = |&(_, next): &(_, Date)| day > next || day == next && next.year() > 1926;
    if day < first_day || next.is_some_and(is_after) {
        return refuse(
            "This era does not have that day. Check the era and the year.",
            "その元号には、この日がありません。元号と年をたしかめてください。",
        );
    }
    Ok(day)
}

fn real_day(year: &str, month: &str, day: &str) -> Checked<Date> {
    let found = || Date::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?).ok();
    found().ok_or_else(|| {
        Problem::new("The calendar has no such day.", "カレンダーにない日です。たしかめてください。")
    })
}

fn short_year() -> Problem {
    Problem::new(
        "A two-digit year could be of any era or century. Write it like 1982-01-19 or S57.1.19.",
        "何年かわかりません。「1982年」や「昭和57年」のように入力してください。",
    )
}

fn not_a_date() -> Problem {
    Problem::new(
        "This is not a year, month and day alone. Write it like 1982-01-19 or S57.1.19.",
        "日付の形ではありません。1982-01-19 のように入力してください。",
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{NOW, assert_problem};

    #[test]
    fn every_usual_form_gives_the_same_day() {
        let forms = "1982-01-19|1982/1/19|1982.1.19|19820119|１９８２年１月１９日|西暦1982年 1月19日生|\
            1982/1/19(火)|1982/01/19 0:00:00|1982-01-19T00:00:00+09:00|1/19/1982 12:00:00 AM|19/01/1982|\
            19 Jan 1982|January 19th, 1982|昭和57年1月19日|㍼57年1月19日|昭57.1.19|S57/1/19|Ｓ．57-01-19|s570119";
        for typed in forms.split('|') {
            assert_eq!(read(typed, NOW).unwrap(), "1982-01-19", "{typed}");
        }
    }

    #[test]
    fn era_holds_only_its_own_days() {
        for (typed, day) in [
            ("令和元年5月1日", "2019-05-01"),
            ("H31.4.30", "2019-04-30"),
            ("S64.1.7", "1989-01-07"),
            ("T15.12.25", "1926-12-25"),
        ] {
            assert_eq!(read(typed, NOW).unwrap(), day);
        }
        for typed in ["R1.4.30", "H31.5.1", "S64.1.8", "H57.1.19", "S0.1.1"] {
            assert_problem(read(typed, NOW), "era does not have");
        }
    }

    #[test]
    fn doubtful_date_is_refused_with_the_cause() {
        for (typed, cause) in [
            ("01/02/03", "two-digit year"),
            ("57年1月19日", "two-digit year"),
            ("820119", "two-digit year"),
            ("19-Jan-82", "two-digit year"),
            ("03/08/1945", "either way round"),
            ("29970", "serial number"),
            ("1982-02-30", "no such day"),
            ("1982-01", "not a year, month and day"),
            ("1982-01-18T15:00:00Z", "not a year, month and day"),
            ("1899-12-30", "too long ago"),
        ] {
            assert_problem(read(typed, NOW), cause);
        }
    }

    #[test]
    fn today_in_japan_is_the_latest_birthday() {
        let now = "2026-01-18T15:00:00Z".parse().unwrap();
        assert_eq!(read("2026-01-19", now).unwrap(), "2026-01-19");
        assert_problem(read("2026-01-20", now), "future");
    }
}
