//! Telling test files from the code that they test.

use std::sync::LazyLock;

use regex::bytes::Regex;

static DECLARATION: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?m)^__test_target__\s*(?::[^=\n]*)?=[\s(]*['"]+([\w.]+)['"]+[ \t)]*(?:[#;]|$)"#)
        .expect("the pattern is valid")
});

/// Goes by the names that unittest and pytest look for. The path has `/`.
pub fn is_test_file(path: &str) -> bool {
    let mut parts = path.rsplit('/');
    let stem = parts.next().unwrap_or_default().trim_end_matches(".py");
    matches!(stem, "test" | "tests" | "conftest")
        || stem.starts_with("test_")
        || stem.ends_with("_test")
        || stem.ends_with("_tests")
        || stem.strip_prefix("test").is_some_and(|it| it.starts_with(char::is_uppercase))
        || parts.any(|folder| matches!(folder, "test" | "tests"))
}

/// The module that a test file's `__test_target__` names, if it is a plain string.
pub fn declared_target(saved: &[u8]) -> Option<String> {
    let source = crate::source::normalise(saved);
    Some(String::from_utf8_lossy(&DECLARATION.captures_iter(&source).last()?[1]).into())
}
