//! From changed files to the tests that they can touch. Wherever it is unsure, it selects more.

mod files;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::dependents::Dependents;
use super::places::file_name;
use super::record::{Need, Record};
use super::shape::{Contents, Version, Versions, is_python};
use super::words::is_among;
use crate::diagnostics::Diagnostic;
use crate::diagnostics::tests::{SELECTS_EVERYTHING, SELECTS_MORE};
use crate::project::is_test_file;

/// They decide what is installed, or how the tests run.
const SETTINGS: &str = "pyproject.toml setup.py setup.cfg tox.ini tox.toml pytest.ini .pytest.ini \
    pytest.toml .pytest.toml noxfile.py nose2.cfg unittest.cfg .noserc .stestr.conf .green Pipfile \
    environment.yml environment.yaml .python-version .env MANIFEST.in uv.toml hatch.toml pixi.toml \
    sitecustomize.py Cargo.toml CMakeLists.txt meson.build";
const SETTINGS_ENDINGS: &str = "lock pth whl";
const NATIVE_ENDINGS: &str =
    "c h cc cpp cxx hh hpp pyx pxd pxi rs f f90 cu m mm go zig i so pyd dll dylib";

pub struct Change {
    pub path: String,
    pub old: Option<Version>,
    pub new: Option<Version>,
}

impl Change {
    pub fn between(old: &Versions, new: &Versions) -> Vec<Self> {
        let paths: BTreeSet<_> = old.keys().chain(new.keys()).collect();
        let differs = |path: &&String| {
            old.get(*path).map(|it| &it.digest) != new.get(*path).map(|it| &it.digest)
        };
        let change = |path: &String| Self {
            path: path.clone(),
            old: old.get(path).cloned(),
            new: new.get(path).cloned(),
        };
        paths.into_iter().filter(differs).map(change).collect()
    }

    /// The units that differ, or `None` if it cannot be told.
    fn units(&self) -> Option<Vec<&str>> {
        let [old, new] = [&self.old, &self.new].map(|it| Some(&it.as_ref()?.shape.as_ref()?.units));
        let (old, new) = (old?, new?);
        Some(
            new.iter()
                .filter(|(name, digest)| old.get(*name) != Some(digest))
                .map(|it| &**it.0)
                .collect(),
        )
    }

    fn verb(&self) -> &'static str {
        match (&self.old, &self.new) {
            (None, _) => "is new",
            (_, None) => "is gone",
            _ => "changed",
        }
    }
}

pub struct Choice {
    pub reason: String,
    /// The change may have given it another id, as when its parameters are computed at import.
    pub may_be_renamed: bool,
}

pub struct Selector<'a> {
    record: &'a Record,
    contents: &'a Contents,
    dependents: OnceCell<Dependents<'a>>,
    /// By place in the record.
    pub chosen: BTreeMap<usize, Choice>,
    /// Files that may hold other tests than the record knows, with the reason.
    pub whole_files: BTreeMap<String, String>,
    /// Why everything is selected, if it is.
    pub everything: Option<String>,
    pub notes: Vec<Diagnostic>,
    /// Files of which more changed than functions that only tests ran, with what did.
    modules: BTreeMap<String, String>,
    /// The same for the needs, by their place in the record.
    needs: BTreeMap<usize, String>,
}

pub fn has_test_name(path: &str) -> bool {
    is_python(path) && is_test_file(file_name(path)) && file_name(path) != "conftest.py"
}

fn ending(path: &str) -> &str {
    file_name(path).rsplit_once('.').map_or("", |it| it.1)
}

fn is_setting(path: &str) -> bool {
    let name = file_name(path);
    let lists_packages = ["requirements", "constraints"].iter().any(|it| path.contains(it))
        && matches!(ending(path), "txt" | "in" | "pip");
    lists_packages
        || is_among(name, SETTINGS)
        || is_among(ending(path), SETTINGS_ENDINGS)
        || name.starts_with("pylock.")
}

impl<'a> Selector<'a> {
    pub fn new(record: &'a Record, contents: &'a Contents) -> Self {
        let (chosen, whole_files, everything, notes, modules, needs, dependents) =
            Default::default();
        Self {
            record,
            contents,
            dependents,
            chosen,
            whole_files,
            everything,
            notes,
            modules,
            needs,
        }
    }

