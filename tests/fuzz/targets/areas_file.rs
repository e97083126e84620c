//! The input gets a true checksum, or none would be read past it.
#![no_main]

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let bytes = [b"NET119AR\x02\0\0\0".as_slice(), &crc32fast::hash(body).to_le_bytes(), body].concat();
    if let Ok(areas) = net119_areas::Areas::load(&net119_fuzz::file_with(&bytes)) {
        let _ = (areas.locate(0.0, 0.0, 3e4), areas.nearest(34.5, 135.5, 3));
        areas.names().for_each(|name| drop(areas.outline(name)));
    }
});
