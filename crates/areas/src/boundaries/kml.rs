//! KML, whose positions are always degrees on WGS 84.

use geo::{LineString, Polygon};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::feature::{Feature, Properties, Spot, Spots, vertex};
use crate::{Error, rings};

/// What has been read of a placemark.
struct Placemark {
    spot: Spot,
    properties: Properties,
    /// The name of the property whose value comes next.
    property: String,
    /// The outline of the polygon being read, then its holes.
    rings: Vec<LineString>,
    polygons: Vec<Polygon>,
}

pub(super) fn features(name: &str, text: &str) -> Result<Vec<Feature>, Error> {
    let (mut reader, mut spots) = (Reader::from_str(text), Spots::new(text));
    let (mut features, mut placemark) = (Vec::new(), None::<Placemark>);
    let (mut open, mut content) = (Vec::<String>::new(), String::new());
    loop {
        let (event, offset) = (reader.read_event(), reader.buffer_position() as usize);
        let mut refuse = |fix: &str| Err(Error::new(format!("{name}, line {}", spots.line_at(offset)), fix));
        match event {
            Err(cause) => return refuse(&format!("is not KML: {cause}; download or export it again")),
            Ok(Event::Eof) if open.is_empty() => return Ok(features),
            Ok(Event::Eof) => return refuse("is cut short; download or export it again"),
            Ok(Event::Start(start)) => {
                let tag = start.local_name().as_ref().to_owned();
                match (tag.as_str(), &mut placemark) {
                    (root, _) if open.is_empty() && !["kml", "Document", "Folder"].contains(&root) => {
                        return refuse(
                            "is XML but not KML; for N03's GML, give the Shapefile or GeoJSON beside it",
                        );
                    }
                    ("NetworkLink", _) => {
                        return refuse("links to other data; export the map's own data as KML");
                    }
                    ("Placemark", _) => placemark = Some(Placemark::new(spots.next_at(offset))),
                    ("Data" | "SimpleData", Some(placemark)) => placemark.property = name_attribute(&start),
                    _ => {}
                }
                open.push(tag);
                content.clear();
            }
            Ok(Event::Text(text)) => content.push_str(&text),
            Ok(Event::CData(text)) => content.push_str(&text),
            Ok(Event::GeneralRef(entity)) => {
                content.push(entity.resolve_char_ref().ok().flatten().unwrap_or('&'))
            }
            Ok(Event::End(_)) => {
                let tag = open.pop().unwrap_or_default();
                if let Some(done) = placemark.take_if(|_| tag == "Placemark") {
                    features.push(Feature::new(done.spot, &done.properties, done.polygons));
                } else if let Some(placemark) = &mut placemark {
                    placemark.close(&tag, &open, &content).map_err(|fix| placemark.spot.error(name, fix))?;
                }
            }
            Ok(_) => {}
        }
    }
}

impl Placemark {
    fn new(spot: Spot) -> Self {
        Self { spot, properties: Properties::new(), property: String::new(), rings: vec![], polygons: vec![] }
    }

    fn close(&mut self, tag: &str, open: &[String], content: &str) -> Result<(), String> {
        let grandparent = open.iter().nth_back(1).map_or("", String::as_str);
        match (tag, grandparent) {
            ("SimpleData" | "value", _) => {
                self.properties.insert(std::mem::take(&mut self.property), content.into());
            }
            ("coordinates", "outerBoundaryIs") => self.rings.insert(0, ring(content)?),
            ("coordinates", "innerBoundaryIs") => self.rings.push(ring(content)?),
            ("Polygon", _) => self.polygons.extend(rings::polygon(std::mem::take(&mut self.rings))),
            _ => {}
        }
        Ok(())
    }
}

fn name_attribute(start: &BytesStart) -> String {
    start.try_get_attribute("name").ok().flatten().map(|name| name.value.into_owned()).unwrap_or_default()
}

fn ring(coordinates: &str) -> Result<LineString, String> {
    // Some programs put a space after each comma.
    let compact = coordinates.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    let position = |tuple: &str| match tuple.split(',').map(str::parse).collect::<Result<Vec<f64>, _>>() {
        Ok(numbers) if numbers.len() <= 3 => vertex(&numbers),
        _ => {
            Err("its coordinates are not `longitude,latitude` with spaces between the pairs; correct them"
                .into())
        }
    };
    compact.split_whitespace().map(position).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_refused;

    const KML: &str = r#"<?xml version="1.0"?>
        <k:kml xmlns:k="http://www.opengis.net/kml/2.2"><Folder>
          <Placemark><name>a &amp; b</name>
            <ExtendedData><Data name="code"><displayName>x</displayName><value>&#50;7141</value></Data></ExtendedData>
            <MultiGeometry><Point><coordinates>0,0</coordinates></Point><Polygon>
              <innerBoundaryIs><LinearRing><coordinates>136,36 137,36 137,37</coordinates></LinearRing></innerBoundaryIs>
              <outerBoundaryIs><LinearRing><coordinates>
                135, 35, 0  138,35,0 138,38,0 135,38,0</coordinates></LinearRing></outerBoundaryIs>
            </Polygon></MultiGeometry></Placemark>
          <Placemark><SimpleData name="N03_007"><![CDATA[27142]]></SimpleData></Placemark>
        </Folder></k:kml>"#;

    #[test]
    fn placemarks_give_their_codes_outlines_and_holes() {
        let [first, second] = &features("a", KML).unwrap()[..] else { panic!("not two features") };
        assert_eq!([first, second].map(|feature| feature.code.as_deref()), [Some("27141"), Some("27142")]);
        let [polygon] = &first.polygons[..] else { panic!("not one polygon") };
        assert_eq!(rings::of(polygon).map(|ring| ring.0.len()).collect::<Vec<_>>(), [5, 4]);
    }

    #[test]
    fn file_cut_anywhere_is_refused() {
        for end in KML.find("<Folder>").unwrap()..KML.len() {
            assert_refused(features("a", &KML[..end]), &["again"]);
        }
    }

    #[test]
    fn what_cannot_be_read_whole_is_refused_with_the_cause() {
        for (from, to, cause) in [
            (
                "136,36 137",
                "36,136 137",
                "feature 1 (line 3): position [36, 136]: latitude and longitude are swapped",
            ),
            ("136,36 137", "136,36,137", "spaces between the pairs"),
            ("Folder", "NetworkLink", "links to other data"),
            ("k:kml", "ksj:Dataset", "GML"),
        ] {
            assert_refused(features("a", &KML.replace(from, to)), &[cause]);
        }
    }
}
