//! Draws the areas as an SVG map, for the operator to check by eye.

mod view;

use std::collections::BTreeMap;

use geo::{Area, InteriorPoint, Polygon};
use quick_xml::escape::escape;

use crate::land::Municipality;
use crate::{Areas, Overlaps};
use view::{View, WIDTH};

const UNSERVED: &str = "#d0d0d0";
const STYLE: &str = "path{fill-rule:evenodd;stroke:#555;stroke-width:.4;vector-effect:non-scaling-stroke}\
    .override{fill-opacity:.75;stroke:#000;stroke-width:2;stroke-dasharray:5 3}\
    .overlap{fill:none;stroke:#d00;stroke-width:5}\
    text{font-family:sans-serif}.label{text-anchor:middle;dominant-baseline:middle;pointer-events:none}";
const LEGEND_FONT: f64 = 48.0;
const LEGEND_ROW: f64 = 72.0;

/// A polygon, with its size on the grid.
struct Part<'a> {
    land: &'a Municipality,
    shape: &'a Polygon,
    size: f64,
}

type Colours<'a> = BTreeMap<&'a str, String>;

pub(crate) fn draw(areas: &Areas, overlaps: &Overlaps) -> String {
    let mut parts = Vec::new();
    for land in areas.municipalities() {
        parts.extend(land.polygons.iter().map(|shape| Part { land, shape, size: shape.unsigned_area() }));
    }
    // What wins a look-up is painted last.
    parts.sort_by(|a, b| a.land.is_override().cmp(&b.land.is_override()).then(b.size.total_cmp(&a.size)));
    let colours: Colours = areas.names().zip((0..).map(colour)).collect();
    let (mut body, mut top) = (String::new(), 0.0);
    for view in View::all(&parts) {
        let (height, content) = (view.height, panel(&view, &parts, &colours, overlaps));
        body += &format!("<svg y=\"{top}\" width=\"{WIDTH}\" height=\"{height}\">\n{content}</svg>\n");
        top += height + LEGEND_ROW / 2.0;
    }
    let (legend, legend_height) = legend(&colours);
    let height = top + legend_height;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" width=\"{}\" height=\"{}\">\n\
         <title>Areas</title><style>{STYLE}</style><rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
         {body}<g transform=\"translate(0 {top})\" font-size=\"{LEGEND_FONT}\">\n{legend}</g>\n</svg>\n",
        WIDTH / 4.0,
        height / 4.0,
    )
}

/// Steps of the golden angle keep apart the hues of names that sort together, as neighbours' codes do.
fn colour(index: u32) -> String {
    let (hue, lightness) = (f64::from(index) * 137.508 % 360.0, [72, 82, 62][index as usize % 3]);
    format!("hsl({hue:.0},65%,{lightness}%)")
}

fn panel(view: &View, parts: &[Part], colours: &Colours, overlaps: &Overlaps) -> String {
    let mut svg = format!("<rect width=\"{WIDTH}\" height=\"{}\" fill=\"#eef5fa\"/>\n", view.height);
    let mut largest: BTreeMap<&str, &Part> = BTreeMap::new();
    for part in parts {
        let Some(path) = view.path(part.shape) else { continue };
        let name = part.land.area.as_deref();
        let fill = name.and_then(|name| colours.get(name)).map_or(UNSERVED, String::as_str);
        let class = if part.land.is_override() { " class=\"override\"" } else { "" };
        let code = part.land.code.map(|code| format!(" ({code})")).unwrap_or_default();
        let title = text(name.unwrap_or("unserved"));
        svg += &format!("<path{class} fill=\"{fill}\" d=\"{path}\"><title>{title}{code}</title></path>\n");
        if let Some(name) = name {
            largest.entry(name).or_insert(part);
        }
    }
    for (name, part) in largest {
        let Some(point) = part.shape.interior_point() else { continue };
        let (x, y) = view.project(point.0).x_y();
        // Small enough to stay on its land; a crowded map is read by zooming in.
        let font = (view.length(part.size.sqrt()) / ems(name)).clamp(2.0, LEGEND_FONT);
        let name = text(name);
        svg += &format!(
            "<text class=\"label\" x=\"{x:.0}\" y=\"{y:.0}\" font-size=\"{font:.0}\">{name}</text>\n"
        );
    }
    for overlap in &overlaps.wide {
        let ((x, y), title) = (view.project(overlap.position).x_y(), text(&overlap.to_string()));
        svg += &format!(
            "<circle class=\"overlap\" cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"16\"><title>{title}</title></circle>\n"
        );
    }
    svg
}

