//! The two kinds of pattern that users write: for paths, and for text.

mod globs;
mod python_regex;

pub use globs::{Filter, Globs, name_matcher};
pub use python_regex::compile_python_patterns;
