//! The saved areas file, whose layout is in `docs/areas.md`. Every later release must open version 1.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use geo::{Coord, LineString, Polygon};
use serde::{Deserialize, Serialize};

use crate::code::Code;
use crate::land::Municipality;
use crate::{Error, grid, rings};

const MAGIC: &[u8; 8] = b"NET119AR";
/// The same layout serves both. A release that knows only the first would not let an override win.
const PLAIN_VERSION: u32 = 1;
const OVERRIDES_VERSION: u32 = 2;
/// The municipalities are followed by their names, in the same order.
const NAMES_VERSION: u32 = 3;
const NO_CODE: u32 = 0;

/// Changing a field or its order changes the format.
#[derive(Serialize, Deserialize)]
struct SavedMunicipality {
    code: u32,
    area: Option<String>,
    polygons: Vec<Vec<SavedRing>>,
}

/// Each vertex as its step from the one before, which is small and so takes few bytes.
type SavedRing = Vec<(i64, i64)>;

pub(crate) fn write(path: &Path, municipalities: &[Municipality]) -> io::Result<()> {
    let saved: Vec<_> = municipalities.iter().map(SavedMunicipality::new).collect();
    let mut body = postcard::to_stdvec(&saved).map_err(io::Error::other)?;
    let has_overrides = municipalities.iter().any(Municipality::is_override);
    let mut version = if has_overrides { OVERRIDES_VERSION } else { PLAIN_VERSION };
    let names: Vec<_> = municipalities.iter().map(|municipality| &municipality.name).collect();
    if names.iter().any(|name| name.is_some()) {
        version = NAMES_VERSION;
        body.extend(postcard::to_stdvec(&names).map_err(io::Error::other)?);
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // tempfile's own files are private, and the server may run as another user.
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    for piece in [&MAGIC[..], &version.to_le_bytes(), &crc32fast::hash(&body).to_le_bytes(), &body] {
        file.write_all(piece)?;
    }
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

pub(crate) fn read(path: &Path) -> Result<Vec<Municipality>, Error> {
    let refuse = |fix: &str| Error::new(path.display(), fix);
    let unreadable = |cause| refuse(&format!("cannot be read: {cause}; check the path and its permissions"));
    let Some(bytes) = bytes_after_magic(path).map_err(unreadable)? else {
        return Err(refuse("is not an areas file; make one from boundary files with `net119 areas import`"));
    };
    let damaged = || refuse("is cut short or damaged; copy it again, or repeat `net119 areas import`");
    let (version, rest) = bytes.split_first_chunk().ok_or_else(damaged)?;
    match u32::from_le_bytes(*version) {
        version @ PLAIN_VERSION..=NAMES_VERSION => decode(rest, version).ok_or_else(damaged),
        other => Err(refuse(&format!(
            "has format version {other}, which this release does not read; upgrade, or repeat `net119 areas import`"
        ))),
    }
}

/// Looks before reading on, since a file given by mistake can be of any size.
fn bytes_after_magic(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let mut file = File::open(path)?;
    let mut bytes = Vec::new();
    (&file).take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if bytes != MAGIC {
        return Ok(None);
    }
    bytes.clear();
    file.read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

fn decode(bytes: &[u8], version: u32) -> Option<Vec<Municipality>> {
    let (checksum, body) = bytes.split_first_chunk()?;
    if u32::from_le_bytes(*checksum) != crc32fast::hash(body) {
        return None;
    }
    let (saved, rest): (Vec<SavedMunicipality>, _) = postcard::take_from_bytes(body).ok()?;
    let (names, rest): (Vec<Option<String>>, _) = match version {
        NAMES_VERSION => postcard::take_from_bytes(rest).ok()?,
        _ => (vec![None; saved.len()], rest),
    };
    if !rest.is_empty() || names.len() != saved.len() {
        return None;
    }
    saved.into_iter().zip(names).map(|(municipality, name)| municipality.restore(name)).collect()
}

impl SavedMunicipality {
    fn new(municipality: &Municipality) -> Self {
        Self {
            code: municipality.code.map_or(NO_CODE, Code::number),
            area: municipality.area.clone(),
            polygons: municipality
                .polygons
                .iter()
                .map(|polygon| rings::of(polygon).map(save_ring).collect())
                .collect(),
        }
    }

    fn restore(self, name: Option<String>) -> Option<Municipality> {
        let code = if self.code == NO_CODE { None } else { Some(Code::new(self.code)?) };
        let polygon = |saved: Vec<SavedRing>| -> Option<Polygon> {
            rings::polygon(saved.into_iter().map(restore_ring).collect::<Option<_>>()?)
        };
        let polygons = self.polygons.into_iter().map(polygon).collect::<Option<_>>()?;
        Some(Municipality { code, name, area: self.area, polygons })
    }
}

fn save_ring(ring: &LineString) -> SavedRing {
    let mut previous = Coord::zero();
    let steps = ring.coords().map(|&vertex| vertex - std::mem::replace(&mut previous, vertex));
    steps.map(|step| (step.x as i64, step.y as i64)).collect()
}

fn restore_ring(steps: SavedRing) -> Option<LineString> {
    let mut vertex = Coord::zero();
    let vertices = steps.into_iter().map(|(x, y)| {
        vertex = vertex + Coord { x: x as f64, y: y as f64 };
        let degrees = grid::degrees(vertex);
        grid::is_on_earth(degrees.y(), degrees.x()).then_some(vertex)
    });
    vertices.collect::<Option<_>>().map(LineString)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::Areas;
    use crate::testing::{assert_refused, feature, file, import, square};

    /// Never change these bytes: operators have files like them.
    const VERSION_1: &[u8] = b"NET119AR\
        \x01\x00\x00\x00\xfa\xad\xc2\xbe\x02\xad\x66\x01\x05\x74\x6f\x6b\x79\x6f\x01\x02\x05\x80\xb8\xdd\
        \xd0\x8b\x08\x80\xf8\xcc\xe2\x84\x02\x80\x9b\xee\x02\x00\x00\x80\x9b\xee\x02\xff\x9a\xee\x02\x00\
        \x00\xff\x9a\xee\x02\x05\x80\xc1\xd7\xd1\x8b\x08\x80\x81\xc7\xe3\x84\x02\x00\x80\x89\x7a\x80\x89\
        \x7a\x00\x00\xff\x88\x7a\xff\x88\x7a\x00\x95\x6e\x00\x01\x01\x05\x80\xc1\xd7\xd1\x8b\x08\x80\x81\
        \xc7\xe3\x84\x02\x80\x89\x7a\x00\x00\x80\x89\x7a\xff\x88\x7a\x00\x00\xff\x88\x7a";
    const HEADER_LENGTH: usize = 16;

    fn with_body(body: &[u8]) -> Vec<u8> {
        [&VERSION_1[..HEADER_LENGTH - 4], &crc32fast::hash(body).to_le_bytes(), body].concat()
    }

    #[test]
    fn version_1_file_still_opens() {
        let areas = Areas::load(file(VERSION_1).path()).unwrap();
        assert_eq!(areas.names().collect::<Vec<_>>(), ["tokyo"]);
        assert_eq!(areas.locate(35.0, 139.0, 0.0), Some("tokyo"));
        assert_eq!(areas.locate(35.0015, 139.0015, 1000.0), None);
        assert_eq!(areas.municipality_at(35.0, 139.0), None);
    }

    #[test]
    fn saving_replaces_the_file_with_the_same_bytes_in_any_order_of_input() {
        let served = feature("13101", json!([[square(139.0, 35.0, 0.003), square(139.001, 35.001, 0.001)]]));
        let unserved = feature("14101", json!([[square(139.001, 35.001, 0.001)]]));
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("areas.bin");
        for features in [[served.clone(), unserved.clone()], [unserved, served]] {
            import(&features, Some("13,tokyo")).0.save(&path).unwrap();
            assert_eq!(std::fs::read(&path).unwrap(), VERSION_1);
        }
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn any_cut_or_changed_byte_is_refused() {
        for at in 0..VERSION_1.len() {
            let mut changed = VERSION_1.to_vec();
            changed[at] ^= 0x10;
            for bytes in [&changed, &VERSION_1[..at]] {
                assert_refused(Areas::load(file(bytes).path()), &["net119 areas import"]);
            }
        }
    }

    #[test]
    fn nonsense_under_a_right_checksum_neither_panics_nor_allocates_what_it_claims() {
        let endless_list = b"\xff\xff\xff\xff\xff\xff\xff\xff\x7f";
        assert_refused(Areas::load(file(with_body(endless_list)).path()), &["damaged"]);
        for at in HEADER_LENGTH..VERSION_1.len() {
            for byte in [0x00, 0x01, 0x7f, 0xff] {
                let mut changed = VERSION_1.to_vec();
                changed[at] = byte;
                if let Ok(areas) = Areas::load(file(with_body(&changed[HEADER_LENGTH..])).path()) {
                    areas.locate(35.0005, 139.0005, f64::INFINITY);
                }
            }
        }
    }

    #[test]
    fn version_3_file_opens_only_with_one_name_for_each_municipality() {
        let with_names = |names: &[u8]| {
            let mut bytes = with_body(&[&VERSION_1[HEADER_LENGTH..], names].concat());
            bytes[8] = 3;
            Areas::load(file(bytes).path())
        };
        let areas = with_names("\x02\x01\x06港区\x00".as_bytes()).unwrap();
        assert_eq!(areas.municipality_at(35.0, 139.0), Some("港区"));
        for names in [&b""[..], b"\x01\x00", b"\x03\x00\x00\x00", b"\x02\x00\x00\x00"] {
            assert_refused(with_names(names), &["damaged"]);
        }
    }

    #[test]
    fn wrong_file_and_later_version_are_told_apart() {
        assert_refused(Areas::load(file(r#"{"type":"FeatureCollection"}"#).path()), &["not an areas file"]);
        assert_refused(Areas::load(file(b"NET119AR\x04\0\0\0").path()), &["version 4", "upgrade"]);
    }
}
