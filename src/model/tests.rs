//! One outcome for each test, from all its runs.

use std::collections::BTreeMap;

use super::Report;
use crate::trace::{Outcome, Run};

pub struct Test {
    pub id: String,
    pub outcome: Outcome,
    pub time: f64,
    pub message: String,
    pub traceback: String,
    pub runner: String,
    /// What its runner takes on the command line; empty if it takes nothing for this test.
    pub selector: String,
    /// The project's file that holds it; empty if unknown.
    pub file: String,
}

impl Report {
    pub fn count(&self, outcome: Outcome) -> usize {
        self.tests.iter().filter(|test| test.outcome == outcome).count()
    }

    /// Whether a test, or the command that ran the tests, failed.
    pub fn went_wrong(&self) -> bool {
        self.command_failure.is_some() || self.failures().next().is_some()
    }

    pub fn failures(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| test.outcome.is_bad())
    }
}

/// A test keeps its latest outcome on each host and interpreter, and the worst of those.
pub fn resolve(runs: &[Run]) -> Vec<&Run> {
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
    worst.into_values().collect()
}

pub fn outcome(run: &Run) -> Outcome {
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
