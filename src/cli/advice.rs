//! Commands for the user to type, with the project's own test runner in them.

use std::path::Path;
use std::sync::LazyLock;

use regex::bytes::Regex;

use super::place::DEFAULT_BUILD;
use crate::project::{is_python, is_test_file, walk};

/// What only pytest runs: its own import, a test that is a function, or a class with no base.
static NEEDS_PYTEST: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?m)^(?:import pytest\b|from pytest\b|(?:async )?def test_|class Test\w*:)")
        .expect("the pattern is valid")
});

pub fn uses_pytest(root: &Path) -> bool {
    if super::pytest_cov::has_config(root) || root.join("conftest.py").is_file() {
        return true;
    }
    // A few test files tell as much as all of a large project's.
    const SAMPLE: usize = 20;
    let all = walk(root).into_iter().map(|it| it.path).filter(|it| is_python(it));
    let mut tests = all.filter(|it| is_test_file(&crate::files::relative(it, root))).take(SAMPLE);
    tests.any(|it| {
        it.ends_with("conftest.py") || std::fs::read(&it).is_ok_and(|it| NEEDS_PYTEST.is_match(&it))
    })
}

/// The command that most likely runs the project's tests.
pub fn runner(root: &Path) -> String {
    let arguments = match () {
        _ if uses_pytest(root) => "-m pytest",
        _ if root.join("manage.py").is_file() => "manage.py test",
        _ => "-m unittest",
    };
    format!("{} {arguments}", crate::python::name_on_path())
}

/// For a POSIX shell, or on Windows for PowerShell.
pub fn quoted(text: &str) -> String {
    let is_plain =
        !text.is_empty() && text.chars().all(|it| it.is_alphanumeric() || "._-/=:,".contains(it));
    match cfg!(windows) {
        _ if is_plain => text.into(),
        true => format!("'{}'", text.replace('\'', "''")),
        false => shlex::try_quote(text).map_or_else(|_| text.to_string(), Into::into),
    }
}

pub fn joined(words: &[String]) -> String {
    words.iter().map(|it| quoted(it)).collect::<Vec<_>>().join(" ")
}

/// Runs the tests with a build dir.
pub fn test_command(build: &Path, standalone: bool, root: &Path) -> String {
    let folder = build.to_string_lossy();
    let folder = if folder.starts_with('-') { format!("./{folder}") } else { folder.into() };
    let tests = runner(root);
    let extends = std::env::var_os("PYTHONPATH").is_some_and(|it| !it.is_empty());
    match (standalone, cfg!(windows)) {
        (true, false) => format!("(cd {} && {tests})", quoted(&folder)),
        (true, true) => format!("cd {}; {tests}", quoted(&folder)),
        (false, false) => format!(
            "PYTHONPATH={}{} {tests}",
            quoted(&folder),
            if extends { ":\"$PYTHONPATH\"" } else { "" }
        ),
        (false, true) => format!(
            "$env:PYTHONPATH = '{}'{}; {tests}",
            folder.replace('\'', "''"),
            if extends { " + \";$env:PYTHONPATH\"" } else { "" }
        ),
    }
}

pub fn report_command(build: &Path) -> String {
    match build == Path::new(DEFAULT_BUILD) {
        true => "py3tester report".into(),
        false => format!("py3tester report --build {}", quoted(&build.to_string_lossy())),
    }
}
