//! Which column of a sheet fills which field.

use std::collections::BTreeMap;

use net119_tables::{Row, Sheet};

use crate::{
    Fields,
    headings::{self, Meaning, STATE},
    text,
};

const REQUIRED: [&str; 7] = ["name", "sex", "birthday", "address", "latitude", "longitude", "email"];

pub(crate) struct Columns {
    /// For each key, the columns that fill it, in turn.
    by_key: BTreeMap<String, Vec<usize>>,
    headings: Vec<String>,
    unknown: Vec<usize>,
    strange_groups: Vec<usize>,
}

impl Columns {
    /// Reads the header, and takes a second row of it from the sheet's rows. Each error is a line.
    pub fn of(sheet: &mut Sheet) -> Result<Self, Vec<String>> {
        let continues = |row: &Row| row.cells.iter().filter(|cell| headings::is_heading(cell)).count() >= 2;
        let second = sheet.rows.first().is_some_and(continues).then(|| sheet.rows.remove(0));
        let (upper, lower) = match &second {
            Some(second) => (Some(&sheet.header), second),
            None => (sheet.above.as_ref(), &sheet.header),
        };
        let (headings, strange_groups) = (joined(upper, lower), strange_groups(upper, lower));
        let mut columns = Self { by_key: BTreeMap::new(), headings, unknown: Vec::new(), strange_groups };
        let (mut meanings, mut errors) = (BTreeMap::new(), Vec::new());
        for (column, heading) in columns.headings.iter().enumerate() {
            let Some(meaning) = headings::meaning(heading) else {
                columns.unknown.push(column);
                continue;
            };
            if let Some(other) = meanings.insert(meaning, column) {
                let (other, this) = (columns.name(other), columns.name(column));
                errors.push(format!(
                    "{other} and {this} mean the same; rename one, for a contact like 緊急連絡先1 電話番号"
                ));
            }
        }
        let whole = |key: &str| meanings.contains_key(&Meaning { key: key.into(), turn: 0 });
        for (Meaning { key, turn }, &column) in meanings.iter().filter(|(meaning, _)| meaning.key != STATE) {
            if *turn > 0 && whole(key) {
                columns.unknown.push(column);
            } else {
                columns.by_key.entry(key.clone()).or_default().push(column);
            }
        }
        let missing = REQUIRED.iter().filter(|&&key| !columns.by_key.contains_key(key));
        errors.extend(missing.map(|key| format!("has no column {} ({key}); add it", headings::of_key(key))));
        let place = sheet.place_of(&sheet.header);
        if errors.is_empty() {
            Ok(columns)
        } else {
            Err(errors.iter().map(|fix| format!("{place}: {fix}")).collect())
        }
    }

    pub fn keys(&self) -> impl Iterator<Item = &String> {
        self.by_key.keys()
    }

    pub fn fields(&self, row: &Row) -> Fields {
        let value = |key: &str, columns: &[usize]| {
            // People break a long address inside its cell.
            let cells =
                columns.iter().map(|&column| row.text(column).trim().replace(['\r', '\n', '\t'], " "));
            let mut parts: Vec<_> = cells.filter(|cell| !cell.is_empty()).collect();
            if key.ends_with("tel") {
                // §10.3 prefers the mobile number, whose column has the first turn.
                return parts.into_iter().find(|part| !text::says_none(part)).unwrap_or_default();
            }
            // A column for the prefecture or the city may repeat the start of the address.
            while key == "address" && parts.iter().skip(1).any(|later| repeats(later, &parts[0])) {
                parts.remove(0);
            }
            parts.join(" ")
        };
        self.by_key.iter().map(|(key, columns)| (key.clone(), value(key, columns))).collect()
    }

    /// Where a field comes from, for a message.
    pub fn place_of(&self, key: &str) -> String {
        match self.by_key.get(key) {
            Some(columns) => {
                columns.iter().map(|&column| self.name(column)).collect::<Vec<_>>().join(" and ")
            }
            None => {
                let heading =
                    headings::all().into_iter().find(|(known, _)| known == key).unwrap_or_default().1;
                format!("missing column {heading}")
            }
        }
    }

    /// A line for each column whose values are not all taken.
    pub fn warnings(&self, sheet: &Sheet) -> Vec<String> {
        let is_used = |column: usize| sheet.rows.iter().any(|row| !row.text(column).trim().is_empty());
        let unknown =
            self.unknown.iter().filter(|&&column| !self.headings[column].is_empty() || is_used(column));
        let unknown =
            unknown.map(|&column| format!("{} is not understood, and was not read", self.name(column)));
        let phones = self.by_key.iter().filter(|(key, columns)| key.ends_with("tel") && columns.len() > 1);
        let phones =
            phones.map(|(key, _)| format!("of {}, only the first with a number is read", self.place_of(key)));
        let groups = self.strange_groups.iter().map(|&column| {
            format!(
                "the text above {} is not understood; check that these columns are the registrant's own",
                self.name(column)
            )
        });
        unknown.chain(phones).chain(groups).map(|warning| format!("{}: {warning}", sheet.place)).collect()
    }

    fn name(&self, column: usize) -> String {
        let places = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
        let letters: Vec<_> = places.map(|place| char::from(b'A' + (place % 26) as u8)).collect();
        let letters: String = letters.into_iter().rev().collect();
        match self.headings[column].as_str() {
            "" => format!("column {letters}"),
            heading => format!("column {letters} ({heading})"),
        }
    }
}

fn repeats(address: &str, start: &str) -> bool {
    start.ends_with(['都', '道', '府', '県', '市', '区', '町', '村']) && address.contains(start)
}

/// One heading for each column of two rows. The name of a contact or a place in the upper row reaches to
/// the next text in that row.
fn joined(upper: Option<&Row>, lower: &Row) -> Vec<String> {
    let mut group = "";
    let heading = |column| {
        let (over, own) = (upper.map_or("", |row| row.text(column)).trim(), lower.text(column).trim());
        if !over.is_empty() {
            group = if over != own && headings::is_group(over) { over } else { "" };
        }
        // Under a heading there may be nothing, or a remark such as （西暦）.
        let is_over_heading = headings::is_heading(over) && !headings::is_heading(own) && over != own;
        let text = if is_over_heading { format!("{over} {own}") } else { format!("{group} {own}") };
        text.split_whitespace().collect::<Vec<_>>().join(" ").replace(char::is_control, "")
    };
    (0..lower.cells.len()).map(heading).collect()
}

/// The columns at which the upper row may start a group that we do not know, such as 勤務先. Text in the
/// first column is a title.
fn strange_groups(upper: Option<&Row>, lower: &Row) -> Vec<usize> {
    let is_known = |over| headings::is_remark(over) || headings::is_group(over) || headings::is_heading(over);
    let is_strange = |&column: &usize| {
        upper.is_some_and(|row| !is_known(row.text(column)) && row.text(column) != lower.text(column))
    };
    let first = lower.cells.iter().position(|cell| !cell.trim().is_empty()).unwrap_or(0);
    (first + 1..lower.cells.len())
        .filter(|&column| !lower.text(column).is_empty())
        .filter(is_strange)
        .collect()
}
