//! Settings: `[tool.py3tester]` in pyproject.toml, or else coverage.py's own.

mod coveragepy;
mod documents;
mod ini;
mod outputs;
mod paths;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::diagnostics::project::UNKNOWN_SETTING;
use crate::diagnostics::{Diagnostic, Tag};
use crate::patterns::{Filter, Globs, compile_python_patterns};
use documents::{mentions, read_toml};
pub use outputs::Outputs;
pub use paths::PathAliases;

#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, Debug, Default, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Rules {
    /// Every statement counts
    #[default]
    Statements,
    /// Lines and branches as coverage.py counts them
    Coveragepy,
}

/// What `instrument` reads.
#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Settings {
    pub source: Vec<String>,
    pub include: Vec<String>,
    pub omit: Vec<String>,
    pub include_namespace_packages: bool,
    pub time: Option<bool>,
    pub counts: Option<bool>,
    pub branch: bool,
    pub conditions: bool,
    pub per_test: bool,
    #[serde(skip)]
    pub is_coveragepy: bool,
    /// They are those of `[tool.py3tester]`.
    #[serde(skip)]
    pub is_own_table: bool,
    /// What `run` is about to start. Its Python tells where a package in `source` is.
    #[serde(skip)]
    pub test_command: Vec<OsString>,
    #[serde(skip)]
    pub report: ReportSettings,
    /// What is wrong with them, short of an error.
    #[serde(skip)]
    pub diagnostics: Vec<Diagnostic>,
}

/// What `report` reads. The build dir keeps a copy, for reports made away from the project.
#[derive(Serialize, Deserialize, Default, Clone)]
#[serde(default)]
pub struct ReportSettings {
    /// The file of coverage.py's that they came from.
    pub coveragepy_file: Option<String>,
    /// That file was named, so `report` would not find it by itself.
    pub is_pinned: bool,
    pub rules: Rules,
    pub report_include: Vec<String>,
    pub report_omit: Vec<String>,
    pub exclude_lines: Option<Vec<String>>,
    pub exclude_also: Vec<String>,
    pub partial_branches: Option<Vec<String>>,
    pub partial_branches_always: Option<Vec<String>>,
    pub partial_also: Vec<String>,
    pub fail_under: Option<f64>,
    pub fail_under_statements: Option<f64>,
    pub fail_under_branches: Option<f64>,
    pub fail_under_conditions: Option<f64>,
    /// The least percentage for the files that each pattern selects, taken together.
    pub thresholds: BTreeMap<String, f64>,
    pub precision: usize,
    pub skip_covered: bool,
    pub skip_empty: bool,
    /// The tags of warnings that are not shown. Gates heed them all the same.
    pub silence: Vec<String>,
    /// Gates pass over files that do not parse.
    pub ignore_errors: bool,
    pub paths: PathAliases,
    pub outputs: Outputs,
}

/// Flags of `coverage run` or of pytest-cov. Each replaces the file's setting of the same name.
#[derive(Default)]
pub struct CoveragepyFlags {
    pub source: Option<Vec<String>>,
    pub include: Option<Vec<String>>,
    pub omit: Option<Vec<String>>,
    pub branch: bool,
}

const INSTRUMENT_KEYS: [&str; 9] = [
    "source",
    "include",
    "omit",
    "include_namespace_packages",
    "time",
    "counts",
    "branch",
    "conditions",
    "per_test",
];

impl Settings {
    /// `rcfile` names a file of coverage.py's, which then wins.
    pub fn load(root: &Path, rcfile: Option<&Path>) -> Result<Self> {
        let pyproject = root.join("pyproject.toml");
        if rcfile.is_none() && mentions(&pyproject, "py3tester") {
            let document = read_toml(&pyproject)?;
            if let Some(table) = document.get("tool").and_then(|tool| tool.get("py3tester")) {
                return Self::from_own_table(root, table)
                    .context("in [tool.py3tester] of pyproject.toml");
            }
        }
        let settings = Self::for_coveragepy(root, rcfile, &CoveragepyFlags::default())?;
        Ok(if settings.report.coveragepy_file.is_some() { settings } else { Self::default() })
    }

