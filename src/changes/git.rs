//! What has changed since a git revision, in the working tree too.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::patch::{self, ChangedLines};

pub struct Since {
    root: PathBuf,
    /// The merge base of the revision and `HEAD`.
    base: String,
}

impl Since {
    pub fn new(root: &Path, revision: &str) -> Result<Self> {
        let mut since = Self { root: root.into(), base: String::new() };
        let base = since.text(&["merge-base", "--end-of-options", revision, "HEAD"]).with_context(
            || {
                format!(
                    "cannot find where `{revision}` and HEAD part; check the name, \
                 and in a shallow clone run `git fetch --unshallow`"
                )
            },
        )?;
        since.base = base.trim().into();
        Ok(since)
    }

    fn git(&self, arguments: &[&str]) -> Result<Vec<u8>> {
        let mut command = Command::new("git");
        let done =
            command.args(arguments).current_dir(&self.root).output().context("cannot run git")?;
        let complaint = String::from_utf8_lossy(&done.stderr);
        ensure!(done.status.success(), "git failed. {}", complaint.trim());
        Ok(done.stdout)
    }

    fn text(&self, arguments: &[&str]) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.git(arguments)?).into())
    }

    fn paths(&self, arguments: &[&str]) -> Result<Vec<String>> {
        Ok(self.text(arguments)?.split_terminator('\0').map(String::from).collect())
    }

    fn untracked(&self) -> Result<Vec<String>> {
        self.paths(&["ls-files", "-z", "--others", "--exclude-standard"])
    }

    /// Paths from the project root. A renamed file is listed under both names.
    pub fn changed_files(&self) -> Result<Vec<String>> {
        let diff = ["diff", "-z", "--name-only", "--no-renames", "--relative", &self.base, "--"];
        Ok([self.paths(&diff)?, self.untracked()?].concat())
    }

    /// A file's content at the merge base, if it existed.
    pub fn old_content(&self, path: &str) -> Option<Vec<u8>> {
        self.git(&["cat-file", "blob", &format!("{}:./{path}", self.base)]).ok()
    }

    pub fn changed_lines(&self) -> Result<ChangedLines> {
        // Spelled out, because the user's configuration can change each of these.
        let options = "diff -U0 --relative --find-renames --text --ignore-cr-at-eol --no-color \
                       --no-ext-diff --no-textconv --src-prefix=a/ --dst-prefix=b/";
        let arguments: Vec<_> =
            options.split_whitespace().chain([&*self.base, "--", "*.py", "*.pyw"]).collect();
        let mut changed = patch::parse(&self.text(&arguments)?)?;
        for path in
            self.untracked()?.into_iter().filter(|it| crate::project::is_python(it.as_ref()))
        {
            let text = crate::files::read_text(&self.root.join(&path)).unwrap_or_default();
            changed.insert(path, (1..=text.lines().count() as u32).collect());
        }
        Ok(changed)
    }
}
