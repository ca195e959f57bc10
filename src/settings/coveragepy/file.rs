//! Finds the one file of settings that coverage.py would read.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use toml::{Table, Value};

use super::values::{Type, convert};
use crate::files;
use crate::settings::documents::{mentions, read_toml};
use crate::settings::ini;

pub struct File {
    pub name: String,
    /// By name, without `coverage:` or `tool.coverage`.
    sections: Table,
}

impl File {
    /// A file that is named, or that is coverage.py's alone, is taken even if it is empty.
    pub fn find(root: &Path, rcfile: Option<&Path>) -> Result<Option<Self>> {
        if let Some(named) = named(rcfile) {
            return Self::read(root, &named, true).map(Some);
        }
        for path in [".coveragerc", ".coveragerc.toml"].map(|name| root.join(name)) {
            if path.is_file() {
                return Self::read(root, &path, true).map(Some);
            }
        }
        let shared = [
            ("setup.cfg", "[coverage:"),
            ("tox.ini", "[coverage:"),
            ("pyproject.toml", "coverage"),
        ];
        for (name, sign) in shared {
            if mentions(&root.join(name), sign) {
                let file = Self::read(root, &root.join(name), false)?;
                if super::sets_something(&file) {
                    return Ok(Some(file));
                }
            }
        }
        Ok(None)
    }

    fn read(root: &Path, path: &Path, is_own: bool) -> Result<Self> {
        let is_toml = path.extension().is_some_and(|it| it == "toml");
        Ok(Self {
            name: path.strip_prefix(root).unwrap_or(path).display().to_string(),
            sections: if is_toml {
                toml_sections(path, is_own)?
            } else {
                ini_sections(path, is_own)?
            },
        })
    }

    pub fn keys(&self, section: &str) -> impl Iterator<Item = &String> {
        self.sections.get(section).and_then(Value::as_table).into_iter().flat_map(Table::keys)
    }

    pub fn get(&self, section: &str, key: &str, kind: Type) -> Result<Option<Value>> {
        let written = self.sections.get(section).and_then(|it| it.get(key));
        let value = written.map(|it| convert(kind, it)).transpose();
        value.with_context(|| format!("`{key}` in [{section}]"))
    }

    pub fn list(&self, section: &str, key: &str) -> Result<Vec<String>> {
        let Some(value) = self.get(section, key, Type::List)? else { return Ok(Vec::new()) };
        value.try_into().with_context(|| format!("`{key}` in [{section}]"))
    }
}

/// The file that a flag or the environment names. To coverage.py, `.coveragerc` names none.
pub fn named(rcfile: Option<&Path>) -> Option<PathBuf> {
    let from_environment = std::env::var_os("COVERAGE_RCFILE").filter(|it| !it.is_empty());
    let from_flag = rcfile.filter(|it| it.as_os_str() != ".coveragerc");
    from_flag.map(PathBuf::from).or(from_environment.map(PathBuf::from))
}

/// In a file of its own the prefix may be left out. A section that has it hides one that does not.
fn toml_sections(path: &Path, is_own: bool) -> Result<Table> {
    let document = read_toml(path)?;
    let nested = document.get("tool").and_then(|tool| tool.get("coverage")?.as_table()).cloned();
    let mut sections = if is_own { document } else { Table::new() };
    sections.extend(nested.unwrap_or_default());
    Ok(sections)
}

fn ini_sections(path: &Path, is_own: bool) -> Result<Table> {
    let parsed = ini::parse(&files::read_text(path)?)
        .map_err(|reason| anyhow!("{}:{reason}", path.display()))?;
    let mut sections = Table::new();
    for section in parsed {
        let name = match section.name.strip_prefix("coverage:") {
            Some(name) => name,
            None if is_own && !sections.contains_key(&section.name) => &section.name,
            None => continue,
        };
        let mut keys = Table::new();
        for ini::Entry { key, value, line } in section.entries {
            if keys.insert(key.clone(), value.into()).is_some() {
                bail!("{}:{line}: [{}] sets `{key}` twice; keep one", path.display(), section.name);
            }
        }
        sections.insert(name.into(), keys.into());
    }
    Ok(sections)
}
