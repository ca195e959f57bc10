//! One outcome for each test, from all its runs.

mod verdict;

use std::borrow::Cow;
use std::collections::BTreeMap;

pub use verdict::{Tally, Verdict};

pub use crate::trace::tests::Detail;
use crate::trace::{Outcome, Run};

#[derive(Default)]
pub struct Test {
    /// Unique in a report: where a runner gave several tests one id, their file or a number is added.
    pub id: String,
    pub outcome: Outcome,
    pub detail: Option<Detail>,
    /// How often its runner tried it again after a failure.
    pub retries: u32,
    /// Where it had this outcome, as in `cpython 3.11.7, .tox/a`. Empty unless it had another elsewhere.
    pub environment: String,
    pub time: f64,
    /// For an expected failure or a retry, these two tell of the failure.
    pub message: String,
    pub traceback: String,
    pub runner: String,
    /// What its runner takes on the command line; empty if it takes nothing for this test.
    pub selector: String,
    /// The project's file that holds it; empty if unknown.
    pub file: String,
}

impl Test {
    /// What to call its outcome, if its plain name would mislead.
    pub fn remark(&self) -> Option<&'static str> {
        self.detail.map(Detail::words)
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

/// How much of a message, and of a traceback, a page for people holds.
pub const MESSAGE_BYTES: usize = 4_000;
pub const TRACEBACK_BYTES: usize = 40_000;

/// Keeps about `limit` bytes of a text, from its start and its end, and says what lay between.
pub fn cut_in_the_middle(text: &str, limit: usize) -> Cow<'_, str> {
    // The note must not make it longer.
    if text.len() <= limit + 100 {
        return text.into();
    }
    let boundary = |near: usize| (0..=near).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    let (head, tail) = (boundary(limit / 2), boundary(text.len() - limit / 2));
    let left_out = text[head..tail].chars().count();
    let note = format!("[... {left_out} characters cut here; the JSON report has them all ...]");
    format!("{}\n{note}\n{}", &text[..head], &text[tail..]).into()
}
