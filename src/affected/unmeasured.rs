//! Test files and their helpers have no counters. What a test may run of them goes by names.

use std::collections::HashSet;
use std::ops::Range;

use super::bits::Bits;
use super::graph::reachable;
use super::names::{File, Names};
use super::outline::Unit;
use super::places::{file_name, folder_of, is_within};
use super::states::States;
use super::words::is_among;

const AROUND_EACH_TEST: &str = "setUp tearDown asyncSetUp asyncTearDown setup_method \
    teardown_method setup_function teardown_function setup teardown";
const AROUND_MANY: &str = "setUpClass tearDownClass setUpModule tearDownModule setUpTestData \
    setup_class teardown_class setup_module teardown_module";

pub struct Unmeasured<'a> {
    files: &'a [File],
    names: &'a Names<'a>,
    states: &'a States<'a>,
    /// For each unit its lines, and for each file its units.
    lines: Vec<Range<usize>>,
    units: Vec<Range<usize>>,
    /// For each file, the words in its imports.
    imported: Vec<HashSet<&'a str>>,
    conftests: Vec<usize>,
}

fn is_shared_fixture(unit: &Unit) -> bool {
    let is_wide = |it: &str| matches!(it, "session" | "package" | "module" | "class");
    is_among(unit.short_name(), AROUND_MANY)
        || (unit.is_decorated_with(|it| it == "fixture") && unit.is_decorated_with(is_wide))
}

fn ranges(lengths: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
    let mut end = 0;
    let next = |length| {
        end += length;
        end - length..end
    };
    lengths.map(next).collect()
}

impl<'a> Unmeasured<'a> {
    pub fn new(files: &'a [File], names: &'a Names<'a>, states: &'a States<'a>) -> Self {
        let imported = files.iter().map(|file| {
            let lines = file.outline.units.iter().flat_map(|it| &it.lines);
            lines.flat_map(|it| &it.words.imports).flat_map(|it| &it.1).map(|it| &**it).collect()
        });
        Self {
            files,
            names,
            states,
            lines: ranges(names.units.iter().map(|it| it.1.lines.len())),
            units: ranges(files.iter().map(|it| it.outline.units.len())),
            imported: imported.collect(),
            conftests: (0..files.len())
                .filter(|&it| file_name(&files[it].path) == "conftest.py")
                .collect(),
        }
    }

    pub fn of_import(&self, file: usize) -> Bits {
        self.reached(file, [self.units[file].start])
    }

    pub fn of_test(&self, file: usize, function: &str) -> Bits {
        let is_automatic = |at: &usize| {
            let unit = self.names.units[*at].1;
            let is_fixture =
                unit.is_decorated_with(|it| it == "fixture") && !is_shared_fixture(unit);
            is_among(unit.short_name(), AROUND_EACH_TEST) || (is_fixture && unit.is_autouse)
        };
        let automatic = self.around(file).filter(is_automatic);
        self.reached(file, automatic.chain(self.named(file, function)))
    }

    /// A fixture by its name, or those of a class or module that has a test in this file.
    pub fn of_fixture(&self, file: usize, name: &str) -> Bits {
        let is_implicit =
            name.contains('.') || name.starts_with('_') || name == self.files[file].stem();
        let implicit = self.units[file].clone().filter(|&it| {
            is_implicit && is_among(self.names.units[it].1.short_name(), AROUND_MANY)
        });
        self.reached(file, implicit.chain(self.named(file, name)))
    }

    /// The units of a file and of the `conftest.py` files above it.
    fn around(&self, file: usize) -> impl Iterator<Item = usize> {
        let applies =
            move |it: &usize| is_within(&self.files[file].path, folder_of(&self.files[*it].path));
        self.conftests
            .iter()
            .copied()
            .filter(applies)
            .chain([file])
            .flat_map(|it| self.units[it].clone())
    }

    fn named(&self, from: usize, name: &str) -> impl Iterator<Item = usize> {
        self.names
            .callees
            .get(name)
            .into_iter()
            .flatten()
            .copied()
            .filter(move |&it| self.is_in_sight(from, it))
    }

    fn is_in_sight(&self, from: usize, unit: usize) -> bool {
        let home = self.names.units[unit].0;
        let File { path, key, .. } = &self.files[home];
        let is_helper = !file_name(path).starts_with("test");
        key.is_none()
            && (home == from || is_helper || self.imported[from].contains(self.files[home].stem()))
    }

    fn reached(&self, file: usize, starts: impl IntoIterator<Item = usize>) -> Bits {
        let next = |at: usize| {
            let (home, unit) = self.names.units[at];
            let called =
                self.states.lines[self.lines[at].clone()].iter().flat_map(|it| &it.callees);
            let fixtures = unit.header.bound.iter().flat_map(|it| self.named(file, it));
            let found = called.copied().filter(|&it| self.is_in_sight(home, it)).chain(fixtures);
            found.filter(|&it| !is_shared_fixture(self.names.units[it].1)).collect()
        };
        let is_unmeasured = |it: &usize| self.files[self.names.units[*it].0].key.is_none();
        let units = reachable(starts.into_iter().filter(is_unmeasured), next);
        units.iter().flat_map(|it| self.lines[it].clone()).collect()
    }
}
