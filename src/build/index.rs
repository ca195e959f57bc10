//! The table in which the runtime looks up a file that Python is about to load.

use std::collections::HashMap;
use std::path::Path;

use super::Manifest;

/// Finds how much of a path is its module's dotted name.
pub struct Packages<'a> {
    root: &'a Path,
    known: HashMap<&'a str, bool>,
}

impl<'a> Packages<'a> {
    pub fn new(root: &'a Path) -> Self {
        Self { root, known: HashMap::new() }
    }

    /// `src/pkg/m.py` gives `pkg/m.py`.
    pub fn import_path(&mut self, path: &'a str) -> &'a str {
        for (at, _) in path.rmatch_indices('/') {
            let folder = &path[..at];
            let is_package =
                || !folder.ends_with("..") && self.root.join(folder).join("__init__.py").is_file();
            if !*self.known.entry(folder).or_insert_with(is_package) {
                return &path[at + 1..];
            }
        }
        path
    }
}

/// The root's line, then sorted lines of: the name to look up, path, import path, stem.
pub fn render(manifest: &Manifest, root: &Path) -> String {
    let mut packages = Packages::new(root);
    let mut lines = Vec::new();
    for entry in &manifest.files {
        for path in [&entry.path].into_iter().chain(&entry.aliases) {
            let import_path = packages.import_path(path);
            // With its folder, because a large project has thousands of `__init__.py`.
            let name =
                &import_path[import_path.rmatch_indices('/').nth(1).map_or(0, |(at, _)| at + 1)..];
            lines.push(format!("{name}\t{path}\t{import_path}\t{}\n", entry.stem));
        }
    }
    lines.sort();
    format!("{}\n{}", manifest.root, lines.concat())
}
