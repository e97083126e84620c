//! What an import tells the operator.

use std::fmt;

use geo::CoordsIter;

use crate::Areas;

/// The counts and warnings of an import, one a line when displayed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Summary {
    counts: [(&'static str, usize); 7],
    overrides: Vec<String>,
    warnings: Vec<String>,
}

impl Summary {
    pub(crate) fn new(areas: &Areas, files: usize, overrides: Vec<String>, warnings: Vec<String>) -> Self {
        let coded = || areas.municipalities().iter().filter(|municipality| municipality.code.is_some());
        let polygons = || areas.municipalities().iter().flat_map(|municipality| &municipality.polygons);
        let counts = [
            ("files", files),
            ("municipalities", coded().count()),
            ("polygons", polygons().count()),
            ("holes", polygons().map(|polygon| polygon.interiors().len()).sum()),
            ("vertices", polygons().map(CoordsIter::coords_count).sum()),
            ("areas", areas.names().count()),
            ("unserved municipalities", coded().filter(|municipality| municipality.area.is_none()).count()),
        ];
        Self { counts, overrides, warnings }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = self.counts.iter().map(|(what, count)| format!("{what}: {count}"));
        let overrides = self.overrides.iter().map(|effect| format!("override: {effect}"));
        let warnings = self.warnings.iter().map(|warning| format!("warning: {warning}"));
        f.write_str(&counts.chain(overrides).chain(warnings).collect::<Vec<_>>().join("\n"))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{feature, import, square};

    #[test]
    fn summary_counts_what_was_kept_once() {
        let ring = feature("13101", json!([[square(139.0, 35.0, 3.0), square(140.0, 36.0, 1.0)]]));
        let unserved = feature("14101", json!([[square(130.0, 35.0, 1.0)]]));
        assert_eq!(
            import(&[ring.clone(), unserved, ring], Some("13,tokyo")).1.to_string(),
            "files: 3\nmunicipalities: 2\npolygons: 2\nholes: 1\nvertices: 15\nareas: 1\nunserved municipalities: 1"
        );
    }
}
