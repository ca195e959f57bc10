//! Runs git in one working tree, whatever the environment says of others.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// Hooks inherit these. They point at one repository, or change how paths and diffs are read.
const STEERING: [&str; 11] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_COMMON_DIR",
    "GIT_INDEX_FILE",
    "GIT_PREFIX",
    "GIT_LITERAL_PATHSPECS",
    "GIT_GLOB_PATHSPECS",
    "GIT_NOGLOB_PATHSPECS",
    "GIT_ICASE_PATHSPECS",
    "GIT_DIFF_OPTS",
    "GIT_EXTERNAL_DIFF",
];

#[derive(Clone)]
pub struct Repository {
    /// The top of its working tree.
    pub top: PathBuf,
    variables: Vec<(&'static str, OsString)>,
}

/// The top of the repository that holds a folder, unless that is the folder itself.
pub fn top_above(folder: &Path) -> Option<&Path> {
    let is_top =
        |it: &&Path| [".git", ".hg", ".svn", ".bzr"].iter().any(|name| it.join(name).exists());
    folder.ancestors().find(is_top).filter(|top| *top != folder)
}

impl Repository {
    pub fn at(top: PathBuf) -> Self {
        Self { top, variables: Vec::new() }
    }

    /// The one that holds a folder.
    pub fn around(folder: &Path) -> Result<Self> {
        let absolute =
            |name| Some((name, std::path::absolute(std::env::var_os(name)?).ok()?.into()));
        let variables: Vec<_> =
            ["GIT_DIR", "GIT_WORK_TREE"].into_iter().filter_map(absolute).collect();
        let found = Self::at(folder.into());
        // `GIT_DIR` alone makes any folder the top, so it only serves where git finds nothing.
        let is_deliberate = variables.len() == 2;
        let named = Self { variables, top: std::env::current_dir()? };
        let [first, second] = if is_deliberate { [named, found] } else { [found, named] };
        first.holding(folder).or_else(|error| second.holding(folder).map_err(|_| error))
    }

    fn holding(mut self, folder: &Path) -> Result<Self> {
        let top = self.text(&["rev-parse", "--show-toplevel"])?;
        self.top = dunce::canonicalize(top.trim_end_matches(['\r', '\n']))?;
        ensure!(
            folder.starts_with(&self.top),
            "{} is outside git's working tree",
            folder.display()
        );
        Ok(self)
    }

    /// The same with another index.
    pub fn with_index(&self, index: &Path) -> Self {
        let mut other = self.clone();
        other.variables.push(("GIT_INDEX_FILE", index.into()));
        other
    }

    pub fn run(&self, arguments: &[&str]) -> Result<Vec<u8>> {
        let mut command = Command::new("git");
        for name in STEERING {
            command.env_remove(name);
        }
        command.envs(self.variables.iter().cloned()).env("GIT_OPTIONAL_LOCKS", "0");
        command.args(arguments).current_dir(&self.top).stdin(Stdio::null());
        let done = command.output().context("cannot run git")?;
        let complaint = String::from_utf8_lossy(&done.stderr);
        ensure!(done.status.success(), "git failed. {}", complaint.trim());
        Ok(done.stdout)
    }

    pub fn text(&self, arguments: &[&str]) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.run(arguments)?).into())
    }

    /// The output of a command with `-z`.
    pub fn records(&self, arguments: &[&str]) -> Result<Vec<String>> {
        Ok(self.text(arguments)?.split_terminator('\0').map(String::from).collect())
    }
}
