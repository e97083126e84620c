use rust_xlsxwriter::Workbook;

use super::*;
use crate::names::Names;
use crate::testing::{assert_refused, centre_table, file};

/// `code=centre` for each served municipality, then the warnings.
fn outcome(table: &CentreTable, municipalities: &[u32], names: &Names) -> Result<Vec<String>, Error> {
    let codes: Vec<_> = municipalities.iter().map(|&number| Code::new(number).unwrap()).collect();
    let Assignment { centres, warnings } = table.assign(&codes, names)?;
    Ok(centres.iter().map(|(code, centre)| format!("{code}={centre}")).chain(warnings).collect())
}

fn assign(rows: &str, municipalities: &[u32]) -> Result<Vec<String>, Error> {
    outcome(&centre_table(rows)?, municipalities, &Names::default())
}

fn assign_named(text: &str) -> Result<Vec<String>, Error> {
    let mut names = Names::default();
    for (code, city, ward) in
        [(27102, "見本市", "北区"), (27202, "", "東見本市"), (27301, "例郡", "例ヶ丘町")]
    {
        names.add(Code::new(code).unwrap(), &["見本府", city, ward, ""].map(String::from));
    }
    outcome(&CentreTable::read(file(text).path())?, &[27102, 27202, 27301], &names)
}

#[test]
fn most_specific_row_wins() {
    let centres =
        assign("27102,ward\n27,pref\n271004,city\n13000,tokyo", &[13101, 27102, 27103, 27141, 28101]);
    assert_eq!(centres.unwrap(), ["13101=tokyo", "27102=ward", "27103=city", "27141=pref"]);
}

#[test]
fn lost_leading_zero_is_restored() {
    assert_eq!(assign("1100,city\n4,pref", &[1101, 4202]).unwrap(), ["01101=city", "04202=pref"]);
    assert_eq!(assign("11002,city", &[1101, 11101]).unwrap(), ["01101=city"]);
}

#[test]
fn code_with_two_readings_follows_the_other_rows_or_is_refused() {
    let both = [1220, 12203, 13101];
    assert_eq!(assign("12203,aa\n13101,bb", &both).unwrap()[0], "12203=aa");
    assert_eq!(assign("12203,aa\n131016,bb", &both).unwrap()[0], "01220=aa");
    assert_refused(assign("12203,aa", &both), &["line 2", "01220", "six digits"]);
}

#[test]
fn code_given_to_two_centres_is_refused_with_both_lines() {
    assert_refused(centre_table("13101,aa\n13101,aa\n131016,bb"), &["line 4", "line 2", "13101"]);
}

#[test]
fn unmatched_code_is_a_warning_unless_nothing_matches() {
    assert!(assign("13,tokyo\n27100,osaka", &[13101]).unwrap()[1].contains("line 3: code 27100"));
    assert_refused(assign("27100,osaka", &[13101]), &["no code matches"]);
}

#[test]
fn malformed_code_or_centre_is_refused_with_its_line() {
    for row in ["131017,aa", "131,aa", ",aa", "13,a", "13,Tokyo", "13,_aa", "13,sixteen_letters1"] {
        assert_refused(centre_table(row), &["line 2", "is not a"]);
    }
}

#[test]
fn every_bad_row_is_named_at_once() {
    let rows = "131,aa\n13101,aa\n13101,bb\n13,101,aa";
    assert_refused(centre_table(rows), &["line 2: \"131\"", "line 4: code 13101", "line 5: has 3 cells"]);
    assert_refused(CentreTable::read(file("code,centre,Code\n").path()), &["line 1", "more than one"]);
}

#[test]
fn codes_of_other_prefectures_do_not_drown_an_unknown_code() {
    let others: String = (201..210).map(|town| format!("\n27{town},osaka")).collect();
    let found = assign(&format!("13101,tokyo\n13999,tokyo{others}"), &[13101]).unwrap();
    let [_, unknown, elsewhere] = &found[..] else { panic!("{found:?}") };
    assert!(unknown.contains("line 3: code 13999") && elsewhere.contains("8 more"), "{found:?}");
}

#[test]
fn workbook_of_all_codes_needs_centres_only_where_they_serve() {
    let mut workbook = Workbook::new();
    for rows in [[(11002, "city"), (131016, "")], [(11011, ""), (11029, "ward")]] {
        let sheet = workbook.add_worksheet().write_row(0, 0, ["団体\nコード", "centre"]).unwrap();
        for (row, (code, centre)) in (1..).zip(rows) {
            sheet.write(row, 0, code).unwrap().write(row, 1, centre).unwrap();
        }
    }
    let table = CentreTable::read(file(workbook.save_to_buffer().unwrap()).path()).unwrap();
    let found = outcome(&table, &[1101, 1102, 11002, 13101], &Names::default()).unwrap();
    assert_eq!(found[..2], ["01101=city", "01102=ward"]);
    assert!(
        found[2].contains("Sheet1: rows skipped for having no centre: 1, starting with line 3"),
        "{found:?}"
    );
}

#[test]
fn name_may_be_written_with_or_without_what_encloses_it() {
    let rows =
        "27,見本府,aa\n27100,見本市,aa\n27102,見本市 北区,aa\n27202,見本府東見本市,aa\n27301,例ケ丘町,aa";
    let found = assign_named(&format!("code,市区町村名,centre\n{rows}")).unwrap();
    assert_eq!(found, ["27102=aa", "27202=aa", "27301=aa"]);
}

#[test]
fn row_with_the_code_of_another_place_is_refused() {
    let refused = assign_named("code,municipality,centre\n27202,見本市,aa\n27399,例ヶ丘町,bb");
    assert_refused(
        refused,
        &["line 2: code 27202 is 東見本市", "見本市 is 27100", "line 3: code 27399", "is 27301"],
    );
}

#[test]
fn odd_name_or_code_that_sends_no_call_astray_is_a_warning() {
    let found = assign_named("code,municipality,centre\n27,,aa\n27202,新名市,bb\n27399,例ヶ丘町,aa").unwrap();
    assert!(found[3].contains("27202 is 東見本市") && found[4].contains("is 27301"), "{found:?}");
}

#[test]
fn headquarters_stand_in_for_centres_with_a_warning() {
    let found = assign_named("code,fire_headquarters\n27202,見本消防組合").unwrap();
    assert!(found[0] == "27202=見本消防組合" && found[1].contains("needs centre ids"), "{found:?}");
    assert_eq!(assign_named("code,消防本部,centre\n27202,見本消防組合,aa").unwrap(), ["27202=aa"]);
}
