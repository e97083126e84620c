//! Tells a boundary file's format from its content, and finds the layers in a ZIP archive.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use net119_tables::{Archive, decode, read_bytes};

use super::{Layer, shapefile};
use crate::Error;

/// Leaves room for all Japan at full resolution in one file.
const MOST_MEBIBYTES: u64 = 2048;
/// Where an archive has the same data in several formats, the first of these is read.
const EXTENSIONS: [&str; 5] = ["shp", "geojson", "topojson", "json", "kml"];

/// The `.shp` that a file goes with, so that `folder/*` names a Shapefile once. Otherwise the file itself.
pub(crate) fn main_file(path: &Path) -> PathBuf {
    let is_companion = shapefile::COMPANIONS.contains(&extension(path).as_str());
    is_companion.then(|| beside(path, "shp")).flatten().unwrap_or_else(|| path.to_owned())
}

pub(crate) fn read(path: &Path) -> Result<Vec<Layer>, Error> {
    let (name, bytes) = (path.to_string_lossy(), read_bytes(path, MOST_MEBIBYTES)?);
    if Archive::is_one(&bytes) {
        return archive(&name, &bytes);
    }
    let companion = |extension: &str| beside(path, extension).map(|path| read_bytes(&path, MOST_MEBIBYTES));
    Ok(vec![layer(&name, bytes, |extension| companion(extension).transpose())?])
}

fn layer(
    name: &str,
    bytes: Vec<u8>,
    companion: impl FnMut(&str) -> Result<Option<Vec<u8>>, Error>,
) -> Result<Layer, Error> {
    if shapefile::COMPANIONS.contains(&extension(Path::new(name)).as_str()) {
        return Err(Error::new(
            name,
            "is part of a Shapefile, but has no .shp beside it; copy all its files",
        ));
    }
    if bytes.starts_with(shapefile::MARK) {
        return shapefile::layer(name, &bytes, companion);
    }
    let text = decode(&bytes).map_err(|fix| Error::new(name, fix))?;
    drop(bytes);
    Layer::from_text(name, &text)
}

fn archive(name: &str, bytes: &[u8]) -> Result<Vec<Layer>, Error> {
    let refuse = |fix: String| Error::new(name, fix);
    let mut archive = Archive::open(bytes, MOST_MEBIBYTES).map_err(refuse)?;
    let names = archive.names().map_err(refuse)?;
    let members: Vec<_> = names.iter().map(|name| PathBuf::from(name.replace('\\', "/"))).collect();
    let (chosen, passed_over) = choose(&members).map_err(refuse)?;
    let mut layers = Vec::new();
    for index in chosen {
        let bytes = archive.unpack(index).map_err(refuse)?;
        let companion = |extension: &str| {
            let wanted = members[index].with_extension(extension);
            let found = members.iter().position(|member| member.as_os_str().eq_ignore_ascii_case(&wanted));
            found.map(|index| archive.unpack(index).map_err(refuse)).transpose()
        };
        layers.push(layer(&format!("{name}/{}", members[index].display()), bytes, companion)?);
    }
    if let (Some(layer), false) = (layers.first_mut(), passed_over.is_empty()) {
        let passed_over: Vec<_> = passed_over.iter().map(|&index| names[index].as_str()).collect();
        layer.warnings.push(format!("{name}: not read, as the same land again: {}", passed_over.join(", ")));
    }
    Ok(layers)
}

/// The members to read, and those that repeat them.
fn choose(members: &[PathBuf]) -> Result<(Vec<usize>, Vec<usize>), String> {
    if let Some(inner) = members.iter().find(|member| ["zip", "kmz"].contains(&extension(member).as_str())) {
        return Err(format!("holds another archive, {}; unpack it and give its files", inner.display()));
    }
    let candidate = |(index, member): (usize, &PathBuf)| {
        let rank = EXTENSIONS.iter().position(|&known| known == extension(member))?;
        // macOS adds a hidden twin of each file.
        let stem = member.file_stem()?.to_string_lossy().to_lowercase();
        (!stem.starts_with("._")).then_some((index, stem, rank))
    };
    let candidates: Vec<_> = members.iter().enumerate().filter_map(candidate).collect();
    if candidates.is_empty() {
        return Err("holds no Shapefile, GeoJSON, TopoJSON or KML; download one of these formats".into());
    }
    let mut best_ranks = HashMap::new();
    for (_, stem, rank) in &candidates {
        best_ranks
            .entry(stem.as_str())
            .and_modify(|best: &mut usize| *best = *rank.min(best))
            .or_insert(*rank);
    }
    let (mut chosen, mut passed_over) = (Vec::new(), Vec::new());
    for (index, stem, rank) in &candidates {
        // N03 also comes with its municipalities merged into larger units.
        let finer = stem.strip_suffix("_prefecture").or_else(|| stem.strip_suffix("_subprefecture"));
        let is_repeat =
            best_ranks[stem.as_str()] < *rank || finer.is_some_and(|stem| best_ranks.contains_key(stem));
        if is_repeat { passed_over.push(*index) } else { chosen.push(*index) }
    }
    Ok((chosen, passed_over))
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn beside(path: &Path, extension: &str) -> Option<PathBuf> {
    let spellings = [extension.to_owned(), extension.to_uppercase()];
    spellings.map(|extension| path.with_extension(extension)).into_iter().find(|path| path.exists())
}

#[cfg(test)]
mod tests;
