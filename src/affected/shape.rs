//! Versions of the project's files: just enough to tell which functions differ between two.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::outline::Outline;
use crate::source::{Source, normalise};
use crate::{digest, files, project};

/// Of a larger data file only the size is compared. git still tells whether it was edited.
const MAX_READ_BYTES: u64 = 4 << 20;

#[derive(Serialize, Deserialize, Clone, PartialEq)]
pub struct Shape {
    /// Digests of each outermost function's body, and under the empty name of all the rest.
    pub units: BTreeMap<String, String>,
    /// A digest of all that decides which tests it defines.
    pub names: String,
    /// Its functions that are named like tests.
    pub tests: BTreeSet<String>,
}

impl Shape {
    /// `None` if it does not parse.
    pub fn of(text: &str) -> Option<Self> {
        let outline = outline(text, false)?;
        let mut units: BTreeMap<String, String> = BTreeMap::new();
        for unit in &outline.units {
            let known = units.entry(unit.name.clone()).or_default();
            *known = digest(&[known.as_bytes(), unit.text.as_bytes()]);
        }
        let tests = outline.units.iter().filter(|unit| {
            unit.short_name().starts_with("test") && !unit.is_decorated_with(|it| it == "fixture")
        });
        let tests = tests.map(|it| it.short_name().into()).collect();
        Some(Self { units, names: digest(&[outline.names.as_bytes()]), tests })
    }
}

pub fn outline(text: &str, with_lines: bool) -> Option<Outline> {
    let nodes = crate::instrument::outline(&Source::from_text(text.into())).ok()?;
    Some(Outline::of(text, &nodes, with_lines))
}

/// A file at one time.
#[derive(Serialize, Deserialize, Clone)]
pub struct Content {
    pub digest: String,
    /// If it is Python.
    pub text: Option<String>,
}

impl Content {
    pub fn of(path: &str, saved: &[u8]) -> Self {
        if saved.len() as u64 > MAX_READ_BYTES && !is_python(path) {
            return Self { digest: saved.len().to_string(), text: None };
        }
        let text = is_python(path).then(|| Source::decode(saved).ok()).flatten().map(|it| it.text);
        Self { digest: digest(&[&normalise(saved)]), text }
    }

    pub fn read(root: &Path, path: &str) -> Option<Self> {
        let file = root.join(path);
        let size = file.metadata().ok().filter(|it| it.is_file())?.len();
        if size > MAX_READ_BYTES && !is_python(path) {
            return Some(Self { digest: size.to_string(), text: None });
        }
        Some(Self::of(path, &std::fs::read(file).ok()?))
    }

    pub fn version(&self) -> Version {
        Version { digest: self.digest.clone(), shape: self.text.as_deref().and_then(Shape::of) }
    }
}

#[derive(Serialize, Deserialize, Clone)]
pub struct Version {
    pub digest: String,
    pub shape: Option<Shape>,
}

/// By path.
pub type Contents = BTreeMap<String, Content>;
pub type Versions = BTreeMap<String, Version>;

pub fn is_python(path: &str) -> bool {
    project::is_python(path.as_ref())
}

/// The project as it is now. Of the files that git ignores it has only the modules.
pub fn read_project(root: &Path) -> Contents {
    let found = project::walk(root).into_par_iter();
    let paths = found.map(|it| (files::relative(&it.path, root), it.is_ignored));
    let wanted =
        paths.filter(|(path, is_ignored)| (!is_ignored || is_python(path)) && !is_litter(path));
    wanted.filter_map(|(path, _)| Some((path.clone(), Content::read(root, &path)?))).collect()
}

/// What Python and the runners leave behind.
pub fn is_litter(path: &str) -> bool {
    let is_cache = |part: &str| {
        matches!(part, "__pycache__" | ".pytest_cache" | ".hypothesis" | ".stestr")
            || part.starts_with("_trial_temp")
    };
    path.split('/').any(is_cache)
}

/// Only what `known` lacks is parsed.
pub fn versions(contents: &Contents, known: &Versions) -> Versions {
    let version = |(path, content): (&String, &Content)| {
        let same = known.get(path).filter(|it| it.digest == content.digest);
        (path.clone(), same.cloned().unwrap_or_else(|| content.version()))
    };
    contents.par_iter().map(version).collect()
}
