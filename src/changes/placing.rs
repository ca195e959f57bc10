//! Finds the project's files and lines that a patch is about.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::patch::Patch;
use super::series::{self, Outcome};
use super::{ChangedLines, Tree, names};
use crate::diagnostics::some_of;
use crate::files;

/// A file of the patch, and the project's file that it turned out to be.
struct Placed<'a> {
    outcome: &'a Outcome<'a>,
    path: String,
    text: String,
    /// Known if the file is just as the patch leaves it.
    added: Option<BTreeSet<u32>>,
}

pub fn place(patch: &Patch, tree: &Tree) -> Result<ChangedLines> {
    // `git log -p` and `hg log -p` put the newest commit first.
    let orders = [series::follow(patch.diffs.iter()), series::follow(patch.diffs.iter().rev())];
    let orders: Vec<Vec<_>> = (orders.into_iter().flatten())
        .map(|outcomes| outcomes.into_iter().filter(|it| is_wanted(it, tree)).collect())
        .collect();
    // A patch of a whole repository starts from a folder above a subproject.
    let mut best: Option<(&Vec<Outcome>, Vec<Placed>)> = None;
    for outcomes in &orders {
        for base in tree.root.ancestors() {
            let placed: Vec<_> = outcomes.iter().filter_map(|it| find(it, base, tree)).collect();
            if best.as_ref().is_none_or(|best| faults(outcomes, &placed) < faults(best.0, &best.1))
            {
                best = Some((outcomes, placed));
            }
        }
    }
    let (outcomes, placed) =
        best.context("its commits do not follow from one another; make one diff of them all")?;
    let names: Vec<_> = outcomes
        .iter()
        .filter(|it| !it.is_blank())
        .filter_map(|it| it.spellings.first().cloned())
        .collect();
    ensure!(
        names.is_empty() || !placed.is_empty(),
        "none of its Python files is in the project: {}. Make the patch in {} or a folder above it",
        some_of(&names),
        tree.root.display()
    );

    let mut changed = ChangedLines::new();
    for file in placed {
        let lines = added_lines(&file, tree.is_measured(&file.path))?;
        changed.entry(file.path).or_default().extend(lines);
    }
    for new in &patch.only_new {
        for path in tree.measured.iter().filter(|it| Path::new(it).starts_with(new)) {
            changed
                .insert(path.to_string(), super::all_lines(&(tree.text)(path).unwrap_or_default()));
        }
    }
    Ok(changed)
}

fn is_wanted(outcome: &Outcome, tree: &Tree) -> bool {
    let is_python = |name: &String| crate::project::is_python(name.as_ref());
    let is_script = |name: &String| names::tails(name).any(|it| tree.is_measured(it));
    outcome.spellings.iter().any(|it| is_python(it) || is_script(it))
}

/// How many of the patch's files do not fit, and how many of those were not even found.
fn faults(outcomes: &[Outcome], placed: &[Placed]) -> (usize, usize) {
    let fitting = placed.iter().filter(|it| it.added.is_some()).count();
    (outcomes.len() - fitting, outcomes.len() - placed.len())
}

/// The first spelling whose file fits, or else the first whose file exists.
fn find<'a>(outcome: &'a Outcome, base: &Path, tree: &Tree) -> Option<Placed<'a>> {
    let existing = outcome.spellings.iter().filter_map(|spelling| {
        let path = files::relative(&files::tidy(&base.join(spelling)), tree.root);
        let text = (tree.text)(&path)?;
        let added = outcome.exactly_in(&text.lines().collect::<Vec<_>>());
        Some(Placed { outcome, path, text, added })
    });
    existing.min_by_key(|it| it.added.is_none())
}

fn added_lines(file: &Placed, is_measured: bool) -> Result<BTreeSet<u32>> {
    let Placed { outcome, path, text, added } = file;
    if !is_measured {
        return Ok(added.clone().unwrap_or_default());
    }
    if outcome.is_binary {
        bail!(
            "it says that {path} changed, but not where; make it again as a unified diff, with `--text` if need be"
        );
    }
    outcome.anywhere_in(&text.lines().collect::<Vec<_>>()).map_err(|line| {
        anyhow!(
            "{path} does not have the lines that the patch leaves at line {line}, so the patch is \
             reversed or of another version; make it again, from the old code to the tested code"
        )
    })
}
