//! Runners that failed although none of their tests did.

use std::collections::HashSet;
use std::path::Path;

use crate::trace::Tests;
use crate::trace::tests::{Journal, RunnerEnd};

pub struct RunnerFailure<'a> {
    pub journal: &'a Journal,
    pub end: &'a RunnerEnd,
    /// Whether any test of its session had started.
    pub had_tests: bool,
}

pub fn runner_failures(tests: &Tests) -> Vec<RunnerFailure<'_>> {
    let (mut with_tests, mut explained) = (HashSet::new(), HashSet::new());
    for run in tests.runs.iter().map(|&id| tests.run(id)) {
        with_tests.insert(run.journal.session);
        if run.test.outcome().is_bad() {
            explained.insert(run.journal.session);
        }
    }
    let runners = || tests.journals.iter().filter(|it| it.is_runner());
    let mut found = Vec::new();
    for journal in runners() {
        for end in journal.records.runner_ends.iter().filter(|it| !it.failure.is_empty()) {
            if !runners().any(|later| makes_up_for(later, journal, end))
                && explained.insert(journal.session)
            {
                found.push(RunnerFailure {
                    journal,
                    end,
                    had_tests: with_tests.contains(&journal.session),
                });
            }
        }
    }
    found
}

/// A later run that was asked for the same tests, or that got past the file that was to blame.
fn makes_up_for(later: &Journal, failed: &Journal, end: &RunnerEnd) -> bool {
    if later.lineage.born <= end.at || later.environment() != failed.environment() {
        return false;
    }
    let folder = Path::new(&end.file).parent().filter(|_| !end.file.is_empty());
    let is_past_it = |file: &String| match folder {
        Some(folder) => Path::new(file).starts_with(folder),
        None => !file.is_empty() && end.details.contains(&format!("\"{file}\"")),
    };
    (later.lineage.folder == failed.lineage.folder && operands(later) == operands(failed))
        || later.records.started.iter().any(|test| is_past_it(&test.file))
}

/// The runner's name and its arguments, without options.
fn operands(journal: &Journal) -> Vec<&str> {
    let words = journal.lineage.arguments.iter().filter(|it| !it.starts_with('-'));
    let mut words: Vec<&str> = words.map(|it| it.trim_end_matches('/')).collect();
    if let Some(program) = words.first_mut() {
        *program = program.rsplit(['/', '\\']).next().unwrap_or_default();
    }
    words
}
