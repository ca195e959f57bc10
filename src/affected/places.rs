//! From the paths that a process saw, perhaps on another machine, to the project's own.

use std::collections::HashMap;
use std::path::Path;

use super::shape::Contents;
use crate::build::Manifest;
use crate::files;
use crate::trace::tests::Journal;

pub struct Places<'a> {
    root: &'a Path,
    manifest: &'a Manifest,
    by_file_name: HashMap<&'a str, Vec<&'a str>>,
}

pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

pub fn folder_of(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |it| it.0)
}

/// The root is the empty folder.
pub fn is_within(path: &str, folder: &str) -> bool {
    folder.is_empty()
        || path.strip_prefix(folder).is_some_and(|it| it.is_empty() || it.starts_with('/'))
}

impl<'a> Places<'a> {
    pub fn new(root: &'a Path, manifest: &'a Manifest, contents: &'a Contents) -> Self {
        let mut by_file_name: HashMap<_, Vec<_>> = HashMap::new();
        for path in contents.keys() {
            by_file_name.entry(file_name(path)).or_default().push(&**path);
        }
        Self { root, manifest, by_file_name }
    }

    /// `None` if it is outside the project. The file need not exist.
    pub fn of(&self, seen: &str, journal: &Journal) -> Option<String> {
        let slashed = |path: &str| path.replace('\\', "/");
        let (seen, build) = (slashed(seen), slashed(&journal.process.build));
        if seen.is_empty() {
            return None;
        } else if let Some((_, tail)) = seen.rsplit_once("-packages/") {
            return self.installed(tail);
        }
        let is_absolute = seen.starts_with('/') || seen.get(1..3) == Some(":/");
        let folder = if is_absolute { String::new() } else { slashed(&journal.lineage.folder) };
        let path = files::tidy(&Path::new(&folder).join(&seen));
        let text = |path: &Path| slashed(&path.to_string_lossy());
        if let Ok(inside) = path.strip_prefix(&build) {
            let mirrored = self.manifest.mirrored.get(&text(inside)).cloned();
            return self
                .manifest
                .options
                .standalone
                .then(|| mirrored.unwrap_or_else(|| text(inside)));
        }
        let root_there = files::tidy(&Path::new(&build).join(&self.manifest.root));
        let inside = path.strip_prefix(root_there).or(path.strip_prefix(self.root)).ok();
        let here = inside.map_or_else(|| path.clone(), |it| self.root.join(it));
        // git reports a change under the name that a link leads to.
        let real = dunce::canonicalize(here).ok();
        let real = real.as_deref().and_then(|it| it.strip_prefix(self.root).ok());
        real.or(inside).or(path.is_relative().then_some(&*path)).map(text)
    }

    /// A copy in `site-packages` stands for the project's file whose path ends like it.
    fn installed(&self, tail: &str) -> Option<String> {
        let ends_so = |path: &&&str| {
            path.strip_suffix(tail).is_some_and(|it| it.is_empty() || it.ends_with('/'))
        };
        let namesakes = self.by_file_name.get(file_name(tail)).into_iter().flatten();
        if let Some(path) = namesakes.filter(ends_so).min_by_key(|it| it.len()) {
            return Some(path.to_string());
        }
        ["", "src/", "lib/"]
            .iter()
            .map(|it| format!("{it}{tail}"))
            .find(|it| self.root.join(it).is_dir())
    }
}

/// `a/__pycache__/m.cpython-311.pyc` stands for `a/m.py`.
pub fn source_of(path: String) -> String {
    match path.rsplit_once("__pycache__/") {
        Some((folder, name)) => {
            format!("{folder}{}.py", name.split('.').next().unwrap_or_default())
        }
        None => path,
    }
}
