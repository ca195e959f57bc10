//! Says what the figures leave out, and where they may be out of date.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use rayon::prelude::*;

use crate::build::{Entry, Manifest};
use crate::diagnostics::{Diagnostic, Tag, loading, some_of, traces};
use crate::model::{File, Lines};
use crate::source::normalise;
use crate::trace::{Note, Recorded};

/// What the runtime noted. A note about no file in particular has no paths.
pub fn noted(recorded: &Recorded) -> Vec<Diagnostic> {
    let mut found: Vec<Diagnostic> = Vec::new();
    for note in &recorded.notes {
        let tag = note.tag.as_deref().map_or(loading::RAN_UNMEASURED, Tag::recorded_as);
        // One reason is enough for a file, but each compiled function has a note of its own.
        let is_repeated = tag != loading::COMPILED_FUNCTION
            && found.last().is_some_and(|it| it.tag == tag && it.paths == [&*note.path]);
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
    let lines: Vec<_> = Lines::consecutive(&file.without_probes).map(|it| it.to_string()).collect();
    let message = format!(
        "{}: lines {} are left untouched, for a compiler or by a pragma",
        file.path,
        lines.join(", ")
    );
    (!lines.is_empty()).then(|| traces::UNTOUCHED_CODE.with(message).about([&file.path]))
}

pub fn ran_bare(files: &[File]) -> Option<Diagnostic> {
    let paths: Vec<_> =
        files.iter().filter(|it| !it.ran_bare.is_empty()).map(|it| it.path.clone()).collect();
    let message = format!(
        "some code of {} ran without probes. Line events tell which statements ran, so their hits are \
         lower bounds; they have no time, and their branches and conditions count only where they are known",
        some_of(&paths)
    );
    (!paths.is_empty()).then(|| traces::COUNTED_BY_LINES.with(message).about(paths))
}

/// The first and last lines of a file's code that ran unmeasured. Of an edited file, other code ran.
pub fn unmeasured_lines(recorded: &Recorded, path: &str) -> Vec<(u32, u32)> {
    let is_stale = |note: &Note| {
        note.tag
            .as_deref()
            .map_or(note.reason.contains(" is stale: "), |it| it == loading::STALE_COPY.name)
    };
    let notes = recorded.notes.iter().filter(|note| note.path == path && !is_stale(note));
    notes.map(|note| note.lines.unwrap_or((1, u32::MAX))).collect()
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
    let recordings = ours.iter().flat_map(|(_, counts)| &counts.modes);
    let lacking: BTreeSet<_> = recordings.flat_map(|it| manifest.options.lacking_in(it)).collect();
    for what in lacking {
        let message = format!(
            "some traces come from a build without {what}, which are therefore lower bounds"
        );
        found.push(traces::MIXED_MODES.with(message));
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
