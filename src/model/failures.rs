//! Failed tests, grouped by what went wrong.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::Regex;

use super::{Report, Test};

pub struct Cause<'a> {
    /// In order of id. There is at least one.
    pub tests: Vec<&'a Test>,
    /// Where they all raised, if that is one place.
    pub frame: Option<Frame<'a>>,
}

/// The last frame of a traceback.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub path: &'a str,
    pub line: u32,
    /// As the runner wrote it.
    pub text: &'a str,
    pub source: Option<&'a str>,
}

impl Report {
    /// Tests share a cause if they raised the same exception at the same place. Of the others,
    /// those do whose messages differ only in numbers. The largest group comes first.
    pub fn causes(&self) -> Vec<Cause<'_>> {
        let mut by_place = BTreeMap::<_, Vec<_>>::new();
        let mut alone = Vec::new();
        for test in self.failures() {
            match test.last_frame() {
                Some(Frame { path, line, .. }) => {
                    by_place.entry((exception(test), path, line)).or_default().push(test);
                }
                None => alone.push(test),
            }
        }
        let mut causes = Vec::new();
        for tests in by_place.into_values() {
            if tests.len() == 1 {
                alone.extend(tests);
            } else {
                causes.push(Cause { frame: tests[0].last_frame(), tests });
            }
        }

        let mut by_message = BTreeMap::<_, Vec<_>>::new();
        alone.sort_by_key(|test| &test.id);
        for test in alone {
            by_message.entry(without_numbers(test.headline())).or_default().push(test);
        }
        for tests in by_message.into_values() {
            let frame = tests[0].last_frame().filter(|_| tests.len() == 1);
            causes.push(Cause { frame, tests });
        }
        causes.sort_by_key(|cause| (Reverse(cause.tests.len()), &cause.tests[0].id));
        causes
    }
}

impl Test {
    /// The first line of its message that says something.
    pub fn headline(&self) -> &str {
        self.message.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or_default()
    }

    pub fn last_frame(&self) -> Option<Frame<'_>> {
        // Python's `  File "m.py", line 5, in f`, and pytest's `m.py:5: KeyError`.
        static FRAME: LazyLock<Regex> = LazyLock::new(|| {
            let pattern = r#"^[ |]*File "(.+)", line (\d+)|^([^\s>].*?\.py):(\d+):"#;
            Regex::new(pattern).expect("the pattern is valid")
        });
        let mut below = "";
        for text in self.traceback.lines().rev() {
            // pytest starts the lines of the message with `E`.
            let found = if text.starts_with("E ") { None } else { FRAME.captures(text) };
            if let Some(found) = found {
                let (_, [path, line]) = found.extract();
                let source = below.starts_with("    ").then(|| below.trim());
                return Some(Frame { path, line: line.parse().ok()?, text: text.trim(), source });
            }
            below = text;
        }
        None
    }
}

/// `KeyError` of `KeyError: 'coffee'`, and `assert` of pytest's `assert 1 == 2`.
fn exception(test: &Test) -> &str {
    test.headline().split([':', ' ']).next().unwrap_or_default()
}

fn without_numbers(text: &str) -> String {
    static NUMBER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"0x[0-9a-fA-F]+|-?[0-9]+(\.[0-9]+)?").expect("the pattern is valid")
    });
    NUMBER.replace_all(text, "0").into()
}
