//! Warnings about the tests' outcomes, and about choosing tests.

use super::{Effect, Tag};

/// A runner failed although none of its tests did, or stopped before its last test. See its output.
pub const RUNNER_FAILED: Tag = Tag::new("runner-failed", Effect::None);
/// `run --affected` left tests out, so more code is covered than the figures show. Judge coverage
/// on a run of the whole suite.
pub const PARTIAL_RUN: Tag = Tag::new("partial-run", Effect::Incomplete);
/// `affected` selects more than the change itself calls for, since its record is incomplete or out
/// of date. The message says why. A run of the selected tests brings it up to date.
pub const SELECTS_MORE: Tag = Tag::new("selects-more", Effect::None);
/// `affected` cannot tell which tests a change touches. The message says why.
pub const SELECTS_EVERYTHING: Tag = Tag::new("selects-everything", Effect::None);
/// A test is affected, but its runner takes no name for it. Run its whole file.
pub const NOT_SELECTABLE: Tag = Tag::new("not-selectable", Effect::None);

pub(super) const ALL: &[Tag] =
    &[RUNNER_FAILED, PARTIAL_RUN, SELECTS_MORE, SELECTS_EVERYTHING, NOT_SELECTABLE];
