//! Restates coverage.py's configuration in our settings' terms.

mod covdefaults;
mod file;
mod values;

use std::path::Path;

use anyhow::{Context, Result};
use toml::{Table, Value};

use super::{Rules, Settings};
use crate::diagnostics::project::IGNORED_SETTING;
use file::File;
use values::{Type, with_home};

/// Flags of `coverage run` or of pytest-cov. Each replaces the file's setting of the same name.
#[derive(Default)]
pub struct CoveragepyFlags {
    pub source: Option<Vec<String>>,
    pub include: Option<Vec<String>>,
    pub omit: Option<Vec<String>>,
    pub branch: bool,
}

/// Section, key, type, and our name for it.
const KEYS: &[(&str, &str, Type, &str)] = &[
    ("run", "source", Type::List, "source"),
    ("run", "source_pkgs", Type::List, "source_packages"),
    ("run", "source_dirs", Type::List, "source_folders"),
    ("run", "include", Type::List, "include"),
    ("run", "omit", Type::List, "omit"),
    ("run", "branch", Type::Flag, "branch"),
    ("report", "include", Type::List, "report_include"),
    ("report", "omit", Type::List, "report_omit"),
    ("report", "include_namespace_packages", Type::Flag, "include_namespace_packages"),
    ("report", "exclude_lines", Type::Patterns, "exclude_lines"),
    ("report", "exclude_also", Type::Patterns, "exclude_also"),
    ("report", "partial_branches", Type::Patterns, "partial_branches"),
    ("report", "partial_branches_always", Type::Patterns, "partial_branches_always"),
    ("report", "partial_also", Type::Patterns, "partial_also"),
    ("report", "fail_under", Type::Number, "fail_under"),
    ("report", "precision", Type::Number, "precision"),
    ("report", "skip_covered", Type::Flag, "skip_covered"),
    ("report", "skip_empty", Type::Flag, "skip_empty"),
    ("report", "ignore_errors", Type::Flag, "ignore_errors"),
    // coverage.py passes over a section that it does not know.
    ("py3tester", "silence", Type::List, "silence"),
    ("py3tester", "time", Type::Flag, "time"),
    ("py3tester", "counts", Type::Flag, "counts"),
    ("py3tester", "conditions", Type::Flag, "conditions"),
    ("py3tester", "per_test", Type::Flag, "per_test"),
];

/// The fields of [`super::Outputs`].
const OUTPUT_KEYS: &[(&str, &str, Type)] = &[
    ("run", "command_line", Type::Text),
    ("run", "context", Type::Text),
    ("run", "data_file", Type::Path),
    ("run", "dynamic_context", Type::Text),
    ("run", "parallel", Type::Flag),
    ("run", "relative_files", Type::Flag),
    ("report", "contexts", Type::List),
    ("report", "format", Type::Text),
    ("report", "show_missing", Type::Flag),
    ("report", "sort", Type::Text),
    ("html", "directory", Type::Path),
    ("html", "show_contexts", Type::Flag),
    ("html", "skip_covered", Type::Flag),
    ("html", "skip_empty", Type::Flag),
    ("html", "title", Type::Text),
    ("xml", "output", Type::Path),
    ("xml", "package_depth", Type::Number),
    ("json", "output", Type::Path),
    ("json", "pretty_print", Type::Flag),
    ("json", "show_contexts", Type::Flag),
    ("lcov", "output", Type::Path),
];

/// The rest of what coverage.py knows, by section.
const OTHER_KEYS: &[(&str, &str)] = &[
    ("run", "concurrency core cover_pylib debug debug_file disable_warnings"),
    ("run", "patch plugins sigterm timid"),
    ("html", "extra_css"),
    ("lcov", "line_checksums"),
];

pub fn load(root: &Path, rcfile: Option<&Path>, flags: &CoveragepyFlags) -> Result<Settings> {
    let mut settings = match File::find(root, rcfile)? {
        Some(file) => restate(root, &file, flags).with_context(|| format!("in {}", file.name))?,
        None => flags.applied_to(Settings::default()),
    };
    settings.is_coveragepy = true;
    settings.report.rules = Rules::Coveragepy;
    settings.report.is_pinned = file::named(rcfile).is_some();
    Ok(settings)
}

impl CoveragepyFlags {
    fn applied_to(&self, settings: Settings) -> Settings {
        Settings {
            source: self.source.clone().unwrap_or(settings.source),
            include: self.include.clone().unwrap_or(settings.include),
            omit: self.omit.clone().unwrap_or(settings.omit),
            branch: self.branch || settings.branch,
            ..settings
        }
    }
}

