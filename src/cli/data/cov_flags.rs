//! Reconciles the pytest-cov flags that a build was made for with those that pytest really got.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;

use super::{Data, targets_of};
use crate::cli::pytest_cov::{Flags, Seen};
use crate::diagnostics::commands::{NOT_IN_BUILD, UNSEEN_FLAG};
use crate::diagnostics::some_of;
use crate::files;

/// pytest-cov's flags as they apply to these traces.
#[derive(Default)]
pub struct PytestCov {
    pub flags: Flags,
    /// Whether pytest-cov itself was loaded.
    pub has_plugin: bool,
}

/// A shard turns the gate off for itself, and not for a later report of all shards.
fn parse(picked: &[String], folder: &Path, is_run: bool) -> Result<Flags> {
    let turns_gate_off = |word: &String| {
        word.strip_prefix("--cov-fail-under=").is_some_and(|it| it.parse() == Ok(0.0))
    };
    let kept: Vec<_> = picked.iter().filter(|it| is_run || !turns_gate_off(it)).cloned().collect();
    Flags::parse(&kept, folder)
}

impl Data {
    /// Those that the last run of pytest got, or else those that were known beforehand.
    pub fn pytest_cov(&mut self, is_run: bool) -> Result<PytestCov> {
        let root = self.root_or_here()?;
        let is_current = |seen: &Seen| !is_run || seen.started >= self.invocation.made_at;
        let runs =
            self.seen.split_last().filter(|it| is_current(it.0) && !self.invocation.is_coveragepy);
        let Some((last, earlier)) = runs else {
            let mut flags =
                parse(&self.invocation.pytest_cov, &self.invocation.pytest_folder, is_run)?;
            if !self.ran_pytest() {
                // A script or a benchmark is not held to the suite's gate, and leaves its files alone.
                (flags.fail_under, flags.reports, flags.is_unused) = (None, Vec::new(), true);
            }
            return Ok(PytestCov { flags, has_plugin: false });
        };
        let mut flags = self.flags_of(last, is_run)?;
        let mut hides_a_gate = false;
        for seen in earlier {
            let other = self.flags_of(seen, is_run)?;
            let has_gate = other.fail_under.is_some_and(|it| it > 0.0) && !seen.has_plugin;
            if is_run && is_current(seen) && has_gate && !flags.append && seen.flags != last.flags {
                (hides_a_gate, flags.fail_under) = (true, other.fail_under);
            }
            flags.earlier_sources.extend(other.source(&root).unwrap_or_default());
        }
        let has_plugin = last.has_plugin;
        if hides_a_gate {
            self.diagnostics.push(UNSEEN_FLAG.with(
                "the command ran pytest several times, with gates for runs that are now added up; \
                 give each pytest a `py3tester run --` of its own",
            ));
        }
        Ok(PytestCov { flags, has_plugin })
    }

    fn flags_of(&self, seen: &Seen, is_run: bool) -> Result<Flags> {
        let folder = files::tidy(&self.build.path.join(&seen.folder));
        let is_in_project = folder.is_dir() && !folder.starts_with(&self.build.path);
        let folder = if is_in_project {
            files::relative(&folder, &self.root_or_here()?)
        } else {
            String::new()
        };
        parse(&seen.flags, folder.as_ref(), is_run)
    }

    fn ran_pytest(&self) -> bool {
        let mut tests = self.recorded.tests.journals.iter().flat_map(|it| &it.records.started);
        tests.any(|it| it.runner == "pytest")
    }

    /// Flags in a Makefile or a tox.ini come too late for the build. Less than it has can be shown.
    pub(super) fn heed_late_flags(&mut self, flags: &Flags, root: &Path) -> Result<()> {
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
        let wanted =
            self.invocation.find_targets(root, settings, &mut self.diagnostics).unwrap_or_default();
        let by_path: HashMap<_, _> = wanted.iter().map(|it| (&it.path, it)).collect();
        // An empty report would help nobody, so what was measured is still shown.
        if !self.manifest.files.iter().any(|it| by_path.contains_key(&it.path)) {
            let message =
                format!("pytest's --cov names none of the files that were measured; {remedy}");
            self.diagnostics.push(UNSEEN_FLAG.with(message));
            return Ok(());
        }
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
}
