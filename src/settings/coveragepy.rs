//! Finds coverage.py's configuration as it does, and restates it in our settings' terms.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Context, Result, anyhow, bail};
use regex::Regex;
use toml::{Table, Value};

use super::documents::{mentions, read_toml};
use crate::diagnostics::Diagnostic;
use crate::diagnostics::project::IGNORED_SETTING;
use crate::files;

#[derive(Clone, Copy)]
enum Type {
    List,
    Patterns,
    Flag,
    Number,
    Text,
}

/// Section, key, type, and our name for it.
const KEYS: &[(&str, &str, Type, &str)] = &[
    ("run", "source", Type::List, "source"),
    ("run", "source_pkgs", Type::List, "source"),
    ("run", "source_dirs", Type::List, "source"),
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
    ("py3tester", "silence", Type::List, "silence"),
    ("run", "command_line", Type::Text, OUTPUTS),
    ("run", "context", Type::Text, OUTPUTS),
    ("run", "data_file", Type::Text, OUTPUTS),
    ("run", "dynamic_context", Type::Text, OUTPUTS),
    ("run", "parallel", Type::Flag, OUTPUTS),
    ("run", "relative_files", Type::Flag, OUTPUTS),
    ("report", "contexts", Type::List, OUTPUTS),
    ("report", "format", Type::Text, OUTPUTS),
    ("report", "show_missing", Type::Flag, OUTPUTS),
    ("report", "sort", Type::Text, OUTPUTS),
    ("html", "directory", Type::Text, OUTPUTS),
    ("html", "show_contexts", Type::Flag, OUTPUTS),
    ("html", "skip_covered", Type::Flag, OUTPUTS),
    ("html", "skip_empty", Type::Flag, OUTPUTS),
    ("html", "title", Type::Text, OUTPUTS),
    ("xml", "output", Type::Text, OUTPUTS),
    ("xml", "package_depth", Type::Number, OUTPUTS),
    ("json", "output", Type::Text, OUTPUTS),
    ("json", "pretty_print", Type::Flag, OUTPUTS),
    ("json", "show_contexts", Type::Flag, OUTPUTS),
    ("lcov", "output", Type::Text, OUTPUTS),
];

const OUTPUTS: &str = "outputs";

/// Keys of `[run]` and `[report]` that change no number, or ask for what we always do.
const HARMLESS: &[&str] = &[
    "command_line",
    "concurrency",
    "context",
    "core",
    "data_file",
    "debug",
    "debug_file",
    "disable_warnings",
    "dynamic_context",
    "format",
    "ignore_errors",
    "parallel",
    "patch",
    "relative_files",
    "show_missing",
    "sigterm",
    "sort",
    "timid",
];

/// Section, key and value.
type Entry = (String, String, Value);

