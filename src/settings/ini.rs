//! INI files as Python's `configparser` reads them. The INI crates take `#`, `;`, `[` or `\`
//! inside a value for syntax, and exclusion patterns are full of them.

pub struct Section {
    pub name: String,
    pub entries: Vec<Entry>,
}

#[derive(Clone)]
pub struct Entry {
    /// In lower case.
    pub key: String,
    pub value: String,
    pub line: usize,
}

/// The sections in order, each with what it inherits from `[DEFAULT]`. A repeated section is
/// continued, and a repeated key is kept. An error starts with its line number.
pub fn parse(text: &str) -> Result<Vec<Section>, String> {
    let mut sections: Vec<Section> = Vec::new();
    let mut current: Option<usize> = None;
    // The indentation of the key whose value may continue.
    let mut open_key = None;
    for (text, line) in text.lines().zip(1..) {
        let content = text.trim();
        let indentation = text.chars().take_while(|it| it.is_whitespace()).count();
        if content.is_empty() || content.starts_with(['#', ';']) {
            continue;
        }
        if open_key.is_some_and(|it| indentation > it)
            && let Some(entry) = current.and_then(|it| sections[it].entries.last_mut())
        {
            entry.value += "\n";
            entry.value += content;
        } else if let Some(name) = header(content) {
            if !sections.iter().any(|it| it.name == name) {
                sections.push(Section { name: name.into(), entries: Vec::new() });
            }
            current = sections.iter().position(|it| it.name == name);
            open_key = None;
        } else {
            let section = current.ok_or(format!("{line}: a `[section]` line must come first"))?;
            let Some((key, value)) = content.split_once(['=', ':']).filter(|it| !it.0.is_empty())
            else {
                return Err(format!(
                    "{line}: expected `key = value`; indent the line if it continues a value"
                ));
            };
            let (key, value) = (key.trim().to_lowercase(), value.trim().into());
            sections[section].entries.push(Entry { key, value, line });
            open_key = Some(indentation);
        }
    }
    Ok(with_defaults(sections))
}

/// Whatever follows the last `]` is passed over.
fn header(content: &str) -> Option<&str> {
    let (name, _) = content.strip_prefix('[')?.rsplit_once(']')?;
    (!name.is_empty()).then_some(name)
}

fn with_defaults(mut sections: Vec<Section>) -> Vec<Section> {
    let Some(position) = sections.iter().position(|it| it.name == "DEFAULT") else {
        return sections;
    };
    for default in sections.remove(position).entries {
        for section in &mut sections {
            if !section.entries.iter().any(|it| it.key == default.key) {
                section.entries.push(default.clone());
            }
        }
    }
    sections
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Vec<String> {
        let mut found = Vec::new();
        for Section { name, entries } in parse(text).unwrap() {
            found.extend(entries.iter().map(|it| format!("{name}/{}={}", it.key, it.value)));
        }
        found
    }

    #[test]
    fn the_first_delimiter_ends_a_key_whose_case_does_not_matter() {
        assert_eq!(
            read("[Run]\nA : x = y\nb=c:\\d\ne ="),
            ["Run/a=x = y", "Run/b=c:\\d", "Run/e="]
        );
    }

    #[test]
    fn a_value_goes_on_over_deeper_lines_blank_lines_and_comments() {
        let text =
            "[s]\n  a = 1\n\t\t\t2\n\n# note\n    ; note\n   [3]\n   c = 4\n  b = 5\n [t]\n  d=6";
        assert_eq!(read(text), ["s/a=1\n2\n[3]\nc = 4", "s/b=5", "t/d=6"]);
    }

    #[test]
    fn only_whole_lines_are_comments_and_nothing_is_escaped() {
        assert_eq!(
            read("[s] ; note\na = # b ; \"c\" %(d)s \\\ne = f"),
            ["s/a=# b ; \"c\" %(d)s \\", "s/e=f"]
        );
    }

    #[test]
    fn every_section_inherits_the_defaults_that_it_does_not_set() {
        assert_eq!(
            read("[s]\na=1\n[DEFAULT]\na=2\nb=3\n[t]"),
            ["s/a=1", "s/b=3", "t/a=2", "t/b=3"]
        );
    }

    #[test]
    fn a_repeated_section_is_continued() {
        assert_eq!(read("[s]\na=1\n[t]\nb=2\n[s]\nc=3"), ["s/a=1", "s/c=3", "t/b=2"]);
    }

    #[test]
    fn an_error_has_its_line() {
        for (text, line) in
            [("\na = 1", "2:"), ("[s]\na =\nb", "3:"), ("[s]\n= 1", "2:"), ("[]", "1:")]
        {
            assert!(parse(text).err().unwrap().starts_with(line), "{text}");
        }
    }
}
