//! Subtotals of the files in a folder.

use std::collections::BTreeMap;

use super::{File, Report, Totals};

pub struct Folder<'a> {
    /// With a closing slash; empty for the top of the project.
    pub path: &'a str,
    /// In order of path.
    pub files: Vec<&'a File>,
    /// Whether the files of its subfolders are among them, if it has any.
    pub is_whole: bool,
    pub totals: Totals,
    pub own_time: f64,
    pub time_at_least: bool,
}

impl<'a> Folder<'a> {
    /// The deepest folder that holds all these files.
    fn around(files: Vec<&'a File>) -> Self {
        let mut path = files.first().map_or("", |file| parent(&file.path));
        let (mut totals, mut own_time, mut time_at_least) = (Totals::default(), 0.0, false);
        for file in &files {
            while !file.path.starts_with(path) {
                path = parent(&path[..path.len() - 1]);
            }
            totals += file.totals;
            own_time += file.own_time;
            time_at_least |= file.time_at_least;
        }
        Self { path, files, is_whole: true, totals, own_time, time_at_least }
    }

    /// Its subfolders, and the files that lie directly in it.
    pub fn contents(&self) -> (Vec<Self>, Vec<&'a File>) {
        let (mut below, mut direct) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for &file in &self.files {
            match file.path[self.path.len()..].split_once('/') {
                Some((name, _)) => below.entry(name).or_default().push(file),
                None => direct.push(file),
            }
        }
        (below.into_values().map(Self::around).collect(), direct)
    }

    /// Divides it so that each file is in exactly one part, and a part with over a third of the
    /// files is divided again. So `src/shop/` gives way to the folders in which the project branches.
    pub fn parts(self) -> Vec<Self> {
        let most = self.files.len() / 3;
        let (mut parts, mut waiting) = (Vec::new(), vec![self]);
        while let Some(folder) = waiting.pop() {
            let (below, direct) = folder.contents();
            if folder.files.len() <= most || below.is_empty() {
                parts.push(folder);
                continue;
            }
            waiting.extend(below);
            if !direct.is_empty() {
                parts.push(Self { is_whole: false, ..Self::around(direct) });
            }
        }
        parts.sort_by_key(|part| part.path);
        parts
    }

    /// Several folders as one, for a row that stands for those left out.
    pub fn joined(folders: &[Self]) -> Self {
        Self::around(folders.iter().flat_map(|it| it.files.iter().copied()).collect())
    }
}

fn parent(path: &str) -> &str {
    &path[..path.rfind('/').map_or(0, |slash| slash + 1)]
}

impl Report {
    pub fn top_folder(&self) -> Folder<'_> {
        Folder::around(self.files.iter().collect())
    }
}
