//! Lets the build of a whole repository read traces that were made inside its subprojects.
//!
//! A file's key holds its path, so `lib.py` in a trace of `a/` is not yet our `a/lib.py`.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;

use super::place::DEFAULT_BUILD;
use super::pytest_cov::Seen;
use crate::build::{BuildDir, Entry, Manifest};
use crate::files;
use crate::instrument::instrument;
use crate::project::is_test_file;
use crate::trace::Trace;

pub struct Subprojects<'a> {
    build: &'a BuildDir,
    manifest: &'a Manifest,
    by_path: HashMap<&'a str, &'a Entry>,
    own_keys: HashSet<&'a str>,
    /// By our path and another: the keys that the file has under the other.
    other_keys: HashMap<(&'a str, String), Vec<String>>,
}

/// A path of a subproject, as the project above it knows it.
pub fn under(folder: &str, path: &str) -> String {
    files::tidy(&Path::new(folder).join(path)).to_string_lossy().replace('\\', "/")
}

/// `a/b/c`, `b/c` and `c`, from a folder's path on any system.
pub fn endings(folder: &str) -> Vec<String> {
    let parts: Vec<_> =
        folder.split(['/', '\\']).filter(|it| !it.is_empty() && !it.ends_with(':')).collect();
    (0..parts.len()).map(|start| parts[start..].join("/")).collect()
}

impl<'a> Subprojects<'a> {
    pub fn new(build: &'a BuildDir, manifest: &'a Manifest) -> Self {
        let by_path = manifest.files.iter().map(|it| (&*it.path, it)).collect();
        let own_keys = manifest.files.iter().flat_map(|it| [&*it.key, &*it.former_key]).collect();
        Self { build, manifest, by_path, own_keys, other_keys: HashMap::new() }
    }

    /// Restates a subproject's trace in our keys and paths, and leaves any other alone.
    pub fn adapt(&mut self, trace: &mut Trace) {
        let build_there = trace.process.build.replace('\\', "/");
        let root_there = build_there.rsplit_once('/').map_or("", |it| it.0);
        let Some(folder) = self.folder_of(trace, root_there) else { return };
        let mut renamed = Vec::new();
        for file in &mut trace.files {
            if let Some(entry) = self.entry_for(&folder, &file.path, &file.key) {
                renamed.push((file.key.clone(), &*entry.key));
            }
            file.path = under(&folder, &file.path);
        }
        trace.rename_keys(&renamed.iter().map(|(theirs, ours)| (&**theirs, *ours)).collect());
        // A subproject's gate and reports are its own.
        trace.notes.retain(|it| it.tag.as_deref() != Some(Seen::TAG));
        for note in trace.notes.iter_mut().filter(|it| !it.path.is_empty()) {
            note.path = under(&folder, &note.path);
        }
        // The paths of its tests are read from where the build dir was.
        if let Some(top_there) = root_there.strip_suffix(&folder) {
            trace.process.build = format!("{top_there}{DEFAULT_BUILD}");
        }
    }

    /// The subfolder that explains most of a trace's files. Two subprojects may have equal files,
    /// so where the trace was made decides a tie.
    fn folder_of(&mut self, trace: &Trace, root_there: &str) -> Option<String> {
        let is_ours = |key: &String| self.own_keys.contains(&**key);
        let mut most = trace.files.iter().filter(|it| is_ours(&it.key)).count();
        let is_explained = most == trace.files.len();
        if is_explained && Path::new(&trace.process.build) == self.build.path {
            return None;
        }
        let mut best = None;
        for folder in endings(root_there).into_iter().rev() {
            let count = self.explained_by(&folder, trace);
            if count > 0 && count >= most {
                (most, best) = (count, Some(folder));
            }
        }
        if best.is_some() || most > 0 || is_explained {
            return best;
        }
        // Its files have changed since, which makes them no other subproject's.
        let has_paths = |folder: &String| {
            trace.files.iter().any(|it| self.by_path.contains_key(&*under(folder, &it.path)))
        };
        if let Some(folder) = endings(root_there).into_iter().chain([String::new()]).find(has_paths)
        {
            return Some(folder).filter(|it| !it.is_empty());
        }
        // It ran in a container, or with a build dir elsewhere.
        let mut folders = BTreeSet::new();
        for file in &trace.files {
            let ending = format!("/{}", file.path);
            folders.extend(self.by_path.keys().filter_map(|it| it.strip_suffix(&ending)));
        }
        let mut counts: Vec<_> =
            folders.iter().map(|it| (self.explained_by(it, trace), *it)).collect();
        counts.sort_unstable();
        let (count, folder) = counts.pop()?;
        (count > counts.last().map_or(0, |it| it.0)).then(|| folder.into())
    }

    fn explained_by(&mut self, folder: &str, trace: &Trace) -> usize {
        trace.files.iter().filter(|it| self.entry_for(folder, &it.path, &it.key).is_some()).count()
    }

    fn entry_for(&mut self, folder: &str, path: &str, key: &str) -> Option<&'a Entry> {
        let entry = *self.by_path.get(&*under(folder, path))?;
        let options = self.manifest.options;
        // A test file's conditions are numbered without those in its assertions.
        if options.conditions && is_test_file(path) != is_test_file(&entry.path) {
            return None;
        }
        let keys = self.other_keys.entry((&entry.path, path.into())).or_insert_with(|| {
            let made =
                self.build.source(entry).ok().and_then(|it| instrument(path, &it, options).ok());
            made.map_or_else(Vec::new, |it| vec![it.key, it.former_key])
        });
        keys.iter().any(|it| it == key).then_some(entry)
    }
}
