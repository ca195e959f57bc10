//! What has changed since a git revision: in commits, in the working tree and in submodules.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::repository::Repository;
use super::{ChangedLines, all_lines, patch, series};
use crate::files;
use crate::project::is_python;

/// Spelled out, because the user's configuration can change each of these.
const DIFF: &str = "diff -U0 --find-renames -l0 --diff-algorithm=myers --indent-heuristic --text \
                    --ignore-cr-at-eol --no-color --no-ext-diff --no-textconv -O/dev/null \
                    --src-prefix=a/ --dst-prefix=b/ --ignore-submodules=all";

pub struct Since {
    root: PathBuf,
    /// The project's repository, and then those inside it.
    parts: Vec<Part>,
    /// Repositories inside it that git cannot compare, and why. That matters only if they hold code.
    closed: Vec<(PathBuf, String)>,
}

struct Part {
    repository: Repository,
    /// The commit that changes count from. A repository that was not there yet has none.
    base: Option<String>,
    /// Files whose changes git has been told not to look for.
    unwatched: Vec<String>,
    untracked: Vec<String>,
}

impl Since {
    /// Changes count from the merge base of the revision and `HEAD`.
    pub fn new(root: &Path, revision: &str) -> Result<Self> {
        let root = dunce::canonicalize(root)?;
        let repository = Repository::around(&root).with_context(|| {
            format!("`{revision}` needs a git repository; with another system, give a patch file")
        })?;
        // `main...HEAD` is how git itself asks for the changes since the merge base.
        let ends = ["...HEAD", "..HEAD", "...", ".."];
        let revision = ends.iter().find_map(|it| revision.strip_suffix(it)).unwrap_or(revision);
        let base = repository.text(&["merge-base", "--end-of-options", revision, "HEAD"]);
        let base = base.with_context(|| {
            format!(
                "cannot find where `{revision}` and HEAD part; check the name, \
                 and in a shallow clone run `git fetch --unshallow`"
            )
        })?;
        let mut since = Self { root, parts: Vec::new(), closed: Vec::new() };
        since.add_part(repository, Some(base.trim().into()))?;
        Ok(since)
    }

    fn add_part(&mut self, repository: Repository, base: Option<String>) -> Result<()> {
        if let Some(base) = &base {
            repository.run(&["cat-file", "-e", base]).with_context(|| {
                format!("cannot read its earlier commit {base}, which `git fetch` in it may bring")
            })?;
        }
        let (mut inner, mut unwatched) = (BTreeSet::new(), Vec::new());
        // As in `H 100644 HASH 0\tpath`.
        for record in repository.records(&["ls-files", "-z", "--stage", "-v"])? {
            let Some((state, path)) = record.split_once('\t') else { continue };
            if state.contains(" 160000 ") {
                inner.insert(path.to_owned());
            } else if state.starts_with(['h', 's', 'S']) && repository.top.join(path).is_file() {
                unwatched.push(path.to_owned());
            }
        }
        let mut untracked =
            repository.records(&["ls-files", "-z", "--others", "--exclude-standard"])?;
        inner.extend(untracked.extract_if(.., |it| it.ends_with('/')));
        let outer = repository.clone();
        self.parts.push(Part { repository, base: base.clone(), unwatched, untracked });
        for path in inner.iter().map(|it| it.trim_end_matches('/')) {
            let top = outer.top.join(path);
            if top.join(".git").exists() {
                let pinned = base.as_ref().and_then(|base| pinned_commit(&outer, base, path));
                if let Err(error) = self.add_part(Repository::at(top.clone()), pinned) {
                    self.closed.push((top, format!("{error:#}")));
                }
            }
        }
        Ok(())
    }

    fn path_from_root(&self, part: &Part, path: &str) -> String {
        files::relative(&part.repository.top.join(path), &self.root)
    }

    /// Paths from the project root, of files under it. A renamed file is listed under both names.
    pub fn changed_files(&self) -> Result<Vec<String>> {
        let mut changed = Vec::new();
        for (index, part) in self.parts.iter().enumerate() {
            if index == 0 || part.repository.top.starts_with(&self.root) {
                changed
                    .extend(part.changed_files()?.iter().map(|it| self.path_from_root(part, it)));
            }
        }
        changed.extend(self.closed.iter().map(|(top, _)| files::relative(top, &self.root)));
        changed.retain(|it| !it.starts_with("../"));
        Ok(changed)
    }

    /// A file's content at the merge base, if it existed.
    pub fn old_content(&self, path: &str) -> Option<Vec<u8>> {
        let path = files::tidy(&self.root.join(path));
        let part = self.parts.iter().rfind(|it| path.starts_with(&it.repository.top))?;
        let name =
            format!("{}:{}", part.base.as_ref()?, files::relative(&path, &part.repository.top));
        part.repository.run(&["cat-file", "blob", &name]).ok()
    }

