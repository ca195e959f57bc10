//! The two kinds of pattern that users write: for paths, and for text.

mod globs;
mod python_regex;

pub use globs::{Filter, Globs};
pub use python_regex::compile_python_patterns;
