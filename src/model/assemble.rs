//! Builds the report from a build dir and its traces, and says what the figures leave out.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::exclusion::Patterns;
use super::file::{self, Inputs};
use super::tracebacks::Tracebacks;
use super::{File, Lines, Report, Rules, Totals, Unmeasured, slowest, test_runs};
use crate::build::{BuildDir, Entry, Manifest};
use crate::changes::ChangedLines;
use crate::console::{Progress, counted};
use crate::patterns::Filter;
use crate::settings::ReportSettings;
use crate::source::{Source, normalise};
use crate::trace::{Counts, Recorded};

pub struct Request<'a> {
    pub build: &'a BuildDir,
    pub manifest: &'a Manifest,
    /// The project, if it is at hand: its files are checked for edits.
    pub root: Option<&'a Path>,
    pub recorded: Recorded,
    pub settings: ReportSettings,
    /// What the changes are called, and what they are.
    pub diff: Option<(String, ChangedLines)>,
}

pub fn assemble(request: Request) -> Result<Report> {
    let Request { build, manifest, root, recorded, settings, diff } = request;
    let tests = test_runs::resolve(&recorded.runs, &Tracebacks { build, manifest, root });
    let numbers: HashMap<_, _> = tests.iter().map(|test| &test.id).zip(0..).collect();
    let test_numbers: Vec<_> =
        recorded.test_ids.iter().map(|id| numbers.get(id).copied()).collect();

    let filter = Filter::new(
        root.unwrap_or(Path::new("/project")),
        &settings.report_include,
        &settings.report_omit,
    )?;
    let is_wanted = |path: &String| {
        filter.allows(path) && diff.as_ref().is_none_or(|it| it.1.contains_key(path))
    };
    let entries: Vec<_> = (manifest.files.iter())
        .filter(|entry| is_wanted(&entry.path))
        .filter(|it| {
            settings.rules == Rules::Statements
                || !it.optional
                || recorded.files.contains_key(&it.key)
        })
        .collect();
    let patterns = Patterns::new(&settings)?;
    let keeps_dead_functions = recorded.processes.iter().any(|process| {
        ["cpython 3.9.", "cpython 3.10.", "cpython 3.11."]
            .iter()
            .any(|it| process.interpreter.starts_with(it))
    });
    let never_loaded = Counts::default();
    let progress = Progress::new("Counting", entries.len());
    let files = entries.par_iter().map(|entry| {
        progress.step();
        let (plan, source) = (build.plan(entry)?, Source::decode(&build.source(entry)?)?.text);
        let counts = recorded.files.get(&entry.key);
        let inputs = Inputs {
            marks: patterns.marks(&source, &plan).with_context(|| entry.path.clone())?,
            plan: &plan,
            counts: counts.unwrap_or(&never_loaded),
            changed: diff.as_ref().and_then(|(_, changed)| changed.get(&entry.path)),
            rules: settings.rules,
            options: manifest.options,
            keeps_dead_functions,
            test_numbers: &test_numbers,
        };
        let mut file =
            File { path: entry.path.clone(), source, loaded: counts.is_some(), ..File::default() };
        file::fill(&mut file, &inputs);
        Ok(file)
    });
    let mut files: Vec<File> = files.collect::<Result<_>>()?;
    let mut totals = Totals::default();
    files.iter().for_each(|file| totals += file.totals);

    let unmeasured = unmeasured(manifest, &recorded, &files)
        .into_iter()
        .filter(|it| is_wanted(&it.path))
        .collect();
    let mut warnings = recorded.warnings.clone();
    warnings.extend(edited(root, &entries));
    warnings.extend(mismatched(manifest, &recorded));
    warnings.extend(needless_pragmas(&files));
    let (slowest, diff) = (slowest::attribute_time(&mut files), diff.map(|(name, _)| name));
    Ok(Report {
        options: manifest.options,
        settings,
        files,
        tests,
        totals,
        slowest,
        unmeasured,
        warnings,
        diff,
    })
}