    /// Of Python files, and of measured scripts whatever their names.
    pub fn changed_lines(&self, measured: &BTreeSet<&str>) -> Result<ChangedLines> {
        let real = |path: &&str| dunce::canonicalize(self.root.join(path)).ok();
        let measured: Vec<_> = measured.iter().filter_map(real).collect();
        for (top, reason) in &self.closed {
            ensure!(
                !measured.iter().any(|it| it.starts_with(top)),
                "cannot tell what changed in the submodule {}: {reason}",
                top.display()
            );
        }
        let mut changed = ChangedLines::new();
        for (index, part) in self.parts.iter().enumerate() {
            let top = &part.repository.top;
            let own: Vec<_> = measured.iter().filter(|it| it.starts_with(top)).collect();
            if index > 0 && own.is_empty() {
                continue;
            }
            let scripts = own.iter().filter(|it| !is_python(it)).map(|it| files::relative(it, top));
            for (path, lines) in part.changed_lines(&scripts.collect::<Vec<_>>())? {
                changed.insert(self.path_from_root(part, &path), lines);
            }
        }
        Ok(changed)
    }
}

/// The commit of a submodule that a commit of its parent records.
fn pinned_commit(parent: &Repository, commit: &str, path: &str) -> Option<String> {
    let entry = parent.text(&["--literal-pathspecs", "ls-tree", commit, "--", path]).ok()?;
    Some(entry.strip_prefix("160000 commit ")?.split('\t').next()?.into())
}

impl Part {
    fn changed_files(&self) -> Result<Vec<String>> {
        let options = "diff -z --name-only --no-renames --ignore-submodules=all -O/dev/null";
        let changed = self.diff(options, &[])?;
        let tracked = changed.split_terminator('\0').map(String::from);
        Ok(tracked.chain(self.untracked.clone()).collect())
    }

    fn changed_lines(&self, scripts: &[String]) -> Result<ChangedLines> {
        let mut patterns = vec!["*.py".to_owned(), "*.pyw".into()];
        patterns.extend(scripts.iter().map(|it| format!(":(literal){it}")));
        let text = |path: &String| {
            let saved = std::fs::read(self.repository.top.join(path)).unwrap_or_default();
            String::from_utf8_lossy(&saved).into_owned()
        };
        let mut changed = ChangedLines::new();
        for diff in patch::parse(&self.diff(DIFF, &patterns)?)?.diffs {
            let Some(path) = diff.new.as_ref().filter(|_| !diff.hunks.is_empty()) else { continue };
            let (text, outcome) =
                (text(path), series::follow([&diff].into_iter()).and_then(|mut it| it.pop()));
            let added = outcome.and_then(|it| it.exactly_in(&text.lines().collect::<Vec<_>>()));
            // Through a filter, as for encryption, git compares other text than the file's own.
            changed.insert(path.clone(), added.unwrap_or_else(|| all_lines(&text)));
        }
        for path in
            self.untracked.iter().filter(|it| is_python(it.as_ref()) || scripts.contains(it))
        {
            changed.insert(path.clone(), all_lines(&text(path)));
        }
        Ok(changed)
    }

    fn diff(&self, options: &str, patterns: &[String]) -> Result<String> {
        let empty_tree = || self.repository.text(&["hash-object", "-t", "tree", "--stdin"]);
        let base = self.base.clone().map_or_else(empty_tree, Ok)?;

        let mut arguments: Vec<_> = options.split_whitespace().collect();
        arguments.extend([base.trim(), "--"].into_iter().chain(patterns.iter().map(|it| &**it)));
        if self.unwatched.is_empty() {
            return self.repository.text(&arguments);
        }
        let scratch = tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR")?;
        self.watching_everything(&scratch.path().join("index"))?.text(&arguments)
    }

    /// The repository with a copy of its index, in which no file is assumed to be unchanged.
    fn watching_everything(&self, copy: &Path) -> Result<Repository> {
        let index = self.repository.text(&["rev-parse", "--git-path", "index"])?;
        files::write(copy, &files::read(&self.repository.top.join(index.trim_end()))?)?;
        // An index that is newer than an edit would vouch for the file's recorded size and time.
        let long_ago = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1);
        std::fs::File::options().write(true).open(copy)?.set_modified(long_ago)?;
        let repository = self.repository.with_index(copy);
        for paths in self.unwatched.chunks(100) {
            for flag in ["--no-assume-unchanged", "--no-skip-worktree"] {
                let mut arguments = vec!["update-index", "--no-split-index", flag, "--"];
                arguments.extend(paths.iter().map(|it| &**it));
                repository.run(&arguments)?;
            }
        }
        Ok(repository)
    }
}
