//! One outcome for each test, from all its runs.

use std::collections::BTreeMap;

use super::tracebacks::Tracebacks;
use super::{Outcome, Test};
use crate::trace::Run;

/// A test keeps its latest outcome on each host and interpreter, and the worst of those.
pub fn resolve(runs: &[Run], tracebacks: &Tracebacks) -> Vec<Test> {
    let mut in_order: Vec<_> = runs.iter().collect();
    in_order.sort_by(|a, b| a.test.started.total_cmp(&b.test.started));
    let key = |run: &'_ Run| {
        (run.process.host.clone(), run.process.interpreter.clone(), run.test.id.clone())
    };
    let latest: BTreeMap<_, _> = in_order.into_iter().map(|run| (key(run), run)).collect();

    let mut worst: BTreeMap<&str, &Run> = BTreeMap::new();
    for run in latest.values().filter(|run| !is_overtaken(run, &latest)) {
        let known = worst.entry(&run.test.id).or_insert(run);
        if outcome(run) > outcome(known) {
            *known = run;
        }
    }
    worst.into_values().map(|run| describe(run, tracebacks)).collect()
}

fn outcome(run: &Run) -> Outcome {
    run.test.end.as_ref().map_or(Outcome::Error, |end| end.outcome)
}

/// A failed import or fixture has no passing form. It is past once a later process has run
/// one of the tests that it blocked.
fn is_overtaken(run: &Run, latest: &BTreeMap<(String, String, String), &Run>) -> bool {
    let Some(end) = run.test.end.as_ref().filter(|end| !end.blocks.is_empty()) else {
        return false;
    };
    let from = (run.process.host.clone(), run.process.interpreter.clone(), end.blocks.clone());
    let mut blocked = latest.range(&from..).take_while(|((host, interpreter, id), _)| {
        (host, interpreter) == (&from.0, &from.1) && id.starts_with(&end.blocks)
    });
    blocked.any(|((.., id), later)| {
        id[end.blocks.len()..].starts_with(['.', ':', '/']) && later.process.started > end.at
    })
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
    }
}
