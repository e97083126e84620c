//! What the boundary files call each code, so that a table's names can expose a wrong code.

use std::collections::{BTreeMap, BTreeSet};

use net119_tables::plain;

use crate::code::Code;

/// A prefecture, a county or city, a municipality, and a ward. Any may be empty.
pub(crate) type NameParts = [String; 4];

#[derive(Debug, Default)]
pub(crate) struct Names(BTreeMap<Code, Name>);

#[derive(Debug)]
struct Name {
    shown: String,
    spellings: BTreeSet<String>,
}

impl Names {
    pub fn add(&mut self, code: Code, [prefecture, rest @ ..]: &NameParts) {
        let own: Vec<_> = rest.iter().filter(|part| !part.is_empty()).map(String::as_str).collect();
        if !prefecture.is_empty() {
            self.spell(code.prefecture(), "", &[prefecture]);
        }
        let designated_city = code.with_enclosing().nth(1).filter(|&city| city != code.prefecture());
        if let (Some(city), Some(name)) = (designated_city, own.iter().find(|part| part.ends_with('市'))) {
            self.spell(city, prefecture, &[name]);
        }
        self.spell(code, prefecture, &own);
    }

    /// A name may be written with any of the names that enclose it.
    fn spell(&mut self, code: Code, prefecture: &str, parts: &[&str]) {
        if parts.is_empty() {
            return;
        }
        let name = self.0.entry(code).or_insert(Name { shown: parts.concat(), spellings: BTreeSet::new() });
        for start in 0..parts.len() {
            let own = parts[start..].concat();
            name.spellings.extend([spelling(&own), spelling(&format!("{prefecture}{own}"))]);
        }
    }

    /// The name that the boundaries give the code, if it is not `written`.
    pub fn other_than(&self, code: Code, written: &str) -> Option<&str> {
        self.0.get(&code).filter(|name| !name.spellings.contains(&spelling(written))).map(|name| &*name.shown)
    }

    /// The code that has this name, in the prefecture of `near`: names repeat from one to the next.
    pub fn code_of(&self, written: &str, near: Code) -> Option<Code> {
        let written = spelling(written);
        let from_prefecture = self.0.range(near.prefecture()..);
        let mut same = from_prefecture.take_while(|(code, _)| code.prefecture() == near.prefecture());
        same.find(|(_, name)| name.spellings.contains(&written)).map(|(&code, _)| code)
    }
}

fn spelling(name: &str) -> String {
    plain(name).replace(' ', "").replace('ヶ', "ケ")
}
