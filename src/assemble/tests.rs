//! The report's tests, with their paths and tracebacks as the project knows them.

use std::collections::HashMap;

use super::tracebacks::Tracebacks;
use crate::diagnostics::Diagnostic;
use crate::model::Test;
use crate::model::tests::{outcome, resolve};
use crate::trace::{Recorded, Run};

/// The tests, and for each of the traces' numbers for a test its index among them.
pub fn gather(
    recorded: &Recorded,
    tracebacks: &Tracebacks,
    _warnings: &mut Vec<Diagnostic>,
) -> (Vec<Test>, Vec<Option<u32>>) {
    let tests: Vec<_> =
        resolve(&recorded.tests.runs).into_iter().map(|run| describe(run, tracebacks)).collect();
    let indexes: HashMap<_, _> = tests.iter().map(|test| &test.id).zip(0..).collect();
    let numbers = recorded.tests.ids.iter().map(|id| indexes.get(id).copied()).collect();
    (tests, numbers)
}

fn describe(run: &Run, tracebacks: &Tracebacks) -> Test {
    let Run { test, process } = run;
    let died = || format!("its process (pid {}) died while the test was running", process.pid);
    Test {
        id: test.id.clone(),
        outcome: outcome(run),
        time: test.end.as_ref().map_or(0.0, |end| end.seconds),
        message: test
            .end
            .as_ref()
            .map_or_else(died, |end| tracebacks.restore(&end.message, process)),
        traceback: test
            .end
            .as_ref()
            .map_or_else(String::new, |end| tracebacks.restore(&end.details, process)),
        runner: test.runner.clone(),
        selector: test.selector.clone(),
        file: tracebacks.project_path(&test.file, process).unwrap_or_default(),
        ..Test::default()
    }
}
