//! What has changed in the project, by git or by a patch.

pub mod git;
mod names;
mod patch;
mod placing;
mod repository;
mod series;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};

pub use repository::top_above;

use crate::files;

/// By path from the project root: the numbers of the lines that are new or changed.
pub type ChangedLines = BTreeMap<String, BTreeSet<u32>>;

/// The project as it was tested.
pub struct Tree<'a> {
    pub root: &'a Path,
    /// Paths from the root, with those that could not be instrumented.
    pub measured: BTreeSet<&'a str>,
    /// The text of a file, if it exists, with its own line endings.
    pub text: &'a dyn Fn(&str) -> Option<String>,
}

impl Tree<'_> {
    fn is_measured(&self, path: &str) -> bool {
        self.measured.contains(path)
    }
}

pub fn changed_lines(revision_or_patch: &str, tree: &Tree) -> Result<ChangedLines> {
    let path = Path::new(revision_or_patch);
    let by_git = || git::Since::new(tree.root, revision_or_patch)?.changed_lines(&tree.measured);
    let by_patch = |bytes: &[u8]| placing::place(&patch::parse(&patch_text(bytes))?, tree);
    let mut changed = if revision_or_patch == "-" {
        let mut bytes = Vec::new();
        std::io::stdin().read_to_end(&mut bytes).context("cannot read standard input")?;
        by_patch(&bytes).context("the patch on standard input")?
    } else if path.exists() && !path.is_dir() {
        // A script or a note may be named like a branch.
        let of_patch = by_patch(&files::read(path)?).with_context(|| path.display().to_string());
        of_patch.or_else(|error| by_git().map_err(|_| error))?
    } else if path.extension().is_some_and(|it| it == "patch" || it == "diff") {
        let Ok(changed) = by_git() else { bail!("the patch {} does not exist", path.display()) };
        changed
    } else {
        by_git()?
    };
    follow_links(&mut changed, tree);
    for (path, lines) in changed.iter_mut().filter(|(path, _)| tree.is_measured(path)) {
        *lines = as_python_counts(lines, &(tree.text)(path).unwrap_or_default());
    }
    Ok(changed)
}

/// A lone carriage return is part of a line of the patch, unless all its lines end that way.
fn patch_text(bytes: &[u8]) -> String {
    let (text, _, _) = encoding_rs::UTF_8.decode(bytes);
    if text.contains('\n') { text.into() } else { text.replace('\r', "\n") }
}

fn all_lines(text: &str) -> BTreeSet<u32> {
    (1..=text.lines().count() as u32).collect()
}

/// Version control knows a file by its real path, and a report by the path that was measured.
fn follow_links(changed: &mut ChangedLines, tree: &Tree) {
    for path in &tree.measured {
        let Ok(real) = dunce::canonicalize(tree.root.join(path)) else { continue };
        if let Some(lines) = changed.get(&files::relative(&real, tree.root)).cloned() {
            changed.entry(path.to_string()).or_default().extend(lines);
        }
    }
}

/// To Python a lone carriage return ends a line too, and to a diff it does not.
fn as_python_counts(lines: &BTreeSet<u32>, text: &str) -> BTreeSet<u32> {
    let (mut counted, mut next) = (BTreeSet::new(), 1);
    for (line, number) in text.lines().zip(1..) {
        let length = 1 + line.matches('\r').count() as u32;
        if lines.contains(&number) {
            counted.extend(next..next + length);
        }
        next += length;
    }
    counted
}