/// The legend in as many columns as fit, and its height.
fn legend(colours: &Colours) -> (String, f64) {
    let swatch = |attributes: &str| format!("<path {attributes} d=\"M0 0h48v48h-48z\"/>");
    let mut entries = vec![
        (swatch(&format!("fill=\"{UNSERVED}\"")), "unserved"),
        (swatch("class=\"override\" fill=\"none\""), "override"),
        ("<circle class=\"overlap\" cx=\"24\" cy=\"24\" r=\"16\"/>".to_owned(), "overlap"),
    ];
    entries.extend(colours.iter().map(|(&name, colour)| (swatch(&format!("fill=\"{colour}\"")), name)));
    let width = LEGEND_FONT * (2.0 + entries.iter().map(|(_, name)| ems(name)).fold(0.0, f64::max));
    let columns = (((WIDTH - LEGEND_FONT) / width) as usize).max(1);
    let mut svg = String::new();
    for (index, (symbol, name)) in entries.iter().enumerate() {
        let (x, y) = (LEGEND_FONT + (index % columns) as f64 * width, (index / columns) as f64 * LEGEND_ROW);
        let name = text(name);
        svg += &format!(
            "<g transform=\"translate({x:.0} {y})\">{symbol}<text x=\"62\" y=\"42\">{name}</text></g>\n"
        );
    }
    (svg, entries.len().div_ceil(columns) as f64 * LEGEND_ROW)
}

/// About how wide a name is, in multiples of its font size.
fn ems(name: &str) -> f64 {
    name.chars().map(|letter| if letter.is_ascii() { 0.62 } else { 1.0 }).sum()
}

fn text(name: &str) -> String {
    escape(name.replace(char::is_control, " ")).into_owned()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{feature, file, import, import_with_overrides, square};
    use crate::{CentreTable, Import};

    #[test]
    fn map_paints_what_wins_last_and_marks_overlaps() {
        let land = [
            feature("27202", json!([[square(135.4, 35.4, 0.1)]])),
            feature("27203", json!([[square(135.0, 35.0, 1.0)]])),
        ];
        let drawn = [("port", square(135.8, 35.0, 0.3))];
        let (areas, _) = import_with_overrides(&land, Some("27203,city"), &drawn).unwrap();
        let map = areas.map(&areas.overlaps());
        let order = ["city (27203)", "unserved (27202)", "<title>port<", "city and unserved land overlap"];
        assert!(order.map(|title| map.find(title).unwrap()).is_sorted());
        assert_eq!(map.matches(">port</text>").count(), 2, "on the map and in the legend");
    }

    #[test]
    fn far_island_gets_the_mainland_a_close_up() {
        let panels = |island| {
            let land = feature("13101", json!([[square(139.0, 35.0, 1.0)], [square(island, 35.0, 0.1)]]));
            let (areas, _) = import(&[land], None);
            areas.map(&areas.overlaps()).matches("<svg y=").count()
        };
        assert_eq!([panels(140.1), panels(153.0)], [1, 2]);
    }

    #[test]
    fn name_cannot_become_markup() {
        let mut import = Import::default();
        import.add_geojson("a", &feature("13101", json!([[square(139.0, 35.0, 1.0)]])).to_string()).unwrap();
        let table = CentreTable::read(file("code,消防本部\n13,<b>&").path()).unwrap();
        let (areas, _) = import.finish(Some(&table)).unwrap();
        let map = areas.map(&areas.overlaps());
        assert!(map.contains("&lt;b&gt;&amp;") && !map.contains("<b>"));
    }
}
