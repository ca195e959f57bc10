//! Reads what a report needs from a build dir, and has the model compute it.

mod doubts;
mod profile;
mod tests;
mod tracebacks;

use std::path::Path;

use anyhow::{Context, Result};
use rayon::prelude::*;

use crate::build::{BuildDir, Manifest};
use crate::changes::{self, ChangedLines};
use crate::console::Progress;
use crate::diagnostics::Diagnostic;
use crate::files;
use crate::model::{File, Inputs, Patterns, Report};
use crate::patterns::Filter;
use crate::project;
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
    /// What the selection's changes are called.
    pub diff: Option<String>,
}

/// Which files a report shows.
pub struct Selection {
    /// By the settings.
    configured: Filter,
    /// By flags. It takes the other's place, but makes no threshold's pattern an error.
    pub narrowed: Option<Filter>,
    /// Files and folders, from the project root. With none, all are shown.
    pub paths: Vec<String>,
    pub changed: Option<ChangedLines>,
}

impl Selection {
    pub fn new(root: Option<&Path>, settings: &ReportSettings) -> Result<Self> {
        let root = root.unwrap_or(Path::new("/project"));
        let configured = Filter::new(root, &settings.report_include, &settings.report_omit)?;
        Ok(Self { configured, narrowed: None, paths: Vec::new(), changed: None })
    }

    pub fn is_configured(&self, path: &str) -> bool {
        self.configured.allows(path)
    }

    /// Whether it is shown, if it changed.
    pub fn is_asked_for(&self, path: &str) -> bool {
        let is_named = self.paths.iter().any(|it| Path::new(path).starts_with(it));
        self.narrowed.as_ref().unwrap_or(&self.configured).allows(path)
            && (is_named || self.paths.is_empty())
    }

    pub fn wants(&self, path: &str) -> bool {
        self.is_asked_for(path) && self.changed.as_ref().is_none_or(|it| it.contains_key(path))
    }
}

/// Every file that the settings allow.
pub fn assemble(request: Request) -> Result<Report> {
    let selection = Selection::new(request.root, &request.settings)?;
    assemble_part(request, &selection, Vec::new())
}

/// `warnings` are those that the command has come upon itself.
pub fn assemble_part(
    request: Request,
    selection: &Selection,
    mut warnings: Vec<Diagnostic>,
) -> Result<Report> {
    let Request { build, manifest, root, recorded, settings, diff } = request;
    warnings.extend(recorded.warnings.iter().cloned());
    let (tests, test_numbers) =
        tests::gather(&recorded, &Tracebacks { build, manifest, root }, &mut warnings);

    let is_wanted = |path: &String| selection.wants(path);
    let measured = manifest.files.iter().map(|it| project::Measured {
        path: &it.path,
        optional: it.optional,
        package: it.package.as_deref(),
        ran: recorded.files.contains_key(&it.key),
    });
    let listed = project::listed_paths(&measured.collect::<Vec<_>>(), &settings, &mut warnings);
    let entries: Vec<_> = manifest
        .files
        .iter()
        .filter(|it| listed.contains(&*it.path) && is_wanted(&it.path))
        .collect();
    let interpreters = recorded.interpreters();
    let patterns = Patterns::new(&settings)?.for_interpreters(&interpreters);
    let profile = profile::read(build, manifest, &recorded)?;
    let never_loaded = Counts::default();
    let progress = Progress::new("Counting", entries.len());
    let files = entries.par_iter().map(|entry| {
        progress.step();
        let (plan, source) = (build.plan(entry)?, Source::decode(&build.source(entry)?)?.text);
        let counts = recorded.files.get(&entry.key);
        let inputs = Inputs {
            marks: patterns.marks(&source, &plan).with_context(|| entry.path.clone())?,
            plan: &plan,
            timeline: profile.timeline(&entry.path),
            unmeasured: doubts::unmeasured_lines(&recorded, &entry.path),
            counts: counts.unwrap_or(&never_loaded),
            changed: selection.changed.as_ref().and_then(|changed| changed.get(&entry.path)),
            rules: settings.rules,
            options: manifest.options,
            interpreters: &interpreters,
            test_numbers: &test_numbers,
        };
        Ok(File::new(entry.path.clone(), source, counts.is_some(), inputs))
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
    warnings.extend(doubts::ran_bare(&files));

    let options = manifest.options;
    let repository = root.and_then(changes::top_above);
    let root_in_repository = root.zip(repository).map(|(root, top)| files::relative(root, top));
    let report = Report {
        calls: profile.calls(&files),
        lacks_own_time: recorded.files.values().any(|it| it.has_total_times),
        options,
        settings,
        files,
        tests,
        unmeasured,
        warnings,
        diff,
        root_in_repository: root_in_repository.unwrap_or_default(),
        repository: repository.map(Path::to_owned),
        ..Report::default()
    };
    Ok(report.completed())
}
