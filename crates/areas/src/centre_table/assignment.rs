//! Applies the centre table to the imported municipalities, and finds the rows that do not fit them.

use std::collections::{BTreeMap, BTreeSet};

use super::{CentreTable, by_code};
use crate::Error;
use crate::code::Code;
use crate::names::Names;

/// More codes of prefectures that were not imported are no slips, but a table for a wider region.
const MOST_STRAYS_LISTED: usize = 5;

pub(crate) struct Assignment {
    pub centres: BTreeMap<Code, String>,
    pub warnings: Vec<String>,
}

impl CentreTable {
    pub(crate) fn assign(&self, municipalities: &[Code], names: &Names) -> Result<Assignment, Error> {
        let imported: BTreeSet<Code> = municipalities.iter().flat_map(|code| code.with_enclosing()).collect();
        let (mut errors, mut settled) = (Vec::new(), Vec::new());
        for row in &self.rows {
            match row.code.settle_by_the_boundaries(&imported) {
                Ok(code) => settled.push((code, row)),
                Err(fix) => errors.push(Error::new(&row.place, fix)),
            }
        }
        let rows = by_code(settled.iter().copied(), &mut errors);
        let centre_of = |code: Code| Some(&code.with_enclosing().find_map(|code| rows.get(&code))?.centre);
        let (mut warnings, mut strays) = (self.warnings.clone(), Vec::new());
        for (code, row) in settled {
            let is_imported = imported.contains(&code);
            let doubt = match names.other_than(code, &row.name).filter(|_| !row.name.is_empty()) {
                Some(name) => format!("code {code} is {name} in the boundaries"),
                None if is_imported => continue,
                None => format!("code {code} matches nothing imported"),
            };
            let (place, name) = (&row.place, &row.name);
            match names.code_of(name, code) {
                // Calls from one of the two places would go to the wrong centre.
                Some(meant) if is_imported || centre_of(meant) != Some(&row.centre) => {
                    errors
                        .push(Error::new(place, format!("{doubt}, and {name} is {meant}; correct the row")));
                }
                Some(meant) => warnings.push(format!("{place}: {doubt}, and {name} is {meant}")),
                None if is_imported => warnings.push(format!("{place}: {doubt}, not {name}")),
                None if imported.contains(&code.prefecture()) => warnings.push(format!("{place}: {doubt}")),
                None => strays.push(format!("{place}: {doubt}")),
            }
        }
        Error::if_any(&errors)?;
        if strays.len() > MOST_STRAYS_LISTED {
            strays = vec![format!("{}, nor do {} more from other prefectures", strays[0], strays.len() - 1)];
        }
        warnings.extend(strays);
        let served = municipalities.iter().filter_map(|&code| Some((code, centre_of(code)?.clone())));
        let centres: BTreeMap<_, _> = served.collect();
        if centres.is_empty() {
            let fix =
                "no code matches an imported municipality; check that the table is for these boundary files";
            return Err(Error::new(self.path.display(), fix));
        }
        Ok(Assignment { centres, warnings })
    }
}
