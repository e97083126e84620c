//! Whatever is imported can be saved, loaded and asked.
#![no_main]

use net119_areas::{Areas, Import};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (path, mut import) = (net119_fuzz::file_with(bytes), Import::default());
    if let Ok((areas, _)) = import.add_file(&path).and_then(|()| import.finish(None)) {
        areas.map(&areas.overlaps());
        areas.save(&path).unwrap();
        assert_eq!(Areas::load(&path).unwrap().locate(34.5, 135.5, 3e4), areas.locate(34.5, 135.5, 3e4));
    }
});
