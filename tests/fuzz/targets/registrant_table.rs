//! CSV and xlsx in any encoding, and every field's reading.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let now = net119_protocol::Time::from_millis(1_800_000_000_000);
    let _ = net119_registrants::read_table(net119_fuzz::file_with(bytes), now);
});
