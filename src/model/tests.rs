//! One outcome for each test, from all its runs.

mod resolve;
mod runners;
mod verdict;

use std::borrow::Cow;

pub use resolve::{Resolved, resolve};
pub use runners::runner_failures;
pub use verdict::Verdict;

use crate::trace::Outcome;
pub use crate::trace::tests::Detail;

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
    /// The project's file that holds it; empty if unknown.
    pub file: String,
}

impl Test {
    /// What to call its outcome, if its plain name would mislead.
    pub fn remark(&self) -> Option<&'static str> {
        self.detail.map(Detail::words)
    }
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
