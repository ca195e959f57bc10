//! Turns what the user named, on the command line or in `source`, into files and folders.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::environment::is_installed;
use super::expand::{expand, has_wildcard};
use super::is_python;
use super::modules::{Finder, is_project};
use super::walk::is_package;
use crate::diagnostics::Diagnostic;
use crate::diagnostics::project::SOURCE_NOT_FOUND;
use crate::files;
use crate::patterns::Globs;
use crate::settings::Settings;

pub struct Source {
    pub path: PathBuf,
    /// The name by which it was found, if that was no path.
    pub module: Option<String>,
}

impl Source {
    /// The file that importing it runs.
    pub fn entry(&self) -> PathBuf {
        super::modules::entry_file(&self.path)
    }

    pub fn is_namespace(&self) -> bool {
        self.module.is_some() && self.path.is_dir() && !is_package(&self.path)
    }
}

/// Targets on the command line take the place of the settings, and each must exist.
pub fn resolve(
    root: &Path,
    named: &[String],
    settings: &Settings,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Vec<Source>> {
    let resolver = Resolver { root, settings, finder: Finder::new(root, &settings.test_command) };
    let mut results = Vec::new();
    if named.is_empty() {
        results.extend(settings.source.iter().map(|it| (it, resolver.anything(it))));
        results.extend(settings.source_packages.iter().map(|it| (it, resolver.module(it))));
        results.extend(settings.source_folders.iter().map(|it| (it, resolver.path(it))));
    } else {
        results.extend(named.iter().map(|it| (it, resolver.anything(it))));
    }
    let (missing, found): (Vec<_>, Vec<_>) = results.into_iter().partition(|it| it.1.is_empty());
    for (name, _) in missing {
        if !named.is_empty() || found.is_empty() {
            bail!(
                "`{name}` is not a file, a folder or a module under {}; \
                 run this from the project's root, or give the path",
                root.display()
            );
        }
        let is_alternative = found.iter().any(|(other, _)| last_name(other) == last_name(name));
        if !is_alternative && !settings.report.sources_may_be_absent {
            diagnostics.push(SOURCE_NOT_FOUND.with(format!(
                "the configured source `{name}` was not found; correct it, or remove it"
            )));
        }
    }
    let mut sources: Vec<_> = found.into_iter().flat_map(|(_, sources)| sources).collect();
    for source in sources.iter_mut().filter(|it| is_installed(&it.path)) {
        source.path = resolver.original_of(&source.path).unwrap_or_else(|| source.path.clone());
    }
    ensure!(
        sources.iter().all(|it| it.path.parent().is_some() || it.path == root),
        "the root of the file system cannot be measured; name a folder in it"
    );
    Ok(sources)
}

/// Without a source, coverage.py measures whatever ran. These are the places beside the project's
/// root where that is to be expected: those that `include` names, and the project around a `tests`.
pub fn places_beside(root: &Path, settings: &Settings) -> Vec<Source> {
    let resolver = Resolver { root, settings, finder: Finder::new(root, &settings.test_command) };
    let mut places = Vec::new();
    for pattern in &settings.include {
        let parts: Vec<_> = pattern.split(['/', '\\']).collect();
        let mut installed = parts.iter().skip_while(|it| **it != "site-packages").skip(1);
        if let Some(package) = installed.next().filter(|it| !has_wildcard(it)) {
            places.extend(resolver.module(package.trim_end_matches(".py")));
            continue;
        }
        let fixed: Vec<_> = parts.into_iter().take_while(|it| !has_wildcard(it)).collect();
        let is_beside = |it: &Source| !it.path.starts_with(root) && it.path.parent().is_some();
        places.extend(resolver.path(&fixed.join("/")).into_iter().filter(is_beside));
    }
    if (root.ends_with("tests") || root.ends_with("test")) && root.parent().is_some_and(is_project)
    {
        places.extend(resolver.path(".."));
    }
    places
}

/// People list one package in several ways: `src/my_app`, `*/site-packages/my_app`, `My-App`.
fn last_name(source: &str) -> String {
    let last = source.trim_end_matches(['/', '\\']).rsplit(['/', '\\']).next().unwrap_or_default();
    let name = last.trim_end_matches(".py").to_lowercase().replace('-', "_");
    // Any project may have a folder of such a name.
    let is_generic =
        has_wildcard(&name) || matches!(&*name, "src" | "lib" | "tests" | "test" | "app");
    if is_generic { source.into() } else { name }
}

struct Resolver<'a> {
    root: &'a Path,
    settings: &'a Settings,
    finder: Finder<'a>,
}

impl Resolver<'_> {
    fn anything(&self, written: &str) -> Vec<Source> {
        let found = self.path(written);
        if !found.is_empty() {
            return found;
        }
        if !has_wildcard(written) {
            return self.module(written);
        }
        // coverage.py takes a file that matches for the name of a module, which nothing has.
        let is_wanted =
            |it: &PathBuf| it.is_dir() || (is_python(it) && !self.settings.is_coveragepy);
        let mut paths: Vec<_> = expand(self.root, written).into_iter().filter(is_wanted).collect();
        if paths.is_empty() {
            paths.extend(self.aliased(written));
        }
        paths.into_iter().map(|path| Source { path, module: None }).collect()
    }

    fn path(&self, written: &str) -> Vec<Source> {
        let path = files::tidy(&self.root.join(written));
        if !path.exists() {
            return Vec::new();
        }
        // An absolute path may reach the project through a link, as `/tmp` does on macOS.
        let real = dunce::canonicalize(&path)
            .ok()
            .filter(|it| !path.starts_with(self.root) && it.starts_with(self.root));
        vec![Source { path: real.unwrap_or(path), module: None }]
    }

    fn module(&self, name: &str) -> Vec<Source> {
        let mut paths = self.finder.find(name);
        if paths.is_empty() {
            // Under coverage.py's settings a wrong guess comes to light, as never imported.
            let guess = || self.finder.guess(name).filter(|_| self.settings.is_coveragepy);
            paths.extend(self.aliased(name).or_else(guess));
        }
        paths.into_iter().map(|path| Source { path, module: Some(name.into()) }).collect()
    }

    /// Where the `paths` setting leads an installed file or folder.
    fn original_of(&self, installed: &Path) -> Option<PathBuf> {
        self.settings.report.paths.pairs().find_map(|(folder, pattern)| {
            let globs = Globs::new(self.root, &[pattern.into()]).ok()?;
            let start = installed.ancestors().find(|it| globs.matches(it))?;
            let inside = installed.strip_prefix(start).ok()?;
            Some(files::tidy(&self.root.join(folder).join(inside))).filter(|it| it.exists())
        })
    }

    /// The project's folder for a place or a module at which one of the `paths` patterns ends.
    fn aliased(&self, written: &str) -> Option<PathBuf> {
        let is_path = written.contains(['/', '\\']);
        let ending = if is_path { written.replace('\\', "/") } else { written.replace('.', "/") };
        let pairs = self.settings.report.paths.pairs();
        let mut folders = pairs.filter(|(_, pattern)| Path::new(pattern).ends_with(&ending));
        folders.find_map(|(folder, _)| {
            Some(files::tidy(&self.root.join(folder))).filter(|it| it.is_dir())
        })
    }
}
