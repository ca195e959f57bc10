//! The comments of the plugin covdefaults that tie code to a platform or a version of Python:
//! `# pragma: >=3.12 cover`, `# pragma: win32 cover` and `# pragma: posix no cover`.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::Python;

static PRAGMA: LazyLock<Regex> = LazyLock::new(|| {
    let version = r"(?<operator>[<>]=?|[=!]=)(?<major>[0-9]+)\.(?<minor>[0-9]+)";
    let tag = r"(?<tag>nt|posix|cygwin|darwin|linux|msys|win32|cpython|pypy)(?<no> no)?";
    Regex::new(&format!(r"# pragma: (?:{version}|{tag}) cover\b")).expect("the pattern is valid")
});

/// `os.name` and `sys.platform`. As with coverage.py, they are those of the machine that reports.
const PLATFORM: [&str; 2] = match () {
    _ if cfg!(windows) => ["nt", "win32"],
    _ if cfg!(target_os = "macos") => ["posix", "darwin"],
    _ => ["posix", std::env::consts::OS],
};

/// Each line with such a comment, and whether it is excluded: no Python that ran has to cover it.
pub fn conditional_lines(source: &str, pythons: &[Python]) -> Vec<(u32, bool)> {
    let mut found = Vec::new();
    for (text, line) in source.lines().zip(1..).filter(|it| it.0.contains("# pragma: ")) {
        let pragmas: Vec<_> = PRAGMA.captures_iter(text).collect();
        let is_due = |python: &Python| pragmas.iter().all(|it| holds(it, python));
        if !pragmas.is_empty() {
            found.push((line, !pythons.is_empty() && !pythons.iter().any(is_due)));
        }
    }
    found
}

fn holds(pragma: &Captures, python: &Python) -> bool {
    if let Some(tag) = pragma.name("tag").map(|it| it.as_str()) {
        let is_here = PLATFORM.contains(&tag) || python.implementation == tag;
        return is_here != pragma.name("no").is_some();
    }
    let number = |name: &str| pragma[name].parse().unwrap_or(u32::MAX);
    let order = python.version.cmp(&(number("major"), number("minor")));
    match &pragma["operator"] {
        "<" => order.is_lt(),
        "<=" => order.is_le(),
        ">" => order.is_gt(),
        ">=" => order.is_ge(),
        "==" => order.is_eq(),
        _ => order.is_ne(),
    }
}
