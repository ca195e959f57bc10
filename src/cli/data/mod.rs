//! A build with its traces read, on the way to a report and the verdict of its gates.

mod cov_flags;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

pub use cov_flags::PytestCov;

use super::invocation::Invocation;
use super::pytest_cov::{self, Flags, Seen};
use super::{filters, working_directory};
use crate::assemble::{self, Request, Selection};
use crate::build::{BuildDir, Manifest};
use crate::changes::{self, ChangedLines, Tree};
use crate::diagnostics::commands::NOT_IN_BUILD;
use crate::diagnostics::{Diagnostic, some_of};
use crate::gates;
use crate::model::Report;
use crate::patterns::Filter;
use crate::settings::{ReportSettings, Settings};
use crate::trace::Recorded;

pub struct Data {
    pub build: BuildDir,
    pub manifest: Manifest,
    /// The project, if it is at hand.
    pub root: Option<PathBuf>,
    pub invocation: Invocation,
    /// What was found wrong on the way here.
    pub diagnostics: Vec<Diagnostic>,
    /// Holds the build dir, if that was made for this command alone.
    pub scratch: Option<tempfile::TempDir>,
    recorded: Recorded,
    seen: Vec<Seen>,
    /// The settings for choosing files, once they are read.
    settings: Option<Settings>,
}

/// The part of the project that a report is about.
#[derive(Default)]
pub struct Query<'a> {
    pub paths: &'a [String],
    pub include: Vec<String>,
    pub omit: Vec<String>,
    pub diff: Option<&'a str>,
}

pub struct Judged {
    pub report: Report,
    /// A message for each gate that fails. The reports are written even if this is an error.
    pub gates: Result<Vec<String>>,
}

impl Query<'_> {
    pub fn is_whole(&self) -> bool {
        self.paths.is_empty()
            && self.include.is_empty()
            && self.omit.is_empty()
            && self.diff.is_none()
    }
}

impl Data {
    pub fn new(
        build: BuildDir,
        manifest: Manifest,
        root: Option<PathBuf>,
        mut recorded: Recorded,
    ) -> Self {
        let (invocation, seen) = (Invocation::of(&build), Seen::take_from(&mut recorded));
        let (diagnostics, scratch, settings) = (Vec::new(), None, None);
        Self { build, manifest, root, invocation, diagnostics, scratch, recorded, seen, settings }
    }

    pub fn root_or_here(&self) -> Result<PathBuf> {
        self.root.clone().map_or_else(working_directory, Ok)
    }

    pub fn last_seen(&self) -> Option<&Seen> {
        self.seen.last()
    }

    /// The project's settings as they are now, unless `instrument` was given a file of its own.
    pub fn settings(&mut self, rcfile: Option<&Path>, flags: &Flags) -> Result<ReportSettings> {
        let is_pinned = self.manifest.settings.is_pinned && flags.config.is_none();
        if rcfile.is_none() && (is_pinned || self.root.is_none()) {
            let mut settings = self.manifest.settings.clone();
            flags.lay_over(&mut settings);
            return Ok(settings);
        }
        let root = self.root_or_here()?;
        let settings = match self.invocation.is_coveragepy {
            true => super::coverage::settings(&root, rcfile, &Default::default())?,
            false => pytest_cov::settings(&root, rcfile, flags)?,
        };
        self.diagnostics.extend(settings.diagnostics.iter().cloned());
        let of_report = settings.report.clone();
        self.settings = Some(settings);
        self.heed_late_flags(flags, &root)?;
        Ok(of_report)
    }

    fn changed_lines(&self, revision_or_patch: &str, root: &Path) -> Result<ChangedLines> {
        let text = |path: &str| {
            let stored =
                || self.build.source(self.manifest.files.iter().find(|it| it.path == path)?).ok();
            let saved = std::fs::read(root.join(path)).ok().or_else(stored)?;
            Some(encoding_rs::UTF_8.decode(&saved).0.into())
        };
        let tree = Tree { root, measured: targets_of(&self.manifest), text: &text };
        changes::changed_lines(revision_or_patch, &tree)
    }

    /// Changed files that the build would hold if it were made now.
    fn added_since(&mut self, changed: &ChangedLines, root: &Path) -> Option<Diagnostic> {
        let known = targets_of(&self.manifest);
        let is_new = |path: &String| changed.contains_key(path) && !known.contains(&**path);
        let can_tell = self.invocation.is_known && changed.keys().any(is_new);
        let settings = self.settings.as_mut().filter(|_| can_tell)?;
        let wanted = self.invocation.find_targets(root, settings, &mut Vec::new()).ok()?;
        let added: Vec<_> =
            wanted.into_iter().filter(|it| !it.optional).map(|it| it.path).filter(is_new).collect();
        let message = format!(
            "{} appeared after `py3tester instrument`; instrument and run the tests again",
            some_of(&added)
        );
        (!added.is_empty()).then(|| NOT_IN_BUILD.with(message).about(added))
    }

    fn select(&mut self, settings: &ReportSettings, query: &Query) -> Result<Selection> {
        let (root, here) = (self.root_or_here()?, working_directory()?);
        let mut selection = Selection::new(Some(&root), settings)?;
        let targets = targets_of(&self.manifest);
        for named in query.paths {
            selection.paths.push(filters::locate(named, &targets, &root, &here)?);
        }
        if !query.include.is_empty() || !query.omit.is_empty() {
            let include =
                if query.include.is_empty() { &settings.report_include } else { &query.include };
            let omit = if query.omit.is_empty() { &settings.report_omit } else { &query.omit };
            selection.narrowed = Some(Filter::new(&root, include, omit)?);
        }
        ensure!(
            (selection.paths.is_empty() && selection.narrowed.is_none())
                || targets.iter().any(|it| selection.is_asked_for(it)),
            "`include` and `omit` leave no file to report; to select a folder write `folder/*`"
        );
        if let Some(name) = query.diff {
            let changed = self.changed_lines(name, &root)?;
            let added = self.added_since(&changed, &root);
            self.diagnostics.extend(added);
            selection.changed = Some(changed);
        }
        Ok(selection)
    }

    pub fn judge(mut self, settings: ReportSettings, query: Query) -> Result<Judged> {
        let (selection, root) = (self.select(&settings, &query)?, self.root_or_here()?);
        let Self { build, manifest, recorded, diagnostics, .. } = self;
        let mut targets = targets_of(&manifest);
        let absent =
            diagnostics.iter().filter(|it| it.tag == NOT_IN_BUILD).flat_map(|it| &it.paths);
        targets.extend(absent.chain(manifest.passed_over.keys()).map(String::as_str));
        let request = Request {
            build: &build,
            manifest: &manifest,
            root: self.root.as_deref(),
            recorded,
            settings,
            diff: query.diff.map(String::from),
        };
        let report = assemble::assemble_part(request, &selection, diagnostics.clone())?;
        let scope = gates::Scope { root: &root, targets, selection: &selection };
        Ok(Judged { gates: gates::failures(&report, &scope), report })
    }
}

/// Every file of a build, whether or not it could be instrumented.
fn targets_of(manifest: &Manifest) -> BTreeSet<&str> {
    let measured = manifest.files.iter().map(|it| &it.path);
    measured.chain(manifest.unmeasured.keys()).map(String::as_str).collect()
}
