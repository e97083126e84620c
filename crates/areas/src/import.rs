//! Gathers boundary files into municipalities, and municipalities into areas.

use std::collections::BTreeMap;
use std::path::Path;

use geo::{CoordsIter, Polygon};

use crate::centre_table::Assignment;
use crate::code::Code;
use crate::land::Municipality;
use crate::{Areas, CentreTable, Error, Summary, boundaries, text};

/// Boundary files on their way to becoming [`Areas`]. A file that is refused adds nothing.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Import {
    files: usize,
    polygons: BTreeMap<Option<Code>, Vec<Polygon>>,
    warnings: Vec<String>,
}

impl Import {
    /// Adds a GeoJSON file.
    pub fn add_file(&mut self, path: &Path) -> Result<(), Error> {
        self.add_geojson(&path.to_string_lossy(), &text::read(path)?)
    }

    /// Adds GeoJSON text. `source_name` stands for the file name, in messages and as the last source of a code.
    pub fn add_geojson(&mut self, source_name: &str, text: &str) -> Result<(), Error> {
        let boundaries = boundaries::from_geojson(source_name, text)?;
        self.files += 1;
        self.warnings.extend(boundaries.warnings);
        for (code, polygon) in boundaries.polygons {
            self.polygons.entry(code).or_default().push(polygon);
        }
        Ok(())
    }

    /// Groups the municipalities by centre. Without a table each is an area, named by its five-digit code.
    pub fn finish(mut self, centres: Option<&CentreTable>) -> Result<(Areas, Summary), Error> {
        if self.files == 0 {
            return Err(Error::new("import", "no boundaries were given; name at least one GeoJSON file"));
        }
        let codes: Vec<Code> = self.polygons.keys().flatten().copied().collect();
        let Assignment { mut centres, warnings } = match centres {
            Some(table) => table.assign(&codes)?,
            None => Assignment {
                centres: codes.iter().map(|&code| (code, code.to_string())).collect(),
                warnings: Vec::new(),
            },
        };
        self.warnings.extend(warnings);
        let municipality = |(code, mut polygons): (Option<Code>, Vec<Polygon>)| {
            // The same boundaries then give the same file, in whatever order and however often they came.
            polygons.sort_by(|a, b| vertices(a).cmp(vertices(b)));
            polygons.dedup();
            Municipality { code, area: code.and_then(|code| centres.remove(&code)), polygons }
        };
        let areas = Areas::new(self.polygons.into_iter().map(municipality).collect());
        let summary = Summary::new(&areas, self.files, self.warnings);
        Ok((areas, summary))
    }
}

fn vertices(polygon: &Polygon) -> impl Iterator<Item = (i64, i64)> {
    polygon.coords_iter().map(|vertex| (vertex.x as i64, vertex.y as i64))
}
