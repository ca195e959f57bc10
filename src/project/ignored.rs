//! What git ignores: whatever a pattern matches, unless git tracks it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::git_index::GitIndex;
use crate::files;

/// The ignore patterns of the folders above a walk's current entry.
pub struct Patterns {
    by_depth: Vec<Gitignore>,
    inherited: usize,
}

impl Patterns {
    /// Those above a folder, up to the top of the repository or else the project.
    /// A folder that they ignore was asked for all the same, and so starts afresh.
    pub fn above(folder: &Path) -> Self {
        let root = std::env::current_dir().unwrap_or_default();
        let top = folder.ancestors().position(|it| it.join(".git").exists());
        let levels = top.or_else(|| folder.ancestors().position(|it| it == root)).unwrap_or(0);
        let line: Vec<_> = folder.ancestors().take(levels + 1).collect();
        let mut patterns = Self { by_depth: Vec::new(), inherited: 0 };
        for pair in line.windows(2).rev() {
            patterns.enter(pair[1]);
            if patterns.matches(pair[0], true) {
                patterns.by_depth.clear();
            }
        }
        Self { inherited: patterns.by_depth.len(), ..patterns }
    }

    pub fn enter(&mut self, folder: &Path) {
        let mut builder = GitignoreBuilder::new(folder);
        for file in [".git/info/exclude", ".gitignore"].map(|name| folder.join(name)) {
            for line in files::read_text(&file).unwrap_or_default().lines() {
                // Git passes over a line that it cannot use, too.
                let _ = builder.add_line(None, line);
            }
        }
        self.by_depth.push(builder.build().unwrap_or_else(|_| Gitignore::empty()));
    }

    pub fn return_to(&mut self, depth: usize) {
        self.by_depth.truncate(self.inherited + depth);
    }

    pub fn matches(&self, path: &Path, is_folder: bool) -> bool {
        let mut verdicts = self.by_depth.iter().rev().map(|it| it.matched(path, is_folder));
        verdicts.find(|it| !it.is_none()).is_some_and(|it| it.is_ignore())
    }
}

/// Reads the index of each repository when it is first needed.
#[derive(Default)]
pub struct Tracked {
    tops: HashMap<PathBuf, Option<PathBuf>>,
    indexes: HashMap<PathBuf, Option<GitIndex>>,
}

impl Tracked {
    /// Whether git tracks a path, or something under it. None where there is no index to ask.
    pub fn has(&mut self, path: &Path) -> Option<bool> {
        let folder = path.parent()?;
        let find_top = || folder.ancestors().find(|it| it.join(".git").exists()).map(PathBuf::from);
        let top = self.tops.entry(folder.into()).or_insert_with(find_top).as_ref()?;
        let index = self.indexes.entry(top.clone()).or_insert_with(|| GitIndex::read(top));
        Some(index.as_ref()?.has(&files::relative(path, top)))
    }
}
