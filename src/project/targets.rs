//! Decides which files are measured.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::sources::{self, Source};
use super::walk::{Found, Reach, is_package, is_script, walk_noting};
use super::{declared_target, is_python, is_test_file, module_file};
use crate::diagnostics::Diagnostic;
use crate::diagnostics::project::{SOURCE_NOT_FOUND, UNREADABLE_FOLDER};
use crate::files;
use crate::patterns::Filter;
use crate::settings::{Rules, Settings};

#[derive(Default)]
pub struct Target {
    /// Relative to the project root, with `/`.
    pub path: String,
    /// Other paths that lead to the same file.
    pub aliases: Vec<String>,
    /// Whether coverage.py would list it only if it ran.
    pub optional: bool,
    /// The configured package that must have been imported for coverage.py to list it unrun.
    pub package: Option<String>,
}

/// When coverage.py lists a file, from the most often to the least.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Listed {
    Always,
    WithPackage(String),
    IfItRan,
}

type Chosen = BTreeMap<PathBuf, Listed>;

pub fn find_targets(
    root: &Path,
    named: &[String],
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Vec<Target>> {
    let filter = Filter::new(root, &settings.include, &settings.omit)?;
    let sources = sources::resolve(root, named, settings, diagnostics)?;
    let mut chooser =
        Chooser { root, settings, filter: &filter, diagnostics, chosen: Chosen::new() };
    for source in &sources {
        let is_configured = named.is_empty() && settings.is_coveragepy;
        let listed = match &source.module {
            Some(_) if is_configured && source.is_namespace() => Listed::IfItRan,
            // Whether it was imported shows only if the file that an import runs is measured.
            Some(name) if is_configured && !filter.omits(source.entry()) => {
                Listed::WithPackage(name.clone())
            }
            _ => Listed::Always,
        };
        if source.path.is_dir() {
            chooser.add_folder(source, &listed);
        } else if !(is_configured && filter.omits(&source.path)) {
            chooser.add(&source.path, listed);
        }
    }
    if sources.is_empty() {
        chooser.add_by_default();
        chooser
            .chosen
            .retain(|path, _| is_included(&files::relative(path, root), &filter, settings));
        if settings.is_coveragepy {
            sources::places_beside(root, settings).iter().for_each(|it| chooser.add_beside(it));
        }
    }
    if chooser.chosen.is_empty() {
        let mut places: Vec<_> = named.iter().map(String::as_str).collect();
        if named.is_empty() {
            places.extend(settings.sources().map(String::as_str));
        }
        let place = if places.is_empty() { root.display().to_string() } else { places.join(", ") };
        bail!(
            "found no Python file to measure in {place}; name one, as in `py3tester instrument mypkg`"
        );
    }
    Ok(without_duplicates(root, chooser.chosen, settings.is_coveragepy))
}

/// `include` may name the place where a file is installed, which `paths` leads back from.
fn is_included(path: &str, filter: &Filter, settings: &Settings) -> bool {
    let mut elsewhere = settings.report.paths.pairs().filter_map(|(folder, pattern)| {
        Some(Path::new(pattern).join(Path::new(path).strip_prefix(folder).ok()?))
    });
    filter.allows(path) || (!filter.omits(path) && elsewhere.any(|it| filter.allows(it)))
}

struct Chooser<'a> {
    root: &'a Path,
    settings: &'a Settings,
    filter: &'a Filter,
    diagnostics: &'a mut Vec<Diagnostic>,
    chosen: Chosen,
}

