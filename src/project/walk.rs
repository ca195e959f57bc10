//! Lists a project's files, without virtualenvs, build dirs, and hidden or git-ignored folders.

use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use walkdir::WalkDir;

use crate::diagnostics::Diagnostic;
use crate::diagnostics::project::UNREADABLE_FOLDER;

/// The folder that marks a build dir as ours. Its name cannot be imported.
pub const BUILD_MARKER: &str = "py3tester-data";

pub struct Found {
    pub path: PathBuf,
    pub is_ignored: bool,
}

pub fn is_python(path: &Path) -> bool {
    let is_hidden = path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
    !is_hidden && path.extension().is_some_and(|it| it == "py" || it == "pyw")
}

/// The files under an absolute folder, in order. The folder itself is always entered.
pub fn walk(folder: &Path) -> Vec<Found> {
    walk_and_warn(folder, &mut Vec::new())
}

/// The same, where a folder that is left out would change the figures.
pub fn walk_and_warn(folder: &Path, diagnostics: &mut Vec<Diagnostic>) -> Vec<Found> {
    let mut rules = inherited_rules(folder);
    let inherited = rules.len();
    let mut found = Vec::new();
    let mut entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    while let Some(entry) = entries.next() {
        let entry = match entry {
            Ok(entry) => entry,
            Err(error) => {
                let is_denied =
                    |it: &std::io::Error| it.kind() == std::io::ErrorKind::PermissionDenied;
                // Loops and dangling links hide no file.
                if error.io_error().is_some_and(is_denied) {
                    diagnostics
                        .push(UNREADABLE_FOLDER.with(format!("a folder is left out: {error}")));
                }
                continue;
            }
        };
        rules.truncate(inherited + entry.depth());
        let (path, kind) = (entry.path(), entry.file_type());
        let is_ignored = is_ignored(&rules, path, kind.is_dir());
        if kind.is_file() {
            found.push(Found { path: entry.into_path(), is_ignored });
        } else if kind.is_dir() && entry.depth() > 0 && (is_ignored || is_foreign(path)) {
            entries.skip_current_dir();
        } else if kind.is_dir() {
            rules.push(rules_in(path));
        }
    }
    found
}

fn is_foreign(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with('.')
        || matches!(&*name, "__pycache__" | "node_modules" | "site-packages")
        || ["pyvenv.cfg", "conda-meta", BUILD_MARKER].iter().any(|it| folder.join(it).exists())
}

fn is_ignored(rules: &[Gitignore], path: &Path, is_folder: bool) -> bool {
    let mut verdicts = rules.iter().rev().map(|it| it.matched(path, is_folder));
    verdicts.find(|it| !it.is_none()).is_some_and(|it| it.is_ignore())
}

fn rules_in(folder: &Path) -> Gitignore {
    let mut builder = GitignoreBuilder::new(folder);
    for file in [".git/info/exclude", ".gitignore"].map(|name| folder.join(name)) {
        for line in crate::files::read_text(&file).unwrap_or_default().lines() {
            // Git passes over a line that it cannot use, too.
            let _ = builder.add_line(None, line);
        }
    }
    builder.build().unwrap_or_else(|_| Gitignore::empty())
}

/// The rules of the folders above, up to the top of the repository or else the project.
/// A folder that they ignore was asked for all the same, and so starts afresh.
fn inherited_rules(folder: &Path) -> Vec<Gitignore> {
    let root = std::env::current_dir().unwrap_or_default();
    let top = folder.ancestors().position(|it| it.join(".git").exists());
    let levels = top.or_else(|| folder.ancestors().position(|it| it == root)).unwrap_or(0);
    let line: Vec<_> = folder.ancestors().take(levels + 1).collect();
    let mut rules = Vec::new();
    for pair in line.windows(2).rev() {
        rules.push(rules_in(pair[1]));
        if is_ignored(&rules, pair[0], true) {
            rules.clear();
        }
    }
    rules
}