/// A shared file with nothing but unknown keys does not end the search.
fn sets_something(file: &File) -> bool {
    let has = |section: &str, key: &str| file.keys(section).any(|it| it == key);
    file.keys("paths").next().is_some()
        || KEYS.iter().any(|it| has(it.0, it.1))
        || OUTPUT_KEYS.iter().any(|it| has(it.0, it.1))
        || OTHER_KEYS.iter().any(|(section, keys)| keys.split(' ').any(|key| has(section, key)))
}

fn restate(root: &Path, file: &File, flags: &CoveragepyFlags) -> Result<Settings> {
    let (mut table, mut outputs) = (Table::new(), Table::new());
    for &(section, key, kind, ours) in KEYS {
        table.extend(file.get(section, key, kind)?.map(|value| (ours.into(), value)));
    }
    for &(section, key, kind) in OUTPUT_KEYS {
        outputs.extend(file.get(section, key, kind)?.map(|it| (format!("{section}_{key}"), it)));
    }
    table.insert("outputs".into(), outputs.into());
    table.insert("paths".into(), paths(file)?.into());

    let mut settings = flags.applied_to(Settings::from_table(root, table)?);
    settings.check_silence(&file.name);
    let is_quiet = |slug: &String| slug == "module-not-imported" || slug == "source-glob-no-match";
    let report = &mut settings.report;
    report.sources_may_be_absent = file.list("run", "disable_warnings")?.iter().any(is_quiet);
    report.coveragepy_file = Some(file.name.clone());
    report.fail_under.take_if(|threshold| *threshold == 0.0);
    report.outputs.run_parallel |= file.list("run", "patch")?.iter().any(|it| it == "subprocess");
    report.outputs.run_parallel |=
        file.list("run", "concurrency")?.iter().any(|it| it == "multiprocessing");
    report.needs_trace_function = needs_trace_function(file)?;
    apply_plugins(file, &mut settings)?;

    if settings.sources().next().is_none() && is_on(file, "cover_pylib")? {
        ignore(file, &mut settings, "`cover_pylib` in [run]");
    }
    if !settings.report.outputs.report_contexts.is_empty() {
        ignore(file, &mut settings, "`contexts` in [report]");
    }
    Ok(settings)
}

/// In each list of `[paths]`, the first entry is the project's folder.
fn paths(file: &File) -> Result<Table> {
    let mut paths = Table::new();
    for name in file.keys("paths") {
        let mut entries = file.list("paths", name)?.into_iter().map(|it| with_home(&it));
        if let Some(folder) = entries.next()
            && let Value::Array(known) = paths.entry(folder).or_insert(Value::Array(Vec::new()))
        {
            known.extend(entries.map(Value::from));
        }
    }
    Ok(paths)
}

fn apply_plugins(file: &File, settings: &mut Settings) -> Result<()> {
    for plugin in file.list("run", "plugins")? {
        if plugin == "covdefaults" {
            let subtracted = file.get("covdefaults", "subtract_omit", Type::Text)?;
            covdefaults::apply(settings, subtracted.as_ref().and_then(Value::as_str).unwrap_or(""));
        } else {
            ignore(file, settings, &format!("the plugin {plugin} of `plugins` in [run]"));
        }
    }
    Ok(())
}

/// Whether the settings keep coverage.py from `sys.monitoring`, which sees a few branches otherwise.
fn needs_trace_function(file: &File) -> Result<bool> {
    let text = |key| -> Result<String> {
        let value = file.get("run", key, Type::Text)?;
        Ok(value.as_ref().and_then(Value::as_str).unwrap_or("").into())
    };
    let core = std::env::var("COVERAGE_CORE").ok().filter(|it| !it.is_empty());
    let is_green = |it: &String| matches!(&**it, "greenlet" | "eventlet" | "gevent");
    Ok(matches!(&*core.unwrap_or(text("core")?), "ctrace" | "pytrace")
        || text("dynamic_context")? == "test_function"
        || file.list("run", "concurrency")?.iter().any(is_green)
        || is_on(file, "timid")?)
}

fn is_on(file: &File, key: &str) -> Result<bool> {
    Ok(file.get("run", key, Type::Flag)? == Some(true.into()))
}

fn ignore(file: &File, settings: &mut Settings, what: &str) {
    let message =
        format!("{}: {what} is ignored, so the numbers may differ from coverage.py's", file.name);
    settings.diagnostics.push(IGNORED_SETTING.with(message));
}
