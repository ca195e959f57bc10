//! What pytest-cov's flags mean.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::files;

/// Each takes the next word as its value, unless it has one after `=`.
const WITH_VALUE: [&str; 5] =
    ["--cov-report", "--cov-config", "--cov-fail-under", "--cov-precision", "--cov-context"];
const SWITCHES: [&str; 6] =
    ["--cov", "--cov-reset", "--cov-append", "--cov-branch", "--no-cov", "--no-cov-on-fail"];

#[derive(Default, Clone)]
pub struct Flags {
    /// Whether any flag but `--no-cov` is there.
    pub is_given: bool,
    /// They come from pytest's settings, but pytest did not run.
    pub is_unused: bool,
    /// The value of each `--cov`, which a bare one lacks.
    pub sources: Vec<Option<String>>,
    /// The sources of earlier runs, whose traces count too.
    pub earlier_sources: Vec<String>,
    pub config: Option<PathBuf>,
    pub reports: Vec<Wanted>,
    pub fail_under: Option<f64>,
    pub precision: Option<usize>,
    pub branch: bool,
    pub append: bool,
    pub has_contexts: bool,
    pub no_cov: bool,
    pub no_cov_on_fail: bool,
    /// Where pytest runs, from the project root: its paths start there.
    pub folder: PathBuf,
}

/// One `--cov-report=KIND:DETAIL`.
#[derive(Clone, PartialEq, Debug)]
pub struct Wanted {
    pub kind: String,
    pub detail: Option<String>,
}

/// pytest-cov's flags among pytest's arguments, each as one word.
pub fn pick(arguments: &[String]) -> Vec<String> {
    let mut picked = Vec::new();
    let mut words = arguments.iter().take_while(|it| *it != "--").peekable();
    while let Some(word) = words.next() {
        let name = word.split('=').next().unwrap_or_default();
        if !WITH_VALUE.contains(&name) && !SWITCHES.contains(&name) {
            continue;
        }
        let may_take_next = name == word && (name == "--cov" || WITH_VALUE.contains(&name));
        match words.next_if(|next| may_take_next && !next.starts_with('-')) {
            Some(value) => picked.push(format!("{word}={value}")),
            None => picked.push(word.clone()),
        }
    }
    picked
}

impl Flags {
    /// From what [`pick`] gives. A later flag wins over an earlier one.
    pub fn parse(picked: &[String], folder: &Path) -> Result<Self> {
        let mut flags = Self { folder: folder.into(), ..Self::default() };
        for word in picked {
            let (name, value) = word.split_once('=').map_or((&**word, None), |(a, b)| (a, Some(b)));
            flags.set(name, value).with_context(|| format!("pytest's flag `{word}`"))?;
            flags.is_given |= name != "--no-cov";
        }
        Ok(flags)
    }

    fn set(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        let needed = || value.context("it needs a value");
        match name {
            "--cov" => self.sources.push(value.map(String::from)),
            "--cov-reset" => self.sources.clear(),
            "--cov-append" => self.append = true,
            "--cov-branch" => self.branch = true,
            "--no-cov" => self.no_cov = true,
            "--no-cov-on-fail" => self.no_cov_on_fail = true,
            // To coverage.py its default name means "look in the usual places".
            "--cov-config" if value == Some(".coveragerc") => self.config = None,
            "--cov-config" => self.config = Some(self.folder.join(needed()?)),
            "--cov-precision" => {
                self.precision = Some(needed()?.parse().ok().context("it takes a whole number")?)
            }
            "--cov-fail-under" => {
                let number = needed()?.parse().ok().filter(|it| (0.0..=100.0).contains(it));
                self.fail_under = Some(number.context("it takes a percentage from 0 to 100")?);
            }
            "--cov-context" => {
                ensure!(needed()? == "test", "its only value is `test`");
                self.has_contexts = true;
            }
            "--cov-report" => {
                let wanted = Wanted::parse(needed()?)?;
                self.reports.retain(|it| it.kind != wanted.kind);
                self.reports.push(wanted);
            }
            _ => {}
        }
        Ok(())
    }

    /// What replaces the `source` setting. A bare `--cov` leaves that in force.
    pub fn source(&self, root: &Path) -> Option<Vec<String>> {
        let named: Vec<_> = self.sources.iter().cloned().collect::<Option<_>>()?;
        let from_root = |name: &String| {
            let path = files::tidy(&root.join(&self.folder).join(name));
            match self.folder != Path::new("") && path.is_dir() {
                true => format!("./{}", files::relative(&path, root)),
                false => name.clone(),
            }
        };
        (!named.is_empty())
            .then(|| named.iter().filter(|it| !it.is_empty()).map(from_root).collect())
    }
}

impl Wanted {
    fn parse(text: &str) -> Result<Self> {
        let (kind, detail) = text.split_once(':').map_or((text, None), |(a, b)| (a, Some(b)));
        match (kind, detail) {
            ("" | "term" | "term-missing", None)
            | ("term" | "term-missing", Some("skip-covered")) => {}
            ("annotate" | "html" | "xml" | "json" | "lcov" | "markdown" | "markdown-append", _) => {
            }
            _ => bail!(
                "it takes term or term-missing, perhaps with `:skip-covered`, or html, xml, json, \
                 lcov, markdown or markdown-append, perhaps with `:PATH`"
            ),
        }
        Ok(Self { kind: kind.into(), detail: detail.map(String::from) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Flags> {
        Flags::parse(&pick(&shlex::split(line).unwrap()), Path::new(""))
    }

    #[test]
    fn a_bare_cov_leaves_the_configured_source() {
        let source = |line| parse(line).unwrap().source(Path::new("/")).map(|it| it.join(" "));
        assert_eq!(source("--cov a -x --cov=b tests").as_deref(), Some("a b"));
        assert_eq!(source("--cov=a --cov-reset --cov b").as_deref(), Some("b"));
        assert_eq!(source("--cov=").as_deref(), Some(""));
        for line in ["--cov -x", "--cov=a --cov", "--cover=a", "-- --cov=a"] {
            assert_eq!(source(line), None, "{line}");
        }
    }

    #[test]
    fn the_last_of_each_flag_wins() {
        let line =
            "--cov-fail-under 9 --cov-report xml:a --cov-fail-under=7.5 --cov-report=xml:C:/b";
        let flags = parse(line).unwrap();
        assert_eq!(flags.fail_under, Some(7.5));
        assert_eq!(flags.reports, [Wanted { kind: "xml".into(), detail: Some("C:/b".into()) }]);
    }

    #[test]
    fn what_pytest_cov_refuses_is_refused() {
        for line in
            ["--cov-report=pdf", "--cov-report=term:x", "--cov-fail-under=101", "--cov-config"]
        {
            assert!(parse(line).is_err(), "{line}");
        }
    }
}
