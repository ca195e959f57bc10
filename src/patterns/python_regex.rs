//! Regular expressions as Python's `re` reads them.

use anyhow::{Context, Result};
use fancy_regex::{Regex, RegexBuilder};

/// Enough for a look-around to be tried at every position of the largest file.
const MAX_BACKTRACKING: usize = 100_000_000;

/// One expression that matches where any of the patterns does, with `^` and `$` at each line.
/// As in coverage.py, each is trimmed, and a blank one is dropped: it would match everywhere.
pub fn compile_python_patterns(patterns: &[String]) -> Result<Option<Regex>> {
    let compile = |text: &str| {
        RegexBuilder::new(&format!("(?m){text}")).backtrack_limit(MAX_BACKTRACKING).build()
    };
    let mut choices = Vec::new();
    for pattern in patterns.iter().map(|it| it.trim()).filter(|it| !it.is_empty()) {
        let choice = format!("(?:{})", translate(pattern));
        compile(&choice)
            .with_context(|| format!("`{pattern}` is not a valid regular expression"))?;
        choices.push(choice);
    }
    Ok((!choices.is_empty()).then(|| compile(&choices.join("|"))).transpose()?)
}

/// Respells what the two dialects read differently.
fn translate(pattern: &str) -> String {
    let mut translated = String::new();
    let mut characters = pattern.chars().peekable();
    // Where the members of the open character class start.
    let mut class_start = None;
    while let Some(character) = characters.next() {
        match (character, class_start) {
            ('\\', _) => match characters.next() {
                Some('Z') => translated += "\\z",
                Some('b') if class_start.is_some() => translated += "\\x08",
                Some(letter) if letter.is_ascii_alphanumeric() => translated.extend(['\\', letter]),
                // In Python an escaped `<` or `>` is that character, not a word's edge.
                Some(other) => translated += &format!("\\x{{{:x}}}", u32::from(other)),
                None => translated.push('\\'),
            },
            ('[', None) => {
                translated.push('[');
                translated.extend(characters.next_if_eq(&'^'));
                class_start = Some(translated.len());
            }
            (']', Some(start)) if start < translated.len() => {
                translated.push(']');
                class_start = None;
            }
            ('[' | ']' | '&' | '~', Some(_)) => translated.extend(['\\', character]),
            // Two of them subtract one class from another in Rust.
            ('-', Some(_)) if translated.ends_with('-') => translated += "\\-",
            ('{', None) if characters.peek() == Some(&',') => translated += "{0",
            _ => translated.push(character),
        }
    }
    translated
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn python_syntax_means_what_it_does_in_python() {
        for (pattern, text, expected) in [
            (r"\A(?s:.*# skip.*)\Z", "a\n# skip\nb", "a\n# skip\nb"),
            (r"\<a\>", "x <a>", "<a>"),
            (r"[])[]+", "a)[]", ")[]"),
            (r"x{,2}y", "xxxy", "xxy"),
            (r"f{a}", "f{a}", "f{a}"),
            (r"(?P<q>['&])b(?P=q)(?!c)", "'b'c &b&", "&b&"),
            (
                r"^if __name__ == .__main__.:$",
                "\nif __name__ == '__main__':\n",
                "if __name__ == '__main__':",
            ),
        ] {
            let regex = compile_python_patterns(&[pattern.into()]).unwrap().unwrap();
            assert_eq!(regex.find(text).unwrap().unwrap().as_str(), expected);
        }
    }
}
