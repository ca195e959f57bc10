//! Finds the project, and its build dir, from the working directory.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::files;
use crate::project::BUILD_MARKER;

pub const DEFAULT_BUILD: &str = ".py3tester";

const PROJECT_FILES: [&str; 8] = [
    "pyproject.toml",
    "setup.py",
    "setup.cfg",
    "tox.ini",
    "pytest.ini",
    ".coveragerc",
    ".coveragerc.toml",
    "manage.py",
];

#[derive(clap::Args)]
pub struct BuildOption {
    /// The build dir
    #[arg(long, value_name = "DIR", default_value = DEFAULT_BUILD)]
    pub build: PathBuf,
}

impl BuildOption {
    pub fn is_default(&self) -> bool {
        self.build == Path::new(DEFAULT_BUILD)
    }

    /// The one that is named, or else the nearest in this folder or above it.
    pub fn found(&self) -> PathBuf {
        let nearest = || {
            let here = working_directory().ok().filter(|_| self.is_default())?;
            let folder = up_from(&here).find(|it| is_build(&it.join(DEFAULT_BUILD)))?;
            Some(files::relative(&folder.join(DEFAULT_BUILD), &here).into())
        };
        nearest().unwrap_or_else(|| self.build.clone())
    }
}

pub fn working_directory() -> Result<PathBuf> {
    dunce::canonicalize(".").context("the working directory does not exist")
}

pub fn is_build(folder: &Path) -> bool {
    folder.join(BUILD_MARKER).is_dir()
}

fn is_top(folder: &Path) -> bool {
    [".git", ".hg"].iter().any(|it| folder.join(it).exists())
}

/// A folder and those above it, up to the top of its repository.
fn up_from(folder: &Path) -> impl Iterator<Item = &Path> {
    let levels = folder.ancestors().position(is_top).map_or(usize::MAX, |it| it + 1);
    folder.ancestors().take(levels)
}

/// The root of the project that a folder is a mere subfolder of.
pub fn project_above(folder: &Path) -> Option<&Path> {
    let has_files = |it: &Path| PROJECT_FILES.iter().any(|name| it.join(name).is_file());
    if has_files(folder) {
        return None;
    }
    up_from(folder)
        .skip(1)
        .find(|it| has_files(it) || is_build(&it.join(DEFAULT_BUILD)) || is_top(it))
}

/// The build dirs of subprojects, as seen from a folder.
pub fn builds_below(folder: &Path) -> Vec<String> {
    const DEEPEST: usize = 3;
    let is_hidden = |it: &walkdir::DirEntry| it.file_name().as_encoded_bytes().starts_with(b".");
    let entries = walkdir::WalkDir::new(folder).min_depth(1).max_depth(DEEPEST).sort_by_file_name();
    let folders = entries.into_iter().filter_entry(|it| it.file_type().is_dir() && !is_hidden(it));
    let builds =
        folders.flatten().map(|it| it.path().join(DEFAULT_BUILD)).filter(|it| is_build(it));
    builds.map(|it| files::relative(&it, folder)).collect()
}
