//! Warnings about the settings, and about which files are measured.

use super::{Effect, Tag};

/// `[tool.py3tester]` has a key or a tag that does not exist. Correct its spelling.
pub const UNKNOWN_SETTING: Tag = Tag::new("unknown-setting", Effect::None);
/// A setting of coverage.py's that can change its numbers has no effect here.
pub const IGNORED_SETTING: Tag = Tag::new("ignored-setting", Effect::None);
/// A configured source or a `__test_target__` was not found. Correct it, give its folder, or remove it.
pub const SOURCE_NOT_FOUND: Tag = Tag::new("source-not-found", Effect::Incomplete);
/// A package in coverage.py's `source` was never imported, so, as there, its files are in no figure.
/// Test it, remove it, or give its folder to have it listed.
pub const SOURCE_NOT_IMPORTED: Tag = Tag::new("source-not-imported", Effect::Incomplete);
/// A folder may not be listed. Change its permissions, or omit it.
pub const UNREADABLE_FOLDER: Tag = Tag::new("unreadable-folder", Effect::Incomplete);

pub(super) const ALL: &[Tag] =
    &[UNKNOWN_SETTING, IGNORED_SETTING, SOURCE_NOT_FOUND, SOURCE_NOT_IMPORTED, UNREADABLE_FOLDER];
