//! Which files may depend on a module: those that import it, or name it in a string.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::sync::LazyLock;

use rayon::prelude::*;
use regex::Regex;

use crate::{files, project};

/// An import statement, or a string that could be a module's name or path.
static REFERENCE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r#"(?:\bfrom\s+[\w.]+\s*)?\bimport\b(?:\s*\([^)]*\)|(?:\\\n|[^\n])*)|["'][\w./:-]+["']"#,
    )
    .expect("the pattern is valid")
});

/// The changed files, and all that depend on them directly or through others.
pub fn of(root: &Path, changed: &BTreeSet<String>) -> BTreeSet<String> {
    let found = project::walk(root).into_par_iter().filter(|it| project::is_python(&it.path));
    let mut others: Vec<(String, HashSet<String>)> = found
        .map(|it| {
            let text = files::read_text(&it.path).unwrap_or_default();
            let references = REFERENCE.find_iter(&text).map(|it| it.as_str());
            let words =
                references.flat_map(|it| it.split(|it: char| !it.is_alphanumeric() && it != '_'));
            (files::relative(&it.path, root), words.map(String::from).collect())
        })
        .collect();
    let mut affected = changed.clone();
    let mut pending: Vec<_> = changed.iter().cloned().collect();
    while let Some(path) = pending.pop() {
        let (folder, file) = path.split_at(path.rfind('/').map_or(0, |at| at + 1));
        // These two run for every file below them.
        let is_implied = matches!(file, "__init__.py" | "conftest.py");
        let name = match file {
            "__init__.py" | "__main__.py" => {
                folder.trim_end_matches('/').rsplit('/').next().unwrap_or_default()
            }
            _ => file.trim_end_matches(".py"),
        };
        let depends = |(other, words): &mut (String, HashSet<String>)| {
            words.contains(name) || (is_implied && other.starts_with(folder))
        };
        let reached: Vec<_> = others.extract_if(.., depends).map(|(other, _)| other).collect();
        pending.extend(reached.into_iter().filter(|other| affected.insert(other.clone())));
    }
    affected
}
