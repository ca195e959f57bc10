//! A build with its traces read, on the way to a report and the verdict of its gates.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::invocation::Invocation;
use super::pytest_cov::{self, Flags, Seen};
use super::{filters, working_directory};
use crate::assemble::{self, Request, Selection};
use crate::build::{BuildDir, Manifest};
use crate::changes::{self, ChangedLines, Tree};
use crate::diagnostics::commands::{NOT_IN_BUILD, UNSEEN_FLAG};
use crate::diagnostics::{Diagnostic, some_of};
use crate::model::Report;
use crate::patterns::Filter;
use crate::settings::{ReportSettings, Settings};
use crate::trace::Recorded;
use crate::{files, gates};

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

/// pytest-cov's flags as they apply to these traces.
#[derive(Default)]
pub struct PytestCov {
    pub flags: Flags,
    /// Whether pytest-cov itself was loaded.
    pub has_plugin: bool,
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

    /// Those that the last run of pytest got, or else those that were known beforehand.
    pub fn pytest_cov(&self, is_run: bool) -> Result<PytestCov> {
        let root = self.root_or_here()?;
        let parse = |picked: &[String], folder: &Path| {
            // A shard turns the gate off for itself, and not for the report of all shards.
            let turns_gate_off = |word: &&String| {
                word.strip_prefix("--cov-fail-under=").is_some_and(|it| it.parse() == Ok(0.0))
            };
            let kept: Vec<_> =
                picked.iter().filter(|it| is_run || !turns_gate_off(it)).cloned().collect();
            Flags::parse(&kept, folder)
        };
        let parse_seen = |seen: &Seen| {
            let folder = files::tidy(&self.build.path.join(&seen.folder));
            let is_in_project = folder.is_dir() && !folder.starts_with(&self.build.path);
            let folder =
                if is_in_project { files::relative(&folder, &root) } else { String::new() };
            parse(&seen.flags, folder.as_ref())
        };
        let Some((last, earlier)) =
            self.seen.split_last().filter(|_| !self.invocation.is_coveragepy)
        else {
            let flags = parse(&self.invocation.pytest_cov, &self.invocation.pytest_folder)?;
            return Ok(PytestCov { flags, has_plugin: false });
        };
        let mut flags = parse_seen(last)?;
        for seen in earlier {
            flags.earlier_sources.extend(parse_seen(seen)?.source(&root).unwrap_or_default());
        }
        Ok(PytestCov { flags, has_plugin: last.has_plugin })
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

    /// Flags in a Makefile or a tox.ini come too late for the build. Less than it has can be shown.
    fn heed_late_flags(&mut self, flags: &Flags, root: &Path) -> Result<()> {
        let early = Flags::parse(&self.invocation.pytest_cov, &self.invocation.pytest_folder)?;
        let remedy = "move pytest-cov's flags to pytest's `addopts` or to PYTEST_ADDOPTS, where py3tester sees them in time";
        if flags.branch && !early.branch && !self.manifest.options.branch {
            let message =
                format!("pytest got --cov-branch, but no branches were measured; {remedy}");
            self.diagnostics.push(UNSEEN_FLAG.with(message));
        }
        let is_late = (flags.source(root), &flags.config, flags.is_given)
            != (early.source(root), &early.config, early.is_given);
        let Some(settings) =
            self.settings.as_mut().filter(|_| is_late && self.invocation.targets.is_empty())
        else {
            return Ok(());
        };
        if !settings.source.is_empty() {
            settings.source.extend(flags.earlier_sources.iter().cloned());
        }
        let wanted = self.invocation.find_targets(root, settings, &mut self.diagnostics)?;
        let by_path: HashMap<_, _> = wanted.iter().map(|it| (&it.path, it)).collect();
        for entry in self.manifest.files.extract_if(.., |it| !by_path.contains_key(&it.path)) {
            self.recorded.files.remove(&entry.key);
        }
        for entry in &mut self.manifest.files {
            let target = by_path[&entry.path];
            (entry.optional, entry.package) = (target.optional, target.package.clone());
        }
        self.manifest.unmeasured.retain(|path, _| by_path.contains_key(path));
        let mut known = targets_of(&self.manifest);
        known.extend(self.manifest.passed_over.keys().map(String::as_str));
        // One that is listed only if it ran may well have run.
        let absent: Vec<_> =
            wanted.iter().map(|it| it.path.clone()).filter(|it| !known.contains(&**it)).collect();
        if !absent.is_empty() {
            let message = format!(
                "pytest's --cov asks for {}, which the build lacks; {remedy}",
                some_of(&absent)
            );
            self.diagnostics.push(NOT_IN_BUILD.with(message).about(absent));
        }
        Ok(())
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
        targets.extend(absent.map(String::as_str));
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
