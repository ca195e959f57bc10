//! Finds what a dotted name would import.

use std::cell::OnceCell;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::walk::is_package;
use super::{BUILD_MARKER, environment, is_python, is_test_file, walk};
use crate::files;

/// The file that importing a dotted name runs. The first folder is the project's root.
pub fn module_file(name: &str, folders: &[&Path]) -> Option<PathBuf> {
    let mut bases: Vec<_> = folders.iter().map(PathBuf::from).collect();
    bases.extend(usual_bases(folders[0]));
    first_under(name, &bases).filter(|_| is_dotted_name(name)).map(|it| entry_file(&it))
}

/// Looks where it is cheap first. The project's own file wins over an installed copy of it.
pub struct Finder<'a> {
    root: &'a Path,
    test_command: &'a [OsString],
    workspace: OnceCell<Vec<PathBuf>>,
}

impl<'a> Finder<'a> {
    pub fn new(root: &'a Path, test_command: &'a [OsString]) -> Self {
        Self { root, test_command, workspace: OnceCell::new() }
    }

    /// A module's file, a package's folder, or each folder of a namespace package.
    pub fn find(&self, name: &str) -> Vec<PathBuf> {
        if !is_dotted_name(name) {
            return Vec::new();
        }
        let usual = usual_bases(self.root);
        if let Some(found) = first_under(name, &usual) {
            return vec![found];
        }
        let imported = environment::locate(name, self.root, self.test_command);
        let nearby = self.nearby(name, &usual);
        let mut found = Vec::new();
        for place in &imported {
            let is_original =
                |it: &&PathBuf| has_same_entry(it, place) || is_in_a_project(it, name);
            let originals: Vec<_> = nearby.iter().filter(is_original).cloned().collect();
            let is_copy = environment::is_installed(place) && !originals.is_empty();
            // The working directory makes a namespace package of any folder in it.
            let is_accident = *place == self.root.join(name) && !nearby.contains(place);
            match is_copy {
                true => found.extend(originals),
                false if is_accident => {}
                false => found.push(place.clone()),
            }
        }
        if found.is_empty() { nearby } else { found }
    }

    /// The only module of that name in any folder that a test runner might put on its path.
    pub fn guess(&self, name: &str) -> Option<PathBuf> {
        let mut candidates = self.workspace().iter().filter_map(|it| module_under(name, it));
        candidates.next().filter(|_| is_dotted_name(name) && candidates.next().is_none())
    }

    fn workspace(&self) -> &[PathBuf] {
        self.workspace.get_or_init(|| import_bases(self.root))
    }

    /// In the workspace, or else in the folders above, from which a test runner may import too.
    fn nearby(&self, name: &str, usual: &[PathBuf]) -> Vec<PathBuf> {
        let is_in_tests =
            |base: &Path| is_test_file(&format!("{}/", files::relative(base, self.root)));
        let workspace: Vec<_> = self.workspace().iter().filter(|it| !is_in_tests(it)).collect();
        let candidates: Vec<_> = workspace.iter().filter_map(|it| module_under(name, it)).collect();
        let (in_projects, mut loose): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|it| is_in_a_project(it, name));
        if !in_projects.is_empty() {
            return in_projects;
        }
        if let Some(found) = first_under(name, &bases_above(self.root)) {
            return vec![found];
        }
        let projects = workspace.into_iter().filter(|it| is_project_base(it));
        let mut portions: Vec<_> = usual.iter().chain(projects).map(|it| below(it, name)).collect();
        portions.retain(|it| it.is_dir());
        // A loose module could be any script, and of several loose packages none is certain.
        loose.retain(|it| it.is_dir());
        match &loose[..] {
            [only] if portions.iter().all(|it| only.starts_with(it)) => loose,
            _ => portions,
        }
    }
}

fn is_dotted_name(name: &str) -> bool {
    name.split('.').all(|part| !part.is_empty() && !part.contains(['/', '\\']))
}

/// The root, its `src` and `lib`, and `PYTHONPATH`.
fn usual_bases(root: &Path) -> Vec<PathBuf> {
    let search_path = std::env::var_os("PYTHONPATH").unwrap_or_default();
    let named = ["", "src", "lib"]
        .map(PathBuf::from)
        .into_iter()
        .chain(std::env::split_paths(&search_path));
    let bases = named.map(|it| files::tidy(&root.join(it)));
    bases.filter(|it| !it.join(BUILD_MARKER).exists()).collect()
}

/// Up to the top of the repository; without one, two levels.
fn bases_above(root: &Path) -> Vec<PathBuf> {
    let levels = root.ancestors().position(|it| it.join(".git").exists()).unwrap_or(2);
    let folders = root.ancestors().skip(1).take(levels).filter(|it| it.parent().is_some());
    folders.flat_map(|it| [it.into(), it.join("src"), it.join("lib")]).collect()
}

/// The folders under the root that have Python somewhere below them, and are in no package.
fn import_bases(root: &Path) -> Vec<PathBuf> {
    let mut bases = std::collections::BTreeSet::new();
    for file in walk(root).into_iter().filter(|it| is_python(&it.path)) {
        for folder in file.path.ancestors().skip(1).take_while(|it| *it != root) {
            if !bases.insert(folder.to_owned()) {
                break;
            }
        }
    }
    let is_in_package = |base: &Path| base.ancestors().take_while(|it| *it != root).any(is_package);
    bases.into_iter().filter(|it| !is_in_package(it)).collect()
}

pub fn is_project(folder: &Path) -> bool {
    ["pyproject.toml", "setup.py", "setup.cfg"].iter().any(|name| folder.join(name).is_file())
}

fn is_project_base(folder: &Path) -> bool {
    folder.ends_with("src")
        || is_project(folder)
        || (folder.ends_with("lib") && folder.parent().is_some_and(is_project))
}

fn is_in_a_project(place: &Path, name: &str) -> bool {
    place.ancestors().nth(name.split('.').count()).is_some_and(is_project_base)
}

fn has_same_entry(one: &Path, other: &Path) -> bool {
    let read = |it| std::fs::read(entry_file(it)).ok();
    read(one).is_some_and(|content| Some(content) == read(other))
}

pub fn entry_file(place: &Path) -> PathBuf {
    if place.is_dir() { place.join("__init__.py") } else { place.into() }
}

pub fn below(base: &Path, name: &str) -> PathBuf {
    name.split('.').fold(base.into(), |path: PathBuf, part| path.join(part))
}

/// A package or a module, but no namespace package.
fn module_under(name: &str, base: &Path) -> Option<PathBuf> {
    let folder = below(base, name);
    let file = folder.with_extension("py");
    if is_package(&folder) { Some(folder) } else { file.is_file().then_some(file) }
}

pub fn first_under(name: &str, bases: &[PathBuf]) -> Option<PathBuf> {
    bases.iter().find_map(|base| module_under(name, base))
}
