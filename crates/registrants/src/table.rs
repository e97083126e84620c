//! Tables of registrants, in CSV or xlsx.

use std::{
    collections::{BTreeSet, HashMap},
    path::Path,
    str::FromStr,
};

use net119_protocol::{CentreId, InvalidValue, Sex, Time, UserId};
use net119_tables::{Sheet, heading_key, plain};

use crate::{
    Details, Fields,
    columns::Columns,
    headings::{self, CENTRE, UID},
};

/// A title may hold a heading or two.
const FEWEST_HEADINGS: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// The line of a CSV file or the row of a sheet, counted from 1.
    pub line: usize,
    pub centre: Option<CentreId>,
    pub uid: Option<UserId>,
    pub details: Details,
}

#[derive(Debug)]
pub struct Table {
    pub rows: Vec<Row>,
    /// The keys of [`Fields`] that the file has a column for.
    pub fields: BTreeSet<String>,
    /// What was not read or looks doubtful, a line each.
    pub warnings: Vec<String>,
}

/// Everything that is wrong with a table, a line each. It repeats no registrant's values.
#[derive(Debug, thiserror::Error)]
#[error("{}", .lines.join("\n"))]
pub struct TableError {
    lines: Vec<String>,
}

impl From<net119_tables::Error> for TableError {
    fn from(error: net119_tables::Error) -> Self {
        Self { lines: vec![error.to_string()] }
    }
}

/// Reads all of a table, or names all that is wrong with it.
pub fn read_table(path: impl AsRef<Path>, now: Time) -> Result<Table, TableError> {
    let (mut sheet, mut warnings) = only_sheet(path.as_ref())?;
    let columns = Columns::of(&mut sheet).map_err(|lines| TableError { lines })?;
    warnings.extend(columns.warnings(&sheet));
    let (mut rows, mut lines, mut seen) = (Vec::new(), Vec::new(), Seen::default());
    for source in &sheet.rows {
        let (place, fields) = (sheet.place_of(source), columns.fields(source));
        if let Some(fault) = &source.fault {
            lines.push(format!("{place}: {fault}"));
        } else if is_remark(source, &fields) {
            if source.cells.iter().any(|cell| !cell.trim().is_empty()) {
                warnings.push(format!("{place}: holds no registrant, and was not read"));
            }
        } else {
            let (row, mistakes) = seen.row(source.line, &fields, now);
            lines.extend(
                mistakes.iter().map(|(key, fix)| format!("{place}, {}: {fix}", columns.place_of(key))),
            );
            if row.as_ref().is_some_and(has_coarse_home) {
                warnings
                    .push(format!("{place}: the home has few decimals, and may be hundreds of metres off"));
            }
            rows.extend(row);
        }
    }
    if !lines.is_empty() {
        return Err(TableError { lines });
    }
    if rows.is_empty() {
        warnings.push(format!("{}: has no registrants under its header", sheet.place));
    }
    let fields = columns.keys().filter(|&key| key != CENTRE && key != UID).cloned().collect();
    Ok(Table { rows, fields, warnings })
}

/// Saves CSV or xlsx by the path's extension, in one step and readable by its owner only. `extra` are
/// further columns, each with its heading and a value for every row.
pub fn write_table(
    path: impl AsRef<Path>,
    rows: &[Row],
    extra: &[(&str, Vec<String>)],
) -> Result<(), TableError> {
    let path = path.as_ref();
    if let Some((heading, _)) = extra.iter().find(|(_, values)| values.len() != rows.len()) {
        let cause = format!("the column {heading} does not have one value for each row");
        return Err(net119_tables::Error::new(path.display(), cause).into());
    }
    let (keys, mut header): (Vec<_>, Vec<_>) = headings::all().into_iter().unzip();
    header.extend(extra.iter().map(|&(heading, _)| heading.to_owned()));
    let mut cells = vec![header];
    for (index, Row { centre, uid, details, .. }) in rows.iter().enumerate() {
        let mut fields = details.to_fields();
        let sex = if details.personal_information.sex == Sex::Male { "男" } else { "女" };
        let for_people = [
            (CENTRE, centre.as_ref().map_or("", CentreId::as_str)),
            (UID, uid.as_ref().map_or("", UserId::as_str)),
            ("sex", sex),
            ("tester", if details.is_tester { "はい" } else { "" }),
        ];
        fields.extend(for_people.map(|(key, value)| (key.into(), value.into())));
        let own = keys.iter().map(|key| fields.remove(key).unwrap_or_default());
        cells.push(own.chain(extra.iter().map(|(_, values)| values[index].clone())).collect());
    }
    Ok(net119_tables::write(path, &cells)?)
}

