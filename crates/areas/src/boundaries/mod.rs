//! Reads boundary files of any format as polygons with municipality codes.

mod feature;
mod files;
mod geojson;
mod kml;
mod shapefile;
#[cfg(test)]
mod tests;
mod topojson;

use std::path::Path;

use geo::Polygon;
use net119_tables::plain;

use crate::Error;
use crate::code::Code;
use crate::names::NameParts;
use feature::{Feature, Spot};
pub(crate) use files::{main_file, read};

/// The features of one file, or of one member of an archive.
#[derive(Debug)]
pub(crate) struct Layer {
    /// Starts each message, and is the last source of a code.
    name: String,
    features: Vec<Feature>,
    warnings: Vec<String>,
}

/// What one boundary file holds.
#[derive(Debug, Default)]
pub(crate) struct Boundaries {
    /// Land without a code is kept, so that it is not mistaken for sea.
    pub polygons: Vec<(Option<Code>, Polygon)>,
    pub names: Vec<(Code, NameParts)>,
    pub labels: Vec<(Code, String)>,
    pub warnings: Vec<String>,
}

impl Layer {
    /// Reads GeoJSON, TopoJSON or KML.
    pub fn from_text(name: &str, text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        let read = if text.trim_start().starts_with('<') { kml::features } else { geojson::features };
        Self::new(name, read(name, text)?)
    }

    fn new(name: &str, features: Vec<Feature>) -> Result<Self, Error> {
        let (features, empty): (Vec<_>, Vec<_>) =
            features.into_iter().partition(|feature| !feature.polygons.is_empty());
        if features.is_empty() {
            return Err(Error::new(
                name,
                "has no polygons; give boundaries as polygons, not as lines or points",
            ));
        }
        let spots: Vec<_> = empty.iter().map(|feature| feature.spot).collect();
        let warnings = Vec::from_iter(warning(name, "features skipped for having no polygon", &spots));
        Ok(Self { name: name.to_owned(), features, warnings })
    }
}

impl Boundaries {
    /// Municipal boundaries, of which each layer must have some code.
    pub fn of(layers: Vec<Layer>) -> Result<Self, Error> {
        let mut boundaries = Self::default();
        for Layer { name, features, warnings } in layers {
            let (file_code, count, mut without_code) = (code_in_file_name(&name), features.len(), Vec::new());
            for feature in features {
                let code = feature.code.as_deref().map_or(file_code, Code::of_feature);
                match code {
                    Some(code) => {
                        boundaries.names.push((code, feature.names));
                        boundaries.labels.push((code, feature.label));
                    }
                    None => without_code.push(feature.spot),
                }
                boundaries.polygons.extend(feature.polygons.into_iter().map(|polygon| (code, polygon)));
            }
            if without_code.len() == count {
                let fix = "no feature has a municipality code; put it in the property `N03_007` or `code`, \
                           or name the file after it, as in 27141.geojson";
                return Err(Error::new(name, fix));
            }
            let what = "features kept as unserved land for having no municipality code";
            boundaries.warnings.extend(warnings.into_iter().chain(warning(&name, what, &without_code)));
        }
        Ok(boundaries)
    }

    /// A drawing, whose codes mean nothing.
    pub fn drawn(layers: Vec<Layer>) -> Self {
        let mut boundaries = Self::default();
        for layer in layers {
            let polygons = layer.features.into_iter().flat_map(|feature| feature.polygons);
            boundaries.polygons.extend(polygons.map(|polygon| (None, polygon)));
            boundaries.warnings.extend(layer.warnings);
        }
        boundaries
    }
}

fn warning(name: &str, what: &str, spots: &[Spot]) -> Option<String> {
    Some(format!("{name}: {what}: {}, starting with {}", spots.len(), spots.first()?))
}

/// The one word of five or six digits in the name. Shorter and longer numbers are years and dates.
fn code_in_file_name(source_name: &str) -> Option<Code> {
    let stem = plain(Path::new(source_name).file_stem()?.to_str()?);
    let words = stem.split(|c: char| !c.is_ascii_alphanumeric());
    let mut codes = words.filter(|word| matches!(word.len(), 5 | 6)).filter_map(Code::of_feature);
    // N03's own names hold a date such as 190101, which may pass for a code with its check digit.
    codes.next().filter(|_| codes.next().is_none() && !stem.starts_with("N03-"))
}
