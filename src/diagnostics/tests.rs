//! Warnings about the tests' outcomes, and about choosing tests.

use super::{Effect, Tag};

/// A runner failed although none of its tests did, or stopped before its last test. See its output.
pub const RUNNER_FAILED: Tag = Tag::new("runner-failed", Effect::None);
/// `affected` cannot tell which tests a change touches. The message says why.
pub const SELECTS_EVERYTHING: Tag = Tag::new("selects-everything", Effect::None);
/// A test is affected, but its runner takes no name for it. Run its whole file.
pub const NOT_SELECTABLE: Tag = Tag::new("not-selectable", Effect::None);

pub(super) const ALL: &[Tag] = &[RUNNER_FAILED, SELECTS_EVERYTHING, NOT_SELECTABLE];