/// A second sheet of people may list those who have left, or examples, so none is chosen by guess.
fn only_sheet(path: &Path) -> Result<(Sheet, Vec<String>), net119_tables::Error> {
    let is_header =
        |cells: &[String]| cells.iter().filter_map(|cell| headings::meaning(cell)).count() >= FEWEST_HEADINGS;
    let mut table = net119_tables::Table::read(path, "headings such as 氏名, 生年月日 and 住所", is_header)?;
    table.sheets.sort_by_key(|sheet| sheet.rows.is_empty());
    match &table.sheets[..] {
        [first, second, ..] if !second.rows.is_empty() => {
            let fix = format!("has registrants, as has {}; hide or remove all sheets but one", first.place);
            Err(net119_tables::Error::new(&second.place, fix))
        }
        _ => Ok((table.sheets.swap_remove(0), table.warnings)),
    }
}

/// An empty row, a footnote or a total.
fn is_remark(row: &net119_tables::Row, fields: &Fields) -> bool {
    let mut cells = row.cells.iter().map(|cell| cell.trim()).filter(|cell| !cell.is_empty());
    let first = cells.next().unwrap_or_default();
    let is_total = ["合計", "計", "総計", "以上", "total"].contains(&heading_key(first).as_str());
    let is_footnote = first.starts_with(['※', '*', '＊', '`']) && cells.next().is_none();
    fields.values().all(String::is_empty) || is_footnote || is_total && !fields["email"].contains(['@', '＠'])
}

/// A spreadsheet saves a number to CSV as it is shown, so a narrow column rounds it.
fn has_coarse_home(row: &Row) -> bool {
    let home = row.details.personal_information.location;
    [home.latitude, home.longitude].iter().all(|degrees| (degrees * 100.0).round() / 100.0 == *degrees)
}

/// The people and uids of the rows so far, with their lines.
#[derive(Default)]
struct Seen {
    people: HashMap<String, usize>,
    uids: HashMap<UserId, Vec<(Option<CentreId>, usize)>>,
}

impl Seen {
    /// A row, and its mistakes by key.
    fn row(&mut self, line: usize, fields: &Fields, now: Time) -> (Option<Row>, Vec<(String, String)>) {
        let mut mistakes = Vec::new();
        let centre: Option<CentreId> = identifier(fields, CENTRE, &mut mistakes);
        let uid: Option<UserId> = identifier(fields, UID, &mut mistakes);
        if let Some(uid) = &uid {
            let earlier = self.uids.entry(uid.clone()).or_default();
            let may_be_same = |other: &Option<_>| other.is_none() || centre.is_none() || *other == centre;
            match earlier.iter().find(|(other, _)| may_be_same(other)) {
                Some((_, first)) => mistakes.push((UID.into(), format!("Row {first} has the same uid."))),
                None => earlier.push((centre.clone(), line)),
            }
        }
        let details = match Details::from_fields(fields, now) {
            Ok(details) => details,
            Err(found) => {
                mistakes.extend(found.into_iter().map(|mistake| (mistake.field, mistake.english)));
                return (None, mistakes);
            }
        };
        let first = *self.people.entry(details.person_key()).or_insert(line);
        if first != line {
            mistakes.push(("name".into(), format!("Row {first} has the same name and birthday. Keep one.")));
        }
        (Some(Row { line, centre, uid, details }), mistakes)
    }
}

fn identifier<T: FromStr<Err = InvalidValue>>(
    fields: &Fields,
    key: &str,
    mistakes: &mut Vec<(String, String)>,
) -> Option<T> {
    let typed = fields.get(key).map(|typed| plain(typed)).filter(|typed| !typed.is_empty())?;
    typed.parse().map_err(|invalid| mistakes.push((key.into(), format!("This {invalid}.")))).ok()
}

#[cfg(test)]
mod tests;
