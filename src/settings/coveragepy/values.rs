//! The values of coverage.py's settings, which in an INI file are all text.

use std::sync::LazyLock;

use anyhow::{Context, Result, anyhow, bail};
use regex::Regex;
use toml::Value;

#[derive(Clone, Copy)]
pub enum Type {
    List,
    Patterns,
    Flag,
    Number,
    Text,
    Path,
}

pub fn convert(kind: Type, value: &Value) -> Result<Value> {
    let text = match value {
        Value::String(text) => expand(text)?,
        Value::Array(items) => {
            let expanded =
                |it: &Value| it.as_str().map_or(Ok(it.clone()), |it| expand(it).map(Value::from));
            return items.iter().map(expanded).collect::<Result<_>>().map(Value::Array);
        }
        other => return Ok(other.clone()),
    };
    let items = |separators: &[char]| -> Value {
        text.split(separators).map(str::trim).filter(|it| !it.is_empty()).collect::<Vec<_>>().into()
    };
    Ok(match kind {
        Type::Text => text.as_str().into(),
        Type::Path => with_home(&text).into(),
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

/// Expands a leading `~`.
pub fn with_home(path: &str) -> String {
    match (path.strip_prefix('~'), std::env::home_dir()) {
        (Some(rest), Some(home)) if rest.is_empty() || rest.starts_with(['/', '\\']) => {
            format!("{}{rest}", home.display())
        }
        _ => path.into(),
    }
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
    if !text.contains('$') {
        return Ok(text.into());
    }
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
