//! Warnings about code that could not be instrumented, or that ran without its probes.

use super::{Effect, Tag};

/// A file does not parse, cannot be read or is past a limit. Correct it, or omit it.
pub const NOT_INSTRUMENTED: Tag = Tag::new("not-instrumented", Effect::Incomplete);
/// A file has a name that a standalone build dir needs for itself. Rename it.
pub const NOT_MIRRORED: Tag = Tag::new("not-mirrored", Effect::None);
/// A measured file ran in a way that leaves no room for probes. The message says which.
pub const RAN_UNMEASURED: Tag = Tag::new("ran-unmeasured", Effect::Incomplete);
/// A file was edited before it ran. Run `py3tester instrument` again.
pub const STALE_COPY: Tag = Tag::new("stale-copy", Effect::Incomplete);

pub(super) const ALL: &[Tag] = &[NOT_INSTRUMENTED, NOT_MIRRORED, RAN_UNMEASURED, STALE_COPY];
