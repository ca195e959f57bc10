//! The user's files: which there are, and which of them are measured.

mod targets;
mod test_files;
mod walk;

pub use targets::{Target, find_targets, module_file};
pub use test_files::{declared_target, is_test_file};
pub use walk::{BUILD_MARKER, is_python, walk};
