//! Municipality codes and centres.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = net119_areas::CentreTable::read(&net119_fuzz::file_with(bytes));
});
