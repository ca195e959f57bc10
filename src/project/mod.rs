//! The user's project: its settings, its files, and what has changed in it.

mod coveragepy;
pub mod git;
mod globs;
mod ini;
pub mod patch;
mod python_regex;
mod settings;
mod targets;
mod test_files;
mod walk;

pub use globs::{Filter, Globs};
pub use python_regex::compile_python_patterns;
pub use settings::{ReportSettings, Rules, Settings};
pub use targets::{Target, find_targets, module_file};
pub use test_files::{declared_target, is_test_file};
pub use walk::{is_python, walk};
