//! Reads the files that hold settings.

use std::path::Path;

use anyhow::{Context, Result};

use crate::files;

/// A shared file that is broken elsewhere is not ours to complain about.
pub fn mentions(path: &Path, word: &str) -> bool {
    files::read_text(path).is_ok_and(|text| text.contains(word))
}

pub fn read_toml(path: &Path) -> Result<toml::Table> {
    files::read_text(path)?.parse().with_context(|| format!("{} is not valid TOML", path.display()))
}
