//! The user's files: which there are, and which of them are measured.

mod environment;
mod expand;
mod git_index;
mod ignored;
mod listing;
mod modules;
mod sources;
mod targets;
mod test_files;
mod walk;

pub use listing::{Measured, listed_paths};
pub use modules::module_file;
pub use targets::{Target, find_targets};
pub use test_files::{declared_target, is_test_file};
pub use walk::{BUILD_MARKER, is_python, walk};
