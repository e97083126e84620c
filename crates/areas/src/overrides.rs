//! What the polygons that centres have drawn for themselves do to the other land.

use crate::land::Municipality;
use crate::{Error, Overlaps};

/// A line for each area that an override takes land from. Two centres cannot both win in one place.
pub(crate) fn effects(municipalities: &[Municipality]) -> Result<Vec<String>, Error> {
    let contested = Overlaps::between(municipalities, Municipality::is_override, Municipality::is_override);
    let errors =
        contested.wide.iter().map(|overlap| Error::new("overrides", format!("{overlap}; redraw one")));
    Error::if_any(&errors.collect::<Vec<_>>())?;
    let mut effects = Vec::new();
    for centre in municipalities.iter().filter(|land| land.is_override()) {
        let name = centre.area.as_deref().unwrap_or_default();
        let taken =
            Overlaps::between(municipalities, |land| std::ptr::eq(land, centre), |land| !land.is_override());
        if taken.wide.is_empty() {
            effects.push(format!("{name} takes no land from others; check where it lies"));
        }
        for overlap in taken.wide {
            let loser = overlap.areas.iter().find(|&area| area != name).map_or("", String::as_str);
            effects.push(format!("{name} takes {} from {loser}", overlap.extent()));
        }
    }
    Ok(effects)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{assert_refused, feature, file, import_with_overrides, square};
    use crate::{Areas, Error, Summary};

    fn import(overrides: &[(&str, Vec<[f64; 2]>)]) -> Result<(Areas, Summary), Error> {
        let land = [
            feature("27202", json!([[square(135.0, 35.0, 1.0)], [square(136.1, 35.1, 0.01)]])),
            feature("27203", json!([[square(136.2, 35.2, 0.01)]])),
        ];
        import_with_overrides(&land, Some("27202,city"), overrides)
    }

    #[test]
    fn override_wins_over_smaller_polygons_and_at_sea_also_once_saved() {
        let saved = file("");
        import(&[("port", square(135.9, 35.0, 0.5))]).unwrap().0.save(saved.path()).unwrap();
        assert_eq!(std::fs::read(saved.path()).unwrap()[8], 2, "an older release must refuse it");
        let areas = Areas::load(saved.path()).unwrap();
        for (north, east) in
            [(35.1, 135.9), (35.105, 136.105), (35.205, 136.205), (35.4, 136.3), (34.99, 135.95)]
        {
            assert_eq!(areas.locate(north, east, 5000.0), Some("port"), "{north} {east}");
        }
        assert_eq!(areas.locate(35.1, 135.89, 0.0), Some("city"));
        assert_eq!(areas.overlaps().to_string(), "overlaps: 0");
    }

    #[test]
    fn summary_says_whose_land_each_override_takes() {
        let drawn = [("port", square(136.19, 35.19, 0.03)), ("astray", square(140.0, 40.0, 0.1))];
        let summary = import(&drawn).unwrap().1.to_string();
        assert!(
            summary.contains("override: port takes 1.01 km² around 35.20500, 136.20500 from unserved"),
            "{summary}"
        );
        assert!(summary.contains("override: astray takes no land"));
    }

    #[test]
    fn overrides_of_two_centres_may_touch_but_not_overlap() {
        let both = |west| import(&[("one", square(135.0, 35.0, 0.5)), ("two", square(west, 35.0, 0.5))]);
        both(135.5).unwrap();
        assert_refused(both(135.4), &["one and two", "redraw"]);
        assert_refused(import(&[("Port", square(135.0, 35.0, 0.5))]), &["not a centre id"]);
    }
}
