//! Traces: one file for each measured process. docs/formats.md has the format.

mod alive;
mod ancestry;
mod costs;
mod counts;
mod fields;
mod files;
mod merge;
mod read;
pub mod tests;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

pub use ancestry::{Run, Tests};
pub use costs::cold_share;
pub use counts::{Callers, Count, Counts};
pub use merge::{Recorded, merge, merge_adapted};
pub use read::{Note, Process, Trace};
pub use tests::Outcome;

/// The traces in or under a folder, in order. A single file stands for itself.
pub fn find(place: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in walkdir::WalkDir::new(place).follow_links(true).sort_by_file_name() {
        let entry =
            entry.with_context(|| format!("cannot read the traces in {}", place.display()))?;
        let is_named =
            entry.depth() == 0 || entry.path().extension().is_some_and(|it| it == "trace");
        if entry.file_type().is_file() && is_named {
            found.push(entry.into_path());
        }
    }
    Ok(found)
}

/// Removes the traces that `find` would give, unless something else made them. Returns how many.
pub fn erase(folder: &Path) -> Result<usize> {
    let is_ours = |path: &PathBuf| {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let has_our_name = stem.split_once('-').is_some_and(|(pid, random)| {
            pid.parse::<u32>().is_ok()
                && random.len() == 16
                && u64::from_str_radix(random, 16).is_ok()
        });
        has_our_name || read::beginning(path).is_ok_and(|bytes| bytes.starts_with(read::MAGIC))
    };
    let found = if folder.is_dir() { find(folder)? } else { Vec::new() };
    let ours: Vec<_> = found.into_iter().filter(is_ours).collect();
    ours.iter().try_for_each(|path| crate::files::remove(path))?;
    Ok(ours.len())
}
