//! File patterns in coverage.py's dialect, which no glob crate speaks.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use regex::{Regex, RegexBuilder};

pub struct Globs {
    root: PathBuf,
    any: Option<Regex>,
}

impl Globs {
    pub fn new(root: &Path, patterns: &[String]) -> Result<Self> {
        let mut choices = Vec::new();
        for written in patterns {
            let context = || format!("`{written}` is not a valid file pattern");
            let pattern = written.replace('\\', "/");
            let anywhere = if pattern.contains('/') { "" } else { "**/" };
            let choice = translate(&format!("{anywhere}{pattern}")).with_context(context)?;
            Regex::new(&choice).with_context(context)?;
            choices.push(choice);
            if !pattern.starts_with(['*', '?']) {
                choices.push(anchored(root, &pattern).with_context(context)?);
            }
        }
        let mut any = RegexBuilder::new(&format!("^(?:{})$", choices.join("|")));
        let any = (!choices.is_empty()).then(|| any.case_insensitive(cfg!(windows)).build());
        Ok(Self { root: root.into(), any: any.transpose()? })
    }

    /// The path is absolute, or relative to the root.
    pub fn matches(&self, path: impl AsRef<Path>) -> bool {
        let absolute = || slashed(&crate::files::tidy(&self.root.join(&path)));
        self.any.as_ref().is_some_and(|any| any.is_match(&absolute()))
    }
}

/// `omit` beats `include`, and an empty `include` takes everything.
pub struct Filter {
    include: Globs,
    omit: Globs,
}

impl Filter {
    pub fn new(root: &Path, include: &[String], omit: &[String]) -> Result<Self> {
        Ok(Self { include: Globs::new(root, include)?, omit: Globs::new(root, omit)? })
    }

    pub fn omits(&self, path: impl AsRef<Path>) -> bool {
        self.omit.matches(path)
    }

    pub fn allows(&self, path: impl AsRef<Path>) -> bool {
        (self.include.any.is_none() || self.include.matches(&path)) && !self.omits(path)
    }
}

/// A test for one name, in the shell's dialect: there `[!a]` is a negation, and a lone bracket is text.
pub fn name_matcher(pattern: &str) -> impl Fn(&str) -> bool + use<> {
    let translated = translate_name(&pattern.replace("[!", "[^"));
    let mut builder =
        RegexBuilder::new(&format!("^{}$", translated.unwrap_or_else(|_| regex::escape(pattern))));
    let regex = builder.case_insensitive(cfg!(windows)).build().ok();
    move |name| regex.as_ref().is_some_and(|it| it.is_match(name))
}

/// A pattern as seen from the root. Links in its fixed beginning are followed, or else not.
fn anchored(root: &Path, pattern: &str) -> Result<String> {
    let wildcard = pattern.find(['*', '?', '[']).unwrap_or(pattern.len());
    let (fixed, rest) = match pattern[..wildcard].rfind('/') {
        _ if wildcard == pattern.len() => (pattern, ""),
        Some(slash) => (&pattern[..=slash], &pattern[slash..]),
        None => ("", &*format!("/{pattern}")),
    };
    let written = crate::files::tidy(&root.join(fixed));
    let real = dunce::canonicalize(&written).unwrap_or_else(|_| written.clone());
    let [written, real] =
        [written, real].map(|it| regex::escape(slashed(&it).trim_end_matches('/')));
    Ok(format!("(?:{written}|{real}){}", translate(rest)?))
}

fn slashed(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

fn translate(pattern: &str) -> Result<String> {
    let parts: Vec<_> = pattern.split('/').collect();
    let mut regex = String::new();
    for (index, &part) in parts.iter().enumerate() {
        let (is_first, is_last) = (index == 0, index + 1 == parts.len());
        match part {
            "**" if index > 0 && parts[index - 1] == "**" => {
                bail!("`**/**` means no more than `**`")
            }
            "*" | "**" if is_last && !is_first => regex += ".*",
            "*" if is_first && !is_last => regex += "(?:.*/)?",
            "**" => regex += "(?:.*/)?",
            _ if part.contains("**") => bail!("`**` must be a whole part of the path"),
            _ => regex += &(translate_name(part)? + if is_last { "" } else { "/" }),
        }
    }
    Ok(regex)
}

fn translate_name(mut name: &str) -> Result<String> {
    let mut regex = String::new();
    while let Some(first) = name.chars().next() {
        let length =
            if first == '[' { name.find(']').map_or(1, |at| at + 1) } else { first.len_utf8() };
        match &name[..length] {
            "*" => regex += "[^/]*",
            "?" => regex += "[^/]",
            "[" | "]" => bail!("a bracket has no partner"),
            class if first == '[' => regex += &format!("[{}", class[1..].replace('[', "\\[")),
            literal => regex += &regex::escape(literal),
        }
        name = &name[length..];
    }
    Ok(regex)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_select_what_they_do_in_coverage_py() {
        let selects = |pattern: &str, path| {
            Globs::new(Path::new("/a [b]"), &[pattern.into()]).unwrap().matches(path)
        };
        for pattern in [
            "tests/*",
            "*/tests/*",
            "t.py",
            "**/deep/*.py",
            "./tests/**/?.py",
            "tests\\*",
            "a/..//tests/*",
            "t*/*",
        ] {
            assert!(selects(pattern, "tests/deep/t.py"), "{pattern}");
        }
        for pattern in ["tests/*.py", "tests", "tests/", "*tests*", "*tests/*", "[!a].py", "deep/*"]
        {
            assert!(!selects(pattern, "tests/deep/t.py"), "{pattern}");
        }
    }

    #[test]
    fn malformed_patterns_are_refused() {
        for pattern in ["***", "x**", "**x", "a/**/**/b", "[a", "a]"] {
            assert!(Globs::new(Path::new("/"), &[pattern.into()]).is_err(), "{pattern}");
        }
    }
}
