//! The tests that a change can touch. Wherever it is unsure, it selects more.

mod dependents;
mod shape;

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;

use crate::changes::git::Since;
use crate::diagnostics::Diagnostic;
use crate::diagnostics::tests::{NOT_SELECTABLE, SELECTS_EVERYTHING};
use crate::model::{File, Outcome, Report, Test};
use crate::project::{is_python, is_test_file};
use shape::Shape;

pub struct Selection {
    /// What to pass to the runner.
    pub selectors: BTreeSet<String>,
    /// Why everything was selected, or what could not be.
    pub notes: Vec<Diagnostic>,
}

pub fn select(report: &Report, root: &Path, since: &Since) -> Result<Selection> {
    let mut selector = Selector {
        report,
        root,
        since,
        tests: BTreeSet::new(),
        modules: BTreeSet::new(),
        notes: Vec::new(),
    };
    let changed = selector.changed_files()?;
    if !report.options.per_test {
        selector
            .everything("the build has no tests per line; use `py3tester instrument --per-test`");
    }
    changed.iter().for_each(|path| selector.add_change(path));
    selector.add_dependents();
    if !changed.is_empty() {
        // A test that broke off never reached, or never recorded, all that it would run.
        let broken = report.tests.iter().enumerate().filter(|(_, it)| it.outcome == Outcome::Error);
        selector.tests.extend(broken.map(|(index, _)| index));
    }

    let Selector { tests, mut notes, .. } = selector;
    let mut selectors = BTreeSet::new();
    // Tests may have been added to these or removed from them, so they are named as a whole.
    let is_reshaped = |path: &&String| {
        let names = |saved: Option<Vec<u8>>| Some(Shape::of(&saved?)?.names);
        let holds_tests =
            report.tests.iter().any(|test| test.file == **path) || has_test_name(path);
        holds_tests && names(since.old_content(path)) != names(std::fs::read(root.join(path)).ok())
    };
    let reshaped: Vec<_> =
        changed.iter().filter(|path| is_python(path.as_ref())).filter(is_reshaped).collect();
    for path in reshaped.iter().filter(|path| root.join(path).exists()) {
        selectors.insert(whole_file(report, path));
    }
    for test in tests
        .into_iter()
        .map(|index| &report.tests[index])
        .filter(|test| !reshaped.contains(&&test.file))
    {
        if test.selector.is_empty() {
            notes.push(NOT_SELECTABLE.with(format!(
                "{} is affected too, but its runner cannot select it by name",
                test.id
            )));
        } else if test.runner == "pytest" && changed.contains(&test.file) {
            // Its parameters may have other ids now.
            selectors.insert(test.selector.split('[').next().unwrap_or_default().into());
        } else {
            selectors.insert(test.selector.clone());
        }
    }
    Ok(Selection { selectors, notes })
}

fn has_test_name(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or_default();
    is_test_file(name) && name != "conftest.py"
}

/// pytest takes a path. unittest takes a module's name, which its other tests may show.
fn whole_file(report: &Report, path: &str) -> String {
    if report.tests.iter().any(|test| test.runner == "pytest") {
        return path.into();
    }
    let dotted = |path: &str| path.trim_end_matches(".py").replace('/', ".");
    let search_root = |test: &Test| {
        let starts = [0].into_iter().chain(test.file.match_indices('/').map(|(at, _)| at + 1));
        let mut starts = starts.filter(|&at| path.starts_with(&test.file[..at]));
        starts.find(|&at| test.selector.starts_with(&format!("{}.", dotted(&test.file[at..]))))
    };
    dotted(&path[report.tests.iter().find_map(search_root).unwrap_or(0)..])
}

struct Selector<'a> {
    report: &'a Report,
    root: &'a Path,
    since: &'a Since,
    tests: BTreeSet<usize>,
    /// Files of which more changed than the body of a function.
    modules: BTreeSet<String>,
    notes: Vec<Diagnostic>,
}

impl Selector<'_> {
    fn measured(&self, path: &str) -> Option<&File> {
        self.report.files.iter().find(|file| file.path == path)
    }

    fn changed_files(&self) -> Result<Vec<String>> {
        let mut changed = self.since.changed_files()?;
        changed.retain(|path| {
            !path.split('/').any(|part| matches!(part, "__pycache__" | ".pytest_cache"))
        });
        Ok(changed)
    }

    fn everything(&mut self, reason: &str) {
        if self.notes.is_empty() {
            self.notes.push(SELECTS_EVERYTHING.with(format!("every test is selected: {reason}")));
        }
        self.tests.extend(0..self.report.tests.len());
    }

    fn add_change(&mut self, path: &str) {
        let (old, new) = (self.since.old_content(path), std::fs::read(self.root.join(path)).ok());
        if !is_python(path.as_ref()) {
            return self.everything(&format!(
                "{path} is not Python, so nothing tells which tests read it"
            ));
        }
        if old.is_none() && !has_test_name(path) {
            return self.everything(&format!("{path} is a new module"));
        }
        match self.measured(path) {
            Some(file) => match tests_of_changed_functions(file, [old, new]) {
                Some(tests) => self.tests.extend(tests),
                None => _ = self.modules.insert(path.into()),
            },
            None if is_test_file(path)
                || self.report.tests.iter().any(|test| test.file == path) =>
            {
                self.modules.insert(path.into());
            }
            None => self.everything(&format!("{path} is not measured")),
        }
    }

    fn add_dependents(&mut self) {
        if self.modules.is_empty() {
            return;
        }
        let affected = dependents::of(self.root, &self.modules);
        let lines = self
            .report
            .files
            .iter()
            .filter(|it| affected.contains(&it.path))
            .flat_map(|it| &it.lines);
        self.tests.extend(lines.flat_map(|line| &line.tests).map(|&test| test as usize));
        let tests = self.report.tests.iter().enumerate();
        self.tests.extend(
            tests
                .filter(|(_, it)| it.file.is_empty() || affected.contains(&it.file))
                .map(|(at, _)| at),
        );
    }
}

/// `None` if more changed than functions whose every run belongs to a test.
///
/// The figures may be from before the change or after it, so both versions are compared with
/// the source that was measured.
fn tests_of_changed_functions(file: &File, versions: [Option<Vec<u8>>; 2]) -> Option<Vec<usize>> {
    let measured = Shape::of_text(&file.source)?;
    let mut tests = Vec::new();
    for version in versions {
        for function in measured.changed_functions(&Shape::of(&version?)?)? {
            let lines = file.lines.iter().filter(|line| function.lines.contains(&line.line));
            let is_untouched = file.untouched.iter().any(|line| function.lines.contains(line));
            // A result that is kept serves later tests too, which then do not run the function.
            if is_untouched
                || function.keeps_state
                || lines.clone().any(|line| line.ran_outside_tests)
            {
                return None;
            }
            tests.extend(lines.flat_map(|line| &line.tests).map(|&test| test as usize));
        }
    }
    Some(tests)
}
