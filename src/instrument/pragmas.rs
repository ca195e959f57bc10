//! Comments that steer measurement.

use std::sync::LazyLock;

use regex::Regex;

use crate::source::Syntax;

static PRAGMA: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?i-u)#\s*pragma[:\s]?\s*no\s*(cover|branch|instrument)")
        .expect("the pattern is valid")
});

/// The lines that carry each pragma, in order.
#[derive(Default)]
pub struct Pragmas {
    pub no_cover: Vec<u32>,
    pub no_branch: Vec<u32>,
    pub no_instrument: Vec<u32>,
}

impl Pragmas {
    pub fn find(syntax: &Syntax) -> Self {
        let mut found = Self::default();
        for comment in &syntax.comments {
            for pragma in PRAGMA.captures_iter(&syntax.source.text[comment.clone()]) {
                let lines = match &*pragma[1].to_ascii_lowercase() {
                    "cover" => &mut found.no_cover,
                    "branch" => &mut found.no_branch,
                    _ => &mut found.no_instrument,
                };
                lines.push(syntax.source.line(comment.start));
            }
        }
        found
    }
}
