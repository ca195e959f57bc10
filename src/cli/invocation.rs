//! How a build dir was asked for, so that later commands can go on in the same sense.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::build::BuildDir;
use crate::diagnostics::Diagnostic;
use crate::patterns::Filter;
use crate::project::{self, Target};
use crate::settings::Settings;
use crate::{files, trace};

const FILE: &str = "invocation.json";

#[derive(Serialize, Deserialize, Default, Clone)]
#[serde(default)]
pub struct Invocation {
    /// The first release kept none, and then the other fields tell nothing.
    pub is_known: bool,
    pub targets: Vec<String>,
    pub include: Vec<String>,
    pub omit: Vec<String>,
    /// The flags of pytest-cov's that were known before the tests ran.
    pub pytest_cov: Vec<String>,
    /// Where those flags' paths start, from the project root.
    pub pytest_folder: PathBuf,
    /// Whether `run` made the build, and so has written what those flags ask for.
    pub is_run: bool,
    /// Seconds since 1970. Earlier traces were kept by `--append`.
    pub made_at: f64,
    /// Whether `py3tester coverage` made it.
    pub is_coveragepy: bool,
    /// The names of the traces that a data file holds too.
    pub exported: BTreeSet<String>,
}

impl Invocation {
    pub fn of(build: &BuildDir) -> Self {
        let json = std::fs::read(build.data(FILE)).unwrap_or_default();
        serde_json::from_slice(&json).unwrap_or_default()
    }

    pub fn save(&self, build: &BuildDir) -> Result<()> {
        files::update(&build.data(FILE), &serde_json::to_vec(self)?)
    }

    /// The files to measure. `--include` and `--omit` replace those settings, and narrow any target.
    pub fn find_targets(
        &self,
        root: &Path,
        settings: &mut Settings,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Target>> {
        for (flag, setting) in
            [(&self.include, &mut settings.include), (&self.omit, &mut settings.omit)]
        {
            if !flag.is_empty() {
                setting.clone_from(flag);
            }
        }
        let filter = Filter::new(root, &self.include, &self.omit)?;
        let mut targets = project::find_targets(root, &self.targets, settings, diagnostics)?;
        targets.retain(|it| filter.allows(&it.path));
        ensure!(
            !targets.is_empty(),
            "--include and --omit leave no file to measure; to select a folder write `folder/*`"
        );
        Ok(targets)
    }

    pub fn note_export(build: &BuildDir) -> Result<()> {
        let exported = trace::find(&build.traces())?.iter().map(|it| name_of(it)).collect();
        Self { exported, ..Self::of(build) }.save(build)
    }

    /// When the last trace was written that no data file holds, if there is one.
    pub fn last_unexported(build: &BuildDir) -> Option<std::time::SystemTime> {
        let exported = Self::of(build).exported;
        let traces = trace::find(&build.traces()).unwrap_or_default().into_iter();
        let others = traces.filter(|it| !exported.contains(&name_of(it)));
        others.filter_map(|it| it.metadata().ok()?.modified().ok()).max()
    }
}

fn name_of(trace: &Path) -> String {
    trace.file_name().unwrap_or_default().to_string_lossy().into()
}
