//! Fills a standalone build dir with the project's files, the measured ones as their copies.

use std::collections::{BTreeMap, HashMap};
use std::path::{Component, Path};

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::index::Packages;
use super::{BuildDir, DATA, Entry};
use crate::diagnostics::Diagnostic;
use crate::diagnostics::loading::NOT_MIRRORED;
use crate::{console, files, project};

/// Each path in the build dir, and the path in the project that it mirrors.
pub fn lay_out(
    root: &Path,
    entries: &[Entry],
    diagnostics: &mut Vec<Diagnostic>,
) -> BTreeMap<String, String> {
    let found = project::walk(root).into_iter().filter(|it| {
        // Ignored files may be generated code that the tests need; hidden ones may be secrets.
        !(it.is_ignored
            && it.path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b".")))
    });
    let mut paths: Vec<_> = found.map(|it| files::relative(&it.path, root)).collect();
    paths.extend(entries.iter().map(|entry| entry.path.clone()));
    let inside = paths.iter().filter(|path| is_inside(path));
    let mut layout: BTreeMap<_, _> = inside.map(|path| (path.clone(), path.clone())).collect();

    // What is imported from `src` or from outside the project also goes to the top.
    let mut packages = Packages::new(root);
    let mut moves = BTreeMap::new();
    if !root.join("src/__init__.py").exists() {
        moves.insert("src/", "src/");
    }
    for path in entries.iter().map(|entry| &entry.path) {
        let import_path = packages.import_path(path);
        let base = &path[..path.len() - import_path.len()];
        match import_path.find('/') {
            _ if base.is_empty() || base.starts_with("src/") => {}
            Some(at) => _ = moves.insert(&path[..base.len() + at + 1], base),
            None if base == "lib/" || !is_inside(path) => _ = moves.insert(path, base),
            None => {}
        }
    }
    for (prefix, base) in moves {
        for path in paths.iter().filter(|path| path.starts_with(prefix)) {
            layout.entry(path[base.len()..].into()).or_insert_with(|| path.clone());
        }
    }
    layout.retain(|mirrored, path| {
        let top = mirrored.split('/').next().unwrap_or_default();
        let is_taken = [DATA, "_py3tester", "_py3tester_old.py", "py3tester", "unittest.py"]
            .contains(&top)
            || mirrored == "traces";
        if is_taken {
            diagnostics.push(
                NOT_MIRRORED.with(format!(
                    "{path} is not mirrored: a build dir needs that name for itself"
                )),
            );
        }
        !is_taken && mirrored != ".gitignore"
    });
    layout
}

pub fn write(
    build: &BuildDir,
    root: &Path,
    layout: &BTreeMap<String, String>,
    entries: &[Entry],
) -> Result<()> {
    let paths = entries
        .iter()
        .flat_map(|it| [&it.path].into_iter().chain(&it.aliases).map(move |path| (path, it)));
    let measured: HashMap<_, _> = paths.collect();
    let progress = console::Progress::new("Mirroring", layout.len());
    layout.par_iter().try_for_each(|(mirrored, path)| {
        progress.step();
        let (from, to) = (root.join(path), build.path.join(mirrored));
        match measured.get(path) {
            Some(entry) => files::update(&to, &build.copy(entry)?)?,
            None => files::replace_with(&to, |file| {
                let mut original =
                    std::fs::File::open(&from).with_context(|| format!("cannot read {path}"))?;
                Ok(std::io::copy(&mut original, file).map(drop)?)
            })?,
        }
        let permissions = std::fs::metadata(&from)?.permissions();
        std::fs::set_permissions(&to, permissions)
            .with_context(|| format!("cannot write {}", to.display()))?;
        remove_bytecode(&to)
    })
}

/// Removes mirrored files that the new layout lacks, and the folders that this empties.
pub fn prune(
    build: &BuildDir,
    old: &BTreeMap<String, String>,
    new: &BTreeMap<String, String>,
) -> Result<()> {
    for mirrored in old.keys().filter(|it| !new.contains_key(*it) && is_inside(it)) {
        let path = build.path.join(mirrored);
        files::remove(&path)?;
        remove_bytecode(&path)?;
        let _ = std::fs::remove_dir(path.with_file_name("__pycache__"));
        let mut folders = path.ancestors().skip(1).take_while(|it| *it != build.path);
        folders.find(|folder| std::fs::remove_dir(folder).is_err());
    }
    Ok(())
}

/// Python trusts a cache whose source has the same size and second, as a quick rebuild's may.
fn remove_bytecode(source: &Path) -> Result<()> {
    let Some(stem) = source.file_stem().filter(|_| project::is_python(source)) else {
        return Ok(());
    };
    let prefix = format!("{}.", stem.to_string_lossy());
    for cached in
        std::fs::read_dir(source.with_file_name("__pycache__")).into_iter().flatten().flatten()
    {
        let name = cached.file_name().to_string_lossy().into_owned();
        if name.starts_with(&prefix) && name.ends_with(".pyc") {
            files::remove(&cached.path())?;
        }
    }
    Ok(())
}

fn is_inside(path: &str) -> bool {
    Path::new(path).components().all(|part| matches!(part, Component::Normal(_)))
}
