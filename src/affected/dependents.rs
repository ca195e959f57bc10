//! Which files may depend on a module: those that import it, or name it in a string.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use regex::Regex;

use super::places::{file_name, folder_of, is_within};
use super::shape::Contents;

/// An import statement, or a string that could be a module's name or path.
static REFERENCE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r#"(?-u)(?:\bfrom\s+[\w.]+\s*)?\bimport\b(?u:\s*\([^)]*\)|(?:\\\n|[^\n])*)|["'][\w./][\w./:-]*["']"#,
    )
    .expect("the pattern is valid")
});

pub struct Dependents<'a> {
    contents: &'a Contents,
    /// For each word in an import or a string, the files that have it.
    by_word: HashMap<&'a str, Vec<&'a str>>,
}

impl<'a> Dependents<'a> {
    pub fn new(contents: &'a Contents) -> Self {
        let mut by_word: HashMap<_, Vec<&str>> = HashMap::new();
        for (path, content) in contents {
            for reference in REFERENCE.find_iter(content.text.as_deref().unwrap_or_default()) {
                for word in reference.as_str().split(|it: char| !it.is_alphanumeric() && it != '_')
                {
                    let files = by_word.entry(word).or_default();
                    files.extend((files.last() != Some(&&**path)).then_some(&**path));
                }
            }
        }
        Self { contents, by_word }
    }

    /// The other files that name a module.
    pub fn naming(&self, path: &str) -> impl Iterator<Item = &'a str> {
        let name = match file_name(path) {
            "__init__.py" | "__main__.py" => file_name(folder_of(path)),
            name => name.trim_end_matches(".py"),
        };
        self.by_word.get(name).into_iter().flatten().copied().filter(move |it| *it != path)
    }

    /// Some changed files and all that depend on them, each with the changed one that reaches it.
    pub fn of<'b>(&self, changed: impl Iterator<Item = &'b str>) -> BTreeMap<&'b str, &'b str>
    where
        'a: 'b,
    {
        let mut found: BTreeMap<_, _> = changed.map(|it| (it, it)).collect();
        let mut pending: Vec<_> = found.keys().copied().collect();
        while let Some(path) = pending.pop() {
            let mut reached: Vec<&str> = self.naming(path).collect();
            // These two run for every file below them.
            if matches!(file_name(path), "__init__.py" | "conftest.py") {
                let below = self.contents.iter().filter(|it| it.1.text.is_some());
                reached.extend(below.map(|it| &**it.0).filter(|it| is_within(it, folder_of(path))));
            }
            let origin = found[path];
            for other in reached {
                found.entry(other).or_insert_with(|| {
                    pending.push(other);
                    origin
                });
            }
        }
        found
    }
}
