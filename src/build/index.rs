//! The tables in which the runtime looks up a file that Python is about to run.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{Entry, Manifest};
use crate::files;

/// Finds how much of a path is its module's dotted name.
pub struct Packages<'a> {
    root: &'a Path,
    known: HashMap<String, bool>,
}

impl<'a> Packages<'a> {
    pub fn new(root: &'a Path) -> Self {
        Self { root, known: HashMap::new() }
    }

    /// `src/pkg/m.py` gives `pkg/m.py`.
    pub fn import_path<'p>(&mut self, path: &'p str) -> &'p str {
        for (at, _) in path.rmatch_indices('/') {
            let folder = &path[..at];
            let is_package =
                || !folder.ends_with("..") && self.root.join(folder).join("__init__.py").is_file();
            if !*self.known.entry(folder.into()).or_insert_with(is_package) {
                return &path[at + 1..];
            }
        }
        path
    }
}

/// Finds where a path really leads, with one system call for most files.
struct Links<'a> {
    root: &'a Path,
    folders: HashMap<PathBuf, Option<PathBuf>>,
}

impl Links<'_> {
    fn real_place(&mut self, path: &str) -> Option<String> {
        let path = self.root.join(path);
        let real = if path.is_symlink() {
            dunce::canonicalize(&path).ok()?
        } else {
            let folder = self.folders.entry(path.parent()?.into());
            folder
                .or_insert_with_key(|it| dunce::canonicalize(it).ok())
                .as_ref()?
                .join(path.file_name()?)
        };
        Some(files::relative(&real, self.root))
    }
}

/// A header, then a sorted line for each place of each file. docs/formats.md has the fields.
pub fn by_name(manifest: &Manifest, root: &Path) -> String {
    let mut packages = Packages::new(root);
    let mut links = Links { root, folders: HashMap::new() };
    let stored = manifest.files.iter().map(|it| (&it.path, &it.aliases[..], Some(it)));
    let passed_over = manifest.passed_over.keys().map(|path| (path, &[][..], None));
    let mut lines = Vec::new();
    for (path, aliases, entry) in stored.chain(passed_over) {
        let real = links.real_place(path).filter(|it| it != path && !aliases.contains(it));
        for place in [path].into_iter().chain(aliases).chain(&real) {
            let import_path = packages.import_path(place);
            // With its folder, because a large project has thousands of `__init__.py`.
            let key = import_path.rsplit('/').take(2).collect::<Vec<_>>().join("/");
            let other_name = if place == path { "" } else { path };
            if !place.contains(['\t', '\n']) {
                lines.push(line(&key, place, import_path, other_name, entry, manifest));
            }
        }
    }
    lines.sort();
    format!("{}\n{}", header(manifest), lines.concat())
}

fn line(
    key: &str,
    place: &str,
    import_path: &str,
    name: &str,
    entry: Option<&Entry>,
    manifest: &Manifest,
) -> String {
    let (stem, in_traces, light) = entry.map_or(("", "", '-'), |it| (&it.stem, &it.key, it.light));
    let modes = manifest.options.letters();
    format!("{key}\t{place}\t{import_path}\t{stem}\t{name}\t{in_traces}\t{light}{modes}\n")
}

fn header(manifest: &Manifest) -> String {
    let options = manifest.options;
    let traits = [("per-test", options.per_test), ("standalone", options.standalone)];
    let traits: Vec<_> = traits.iter().filter(|it| it.1).map(|it| it.0).collect();
    let mut fields = vec![manifest.root.clone(), traits.join(" ")];
    for (folder, pattern) in manifest.settings.paths.pairs() {
        fields.extend([folder.into(), pattern.into()]);
    }
    fields.join("\0").replace('\n', "?")
}

/// For text that runs under no file's name: the same lines, with the length to look up.
pub fn by_length(manifest: &Manifest) -> String {
    let line_of = |it: &Entry| line(&it.bytes.to_string(), &it.path, "", "", Some(it), manifest);
    let mut lines: Vec<_> = manifest.files.iter().map(line_of).collect();
    lines.sort();
    lines.concat()
}
