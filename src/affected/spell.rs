//! Names tests so that their runner accepts them, from the folder in which we were called.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::record::{Known, Record};
use crate::files;

/// Parameters that will not have this id in the next run, or that cannot stand on a line.
static UNSTABLE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"0x[0-9a-fA-F]{6}|[0-9a-f]{8}-?[0-9a-f]{4}|\d{9}|\d\d:\d\d:\d\d|\d{4}-\d\d-\d\d|[/\\]te?mp|[\x00-\x1f\x7f]|::")
        .expect("the pattern is valid")
});

pub struct Speller<'a> {
    pub record: &'a Record,
    pub root: &'a Path,
    pub folder: &'a Path,
}

impl Speller<'_> {
    /// `None` if its runner takes no name for it.
    pub fn test(&self, test: &Known, may_be_renamed: bool) -> Option<String> {
        if test.selector.is_empty() {
            return None;
        } else if test.file.is_empty() {
            return Some(test.selector.clone());
        }
        if test.runner != "pytest" {
            let is_generated = !test.is_written_out
                && may_be_renamed
                && test.runner == "unittest"
                && !self.is_inherited(test);
            return Some(match self.module_of(test) {
                _ if is_generated && !test.is_stand_in => self.file(&test.file),
                Some((_, rest)) if test.is_discovered => {
                    format!("{}{rest}", self.dotted(&test.file))
                }
                _ if test.runner == "doctest" => self.path(&test.file),
                _ => test.selector.clone(),
            });
        }
        let Some((_, name)) = test.selector.split_once("::") else {
            return Some(self.path(&test.file));
        };
        let (function, parameters) = name.split_at(name.find('[').unwrap_or(name.len()));
        let is_stable = !may_be_renamed && !UNSTABLE.is_match(parameters);
        Some(format!("{}::{}", self.path(&test.file), if is_stable { name } else { function }))
    }

    /// pytest takes a path. unittest takes a module's name, which the other tests show how to form.
    pub fn file(&self, path: &str) -> String {
        let shared = |test: &&Known| {
            path.bytes().zip(test.file.bytes()).take_while(|it| it.0 == it.1).count()
        };
        let nearest =
            self.record.tests.iter().filter(|it| it.runner != "doctest").max_by_key(shared);
        match nearest.map(|test| (test, self.module_of(test))) {
            Some((test, _)) if test.runner == "pytest" => self.path(path),
            Some((test, Some((start, _))))
                if !test.is_discovered && path.starts_with(&test.file[..start]) =>
            {
                module_name(&path[start..])
            }
            _ => self.dotted(path),
        }
    }

    fn is_inherited(&self, test: &Known) -> bool {
        let mut shapes = self.record.versions.values().filter_map(|it| it.shape.as_ref());
        shapes.any(|it| it.tests.contains(test.function()))
    }

    /// Where in its file's path the name of its module starts, and the rest of its selector.
    fn module_of<'a>(&self, test: &'a Known) -> Option<(usize, &'a str)> {
        let mut starts = [0].into_iter().chain(test.file.match_indices('/').map(|it| it.0 + 1));
        starts.find_map(|at| {
            let rest = test.selector.strip_prefix(&module_name(&test.file[at..]))?;
            (rest.is_empty() || rest.starts_with('.')).then_some((at, rest))
        })
    }

    fn path(&self, path: &str) -> String {
        match files::relative(&self.root.join(path), self.folder) {
            path if path.is_empty() => ".".into(),
            // It must not look like an option, or a file of arguments.
            path if path.starts_with(['-', '@']) => format!("./{path}"),
            path => path,
        }
    }

    fn dotted(&self, path: &str) -> String {
        let from_here = self.path(path);
        module_name(if from_here.starts_with('.') { path } else { &from_here })
    }
}

fn module_name(path: &str) -> String {
    path.trim_end_matches(".py").trim_end_matches("/__init__").replace('/', ".")
}
