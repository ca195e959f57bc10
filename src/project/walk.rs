//! Lists a project's files, without virtualenvs, build dirs, and hidden or git-ignored folders.

use std::io::Read;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::ignored::{Patterns, Tracked};

/// The folder that marks a build dir as ours. Its name cannot be imported.
pub const BUILD_MARKER: &str = "py3tester-data";

pub struct Found {
    pub path: PathBuf,
    pub is_ignored: bool,
    /// A link to a folder leads to it.
    pub is_linked: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Usual,
    /// coverage.py knows nothing of git, and lists whatever ran. So this also enters the ignored
    /// folders that could be imported, and the hidden ones in which git tracks something.
    WhateverMayRun,
}

pub fn is_python(path: &Path) -> bool {
    !is_hidden(path) && path.extension().is_some_and(|it| it == "py" || it == "pyw")
}

/// Whether it is Python without `.py`, by its extension or its `#!` line.
pub fn is_script(path: &Path) -> bool {
    match path.extension().map(|it| it.to_str().unwrap_or_default()) {
        _ if is_hidden(path) => false,
        Some("wsgi" | "tac") => true,
        None | Some("cgi" | "fcgi") => starts_python(path).unwrap_or(false),
        Some(_) => false,
    }
}

fn starts_python(path: &Path) -> Option<bool> {
    let mut beginning = Vec::new();
    std::fs::File::open(path).ok()?.take(256).read_to_end(&mut beginning).ok()?;
    // A zipapp has such a line too.
    let text = Some(String::from_utf8_lossy(&beginning)).filter(|it| !it.contains('\0'))?;
    let line = text.trim_start_matches('\u{FEFF}').strip_prefix("#!")?.lines().next()?;
    let mut programs = line.split_whitespace().filter_map(|word| word.rsplit(['/', '\\']).next());
    Some(programs.any(|it| it.starts_with("python") || it.starts_with("pypy") || it == "uv"))
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."))
}

pub fn is_package(folder: &Path) -> bool {
    folder.join("__init__.py").is_file()
}

pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|it: char| !it.is_ascii_digit())
        && name.chars().all(|it| it == '_' || unicode_ident::is_xid_continue(it))
}

/// The files under an absolute folder, in order. The folder itself is always entered.
pub fn walk(folder: &Path) -> Vec<Found> {
    walk_noting(folder, Reach::Usual, &mut Vec::new())
}

/// What a folder passes on to all that it holds.
#[derive(Clone, Copy, Default)]
struct Inherited {
    is_matched: bool,
    is_linked: bool,
}

/// The same, where a folder that may not be read would change the figures.
pub fn walk_noting(folder: &Path, reach: Reach, unreadable: &mut Vec<PathBuf>) -> Vec<Found> {
    let (mut patterns, mut tracked) = (Patterns::above(folder), Tracked::default());
    let mut open_folders: Vec<Inherited> = Vec::new();
    let mut found = Vec::new();
    let mut entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    while let Some(entry) = entries.next() {
        let entry = match entry {
            Ok(entry) => entry,
            Err(error) => {
                let is_denied =
                    |it: &std::io::Error| it.kind() == std::io::ErrorKind::PermissionDenied;
                let is_in_ignored = open_folders.last().is_some_and(|it| it.is_matched);
                // Loops and dangling links hide no file.
                if error.io_error().is_some_and(is_denied) && !is_in_ignored {
                    unreadable.extend(error.path().map(PathBuf::from));
                }
                continue;
            }
        };
        patterns.return_to(entry.depth());
        open_folders.truncate(entry.depth());
        let (path, kind) = (entry.path(), entry.file_type());
        let Inherited { is_matched, is_linked } = open_folders.last().copied().unwrap_or_default();
        let is_inner = entry.depth() > 0;
        let is_matched = is_matched
            || (is_inner
                && patterns.matches(path, kind.is_dir())
                && !(kind.is_dir() && was_likely_tracked(path, &mut tracked)));
        if kind.is_file() {
            let is_ignored = is_matched && tracked.has(path) != Some(true);
            found.push(Found { path: entry.into_path(), is_ignored, is_linked });
        } else if kind.is_dir() && is_inner && !is_entered(path, is_matched, reach, &mut tracked) {
            entries.skip_current_dir();
        } else if kind.is_dir() {
            patterns.enter(path);
            let is_linked = is_linked || (is_inner && entry.path_is_symlink());
            open_folders.push(Inherited { is_matched, is_linked });
        }
    }
    found
}

/// An exported tree has no index to ask. There a package within a package gets the benefit of the doubt.
fn was_likely_tracked(folder: &Path, tracked: &mut Tracked) -> bool {
    is_package(folder) && folder.parent().is_some_and(is_package) && tracked.has(folder).is_none()
}

fn is_entered(folder: &Path, is_matched: bool, reach: Reach, tracked: &mut Tracked) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let is_foreign = matches!(&*name, "__pycache__" | "node_modules" | "site-packages" | ".git")
        || ["pyvenv.cfg", "conda-meta", BUILD_MARKER].iter().any(|it| folder.join(it).exists());
    if is_foreign {
        return false;
    }
    if is_hidden(folder) {
        return reach == Reach::WhateverMayRun && tracked.has(folder) == Some(true);
    }
    let is_output = || matches!(&*name, "build" | "dist") || folder.join("CACHEDIR.TAG").exists();
    let may_be_imported = || is_package(folder) || (is_identifier(&name) && !is_output());
    !is_matched
        || tracked.has(folder) == Some(true)
        || (reach == Reach::WhateverMayRun && may_be_imported())
}
