//! Expands a pattern to the paths that exist, as Python's `glob` does with `recursive=True`.

use std::path::{Component, Path, PathBuf};

use crate::files;
use crate::patterns::name_matcher;

pub fn has_wildcard(text: &str) -> bool {
    text.contains(['*', '?', '['])
}

/// In order. A wildcard does not match a leading dot.
pub fn expand(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let mut paths = vec![folder.to_owned()];
    for part in Path::new(pattern).components() {
        let text = part.as_os_str().to_string_lossy();
        paths = match part {
            Component::Normal(_) if text == "**" => paths.iter().flat_map(|it| tree(it)).collect(),
            Component::Normal(_) if has_wildcard(&text) => {
                let matches = name_matcher(&text);
                let is_wanted =
                    |name: &str| matches(name) && (text.starts_with('.') || !name.starts_with('.'));
                paths.iter().flat_map(|it| children(it, is_wanted)).collect()
            }
            _ => paths.iter().map(|it| it.join(part)).collect(),
        };
    }
    let mut found: Vec<_> =
        paths.iter().filter(|it| it.exists()).map(|it| files::tidy(it)).collect();
    found.sort();
    found.dedup();
    found
}

fn children(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter(|it| is_wanted(&it.file_name().to_string_lossy())).map(|it| it.path()).collect()
}

/// A folder, and all the visible folders under it.
fn tree(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).into_iter().filter_entry(|it| {
        let is_hidden = it.file_name().as_encoded_bytes().starts_with(b".");
        it.depth() == 0 || (it.file_type().is_dir() && !is_hidden)
    });
    entries.flatten().map(walkdir::DirEntry::into_path).collect()
}
