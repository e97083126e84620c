//! The operator's table of which centre serves which municipality.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::code::Code;
use crate::error::{Error, Line};
use crate::table::{Headings, Table};

const CODE: Headings =
    &["code", "コード", "団体コード", "市区町村コード", "行政区域コード", "全国地方公共団体コード"];
const CENTRE: Headings = &["centre", "center", "センター", "指令センター"];

/// Which centre serves each municipality, designated city or prefecture.
#[derive(Debug)]
#[non_exhaustive]
pub struct CentreTable {
    path: PathBuf,
    rows: Vec<Row>,
}

#[derive(Debug)]
struct Row {
    line: usize,
    code: Reading,
    centre: String,
}

#[derive(Clone, Copy, Debug)]
enum Reading {
    Prefecture(Code),
    FiveDigits(Code),
    SixDigits(Code),
    /// `12203` is Ichikawa, and also Shibetsu's `012203` after a spreadsheet has dropped the zero.
    Either {
        five_digits: Code,
        six_digits: Code,
    },
}

/// A table applied to the imported municipalities.
pub(crate) struct Assignment {
    pub centres: BTreeMap<Code, String>,
    pub warnings: Vec<String>,
}

impl CentreTable {
    /// Reads a CSV file with the columns `code` and `centre`.
    pub fn read(path: &Path) -> Result<CentreTable, Error> {
        let mut rows = Vec::new();
        for row in Table::read(path, [CODE, CENTRE])?.rows {
            let [code, centre] = row.wanted;
            if code.is_empty() && centre.is_empty() {
                continue;
            }
            let refuse = |fix: String| Error::new(Line(path, row.line), fix);
            let code = Reading::of(&code).ok_or_else(|| {
                refuse(format!(
                    "{code:?} is not a code; write two digits for a prefecture, five for a municipality, \
                     or six ending in the right check digit"
                ))
            })?;
            if !is_centre_id(&centre) {
                return Err(refuse(format!(
                    "{centre:?} is not a centre id; use 2 to 15 of a-z, 0-9 and _, with no _ at either end"
                )));
            }
            rows.push(Row { line: row.line, code, centre });
        }
        settle_by_the_other_rows(&mut rows);
        let table = Self { path: path.to_owned(), rows };
        table.by_code(table.rows.iter().filter_map(|row| Some((row.code.certain()?, row))))?;
        Ok(table)
    }

    pub(crate) fn assign(&self, municipalities: &[Code]) -> Result<Assignment, Error> {
        let imported: BTreeSet<Code> = municipalities.iter().flat_map(|code| code.with_enclosing()).collect();
        let settled = self.rows.iter().map(|row| Ok((self.settle_by_the_boundaries(row, &imported)?, row)));
        let rows = self.by_code(settled.collect::<Result<Vec<_>, Error>>()?)?;
        let most_specific = |code: Code| code.with_enclosing().find_map(|enclosing| rows.get(&enclosing));
        let centres: BTreeMap<_, _> = municipalities
            .iter()
            .filter_map(|&code| Some((code, most_specific(code)?.centre.clone())))
            .collect();
        if centres.is_empty() {
            let fix =
                "no code matches an imported municipality; check that the table is for these boundary files";
            return Err(Error::new(self.path.display(), fix));
        }
        let unmatched = rows.iter().filter(|(code, _)| !imported.contains(code));
        let warnings = unmatched
            .map(|(code, row)| {
                format!("{}: code {code} matches nothing imported", Line(&self.path, row.line))
            })
            .collect();
        Ok(Assignment { centres, warnings })
    }

    fn settle_by_the_boundaries(&self, row: &Row, imported: &BTreeSet<Code>) -> Result<Code, Error> {
        match row.code {
            Reading::Prefecture(code) | Reading::FiveDigits(code) | Reading::SixDigits(code) => Ok(code),
            Reading::Either { five_digits, six_digits } if !imported.contains(&six_digits) => Ok(five_digits),
            Reading::Either { five_digits, six_digits } if !imported.contains(&five_digits) => Ok(six_digits),
            Reading::Either { five_digits, six_digits } => Err(Error::new(
                Line(&self.path, row.line),
                format!("{five_digits} may also be {six_digits} with a check digit; write all six digits"),
            )),
        }
    }

    fn by_code<'a>(
        &self,
        rows: impl IntoIterator<Item = (Code, &'a Row)>,
    ) -> Result<BTreeMap<Code, &'a Row>, Error> {
        let mut by_code = BTreeMap::new();
        for (code, row) in rows {
            let first = *by_code.entry(code).or_insert(row);
            if first.centre != row.centre {
                let fix = format!(
                    "code {code} is given to `{}` here and to `{}` on line {}; correct one of them",
                    row.centre, first.centre, first.line
                );
                return Err(Error::new(Line(&self.path, row.line), fix));
            }
        }
        Ok(by_code)
    }
}

impl Reading {
    fn of(written: &str) -> Option<Self> {
        match (Code::without_check_digit(written), Code::with_check_digit(written)) {
            (Some(five_digits), Some(six_digits)) => Some(Self::Either { five_digits, six_digits }),
            (Some(code), None) => Some(Self::FiveDigits(code)),
            (None, Some(code)) => Some(Self::SixDigits(code)),
            (None, None) => Code::of_prefecture(written).map(Self::Prefecture),
        }
    }

    fn certain(self) -> Option<Code> {
        match self {
            Self::Prefecture(code) | Self::FiveDigits(code) | Self::SixDigits(code) => Some(code),
            Self::Either { .. } => None,
        }
    }
}

/// Where all the certain codes are written one way, the doubtful ones are too.
fn settle_by_the_other_rows(rows: &mut [Row]) {
    let has_five = rows.iter().any(|row| matches!(row.code, Reading::FiveDigits(_)));
    let has_six = rows.iter().any(|row| matches!(row.code, Reading::SixDigits(_)));
    if has_five == has_six {
        return;
    }
    for row in rows {
        if let Reading::Either { five_digits, six_digits } = row.code {
            row.code =
                if has_five { Reading::FiveDigits(five_digits) } else { Reading::SixDigits(six_digits) };
        }
    }
}

fn is_centre_id(id: &str) -> bool {
    (2..=15).contains(&id.len())
        && id.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'))
        && id.trim_matches('_') == id
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_refused, centre_table};

    /// `code=centre` for each served municipality, then the warnings.
    fn assign(rows: &str, municipalities: &[u32]) -> Result<Vec<String>, Error> {
        let codes: Vec<_> = municipalities.iter().map(|&number| Code::new(number).unwrap()).collect();
        let Assignment { centres, warnings } = centre_table(rows)?.assign(&codes)?;
        Ok(centres.iter().map(|(code, centre)| format!("{code}={centre}")).chain(warnings).collect())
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
        for row in ["131017,aa", "131,aa", ",aa", "13,", "13,a", "13,Tokyo", "13,_aa", "13,sixteen_letters1"]
        {
            assert_refused(centre_table(row), &["line 2", "is not a"]);
        }
    }
}
