//! The files that say which addresses are abroad.
#![no_main]

#[path = "../../../crates/caller/src/countries.rs"]
mod countries;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut countries = countries::Countries::default();
    if countries.add_file(&net119_fuzz::file_with(bytes)).is_ok() {
        countries.of([192, 0, 2, 1].into());
        assert!(countries.of([127, 0, 0, 1].into()) != countries::Country::Abroad);
    }
});
