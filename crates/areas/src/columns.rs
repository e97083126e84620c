//! Finds a table's columns by their headings.

use net119_tables::{Sheet, heading_key};

use crate::Error;

/// The headings of one column, as [`heading_key`] gives them. Messages use the first.
pub(crate) type Headings = &'static [&'static str];

pub(crate) fn all(header: &[String], headings: Headings) -> impl Iterator<Item = usize> {
    (0..header.len()).filter(move |&column| headings.contains(&heading_key(&header[column]).as_str()))
}

pub(crate) fn has(header: &[String], headings: Headings) -> bool {
    all(header, headings).next().is_some()
}

/// The column of a header that is known to have one.
pub(crate) fn only(sheet: &Sheet, headings: Headings) -> Result<usize, Error> {
    match all(&sheet.header.cells, headings).collect::<Vec<_>>()[..] {
        [column] => Ok(column),
        _ => {
            let fix = format!("more than one column means `{}`; rename all but one", headings[0]);
            Err(Error::new(sheet.place_of(&sheet.header), fix))
        }
    }
}
