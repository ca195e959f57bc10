//! The lines that a unified diff adds or changes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// By path from the project root: line numbers in the new version.
pub type ChangedLines = BTreeMap<String, BTreeSet<u32>>;

/// Reads the diffs of Git, Mercurial, Subversion, Bazaar, Darcs and `diff -u`.
pub fn parse(text: &str) -> Result<ChangedLines> {
    let mut changed = ChangedLines::new();
    let (mut old_name, mut file) = (String::new(), None);
    let mut lines = text.lines().zip(1..);
    while let Some((line, number)) = lines.next() {
        if let Some(name) = line.strip_prefix("--- ") {
            old_name = file_name(name);
        } else if let Some(name) = line.strip_prefix("+++ ") {
            file =
                Some(changed.entry(without_tree_prefix(&old_name, &file_name(name))).or_default());
        } else if let (Some(header), Some(added)) = (line.strip_prefix("@@ -"), &mut file) {
            let (mut old_left, mut next, mut new_left) = hunk_sizes(header)
                .with_context(|| format!("line {number} is not a valid `@@` line"))?;
            while old_left > 0 || new_left > 0 {
                let (line, _) = lines
                    .next()
                    .with_context(|| format!("the hunk at line {number} is cut short"))?;
                let mark = line.bytes().next().unwrap_or(b' ');
                if mark == b'+' {
                    added.insert(next);
                }
                let (in_old, in_new) = (b" -".contains(&mark), b" +".contains(&mark));
                old_left = old_left.saturating_sub(in_old.into());
                new_left = new_left.saturating_sub(in_new.into());
                next = next.saturating_add(in_new.into());
            }
        }
    }
    let only_headers = ["diff ", "Index: ", "=== "].iter().any(|it| text.starts_with(it));
    ensure!(
        !changed.is_empty() || text.trim().is_empty() || (only_headers && !text.contains("\n*** ")),
        "it is not a unified diff; make one with `diff -u` or your version control's `diff`"
    );
    Ok(changed)
}

/// A diff of a whole repository has the project's own folder in front of each path.
pub fn rebase(changed: ChangedLines, root: &Path) -> ChangedLines {
    let from_root = |path: String| {
        let cuts = path.match_indices('/').map(|(at, _)| (&path[..at], &path[at + 1..]));
        let mut inside =
            cuts.filter(|(folder, _)| root.ends_with(folder) && !root.join(&path).exists());
        inside.next_back().map_or(path.clone(), |(_, rest)| rest.into())
    };
    changed.into_iter().map(|(path, lines)| (from_root(path), lines)).collect()
}

/// The old length, the new start and the new length, from `12,3 +14,5 @@`.
fn hunk_sizes(header: &str) -> Option<(u32, u32, u32)> {
    let range = |text: &str| {
        let (start, length) = text.split_once(',').unwrap_or((text, "1"));
        Some((start.parse::<u32>().ok()?, length.parse::<u32>().ok()?))
    };
    let (old, new) = header.split_once(" @@")?.0.split_once(" +")?;
    let (start, length) = range(new)?;
    Some((range(old)?.1, start, length))
}

/// Drops the date or revision after a name, and undoes Git's quoting.
fn file_name(field: &str) -> String {
    let name = field.split('\t').next().unwrap_or_default().trim_end();
    let Some(quoted) = name.strip_prefix('"').and_then(|it| it.strip_suffix('"')) else {
        return name.replace('\\', "/");
    };
    let (mut bytes, mut rest) = (Vec::new(), quoted.bytes());
    while let Some(byte) = rest.next() {
        bytes.push(match (byte == b'\\').then(|| rest.next()).flatten() {
            None => byte,
            Some(b't') => b'\t',
            Some(b'n') => b'\n',
            Some(first @ b'0'..=b'3') => {
                rest.by_ref().take(2).fold(first & 7, |it, digit| it << 3 | digit & 7)
            }
            Some(other) => other,
        });
    }
    String::from_utf8_lossy(&bytes).into()
}

/// `a/m.py` and `b/m.py`, or `old-x/m.py` and `new-x/m.py`, are both `m.py`.
fn without_tree_prefix(old: &str, new: &str) -> String {
    let path = match (old.split_once('/'), new.split_once('/')) {
        (_, Some(("b", rest))) if old == "/dev/null" || old.starts_with("a/") => rest,
        (Some((old_tree, old_rest)), Some((tree, rest)))
            if old_tree != tree && old_rest == rest =>
        {
            rest
        }
        _ => new,
    };
    path.trim_start_matches("./").into()
}
