//! A page's styles and modules inside the page itself. On a slow line the round trips for separate files
//! cost more than their bytes do.

use std::sync::Arc;

use axum::response::Response;
use base64::{Engine, prelude::BASE64_STANDARD};
use rust_embed::RustEmbed;
use sha2::{Digest, Sha256};

use super::assets::embedded;

/// What a response adds to the Content-Security-Policy.
#[derive(Clone)]
pub(super) struct Allowance(pub Arc<str>);

pub struct Inlined {
    pub style: String,
    pub script: String,
    allowance: Allowance,
}

impl Inlined {
    /// The modules come to share one scope. So each import is one line without `as`, and no two modules
    /// declare the same name.
    pub fn of<Own: RustEmbed>(styles: &[&str], entry: &str) -> Self {
        let style: String = styles.iter().flat_map(|name| lines_of::<Own>(name)).collect();
        let mut script = String::new();
        append_module::<Own>(entry, &mut Vec::new(), &mut script);
        let source = |text| format!("'self' 'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(text)));
        let allowance = format!("; style-src {}; script-src {}", source(&style), source(&script));
        Self { style, script, allowance: Allowance(allowance.into()) }
    }

    /// Lets the browser run exactly this style and script in `page`.
    pub fn allow(&self, mut page: Response) -> Response {
        page.extensions_mut().insert(self.allowance.clone());
        page
    }
}

/// Without indentation, JSDoc casts, and the lines that are only a comment.
fn lines_of<Own: RustEmbed>(name: &str) -> Vec<String> {
    let file = embedded::<Own>(name).expect("the tests open every inlined page");
    let mut is_in_comment = false;
    let is_code = |line: &&str| {
        let is_comment = is_in_comment || (line.starts_with("/*") && !line.contains("*/ "));
        is_in_comment = is_comment && !line.ends_with("*/");
        !is_comment && !line.is_empty() && !line.starts_with("//")
    };
    String::from_utf8_lossy(&file.data)
        .lines()
        .map(str::trim)
        .filter(is_code)
        .map(|line| without_casts(line) + "\n")
        .collect()
}

fn without_casts(line: &str) -> String {
    let mut pieces = line.split("/** @");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces
        .fold(first, |kept, piece| kept + piece.split_once("*/").map_or(piece, |(_, code)| code.trim_start()))
}

fn append_module<Own: RustEmbed>(name: &str, seen: &mut Vec<String>, script: &mut String) {
    if seen.iter().any(|earlier| earlier == name) {
        return;
    }
    seen.push(name.into());
    for line in lines_of::<Own>(name) {
        match line.strip_prefix("import ").and_then(|rest| rest.split_once("'./")?.1.split_once('\'')) {
            Some((imported, _)) => append_module::<Own>(imported, seen, script),
            None => *script += line.trim_start_matches("export "),
        }
    }
}
