//! Warnings about the tests' outcomes, and about choosing tests.

use super::{Effect, Tag};

/// `affected` cannot tell which tests a change touches. The message says why.
pub const SELECTS_EVERYTHING: Tag = Tag::new("selects-everything", Effect::None);
/// A test is affected, but its runner takes no name for it. Run its whole file.
pub const NOT_SELECTABLE: Tag = Tag::new("not-selectable", Effect::None);

pub(super) const ALL: &[Tag] = &[SELECTS_EVERYTHING, NOT_SELECTABLE];
