//! Decides which files are measured.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::walk::walk_and_warn;
use super::{BUILD_MARKER, declared_target, is_python, is_test_file};
use crate::diagnostics::Diagnostic;
use crate::diagnostics::project::SOURCE_NOT_FOUND;
use crate::files;
use crate::patterns::Filter;
use crate::settings::Settings;

#[derive(Default)]
pub struct Target {
    /// Relative to the project root, with `/`.
    pub path: String,
    /// Other paths that lead to the same file.
    pub aliases: Vec<String>,
    /// Whether coverage.py would list it only if it ran.
    pub optional: bool,
}

/// By path: whether it is optional.
type Chosen = BTreeMap<PathBuf, bool>;

pub fn find_targets(
    root: &Path,
    named: &[String],
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Vec<Target>> {
    let mut chosen = Chosen::new();
    let filter = Filter::new(root, &settings.include, &settings.omit)?;
    let sources = if named.is_empty() { &settings.source } else { named };
    for source in sources {
        match resolve(root, source) {
            Some(file) if file.is_file() => _ = chosen.insert(file, false),
            Some(folder) => {
                add_folder(&mut chosen, &folder, settings, diagnostics, |path| !filter.omits(path))
            }
            // coverage.py goes on too; a configured package may simply not be in this checkout.
            None if named.is_empty() && sources.len() > 1 => {
                diagnostics.push(
                    SOURCE_NOT_FOUND
                        .with(format!("the configured source `{source}` was not found")),
                );
            }
            None => bail!(
                "`{source}` is not a file, a folder or a module under {}; \
                 run this from the project's root, or give the path",
                root.display()
            ),
        }
    }
    if sources.is_empty() {
        chosen = by_default(root, settings, diagnostics);
        chosen.retain(|path, _| filter.allows(path));
    }
    if chosen.is_empty() {
        let place =
            if sources.is_empty() { root.display().to_string() } else { sources.join(", ") };
        bail!(
            "found no Python file to measure in {place}; name one, as in `py3tester instrument mypkg`"
        );
    }
    Ok(without_duplicates(root, chosen))
}

fn add_folder(
    chosen: &mut Chosen,
    folder: &Path,
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
    wanted: impl Fn(&Path) -> bool,
) {
    let all: BTreeSet<_> =
        walk_and_warn(folder, diagnostics).into_iter().map(|it| it.path).collect();
    for path in all.iter().filter(|path| is_python(path) && wanted(path)) {
        let mut between = path.ancestors().skip(1).take_while(|it| *it != folder);
        let is_importable = settings.include_namespace_packages
            || between.all(|it| all.contains(&it.join("__init__.py")));
        *chosen.entry(path.clone()).or_insert(true) &= !is_importable;
    }
}

fn by_default(root: &Path, settings: &Settings, diagnostics: &mut Vec<Diagnostic>) -> Chosen {
    let all = walk_and_warn(root, diagnostics)
        .into_iter()
        .filter(|it| is_python(&it.path) && !it.is_ignored)
        .map(|it| it.path);
    if settings.is_coveragepy {
        // Without `source`, coverage.py reports whatever ran, tests included.
        return all.map(|path| (path, true)).collect();
    }
    let (tests, others): (Vec<_>, Vec<_>) =
        all.partition(|it| is_test_file(&files::relative(it, root)));
    let mut declared = Chosen::new();
    for test in tests {
        let Some(module) = std::fs::read(&test).ok().and_then(|it| declared_target(&it)) else {
            continue;
        };
        match module_file(&module, &[root, test.parent().unwrap_or(root)]) {
            Some(file) => _ = declared.insert(file, false),
            None => diagnostics.push(SOURCE_NOT_FOUND.with(format!(
                "{}: its __test_target__, {module}, was not found",
                files::relative(&test, root)
            ))),
        }
    }
    if declared.is_empty() {
        others.into_iter().map(|path| (path, false)).collect()
    } else {
        declared
    }
}

fn resolve(root: &Path, name: &str) -> Option<PathBuf> {
    let path = files::tidy(&root.join(name));
    if !path.exists() {
        return module_paths(name, &[root]).into_iter().find(|it| it.exists());
    }
    // An absolute path may reach the project through a link, as `/tmp` does on macOS.
    let real = dunce::canonicalize(&path)
        .ok()
        .filter(|it| !path.starts_with(root) && it.starts_with(root));
    Some(real.unwrap_or(path))
}

/// The file that importing a dotted name runs.
pub fn module_file(name: &str, folders: &[&Path]) -> Option<PathBuf> {
    let files = module_paths(name, folders).into_iter();
    files.map(|it| if it.is_dir() { it.join("__init__.py") } else { it }).find(|it| it.is_file())
}

/// Where a dotted name may lead, best first: a package, a module, a namespace package.
fn module_paths(name: &str, folders: &[&Path]) -> Vec<PathBuf> {
    if name.split('.').any(|part| part.is_empty() || part.contains(['/', '\\'])) {
        return Vec::new();
    }
    let root = folders[0];
    let search_path = std::env::var_os("PYTHONPATH").unwrap_or_default();
    let usual =
        ["src", "lib"].map(PathBuf::from).into_iter().chain(std::env::split_paths(&search_path));
    let folders =
        folders.iter().map(PathBuf::from).chain(usual.map(|it| files::tidy(&root.join(it))));
    let folders = folders.filter(|it| !it.join(BUILD_MARKER).exists());
    let bases: Vec<_> = folders.map(|it| it.join(name.replace('.', "/"))).collect();
    let packages_and_modules = bases.iter().map(|base| match base.join("__init__.py").is_file() {
        true => base.clone(),
        false => base.with_extension("py"),
    });
    packages_and_modules.chain(bases.iter().filter(|it| it.is_dir()).cloned()).collect()
}

/// Links can give one file several paths. The one without a link names it in reports.
fn without_duplicates(root: &Path, chosen: Chosen) -> Vec<Target> {
    let mut real_folders = HashMap::new();
    let mut by_file: BTreeMap<PathBuf, Target> = BTreeMap::new();
    for (path, optional) in chosen {
        let real_path = |it: &Path| dunce::canonicalize(it).unwrap_or_else(|_| it.into());
        let real = match (path.parent(), path.file_name()) {
            (Some(folder), Some(name)) if !path.is_symlink() => real_folders
                .entry(folder.to_owned())
                .or_insert_with(|| real_path(folder))
                .join(name),
            _ => real_path(&path),
        };
        let (is_direct, mut name) = (real == path, files::relative(&path, root));
        if let Some(known) = by_file.get_mut(&real) {
            if is_direct {
                std::mem::swap(&mut known.path, &mut name);
            }
            known.aliases.push(name);
        } else {
            by_file.insert(real, Target { path: name, aliases: Vec::new(), optional });
        }
    }
    by_file.into_values().collect()
}
