//! Warnings about what the traces hold, and whether they fit the build dir.

use super::{Effect, Tag};

/// A file among the traces is none, or is of a later format. Remove it, or upgrade.
pub const UNREADABLE_TRACE: Tag = Tag::new("unreadable-trace", Effect::LowerBounds);
/// A trace is cut short or corrupt. Run the tests again.
pub const DAMAGED_TRACE: Tag = Tag::new("damaged-trace", Effect::LowerBounds);
/// A measured process has not ended. Report again when it has.
pub const STILL_RUNNING: Tag = Tag::new("still-running", Effect::LowerBounds);
/// A process died before it saved its later hits. Set `PY3TESTER_DURABLE=1`.
pub const KILLED_PROCESS: Tag = Tag::new("killed-process", Effect::LowerBounds);
/// Traces come from another version of a file. Run the tests again with this build.
pub const STALE_TRACES: Tag = Tag::new("stale-traces", Effect::LowerBounds);
/// Some traces lack what this build records. Run the tests again with this build.
pub const MIXED_MODES: Tag = Tag::new("mixed-modes", Effect::LowerBounds);
/// No process loaded any measured file. Name what the tests import.
pub const NOTHING_LOADED: Tag = Tag::new("nothing-loaded", Effect::LowerBounds);
/// A file was edited after `instrument`. Instrument and run the tests again.
pub const STALE_SOURCE: Tag = Tag::new("stale-source", Effect::Incomplete);
/// A definition has no probes, by a pragma or for a compiler.
pub const UNTOUCHED_CODE: Tag = Tag::new("untouched-code", Effect::None);
/// Code of a measured file ran without its probes, and line events counted it. Nothing need be done.
pub const COUNTED_BY_LINES: Tag = Tag::new("counted-by-lines", Effect::None);
/// A later release recorded a warning that this one does not know. Upgrade.
pub const FROM_LATER_RELEASE: Tag = Tag::new("from-later-release", Effect::Incomplete);

pub(super) const ALL: &[Tag] = &[
    UNREADABLE_TRACE,
    DAMAGED_TRACE,
    STILL_RUNNING,
    KILLED_PROCESS,
    STALE_TRACES,
    MIXED_MODES,
    NOTHING_LOADED,
    STALE_SOURCE,
    UNTOUCHED_CODE,
    COUNTED_BY_LINES,
    FROM_LATER_RELEASE,
];
