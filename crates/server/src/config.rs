//! Reading a TOML file so that every complaint names the file, the line and the key.

use std::{
    fmt::Display,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow};
use net119_transport::Mistake;
use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};

/// What stands in for the areas file until the first import, so that a new installation can start.
pub const AREAS_TO_COME: &str = "`net119 areas import` will replace this file.\n";

#[derive(Clone)]
pub struct ConfigFile {
    path: PathBuf,
    text: String,
}

impl ConfigFile {
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).with_context(|| format!("{} cannot be read", path.display()))?;
        // Windows editors add a byte-order mark, and PowerShell writes UTF-16.
        let (text, _, is_garbled) = encoding_rs::UTF_8.decode(&bytes);
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let file = Self::of(path, &text);
        match text.find(['\0', char::REPLACEMENT_CHARACTER]).filter(|_| is_garbled || text.contains('\0')) {
            Some(offset) => Err(file.fault_at(offset, "this is not UTF-8; save the file as UTF-8")),
            None => Ok(file),
        }
    }

    pub fn of(path: &Path, text: &str) -> Self {
        Self { path: path.to_owned(), text: text.to_owned() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the file at `path` is still the one that `net119 init` has left.
    pub fn awaits_areas(&self, path: &Path) -> bool {
        let path = self.resolve(path);
        path.metadata().is_ok_and(|file| file.len() == AREAS_TO_COME.len() as u64)
            && std::fs::read(path).is_ok_and(|bytes| bytes == AREAS_TO_COME.as_bytes())
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        let start = |error: &toml::de::Error| error.span().map_or(0, |span| span.start);
        let deserializer = toml::Deserializer::parse(&self.text).map_err(|error| {
            // Only the key, since the value may be a secret.
            let line_start =
                self.text.get(..start(&error)).and_then(|before| before.rfind('\n')).map_or(0, |at| at + 1);
            let line = self.text[line_start..].lines().next().unwrap_or_default();
            let key = line.split_once('=').map(|(key, _)| format!("{}: ", key.trim())).unwrap_or_default();
            self.fault_at(start(&error), format!("{key}{}", error.message()))
        })?;
        serde_path_to_error::deserialize(deserializer).map_err(|error| {
            let key =
                if error.path().iter().len() == 0 { String::new() } else { format!("{}: ", error.path()) };
            self.fault_at(start(error.inner()), format!("{key}{}", error.inner().message()))
        })
    }

    /// A path in the file counts from the file's own folder.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    /// Reads the file at `path`, which is the value of `key`.
    pub fn read_named(&self, key: &str, path: &Path) -> Result<Self> {
        Self::read(&self.resolve(path)).map_err(|cause| self.fault(key, cause))
    }

    pub fn password(&self, key: &str, path: &Path) -> Result<String> {
        Ok(self.read_named(key, path)?.text.trim_end_matches('\n').to_owned())
    }

    /// A complaint about the value of `key`, which is a path such as `centre[1].id`.
    pub fn fault(&self, key: &str, problem: impl Display) -> anyhow::Error {
        self.fault_at(self.offset_of(key), format!("{key}: {problem:#}"))
    }

    pub fn blame(&self, mistake: Mistake) -> anyhow::Error {
        self.fault(&mistake.key, mistake.problem)
    }

    fn fault_at(&self, offset: usize, problem: impl Display) -> anyhow::Error {
        let line = 1 + self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count();
        anyhow!("{}, line {line}: {problem}", self.path.display())
    }

    /// Where the key stands, or else the table that lacks it.
    fn offset_of(&self, key: &str) -> usize {
        let Ok(root) = DeTable::parse(&self.text) else { return 0 };
        let root = DeValue::Table(root.into_inner());
        let (mut value, mut offset) = (&root, 0);
        for part in key.split(['.', '[', ']']).filter(|part| !part.is_empty()) {
            let Some(inner) =
                part.parse::<usize>().map_or_else(|_| value.get(part), |index| value.get(index))
            else {
                break;
            };
            (value, offset) = (inner.get_ref(), inner.span().start);
        }
        offset
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Settings {
        centre: Vec<Centre>,
    }

    #[derive(Debug, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Centre {
        calls: u8,
    }

    const TWO: &str = "[[centre]]\ncalls = 1\n\n[[centre]]\ncalls = 2\n";

    fn file(text: &str) -> ConfigFile {
        ConfigFile::of(Path::new("a.toml"), text)
    }

    #[test]
    fn every_kind_of_mistake_is_named_by_line_and_key() {
        for (second, expected) in [
            ("calls = 'x'", "a.toml, line 5: centre[1].calls: invalid type"),
            ("cals = 2", "a.toml, line 5: centre[1].cals: unknown field `cals`, expected `calls`"),
            ("", "a.toml, line 4: centre[1]: missing field `calls`"),
            ("calls = 'secret", "a.toml, line 5: calls: "),
        ] {
            let error = file(&TWO.replace("calls = 2", second)).parse::<Settings>().unwrap_err().to_string();
            assert!(error.starts_with(expected) && !error.contains("secret"), "{error}");
        }
        assert_eq!(
            file(TWO).fault("centre[1].calls", "odd").to_string(),
            "a.toml, line 5: centre[1].calls: odd"
        );
    }

    #[test]
    fn a_file_saved_on_windows_is_read_and_one_in_cp932_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let read = |bytes: Vec<u8>| {
            std::fs::write(folder.path().join("a.toml"), bytes).unwrap();
            ConfigFile::read(&folder.path().join("a.toml"))?.parse::<Settings>()
        };
        let marked = format!("\u{feff}{}", TWO.replace('\n', "\r\n"));
        assert_eq!(read(TWO.replace('\n', "\r").into()).unwrap().centre[1].calls, 2);
        assert_eq!(read(marked.clone().into()).unwrap().centre[1].calls, 2);
        assert_eq!(
            read(marked.encode_utf16().flat_map(u16::to_le_bytes).collect()).unwrap().centre[1].calls,
            2
        );
        let error = read([TWO.as_bytes(), b"# \x93\x8c\x8b\x9e"].concat()).unwrap_err();
        assert!(error.to_string().contains("line 6: this is not UTF-8"), "{error}");
    }
}