    fn dependents(&self) -> &Dependents<'a> {
        self.dependents.get_or_init(|| Dependents::new(self.contents))
    }

    pub fn choose(&mut self, test: usize, reason: impl FnOnce() -> String, may_be_renamed: bool) {
        let choice =
            self.chosen.entry(test).or_insert_with(|| Choice { reason: reason(), may_be_renamed });
        choice.may_be_renamed |= may_be_renamed;
    }

    pub fn choose_everything(&mut self, reason: String) {
        if self.everything.is_none() {
            self.notes.push(SELECTS_EVERYTHING.with(format!("every test is selected: {reason}")));
            (0..self.record.tests.len()).for_each(|it| self.choose(it, || reason.clone(), true));
            self.everything = Some(reason);
        }
    }

    /// A change that is stale lies between the record and the present.
    pub fn add(&mut self, changes: &[Change], is_stale: bool) {
        let when = if is_stale { " since the tests last ran" } else { "" };
        for change in changes {
            let (path, what) = (&*change.path, format!("{} {}{when}", change.path, change.verb()));
            if change.units().is_some_and(|it| it.is_empty()) && !self.is_read(path) {
                continue;
            } else if is_setting(path) {
                self.choose_everything(format!("{what}, and it holds settings or dependencies"));
            } else if is_among(&ending(path).to_lowercase(), NATIVE_ENDINGS) {
                self.choose_everything(format!("{what}, and it is native code"));
            } else if is_python(path) {
                self.add_module(change, &what, when);
            } else {
                self.add_data(change, &what);
            }
            self.add_uses(change, &what);
        }
        self.add_dependents(changes);
        self.add_tests();
    }

    fn is_read(&self, path: &str) -> bool {
        self.record.needs.iter().any(|it| matches!(it, Need::File(read) if read == path))
    }

    fn holds_tests(&self, path: &str) -> bool {
        self.record.tests.iter().any(|it| it.file == path)
    }

    fn add_module(&mut self, change: &Change, what: &str, when: &str) {
        let (path, record) = (&*change.path, self.record);
        let is_of_tests = is_test_file(path) || self.holds_tests(path);
        if change.old.is_none() && !has_test_name(path) && !record.versions.contains_key(path) {
            return self.choose_everything(format!("{path} is a new module"));
        }
        if !record.measured.contains(path) && !is_of_tests {
            let is_unused = !record.imported.contains(path)
                && !record.needs.contains(&Need::AnyFile)
                && self.dependents().naming(path).next().is_none();
            if !is_unused {
                self.choose_everything(format!("{what}, and it is not measured"));
            }
            return;
        }
        let units = change.units().filter(|it| record.measured.contains(path) && !it.contains(&""));
        let Some(units) = units else {
            self.modules.entry(path.into()).or_insert(what.into());
            return;
        };
        for unit in units {
            let (need, what) =
                (Need::Code(path.into(), unit.into()), format!("{unit} in {path} changed{when}"));
            if record.outside.needs.contains(&(need.clone(), Some(path.into()))) {
                self.modules
                    .entry(path.into())
                    .or_insert(format!("{what}, and it runs outside the tests"));
            }
            self.needs.extend(record.needs.iter().position(|it| *it == need).map(|it| (it, what)));
        }
    }

    pub fn note_more(&mut self, message: String) {
        let note = SELECTS_MORE.with(message);
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn add_dependents(&mut self, changes: &[Change]) {
        let (modules, record) = (std::mem::take(&mut self.modules), self.record);
        if modules.is_empty() || self.everything.is_some() {
            return;
        }
        let reached = self.dependents().of(modules.keys().map(|it| &**it));
        let with_tests: HashSet<_> = record.tests.iter().map(|it| &*it.file).collect();
        for (&path, &origin) in &reached {
            let is_by_convention = with_tests.contains(path)
                || has_test_name(path)
                || matches!(file_name(path), "conftest.py" | "__init__.py");
            if record.outside.plugins.contains(path) && file_name(path) != "conftest.py" {
                (0..record.tests.len()).for_each(|it| {
                    self.choose(
                        it,
                        || format!("{}, and pytest loads it at start-up", modules[origin]),
                        true,
                    )
                });
            } else if record.outside.modules.contains(path)
                && !is_by_convention
                && self.dependents().naming(path).next().is_none()
            {
                self.choose_everything(format!(
                    "{}, and nothing tells who uses {path}",
                    modules[origin]
                ));
            }
        }
        for (at, test) in record.tests.iter().enumerate() {
            // A file that is no module has no imports to go by.
            let is_unplaced = !is_python(&test.file) && reached.keys().any(|it| is_python(it));
            let origin =
                reached.get(&*test.file).or(reached.values().next().filter(|_| is_unplaced));
            if let Some(&origin) = origin {
                let reason = || match origin == test.file {
                    true => modules[origin].clone(),
                    false => format!("its file depends on {origin}: {}", modules[origin]),
                };
                self.choose(at, reason, true);
            }
        }
        for (at, need) in record.needs.iter().enumerate() {
            if let Need::Code(path, _) = need
                && let Some(&origin) = reached.get(&**path)
            {
                self.needs.entry(at).or_insert_with(|| modules[origin].clone());
            }
        }
        // A base class may have gained or lost a test.
        let names = |it: &Option<Version>| Some(it.as_ref()?.shape.as_ref()?.tests.clone());
        let is_reshaped = |it: &&Change| {
            names(&it.new).unwrap_or_default()
                != record
                    .versions
                    .get(&it.path)
                    .and_then(|it| Some(it.shape.as_ref()?.tests.clone()))
                    .unwrap_or_default()
        };
        let reshaped = changes.iter().filter(is_reshaped).map(|it| &*it.path);
        for (path, origin) in
            self.dependents().of(reshaped).into_iter().filter(|it| with_tests.contains(it.0))
        {
            self.whole_files.entry(path.into()).or_insert(format!("{origin} has other tests now"));
        }
    }

    fn add_tests(&mut self) {
        let (needs, record) = (std::mem::take(&mut self.needs), self.record);
        for (at, test) in record.tests.iter().enumerate() {
            if let Some((&need, what)) = needs.iter().find(|it| test.own.contains(*it.0)) {
                let reason = || match &record.needs[need] {
                    Need::Code(path, _) if !what.contains(&**path) => {
                        format!("it runs code in {path}, which depends on a change: {what}")
                    }
                    Need::Code(..) => format!("{what}, and it runs that"),
                    Need::File(_) => format!("{what}, and it reads that"),
                    Need::Folder(_) => format!("{what}, and it lists that folder"),
                    Need::Command(_) => format!("{what}, and it passes that to a program"),
                    Need::Unseen(program) => {
                        format!("{what}, and it starts {program}, which is not measured")
                    }
                    Need::Unmeasured(_) | Need::AnyFile => format!("{what}, and it may use that"),
                };
                self.choose(at, reason, false);
            } else if let Some((_, what)) = needs.iter().find(|it| test.inherited.contains(*it.0)) {
                self.choose(at, || format!("{what}, and it can use a result that a fixture or an earlier test got from that"), false);
            }
        }
    }
}
