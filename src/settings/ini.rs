//! INI files as Python's `configparser` reads them. The INI crates take `#`, `;`, `[` or `\`
//! inside a value for syntax, and exclusion patterns are full of them.

/// Section, key and value, in order. An error starts with its line number.
pub fn parse(text: &str) -> Result<Vec<(String, String, String)>, String> {
    let mut entries: Vec<(String, String, String)> = Vec::new();
    let mut section = None;
    // The indentation of the key whose value may continue.
    let mut open_key = None;
    for (line, number) in text.lines().zip(1..) {
        let content = line.trim();
        let indentation = line.len() - line.trim_start().len();
        if content.is_empty() || content.starts_with(['#', ';']) {
            continue;
        }
        if let (Some((.., value)), true) =
            (entries.last_mut(), open_key.is_some_and(|it| indentation > it))
        {
            *value += "\n";
            *value += content;
        } else if let Some((name, _)) = content.strip_prefix('[').and_then(|it| it.rsplit_once(']'))
        {
            (section, open_key) = (Some(name), None);
        } else {
            let section = section.ok_or(format!("{number}: a `[section]` line must come first"))?;
            let (key, value) = content
                .split_once(['=', ':'])
                .ok_or(format!("{number}: expected `key = value`"))?;
            entries.push((section.into(), key.trim().to_lowercase(), value.trim().into()));
            open_key = Some(indentation);
        }
    }
    Ok(entries)
}
