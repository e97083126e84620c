//! Gathers boundary files into municipalities, and municipalities into areas.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use geo::{CoordsIter, Polygon};

use crate::boundaries::{self, Boundaries, Layer};
use crate::centre_table::{Assignment, check_centre_id};
use crate::code::Code;
use crate::land::Municipality;
use crate::names::{Names, municipality_name};
use crate::{Areas, CentreTable, Error, Summary, overrides};

/// Boundary files on their way to becoming [`Areas`]. A file that is refused adds nothing.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Import {
    files: usize,
    shapefiles: BTreeSet<PathBuf>,
    polygons: BTreeMap<Option<Code>, Vec<Polygon>>,
    overrides: BTreeMap<String, Vec<Polygon>>,
    names: Names,
    labels: BTreeMap<Code, BTreeSet<String>>,
    warnings: Vec<String>,
}

impl Import {
    /// Adds GeoJSON, TopoJSON, KML, a Shapefile by any of its files, or a ZIP archive of these.
    pub fn add_file(&mut self, path: &Path) -> Result<(), Error> {
        let path = boundaries::main_file(path);
        if !self.shapefiles.contains(&path) {
            self.add(Boundaries::of(boundaries::read(&path)?)?);
        }
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("shp")) {
            self.shapefiles.insert(path);
        }
        Ok(())
    }

    /// Adds GeoJSON text. `source_name` stands for the file name, in messages and as the last source of a code.
    pub fn add_geojson(&mut self, source_name: &str, text: &str) -> Result<(), Error> {
        self.add(Boundaries::of(vec![Layer::from_text(source_name, text)?])?);
        Ok(())
    }

    /// Gives a centre every polygon in a file of any of those formats, whichever municipality lies there.
    pub fn add_override(&mut self, centre: &str, path: &Path) -> Result<(), Error> {
        check_centre_id(centre).map_err(|fix| Error::new(path.display(), fix))?;
        let drawn = Boundaries::drawn(boundaries::read(&boundaries::main_file(path))?);
        self.warnings.extend(drawn.warnings);
        let polygons = drawn.polygons.into_iter().map(|(_, polygon)| polygon);
        self.overrides.entry(centre.to_owned()).or_default().extend(polygons);
        Ok(())
    }

    fn add(&mut self, boundaries: Boundaries) {
        self.files += 1;
        self.warnings.extend(boundaries.warnings);
        for (code, parts) in &boundaries.names {
            self.names.add(*code, parts);
        }
        for (code, label) in boundaries.labels.into_iter().filter(|(_, label)| !label.is_empty()) {
            self.labels.entry(code).or_default().insert(label);
        }
        for (code, polygon) in boundaries.polygons {
            self.polygons.entry(code).or_default().push(polygon);
        }
    }

    /// Groups the municipalities by centre. Without a table each is an area, named by its five-digit code.
    pub fn finish(mut self, centres: Option<&CentreTable>) -> Result<(Areas, Summary), Error> {
        if self.files == 0 {
            return Err(Error::new("import", "no boundaries were given; name at least one boundary file"));
        }
        let codes: Vec<Code> = self.polygons.keys().flatten().copied().collect();
        let Assignment { mut centres, warnings } = match centres {
            Some(table) => table.assign(&codes, &self.names)?,
            None => Assignment {
                centres: codes.iter().map(|&code| (code, code.to_string())).collect(),
                warnings: Vec::new(),
            },
        };
        self.warnings.extend(warnings);
        // Overrides come first, and so win a tie for the nearest land.
        let drawn = self.overrides.into_iter().map(|(centre, polygons)| (None, Some(centre), polygons));
        let land = self.polygons.into_iter();
        let land = land.map(|(code, polygons)| (code, code.and_then(|code| centres.remove(&code)), polygons));
        let municipality = |(code, area, mut polygons): (Option<Code>, _, Vec<Polygon>)| {
            // The same boundaries then give the same file, in whatever order and however often they came.
            polygons.sort_by(|a, b| vertices(a).cmp(vertices(b)));
            polygons.dedup();
            let name = code.and_then(|code| municipality_name(self.labels.get(&code)?));
            Municipality { code, name, area, polygons }
        };
        let municipalities: Vec<_> = drawn.chain(land).map(municipality).collect();
        let effects = overrides::effects(&municipalities)?;
        let areas = Areas::new(municipalities);
        let summary = Summary::new(&areas, self.files, effects, self.warnings);
        Ok((areas, summary))
    }
}

fn vertices(polygon: &Polygon) -> impl Iterator<Item = (i64, i64)> {
    polygon.coords_iter().map(|vertex| (vertex.x as i64, vertex.y as i64))
}
