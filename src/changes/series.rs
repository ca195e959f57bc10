//! Follows the lines of a patch through its commits, to where they end up.

use std::collections::{BTreeMap, BTreeSet};

use super::patch::{FileDiff, Hunk, Mark};

/// What a patch tells of a file's last version.
#[derive(Default, Clone)]
pub struct Outcome<'a> {
    pub spellings: &'a [String],
    pub is_binary: bool,
    /// The lines that the patch shows, by number.
    shown: BTreeMap<u32, Shown<'a>>,
}

#[derive(Clone, Copy)]
struct Shown<'a> {
    text: &'a str,
    is_added: bool,
}

/// Nothing if one diff contradicts an earlier one, as when they are in the wrong order.
pub fn follow<'a>(diffs: impl Iterator<Item = &'a FileDiff>) -> Option<Vec<Outcome<'a>>> {
    let mut files: BTreeMap<&str, Outcome> = BTreeMap::new();
    for diff in diffs {
        let before = match diff.old.as_deref() {
            Some(old) if diff.is_copy => files.get(old).cloned(),
            Some(old) => files.remove(old),
            None => None,
        };
        let Some(new) = &diff.new else { continue };
        // `diff -u m.py.orig m.py` twice over knows the file only by its new name.
        let before = match (before, files.remove(&**new)) {
            (None, Some(_)) if diff.old.is_none() && !diff.is_binary => return None,
            (under_old_name, under_new_name) => under_old_name.or(under_new_name),
        };
        let before = before.unwrap_or_default();
        let is_binary = before.is_binary || diff.is_binary;
        let shown = apply(before.shown, &diff.hunks)?;
        files.insert(new, Outcome { spellings: &diff.spellings, is_binary, shown });
    }
    Some(files.into_values().collect())
}

fn apply<'a>(
    mut before: BTreeMap<u32, Shown<'a>>,
    hunks: &'a [Hunk],
) -> Option<BTreeMap<u32, Shown<'a>>> {
    let mut after = BTreeMap::new();
    // The next line on each side.
    let (mut old, mut new) = (0, 0);
    for hunk in hunks {
        let from_hunk_on = before.split_off(&hunk.old_first);
        for (number, line) in std::mem::replace(&mut before, from_hunk_on) {
            after.insert(number.checked_sub(old)?.checked_add(new)?, line);
        }
        (old, new) = (hunk.old_first, hunk.new_first);
        for (mark, text) in &hunk.lines {
            let known = if *mark == Mark::Added { None } else { before.remove(&old) };
            if known.is_some_and(|it| !is_same_line(it.text, text)) {
                return None;
            }
            if *mark != Mark::Removed {
                let is_added = *mark == Mark::Added || known.is_some_and(|it| it.is_added);
                after.insert(new, Shown { text, is_added });
                new += 1;
            }
            old += u32::from(*mark != Mark::Added);
        }
    }
    for (number, line) in before {
        after.insert(number.checked_sub(old)?.checked_add(new)?, line);
    }
    Some(after)
}

/// Encodings, `diff -w` and Subversion's `$Id$` keywords can all make one line look like two.
fn is_same_line(one: &str, other: &str) -> bool {
    let essence = |text| str::bytes(text).filter(u8::is_ascii_graphic);
    essence(one).eq(essence(other)) || (one.contains('$') && other.contains('$'))
}

impl Outcome<'_> {
    /// As for a file that `diff -N` shows as emptied.
    pub fn is_blank(&self) -> bool {
        self.shown.is_empty() && !self.is_binary
    }

    /// The added lines, if the file has all the lines that the patch shows, where it shows them.
    pub fn exactly_in(&self, file: &[&str]) -> Option<BTreeSet<u32>> {
        let shown: Vec<_> = self.shown.iter().map(|(&number, &line)| (number, line)).collect();
        let added = shown.iter().filter(|(_, line)| line.is_added).map(|(number, _)| *number);
        shown.iter().all(|(number, line)| line.is_at(*number, file)).then(|| added.collect())
    }

    /// The same where other changes have moved them, as a merge does. The error is a lost line.
    pub fn anywhere_in(&self, file: &[&str]) -> Result<BTreeSet<u32>, u32> {
        let shown: Vec<_> = self.shown.iter().map(|(&number, &line)| (number, line)).collect();
        let mut added = BTreeSet::new();
        for run in shown.chunk_by(|a, b| a.0 + 1 == b.0) {
            let stated = run[0].0;
            let fits = |first: &u32| run.iter().zip(*first..).all(|(it, at)| it.1.is_at(at, file));
            let mut places = (1..=file.len() as u32).filter(fits);
            let first = match fits(&stated) {
                true => stated,
                false => places.next().filter(|_| places.next().is_none()).ok_or(stated)?,
            };
            let numbered = run.iter().zip(first..);
            added.extend(numbered.filter(|(it, _)| it.1.is_added).map(|(_, number)| number));
        }
        Ok(added)
    }
}

impl Shown<'_> {
    fn is_at(&self, number: u32, file: &[&str]) -> bool {
        let line = (number as usize).checked_sub(1).and_then(|index| file.get(index));
        line.is_some_and(|it| is_same_line(it, self.text))
    }
}
