//! The conformance page must not outlive the tests that it names.

use std::{fs, path::Path};

use crate::support::{in_repository, repository};

fn sources(path: &Path) -> String {
    if path.is_dir() && !path.ends_with("node_modules") {
        return fs::read_dir(path).unwrap().map(|entry| sources(&entry.unwrap().path())).collect();
    }
    let is_source =
        path.extension().is_some_and(|extension| ["rs", "js", "py"].iter().any(|known| extension == *known));
    if is_source { fs::read_to_string(path).unwrap() } else { String::new() }
}

#[test]
fn every_test_that_the_conformance_and_security_pages_name_exists() {
    let code = sources(&repository().join("crates")) + &sources(&repository().join("tests"));
    let page = in_repository("docs/conformance.md") + &in_repository("docs/security.md");
    let rust = page.split('`').skip(1).step_by(2).filter(|name| name.matches('_').count() > 2);
    let browser = page.split(['“', '”']).skip(1).step_by(2).map(str::to_owned);
    let named: Vec<_> = rust.map(|name| format!(" {name}(")).chain(browser).collect();
    assert!(named.len() > 100);
    assert_eq!(named.iter().find(|name| !code.contains(*name)), None);
}
