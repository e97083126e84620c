//! ZIP archives, unpacked in memory up to a limit.

use std::io::{Cursor, Read};

use zip::ZipArchive;

/// A ZIP archive. Its errors are a cause and a fix, to which the caller adds the place.
pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    most_mebibytes: u64,
    bytes_left: u64,
}

impl<'a> Archive<'a> {
    pub fn is_one(bytes: &[u8]) -> bool {
        bytes.starts_with(b"PK\x03\x04")
    }

    /// All that is unpacked from the archive may add up to `most_mebibytes`.
    pub fn open(bytes: &'a [u8], most_mebibytes: u64) -> Result<Self, String> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        Ok(Self { zip, most_mebibytes, bytes_left: most_mebibytes << 20 })
    }

    /// The members' paths, in the order by which [`Self::unpack`] counts them.
    pub fn names(&mut self) -> Result<Vec<String>, String> {
        let count = self.zip.len();
        let name = |index| {
            let member = self.zip.by_index_raw(index).map_err(damaged)?;
            // Japanese Windows writes names in CP932 and does not say so.
            Ok(match std::str::from_utf8(member.name_raw()) {
                Ok(name) => name.to_owned(),
                Err(_) => encoding_rs::SHIFT_JIS.decode(member.name_raw()).0.into_owned(),
            })
        };
        (0..count).map(name).collect()
    }

    pub fn unpack(&mut self, index: usize) -> Result<Vec<u8>, String> {
        let (member, mut bytes) = (self.zip.by_index(index).map_err(damaged)?, Vec::new());
        let too_large = || format!("unpacks to more than {} MiB; split it", self.most_mebibytes);
        if member.size() > self.bytes_left {
            return Err(too_large());
        }
        // The size that it declares may be false, so the bytes are counted too.
        let length = member.take(self.bytes_left + 1).read_to_end(&mut bytes).map_err(damaged)?;
        self.bytes_left = self.bytes_left.checked_sub(length as u64).ok_or_else(too_large)?;
        Ok(bytes)
    }
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("cannot be unpacked: {cause}; download or save it again, without a password")
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use zip::{ZipWriter, write::SimpleFileOptions};

    use super::*;
    use crate::testing::assert_refused;

    #[test]
    fn limit_holds_for_all_members_together() {
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        for name in ["a", "b"] {
            writer.start_file(name, SimpleFileOptions::default()).unwrap();
            writer.write_all(&vec![0; 600 << 10]).unwrap();
        }
        let bytes = writer.finish().unwrap().into_inner();
        let mut archive = Archive::open(&bytes, 1).unwrap();
        assert_eq!(archive.names().unwrap(), ["a", "b"]);
        assert_eq!(archive.unpack(0).unwrap().len(), 600 << 10);
        assert_refused(archive.unpack(1), &["more than 1 MiB"]);
    }
}
