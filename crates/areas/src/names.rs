//! What the boundary files call each code, so that a table's names can expose a wrong code, and a dispatcher
//! can be told the municipality.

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

/// The name of the municipality whose features have these labels.
///
/// The Meteorological Agency splits some into districts, such as 仙台市東部 and 仙台市西部, so the name is what
/// the labels begin with, up to its last 市, 区, 町 or 村. Labels that have no such part give no name.
pub(crate) fn municipality_name(labels: &BTreeSet<String>) -> Option<String> {
    // The set is sorted, so what its two ends share is shared by all.
    let pairs = labels.first()?.chars().zip(labels.last()?.chars());
    let shared: String = pairs.take_while(|(one, other)| one == other).map(|(letter, _)| letter).collect();
    let name = shared.trim_end_matches(|letter| !"市区町村".contains(letter));
    (name.chars().count() > 1).then(|| name.to_owned())
}

fn spelling(name: &str) -> String {
    plain(name).replace(' ', "").replace('ヶ', "ケ")
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use crate::Areas;
    use crate::testing::{feature, file, import_with_overrides, square};

    /// A saved and reopened file with one square for each set of properties, side by side from 135° east.
    fn reopened(properties: &[Value], overrides: &[(&str, Vec<[f64; 2]>)]) -> Areas {
        let mut features = Vec::new();
        for (west, given) in (135..).zip(properties) {
            let mut one = feature("", json!([[square(f64::from(west), 35.0, 1.0)]]));
            one["properties"] = given.clone();
            features.push(one);
        }
        let saved = file("");
        import_with_overrides(&features, None, overrides).unwrap().0.save(saved.path()).unwrap();
        Areas::load(saved.path()).unwrap()
    }

    #[test]
    fn municipality_is_named_from_old_and_new_n03_and_from_a_plain_name() {
        for (properties, name) in [
            (json!({"N03_001": "大阪府", "N03_003": "堺市", "N03_004": "堺区"}), Some("大阪府堺市堺区")),
            (json!({"N03_001": "大阪府", "N03_004": "堺市", "N03_005": "堺区"}), Some("大阪府堺市堺区")),
            (json!({"N03_001": "大阪府", "N03_004": "所属未定地"}), None),
            (json!({"name": "四日市市"}), Some("四日市市")),
            (json!({"name": "Polygon 1"}), None),
            (json!({}), None),
        ] {
            let mut coded = properties.clone();
            coded["code"] = json!("27141");
            assert_eq!(reopened(&[coded], &[]).municipality_at(35.5, 135.5), name, "{properties}");
        }
    }

    #[test]
    fn districts_of_one_code_get_only_the_name_that_they_share() {
        for (labels, name) in [
            (["仙台市東部", "仙台市西部"], Some("仙台市")),
            (["佐世保市（宇久地域）", "佐世保市（宇久地域を除く）"], Some("佐世保市")),
            (["北区", "中央区"], None),
        ] {
            let areas = reopened(&labels.map(|label| json!({"code": "04100", "name": label})), &[]);
            assert_eq!([135.5, 136.5].map(|east| areas.municipality_at(35.5, east)), [name; 2]);
        }
    }

    #[test]
    fn land_under_an_override_keeps_its_name_and_the_sea_has_none() {
        let areas =
            reopened(&[json!({"code": "27140", "name": "堺市"})], &[("port", square(135.5, 35.0, 1.0))]);
        assert_eq!(areas.locate(35.5, 135.7, 0.0), Some("port"));
        assert_eq!(areas.municipality_at(35.5, 135.7), Some("堺市"));
        assert_eq!(areas.municipality_at(35.5, 136.2), None);
        assert_eq!(areas.municipality_at(f64::NAN, 135.7), None);
    }
}