/// The name of the file that coverage.py would use, and its settings.
pub fn read(
    root: &Path,
    rcfile: Option<&Path>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Option<(String, Table)>> {
    let from_environment = std::env::var_os("COVERAGE_RCFILE").filter(|it| !it.is_empty());
    let candidates = match rcfile.map(PathBuf::from).or(from_environment.map(PathBuf::from)) {
        Some(named) => vec![(named, true)],
        None => [".coveragerc", ".coveragerc.toml", "setup.cfg", "tox.ini", "pyproject.toml"]
            .into_iter()
            .map(|name| (root.join(name), name.starts_with(".coveragerc")))
            .filter(
                |(path, is_own)| if *is_own { path.is_file() } else { mentions(path, "coverage") },
            )
            .collect(),
    };
    for (path, is_own) in candidates {
        let name = path.strip_prefix(root).unwrap_or(&path).display().to_string();
        let is_toml = path.extension().is_some_and(|it| it == "toml");
        let entries =
            if is_toml { toml_entries(&path, is_own)? } else { ini_entries(&path, is_own)? };
        if is_own || !entries.is_empty() {
            let table =
                restate(&name, entries, diagnostics).with_context(|| format!("in {name}"))?;
            return Ok(Some((name, table)));
        }
    }
    Ok(None)
}

fn toml_entries(path: &Path, is_own: bool) -> Result<Vec<Entry>> {
    let document = read_toml(path)?;
    let nested = document.get("tool").and_then(|tool| tool.get("coverage")?.as_table());
    let sections = nested.into_iter().chain(is_own.then_some(&document)).flatten();
    let tables = sections.filter_map(|(section, keys)| Some((section, keys.as_table()?)));
    Ok(tables
        .flat_map(|(section, keys)| {
            keys.iter().map(|(key, it)| (section.clone(), key.clone(), it.clone()))
        })
        .collect())
}

fn ini_entries(path: &Path, is_own: bool) -> Result<Vec<Entry>> {
    let sections = super::ini::parse(&files::read_text(path)?)
        .map_err(|reason| anyhow!("{}:{reason}", path.display()))?;
    Ok((sections.into_iter())
        .filter_map(|(section, key, value)| {
            let section = section.strip_prefix("coverage:").or(is_own.then_some(&section))?;
            Some((section.into(), key, value.into()))
        })
        .collect())
}

fn restate(file: &str, entries: Vec<Entry>, diagnostics: &mut Vec<Diagnostic>) -> Result<Table> {
    let mut table = Table::new();
    let (mut outputs, mut paths) = (Table::new(), Table::new());
    for (section, key, value) in entries {
        if section == "paths" {
            if let Value::Array(items) = convert(Type::List, value)?
                && let [Value::String(folder), patterns @ ..] = &items[..]
                && let Value::Array(known) = paths.entry(folder).or_insert(Value::Array(Vec::new()))
            {
                known.extend_from_slice(patterns);
            }
            continue;
        }
        let Some(&(.., kind, ours)) = KEYS.iter().find(|it| (it.0, it.1) == (&section, &key))
        else {
            let is_off = matches!(value.as_str().map(parse_flag), Some(Some(false)))
                || value == false.into();
            if matches!(&*section, "run" | "report") && !HARMLESS.contains(&&*key) && !is_off {
                diagnostics.push(IGNORED_SETTING.with(format!(
                    "{file}: `{key}` in [{section}] is ignored, so the numbers may differ from coverage.py's")));
            }
            continue;
        };
        match (
            convert(kind, value).with_context(|| format!("`{key}` in [{section}]"))?,
            table.get_mut(ours),
        ) {
            (Value::Array(more), Some(Value::Array(known))) => known.extend(more),
            (value, _) if ours == OUTPUTS => _ = outputs.insert(format!("{section}_{key}"), value),
            (value, _) => _ = table.insert(ours.into(), value),
        }
    }
    table.extend([(OUTPUTS.into(), outputs.into()), ("paths".into(), paths.into())]);
    Ok(table)
}

fn convert(kind: Type, value: Value) -> Result<Value> {
    let text = match value {
        Value::String(text) => expand(&text)?,
        Value::Array(items) => {
            let expanded =
                |it: Value| it.as_str().map_or(Ok(it.clone()), |it| expand(it).map(Value::from));
            return items.into_iter().map(expanded).collect::<Result<_>>().map(Value::Array);
        }
        other => return Ok(other),
    };
    let items = |separators: &[char]| -> Value {
        text.split(separators).map(str::trim).filter(|it| !it.is_empty()).collect::<Vec<_>>().into()
    };
    Ok(match kind {
        Type::Text => text.as_str().into(),
        Type::List => items(&['\n', ',']),
        Type::Patterns => items(&['\n']),
        Type::Flag => parse_flag(&text)
            .with_context(|| format!("`{text}` is neither true nor false; write one of those"))?
            .into(),
        Type::Number => (bare(&text).parse::<i64>().map(Value::from))
            .or_else(|_| bare(&text).parse::<f64>().map(Value::from))
            .map_err(|_| anyhow!("`{text}` is not a number; write one, or remove the key"))?,
    })
}

/// A flag or a number without the comment and quotes that people add, though INI has neither.
fn bare(text: &str) -> &str {
    text.split(['#', ';']).next().unwrap_or_default().trim().trim_matches(['"', '\''])
}

fn parse_flag(text: &str) -> Option<bool> {
    match &*bare(text).to_ascii_lowercase() {
        "1" | "yes" | "true" | "on" => Some(true),
        "0" | "no" | "false" | "off" => Some(false),
        _ => None,
    }
}

/// Expands `$V`, `${V}`, `${V-default}`, `${V?}` and `$$`.
fn expand(text: &str) -> Result<String> {
    static VARIABLE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\$(?:\$|(\w+)|\{(\w+)(?:(\?)|-([^}]*))?\})").expect("the pattern is valid")
    });
    let mut missing = None;
    let expanded = VARIABLE.replace_all(text, |found: &regex::Captures| {
        let Some(name) = found.get(1).or(found.get(2)) else { return "$".into() };
        std::env::var(name.as_str()).unwrap_or_else(|_| {
            missing = missing.take().or(found.get(3).map(|_| name.as_str().to_owned()));
            found.get(4).map_or("", |default| default.as_str()).to_owned()
        })
    });
    match missing {
        Some(name) => bail!("the environment variable {name} is not set"),
        None => Ok(expanded.into()),
    }
}