impl Chooser<'_> {
    fn add(&mut self, path: &Path, listed: Listed) {
        let known = self.chosen.entry(path.into()).or_insert(Listed::IfItRan);
        *known = listed.min(known.clone());
    }

    fn python_under(&mut self, folder: &Path) -> Vec<Found> {
        let reach = if self.settings.is_coveragepy { Reach::WhateverMayRun } else { Reach::Usual };
        let mut unreadable = Vec::new();
        let mut found = walk_noting(folder, reach, &mut unreadable);
        for folder in unreadable.iter().filter(|it| !self.filter.omits(it.join("__init__.py"))) {
            let path = files::relative(folder, self.root);
            let message =
                format!("{path} may not be read, so it is left out; allow that, or omit it");
            self.diagnostics.push(UNREADABLE_FOLDER.with(message).about([path]));
        }
        found.retain(|it| is_python(&it.path) || is_script(&it.path));
        without_built_copies(found)
    }

    fn add_folder(&mut self, source: &Source, listed: &Listed) {
        let (mut found, filter) = (self.python_under(&source.path), self.filter);
        if self.settings.is_coveragepy && source.module.is_none() {
            // To coverage.py, a file is where its links lead.
            let folder = real_path(&source.path);
            found.retain(|it| !it.is_linked || real_path(&it.path).starts_with(&folder));
        }
        let initialisers = found.iter().filter(|it| it.path.ends_with("__init__.py"));
        let packages: HashSet<_> = initialisers.filter_map(|it| it.path.parent()).collect();
        for file in found.iter().filter(|it| !filter.omits(&it.path)) {
            let mut between = file.path.ancestors().skip(1).take_while(|it| *it != source.path);
            let is_importable = has_a_modules_name(&file.path)
                && !(file.is_linked && self.settings.report.rules == Rules::Coveragepy)
                && (self.settings.include_namespace_packages
                    || between.all(|it| packages.contains(it)));
            self.add(&file.path, if is_importable { listed.clone() } else { Listed::IfItRan });
        }
    }

    fn add_beside(&mut self, place: &Source) {
        for file in self.python_under(&place.path) {
            // A module was found by the pattern itself, which need not match the project's copy.
            let is_wanted = place.module.is_some() && !self.filter.omits(&file.path);
            if is_wanted || self.filter.allows(&file.path) {
                self.add(&file.path, Listed::IfItRan);
            }
        }
    }

    fn add_by_default(&mut self) {
        let root = self.root;
        let mut found = self.python_under(root);
        if self.settings.is_coveragepy {
            found.retain(|it| !it.is_linked || self.filter.allows(real_path(&it.path)));
            // Without `source`, coverage.py reports whatever ran, tests included.
            return found.iter().for_each(|it| self.add(&it.path, Listed::IfItRan));
        }
        let paths = found.into_iter().filter(|it| !it.is_ignored).map(|it| it.path);
        let (tests, others): (Vec<_>, Vec<_>) =
            paths.partition(|it| is_test_file(&files::relative(it, root)));
        for test in tests {
            let Some(module) = std::fs::read(&test).ok().and_then(|it| declared_target(&it)) else {
                continue;
            };
            match module_file(&module, &[root, test.parent().unwrap_or(root)]) {
                Some(file) => self.add(&file, Listed::Always),
                None => self.diagnostics.push(SOURCE_NOT_FOUND.with(format!(
                    "{}: its __test_target__, {module}, was not found",
                    files::relative(&test, root)
                ))),
            }
        }
        if self.chosen.is_empty() {
            for path in others {
                self.add(&path, if is_python(&path) { Listed::Always } else { Listed::IfItRan });
            }
        }
    }
}

/// coverage.py takes any other name, such as `gunicorn.conf.py`, for an editor's litter.
fn has_a_modules_name(path: &Path) -> bool {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    is_python(path) && !stem.contains(|it| ".#~!$@%^&*()+=,".contains(it))
}

/// Leaves out an ignored copy of a package that the project has too, as builds leave them.
/// An installed file could otherwise be credited to the copy.
fn without_built_copies(mut found: Vec<Found>) -> Vec<Found> {
    if !found.iter().any(|it| it.is_ignored) {
        return found;
    }
    let mut known: HashMap<PathBuf, bool> = HashMap::new();
    let mut import_path = |path: &Path| -> Option<PathBuf> {
        let mut folders = path.ancestors().skip(1);
        let base = folders.find(|it| !*known.entry(it.into()).or_insert_with(|| is_package(it)))?;
        Some(path.strip_prefix(base).ok()?.into()).filter(|_| Some(base) != path.parent())
    };
    let own = found.iter().filter(|it| !it.is_ignored);
    let own: HashSet<_> = own.filter_map(|it| import_path(&it.path)).collect();
    found.retain(|it| !it.is_ignored || import_path(&it.path).is_none_or(|it| !own.contains(&it)));
    found
}

/// Links can give one file several paths. The one without a link names it in reports:
/// among those that were chosen, or with `by_real_path` in any case.
fn without_duplicates(root: &Path, chosen: Chosen, by_real_path: bool) -> Vec<Target> {
    let mut real_folders = HashMap::new();
    let mut by_file: BTreeMap<PathBuf, (Vec<String>, Listed)> = BTreeMap::new();
    for (path, listed) in chosen {
        let real = match (path.parent(), path.file_name()) {
            (Some(folder), Some(name)) if !path.is_symlink() => real_folders
                .entry(folder.to_owned())
                .or_insert_with(|| real_path(folder))
                .join(name),
            _ => real_path(&path),
        };
        let (is_direct, name) = (real == path, files::relative(&path, root));
        let first = Vec::from_iter(by_real_path.then(|| files::relative(&real, root)));
        let (names, known) = by_file.entry(real).or_insert((first, Listed::IfItRan));
        if !names.contains(&name) {
            names.insert(if is_direct { 0 } else { names.len() }, name);
        }
        *known = listed.min(known.clone());
    }
    let target = |(mut names, listed): (Vec<String>, Listed)| Target {
        path: names.remove(0),
        aliases: names,
        optional: listed == Listed::IfItRan,
        package: if let Listed::WithPackage(name) = listed { Some(name) } else { None },
    };
    by_file.into_values().map(target).collect()
}

fn real_path(path: &Path) -> PathBuf {
    dunce::canonicalize(path).unwrap_or_else(|_| path.into())
}
