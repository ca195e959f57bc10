//! Says what the figures leave out, and where they may be out of date.

use std::collections::HashSet;
use std::path::Path;

use rayon::prelude::*;

use crate::build::{Entry, Manifest};
use crate::diagnostics::{Diagnostic, Tag, loading, some_of, traces};
use crate::model::{File, Lines};
use crate::source::normalise;
use crate::trace::Recorded;

/// What the runtime noted. A note about no file in particular has no paths.
pub fn noted(recorded: &Recorded) -> Vec<Diagnostic> {
    let mut found: Vec<Diagnostic> = Vec::new();
    for note in &recorded.notes {
        let tag = note.tag.as_deref().map_or(loading::RAN_UNMEASURED, Tag::recorded_as);
        let is_repeated = found.last().is_some_and(|it| it.tag == tag && it.paths == [&*note.path]);
        if note.path.is_empty() {
            found.push(tag.with(&note.reason));
        } else if !is_repeated {
            found.push(
                tag.with(format!("{} ran unmeasured: {}", note.path, note.reason))
                    .about([&note.path]),
            );
        }
    }
    found
}

pub fn untouched(file: &File) -> Option<Diagnostic> {
    let lines: Vec<_> = Lines::consecutive(&file.untouched).map(|it| it.to_string()).collect();
    let message = format!(
        "{}: lines {} are left untouched, for a compiler or by a pragma",
        file.path,
        lines.join(", ")
    );
    (!lines.is_empty()).then(|| traces::UNTOUCHED_CODE.with(message).about([&file.path]))
}

pub fn edited(root: &Path, entries: &[&Entry]) -> Option<Diagnostic> {
    let is_edited = |entry: &&&Entry| {
        let saved = std::fs::read(root.join(&entry.path));
        saved.is_ok_and(|saved| crate::digest(&[&normalise(&saved)]) != entry.source_hash)
    };
    let paths: Vec<_> = entries.par_iter().filter(is_edited).map(|it| it.path.clone()).collect();
    let message = format!(
        "stale figures: {} changed after `py3tester instrument`, and the report shows the old text; \
         instrument and run the tests again",
        some_of(&paths)
    );
    (!paths.is_empty()).then(|| traces::STALE_SOURCE.with(message).about(paths))
}

/// Traces that do not belong to this build, or lack what it measures.
pub fn mismatched(manifest: &Manifest, recorded: &Recorded) -> Vec<Diagnostic> {
    let keys: HashSet<_> = manifest.files.iter().map(|entry| &entry.key).collect();
    let (ours, foreign): (Vec<_>, Vec<_>) =
        recorded.files.iter().partition(|(key, _)| keys.contains(key));
    let mut found = Vec::new();
    if !foreign.is_empty() {
        let mut paths: Vec<_> = foreign.iter().map(|(_, counts)| counts.path.clone()).collect();
        paths.sort();
        paths.dedup();
        let message = format!(
            "stale traces are left out: they come from another version of {}, or from another build; \
             run the tests again with this build",
            some_of(&paths)
        );
        found.push(traces::STALE_TRACES.with(message).about(paths));
    }
    for mode in manifest.options.modes() {
        if ours.iter().any(|(_, counts)| counts.modes.iter().any(|it| !it.has(mode))) {
            let what = mode.gives;
            let message = format!(
                "some traces come from a build without {what}, which are therefore lower bounds"
            );
            found.push(traces::MIXED_MODES.with(message));
        }
    }
    if let (true, Some(first)) = (recorded.files.is_empty(), manifest.files.first()) {
        found.push(traces::NOTHING_LOADED.with(format!(
            "no measured module was ever loaded. The tests may import another copy than {}, or none of the targets; \
             name what they import, as in `py3tester instrument mypkg`, and run them again",
            first.path
        )));
    }
    found
}

pub fn needless_pragmas(files: &[File]) -> Option<Diagnostic> {
    let mut places = Vec::new();
    for file in files {
        places.extend(
            Lines::consecutive(&file.excluded_but_ran).map(|it| format!("{}:{it}", file.path)),
        );
    }
    let message = format!("code marked `no cover` did run: {}", some_of(&places));
    (!places.is_empty()).then(|| traces::EXCLUDED_CODE_RAN.with(message))
}
