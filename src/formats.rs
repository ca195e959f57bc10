//! The version of each format that a release writes. docs/formats.md describes them.

pub const BUILD_DIR: u32 = 1;
pub const TRACE: u32 = 1;
pub const JSON_REPORT: u32 = 1;

/// Why something of a later format cannot be read, to follow its name.
pub fn too_new(found: impl std::fmt::Display, known: u32) -> String {
    format!("has format {found}, and this py3tester reads format {known}; upgrade py3tester")
}
