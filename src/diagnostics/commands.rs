//! Warnings of single commands.

use super::{Effect, Tag};

/// The two reports differ in more than the code: in their tests, rules or completeness.
pub const NOT_COMPARABLE: Tag = Tag::new("not-comparable", Effect::None);

pub(super) const ALL: &[Tag] = &[NOT_COMPARABLE];
