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
/// A copy of a file ran that several files of the project equal. Say whose it is under `paths`.
pub const AMBIGUOUS_COPY: Tag = Tag::new("ambiguous-copy", Effect::Incomplete);
/// A Python child did not get the build dir. Keep it first in the child's `PYTHONPATH`, or install
/// py3tester's wheel for that Python.
pub const UNMEASURED_CHILD: Tag = Tag::new("unmeasured-child", Effect::LowerBounds);
/// A function went to a compiler such as numba, so Python does not run it. To measure it, switch
/// the compiler off, as with `NUMBA_DISABLE_JIT=1`.
pub const COMPILED_FUNCTION: Tag = Tag::new("compiled-function", Effect::None);

pub(super) const ALL: &[Tag] = &[
    NOT_INSTRUMENTED,
    NOT_MIRRORED,
    RAN_UNMEASURED,
    STALE_COPY,
    AMBIGUOUS_COPY,
    UNMEASURED_CHILD,
    COMPILED_FUNCTION,
];