    /// What coverage.py would go by when given these flags, whether or not it has a file.
    pub fn for_coveragepy(
        root: &Path,
        rcfile: Option<&Path>,
        flags: &CoveragepyFlags,
    ) -> Result<Self> {
        let mut diagnostics = Vec::new();
        let (file, table) = coveragepy::read(root, rcfile, &mut diagnostics)?.unzip();
        let mut settings = Self::from_table(root, table.unwrap_or_default())
            .with_context(|| format!("in {}", file.as_deref().unwrap_or_default()))?;
        settings.source = flags.source.clone().unwrap_or(settings.source);
        settings.include = flags.include.clone().unwrap_or(settings.include);
        settings.omit = flags.omit.clone().unwrap_or(settings.omit);
        settings.branch |= flags.branch;
        settings.is_coveragepy = true;
        settings.diagnostics = diagnostics;
        settings.report.is_pinned =
            rcfile.is_some() || std::env::var_os("COVERAGE_RCFILE").is_some();
        (settings.report.rules, settings.report.coveragepy_file) = (Rules::Coveragepy, file);
        Ok(settings)
    }

    fn from_own_table(root: &Path, table: &toml::Value) -> Result<Self> {
        let Some(table) = table.as_table() else { bail!("it must be a table") };
        let report_keys = serde_json::to_value(ReportSettings::default())?;
        let mut known = toml::Table::new();
        let mut diagnostics = Vec::new();
        for (written, value) in table {
            let key = written.replace('-', "_");
            let is_internal = matches!(&*key, "coveragepy_file" | "is_pinned" | "outputs");
            if INSTRUMENT_KEYS.contains(&&*key) || (report_keys.get(&key).is_some() && !is_internal)
            {
                known.insert(key, value.clone());
            } else {
                diagnostics.push(
                    UNKNOWN_SETTING.with(format!(
                        "pyproject.toml: [tool.py3tester] has no setting `{written}`"
                    )),
                );
            }
        }
        let settings = Self::from_table(root, known)?;
        for name in settings.report.silence.iter().filter(|name| Tag::named(name).is_none()) {
            let message =
                format!("pyproject.toml: `silence` names `{name}`, which is the tag of no warning");
            diagnostics.push(UNKNOWN_SETTING.with(message));
        }
        Ok(Self { diagnostics, is_own_table: true, ..settings })
    }

    fn from_table(root: &Path, table: toml::Table) -> Result<Self> {
        let mut settings = Self { report: table.clone().try_into()?, ..table.try_into()? };
        settings.report.paths = settings.report.paths.tidied(root).context("`paths`")?;
        Filter::new(root, &settings.include, &settings.omit)?;
        settings.report.check(root)?;
        Ok(settings)
    }
}

impl ReportSettings {
    pub fn check(&self, root: &Path) -> Result<()> {
        let totals = [
            self.fail_under,
            self.fail_under_statements,
            self.fail_under_branches,
            self.fail_under_conditions,
        ];
        for threshold in totals.iter().flatten().chain(self.thresholds.values()) {
            ensure!(
                (0.0..=100.0).contains(threshold),
                "a threshold is a percentage from 0 to 100, not {threshold}"
            );
        }
        ensure!(self.precision < 10, "`precision` is a number of decimals from 0 to 9");
        Filter::new(root, &self.report_include, &self.report_omit)?;
        Globs::new(root, &self.thresholds.keys().cloned().collect::<Vec<_>>())?;
        let replaced = [&self.exclude_lines, &self.partial_branches, &self.partial_branches_always];
        for patterns in
            replaced.into_iter().flatten().chain([&self.exclude_also, &self.partial_also])
        {
            compile_python_patterns(patterns)?;
        }
        Ok(())
    }
}
