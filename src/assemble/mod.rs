//! Reads what a report needs from a build dir, and has the model compute it.

mod doubts;
mod tests;
mod tracebacks;

use std::path::Path;

use anyhow::{Context, Result};
use rayon::prelude::*;

use crate::build::{BuildDir, Manifest};
use crate::changes::ChangedLines;
use crate::console::Progress;
use crate::model::{File, Inputs, Patterns, Report};
use crate::patterns::Filter;
use crate::settings::ReportSettings;
use crate::source::Source;
use crate::trace::{Counts, Recorded};
use tracebacks::Tracebacks;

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
    let mut warnings = recorded.warnings.clone();
    let (tests, test_numbers) =
        tests::gather(&recorded, &Tracebacks { build, manifest, root }, &mut warnings);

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
            !it.optional
                || settings.rules.set().lists_every_target()
                || recorded.files.contains_key(&it.key)
        })
        .collect();
    let patterns = Patterns::new(&settings)?;
    let interpreters = recorded.interpreters();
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
            interpreters: &interpreters,
            test_numbers: &test_numbers,
        };
        Ok(File::new(entry.path.clone(), source, counts.is_some(), &inputs))
    });
    let files: Vec<File> = files.collect::<Result<_>>()?;

    let (general, noted): (Vec<_>, Vec<_>) =
        doubts::noted(&recorded).into_iter().partition(|it| it.paths.is_empty());
    let mut unmeasured = [manifest.not_instrumented(), noted].concat();
    unmeasured.extend(files.iter().filter_map(doubts::untouched));
    unmeasured.retain(|it| it.paths.iter().any(is_wanted));

    warnings.extend(manifest.diagnostics.iter().filter(|it| it.is_incomplete()).cloned());
    warnings.extend(general);
    warnings.extend(root.and_then(|root| doubts::edited(root, &entries)));
    warnings.extend(doubts::mismatched(manifest, &recorded));
    warnings.extend(doubts::needless_pragmas(&files));

    let diff = diff.map(|(name, _)| name);
    let options = manifest.options;
    Ok(Report { options, settings, files, tests, unmeasured, warnings, diff, ..Report::default() }
        .completed())
}
