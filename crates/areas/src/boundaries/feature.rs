//! A feature as every format gives it: polygons on the grid, with a code and names.

use std::fmt;

use geo::{Coord, Polygon};
use net119_tables::plain;
use serde_json::{Map, Value};

use crate::names::NameParts;
use crate::{Error, grid, rings};

const CODE_PROPERTIES: [&str; 2] = ["N03_007", "code"];
const NAME_PROPERTIES: [&str; 4] = ["N03_001", "N03_003", "N03_004", "N03_005"];

pub(super) type Properties = Map<String, Value>;

#[derive(Debug)]
pub(super) struct Feature {
    pub spot: Spot,
    /// As written.
    pub code: Option<String>,
    pub names: NameParts,
    /// What people call the place: N03's names joined, or else the property `name`. It may be empty.
    pub label: String,
    pub polygons: Vec<Polygon>,
}

/// Where a feature is in its file, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spot {
    pub number: usize,
    pub line: Option<usize>,
}

/// Gives the spots of a text's features, in their order.
pub(super) struct Spots<'a> {
    text: &'a [u8],
    offset: usize,
    line: usize,
    count: usize,
}

impl Feature {
    pub fn new(spot: Spot, properties: &Properties, polygons: Vec<Polygon>) -> Self {
        let text = |wanted: &str| {
            let written =
                match properties.iter().find(|(name, _)| name.trim().eq_ignore_ascii_case(wanted))?.1 {
                    Value::Null => return None,
                    Value::String(written) => plain(written),
                    other => other.to_string(),
                };
            (!written.is_empty()).then_some(written)
        };
        let names = NAME_PROPERTIES.map(|property| text(property).unwrap_or_default());
        let mut parts = names.to_vec();
        parts.dedup();
        let has_own_name = names[1..].iter().any(|part| !part.is_empty());
        Self {
            spot,
            code: CODE_PROPERTIES.into_iter().find_map(text),
            label: if has_own_name { parts.concat() } else { text("name").unwrap_or_default() },
            names,
            polygons: polygons.into_iter().map(rings::orient).collect(),
        }
    }
}

/// The grid position of a vertex, or what is wrong with it and the fix.
pub(super) fn vertex(position: &[f64]) -> Result<Coord, String> {
    let [longitude, latitude, ..] = *position else {
        return Err("a position has under two numbers; write longitude, then latitude".into());
    };
    let fix = match grid::snap(latitude, longitude) {
        Ok(vertex) if grid::is_near_japan(latitude, longitude) => return Ok(vertex),
        Ok(_) => {
            "far from Japan, so perhaps projected; convert to latitude and longitude in JGD2011 or WGS 84"
        }
        Err(fix) => fix,
    };
    Err(format!("position [{longitude}, {latitude}]: {fix}"))
}

impl Spot {
    pub fn error(self, file: &str, fix: impl fmt::Display) -> Error {
        Error::new(format!("{file}, {self}"), fix)
    }
}

impl fmt::Display for Spot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "feature {}", self.number)?;
        self.line.map_or(Ok(()), |line| write!(f, " (line {line})"))
    }
}

impl<'a> Spots<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text: text.as_bytes(), offset: 0, line: 1, count: 0 }
    }

    pub fn line_at(&mut self, offset: usize) -> usize {
        let passed = self.text.get(self.offset..offset).unwrap_or_default();
        self.line += passed.iter().filter(|&&byte| byte == b'\n').count();
        self.offset += passed.len();
        self.line
    }

    pub fn next_at(&mut self, offset: usize) -> Spot {
        self.count += 1;
        Spot { number: self.count, line: Some(self.line_at(offset)) }
    }
}