fn unmeasured(manifest: &Manifest, recorded: &Recorded, files: &[File]) -> Vec<Unmeasured> {
    let refused = manifest.unmeasured.iter().map(|(path, message)| (path, message.clone()));
    let passed_over = recorded
        .notes
        .iter()
        .map(|(path, reason)| (path, format!("{path} ran unmeasured: {reason}")));
    let untouched = files.iter().filter(|file| !file.untouched.is_empty()).map(|file| {
        let lines: Vec<_> = consecutive(&file.untouched).map(|it| it.to_string()).collect();
        (
            &file.path,
            format!(
                "{}: lines {} are left untouched, for a compiler or by a pragma",
                file.path,
                lines.join(", ")
            ),
        )
    });
    refused
        .chain(passed_over)
        .chain(untouched)
        .map(|(path, message)| Unmeasured { path: path.clone(), message })
        .collect()
}

fn edited(root: Option<&Path>, entries: &[&Entry]) -> Option<String> {
    let root = root?;
    let is_edited = |entry: &&&Entry| {
        let saved = std::fs::read(root.join(&entry.path));
        saved.is_ok_and(|saved| crate::digest(&[&normalise(&saved)]) != entry.source_hash)
    };
    let paths =
        some_of(entries.par_iter().filter(is_edited).map(|entry| entry.path.clone()).collect())?;
    Some(format!(
        "stale figures: {paths} changed after `py3tester instrument`, and the report shows the old text; \
         instrument and run the tests again"
    ))
}

/// Traces that do not belong to this build, or lack what it measures.
fn mismatched(manifest: &Manifest, recorded: &Recorded) -> Vec<String> {
    let keys: HashSet<_> = manifest.files.iter().map(|entry| &entry.key).collect();
    let (ours, foreign): (Vec<_>, Vec<_>) =
        recorded.files.iter().partition(|(key, _)| keys.contains(key));
    let mut warnings = Vec::new();
    if let Some(paths) = some_of(foreign.iter().map(|(_, counts)| counts.path.clone()).collect()) {
        warnings.push(format!(
            "stale traces are left out: they come from another version of {paths}, or from another build; \
             run the tests again with this build"
        ));
    }
    for mode in manifest.options.modes() {
        if ours.iter().any(|(_, counts)| counts.modes.iter().any(|it| !it.has(mode))) {
            let what = mode.gives;
            warnings.push(format!(
                "some traces come from a build without {what}, which are therefore lower bounds"
            ));
        }
    }
    if ours.is_empty() && foreign.is_empty() && !manifest.files.is_empty() {
        warnings.push(format!(
            "no measured module was ever loaded. The tests may import another copy than {}, or none of the targets; \
             name what they import, as in `py3tester instrument mypkg`, and run them again",
            manifest.files[0].path
        ));
    }
    warnings
}

fn needless_pragmas(files: &[File]) -> Option<String> {
    let places = files.iter().flat_map(|file| {
        consecutive(&file.excluded_but_ran).map(|lines| format!("{}:{lines}", file.path))
    });
    Some(format!("code marked `no cover` did run: {}", some_of(places.collect())?))
}

fn consecutive(lines: &[u32]) -> impl Iterator<Item = Lines> {
    lines.chunk_by(|a, b| a + 1 == *b).map(|it| Lines(it[0], it[it.len() - 1]))
}

/// The first few of some names, if there are any.
fn some_of(mut names: Vec<String>) -> Option<String> {
    const SHOWN: usize = 5;
    names.sort_by_cached_key(|name| name.split(':').next().map(String::from));
    names.dedup();
    let more = names.len().saturating_sub(SHOWN);
    names.truncate(SHOWN);
    let more = if more > 0 { format!(" and {}", counted(more, "other")) } else { String::new() };
    (!names.is_empty()).then(|| names.join(", ") + &more)
}
