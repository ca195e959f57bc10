//! Warnings of single commands.

use super::{Effect, Tag};

/// The two reports differ in more than the code: in their tests, rules or completeness.
pub const NOT_COMPARABLE: Tag = Tag::new("not-comparable", Effect::None);
/// The text report went to a file that is named like another format. Give `--format`.
pub const TEXT_IN_OTHER_FILE: Tag = Tag::new("text-in-other-file", Effect::None);
/// `run` without a command uses unittest, in a project whose tests need pytest.
/// Type `py3tester run -- pytest`.
pub const OTHER_RUNNER: Tag = Tag::new("other-runner", Effect::None);
/// A subfolder is measured as a project of its own, without the settings above it.
/// Run the command in the project's root.
pub const IN_SUBFOLDER: Tag = Tag::new("in-subfolder", Effect::None);
/// A file should be measured and is not in the build dir: it was added after `instrument`, or a
/// `--cov` flag that py3tester could not see in time names it. Instrument and run the tests again.
pub const NOT_IN_BUILD: Tag = Tag::new("not-in-build", Effect::Incomplete);
/// A script gave pytest `--cov-branch`, other sources or several gates, too late for the build.
/// Put `py3tester run --` inside the script, or move the flags to pytest's `addopts`.
pub const UNSEEN_FLAG: Tag = Tag::new("unseen-flag", Effect::Incomplete);
/// A flag or the `no_cover` marker of pytest-cov's has no effect here. Remove it, or do as the message says.
pub const IGNORED_FLAG: Tag = Tag::new("ignored-flag", Effect::None);
/// A data file is coverage.py's own, or is damaged, so it is neither read nor changed.
/// Delete it, and record its run with `py3tester coverage run`.
pub const FOREIGN_DATA: Tag = Tag::new("foreign-data", Effect::LowerBounds);

pub(super) const ALL: &[Tag] = &[
    NOT_COMPARABLE,
    TEXT_IN_OTHER_FILE,
    OTHER_RUNNER,
    IN_SUBFOLDER,
    NOT_IN_BUILD,
    UNSEEN_FLAG,
    IGNORED_FLAG,
    FOREIGN_DATA,
];
