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
pub use coveragepy::CoveragepyFlags;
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
    /// Paths, patterns for paths, or names of modules.
    pub source: Vec<String>,
    /// More of them, which are names even where a folder has that name.
    pub source_packages: Vec<String>,
    /// More of them, which are folders and nothing else.
    pub source_folders: Vec<String>,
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
    /// Comments such as `# pragma: >=3.12 cover` apply, as they do with the plugin covdefaults.
    pub has_conditional_pragmas: bool,
    /// coverage.py would use a trace function even on Python 3.14 and later.
    pub needs_trace_function: bool,
    /// The user turned off coverage.py's warnings about a source that it does not meet.
    pub sources_may_be_absent: bool,
}

/// The keys of `[tool.py3tester]`.
const OWN_KEYS: &[&str] = &[
    "source",
    "include",
    "omit",
    "include_namespace_packages",
    "paths",
    "time",
    "counts",
    "branch",
    "conditions",
    "per_test",
    "rules",
    "report_include",
    "report_omit",
    "exclude_lines",
    "exclude_also",
    "partial_branches",
    "partial_branches_always",
    "partial_also",
    "fail_under",
    "fail_under_statements",
    "fail_under_branches",
    "fail_under_conditions",
    "thresholds",
    "ignore_errors",
    "precision",
    "skip_covered",
    "skip_empty",
    "silence",
];

impl Settings {
    /// `rcfile` names a file of coverage.py's, which then wins.
    pub fn load(root: &Path, rcfile: Option<&Path>) -> Result<Self> {
        let mut own = Self::default();
        if let Some(table) = own_table(root)?.filter(|_| rcfile.is_none()) {
            own = Self::from_own_table(root, &table).context(IN_OWN_TABLE)?;
            // Nobody who silences a warning means to drop coverage.py's settings.
            if table.len() != 1 || !table.contains_key("silence") {
                return Ok(own);
            }
        }
        let settings = Self::for_coveragepy(root, rcfile, &CoveragepyFlags::default())?;
        Ok(if settings.report.coveragepy_file.is_some() { settings } else { own })
    }

    /// What coverage.py would go by when given these flags, whether or not it has a file.
    pub fn for_coveragepy(
        root: &Path,
        rcfile: Option<&Path>,
        flags: &CoveragepyFlags,
    ) -> Result<Self> {
        let mut settings = coveragepy::load(root, rcfile, flags)?;
        if let Some(mut table) = own_table(root)? {
            table.retain(|key, _| key == "silence");
            let own = Self::from_own_table(root, &table).context(IN_OWN_TABLE)?;
            settings.report.silence.extend(own.report.silence);
            settings.diagnostics.extend(own.diagnostics);
        }
        Ok(settings)
    }

    /// Every configured source, of whatever kind.
    pub fn sources(&self) -> impl Iterator<Item = &String> {
        self.source.iter().chain(&self.source_packages).chain(&self.source_folders)
    }

    fn from_own_table(root: &Path, table: &toml::Table) -> Result<Self> {
        let mut known = toml::Table::new();
        let mut diagnostics = Vec::new();
        for (written, value) in table {
            let key = written.replace('-', "_");
            if OWN_KEYS.contains(&&*key) {
                known.insert(key, value.clone());
            } else {
                let message =
                    format!("pyproject.toml: [tool.py3tester] has no setting `{written}`");
                diagnostics.push(UNKNOWN_SETTING.with(message));
            }
        }
        let mut settings =
            Self { diagnostics, is_own_table: true, ..Self::from_table(root, known)? };
        settings.check_silence("pyproject.toml");
        Ok(settings)
    }

    fn from_table(root: &Path, table: toml::Table) -> Result<Self> {
        // A comment may be in any code page, but a pattern would silently match nothing.
        let is_garbled =
            |value: &toml::Value| value.to_string().contains(char::REPLACEMENT_CHARACTER);
        if let Some((key, _)) = table.iter().find(|(_, value)| is_garbled(value)) {
            bail!("`{key}` is not valid UTF-8; save the file in that encoding");
        }
        let mut settings = Self { report: table.clone().try_into()?, ..table.try_into()? };
        // An unset variable leaves a blank, which would name the whole project.
        for sources in
            [&mut settings.source, &mut settings.source_packages, &mut settings.source_folders]
        {
            sources.retain(|source| !source.trim().is_empty());
        }
        settings.report.paths = settings.report.paths.tidied(root).context("`paths`")?;
        Filter::new(root, &settings.include, &settings.omit)?;
        settings.report.check(root)?;
        Ok(settings)
    }

    fn check_silence(&mut self, file: &str) {
        for name in self.report.silence.iter().filter(|name| Tag::named(name).is_none()) {
            let message =
                format!("{file}: `silence` names `{name}`, which is the tag of no warning");
            self.diagnostics.push(UNKNOWN_SETTING.with(message));
        }
    }
}

const IN_OWN_TABLE: &str = "in [tool.py3tester] of pyproject.toml";

fn own_table(root: &Path) -> Result<Option<toml::Table>> {
    let pyproject = root.join("pyproject.toml");
    if !mentions(&pyproject, "py3tester") {
        return Ok(None);
    }
    match read_toml(&pyproject)?.get("tool").and_then(|tool| tool.get("py3tester")) {
        Some(toml::Value::Table(table)) => Ok(Some(table.clone())),
        Some(_) => bail!("{IN_OWN_TABLE}: it must be a table"),
        None => Ok(None),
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
