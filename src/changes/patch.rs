//! Reads unified diffs, as Git, Mercurial, Subversion, Bazaar, Darcs and `diff -u` write them.

use std::iter::Peekable;

use anyhow::{Context, Result, bail, ensure};

use super::names::{self, file_name};

/// What one commit, or one comparison, does to one file.
#[derive(Default, Debug)]
pub struct FileDiff {
    /// The names by which the commits of a series know it. A side where it is absent has none.
    pub old: Option<String>,
    pub new: Option<String>,
    /// The paths that the new name may stand for, the likeliest first.
    pub spellings: Vec<String>,
    /// The old file stays as well.
    pub is_copy: bool,
    /// It changed, but the patch does not say where.
    pub is_binary: bool,
    pub hunks: Vec<Hunk>,
}

#[derive(Debug)]
pub struct Hunk {
    /// On each side, the number of its first line, or of the next line if it has none there.
    pub old_first: u32,
    pub new_first: u32,
    pub lines: Vec<(Mark, String)>,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Mark {
    Kept,
    Added,
    Removed,
}

#[derive(Default, Debug)]
pub struct Patch {
    pub diffs: Vec<FileDiff>,
    /// New files and folders that it names without showing them, as `diff -r` does.
    pub only_new: Vec<String>,
}

const NOT_A_DIFF: &str =
    "it is not a unified diff; make one with `diff -u` or your version control's `diff`";

#[derive(Default)]
struct Reader<'a> {
    diffs: Vec<FileDiff>,
    /// What follows `diff --git`, while the last diff's `+++` line is still to come.
    git_names: Option<&'a str>,
    /// What follows Subversion's `Index:`.
    index_name: Option<&'a str>,
    only_in: Vec<String>,
    /// What `svn diff --no-diff-added` names.
    added_unseen: Vec<String>,
    /// The two folders that `diff -r` compared.
    trees: Option<(String, String)>,
    has_header: bool,
}

pub fn parse(text: &str) -> Result<Patch> {
    let text = without_colour(text);
    let mut reader = Reader::default();
    let mut lines = text.lines().zip(1..).peekable();
    while let Some((line, number)) = lines.next() {
        if let Some(old) = line.strip_prefix("--- ")
            && let Some((new, _)) = lines.next_if(|(next, _)| next.starts_with("+++ "))
        {
            reader.name_sides(old, &new[4..]);
        } else if let Some(header) = line.strip_prefix("@@ -")
            && let Some(diff) = reader.diffs.last_mut()
        {
            diff.hunks.push(read_hunk(header, number, &mut lines)?);
        } else if line.starts_with("@@@ -") {
            bail!("line {number} starts a merge's combined diff; make the diff against one parent");
        } else if line == "***************" || (starts_plain_diff(line) && reader.diffs.is_empty())
        {
            bail!(NOT_A_DIFF);
        } else {
            reader.read_header(line);
        }
    }
    ensure!(reader.has_header || !reader.diffs.is_empty() || text.trim().is_empty(), NOT_A_DIFF);
    let only_new =
        reader.only_in.iter().filter_map(|it| names::in_new_tree(it, reader.trees.as_ref()));
    Ok(Patch { only_new: only_new.chain(reader.added_unseen).collect(), diffs: reader.diffs })
}

/// As in `1a2` or `3,4c3`, which `diff` writes without `-u`.
fn starts_plain_diff(line: &str) -> bool {
    let is_range = |it: &str| it.split(',').all(|number| number.parse::<u32>().is_ok());
    line.split_once(['a', 'c', 'd']).is_some_and(|(old, new)| is_range(old) && is_range(new))
}

/// A source may hold escape codes itself, but only a coloured patch starts a header with one.
fn without_colour(text: &str) -> String {
    match text.lines().any(|line| line.starts_with("\x1b[")) {
        true => anstream::adapter::strip_str(text).to_string(),
        false => text.into(),
    }
}

impl<'a> Reader<'a> {
    fn read_header(&mut self, line: &'a str) {
        if let Some(both) = line.strip_prefix("diff --git ") {
            self.git_names = Some(both);
            let (old, new) = names::of_git_header(both);
            let name = names::common_tail(&old, &new).unwrap_or(&new).to_owned();
            let spellings = names::spellings(Some(&old), &new);
            let (old, new) = (Some(name.clone()), Some(name));
            self.diffs.push(FileDiff { old, new, spellings, ..FileDiff::default() });
        } else if let Some(name) = line.strip_prefix("Index: ") {
            self.added_unseen.extend(name.strip_suffix(" (added)").map(file_name));
            (self.git_names, self.index_name, self.has_header) = (None, Some(name), true);
        } else if let Some((folder, name)) =
            line.strip_prefix("Only in ").and_then(|it| it.split_once(": "))
        {
            self.only_in.push(format!("{}/{name}", folder.trim_end_matches('/')));
            self.has_header = true;
        } else if let (Some(_), Some(diff)) = (self.git_names, self.diffs.last_mut()) {
            read_git_header(line, diff);
        } else if let Some(name) = names::of_binary_notice(line, self.index_name) {
            let (spellings, name) = (names::spellings(None, &name), Some(name));
            self.diffs.push(FileDiff {
                new: name,
                spellings,
                is_binary: true,
                ..FileDiff::default()
            });
        } else if ["diff -r ", "=== ", "# HG changeset patch"].iter().any(|it| line.starts_with(it))
        {
            self.has_header = true;
        }
    }

    fn name_sides(&mut self, old: &str, new: &str) {
        let present = |field| Some(file_name(field)).filter(|it| it != "/dev/null");
        let is_deleted = new.ends_with("\t(nonexistent)");
        let (old, new) = (present(old), present(new).filter(|_| !is_deleted));
        if self.git_names.take().is_none() {
            let spellings =
                new.iter().flat_map(|it| names::spellings(old.as_deref(), it)).collect();
            if let (Some(old), Some(new), None) = (&old, &new, &self.trees) {
                self.trees = names::trees(old, new);
            }
            // `a/m.py` and `b/m.py` are one file throughout a series.
            let bare = |name: &String, side| name.strip_prefix(side).unwrap_or(name).to_owned();
            let (old, new) = (old.map(|it| bare(&it, "a/")), new.map(|it| bare(&it, "b/")));
            self.diffs.push(FileDiff { old, new, spellings, ..FileDiff::default() });
        } else if let Some(diff) = self.diffs.last_mut() {
            (diff.old, diff.new) = (old.and(diff.old.take()), new.and(diff.new.take()));
        }
        // `svn diff --git` gives its other names from the top of the server's repository.
        if let (Some(name), Some(diff)) = (self.index_name.take(), self.diffs.last_mut()) {
            diff.spellings.push(file_name(name));
        }
    }
}

/// One of the lines between `diff --git` and the first hunk.
fn read_git_header(line: &str, diff: &mut FileDiff) {
    let after = |starts: [&str; 2]| starts.iter().find_map(|it| line.strip_prefix(it));
    if let Some(name) = after(["rename from ", "copy from "]) {
        (diff.old, diff.is_copy) = (Some(file_name(name)), line.starts_with("copy"));
    } else if let Some(name) = after(["rename to ", "copy to "]) {
        (diff.new, diff.spellings) = (Some(file_name(name)), vec![file_name(name)]);
    } else if line.starts_with("new file mode ") {
        diff.old = None;
    } else if line.starts_with("deleted file mode ") {
        diff.new = None;
    } else if after(["Binary file", "GIT binary patch"]).is_some() {
        diff.is_binary = true;
    }
}

fn read_hunk<'a>(
    header: &str,
    number: usize,
    lines: &mut Peekable<impl Iterator<Item = (&'a str, usize)>>,
) -> Result<Hunk> {
    let [(old_first, mut old_left), (new_first, mut new_left)] =
        ranges(header).with_context(|| format!("line {number} is not a valid `@@` line"))?;
    let mut hunk = Hunk { old_first, new_first, lines: Vec::new() };
    while old_left > 0 || new_left > 0 {
        let (line, at) =
            lines.next().with_context(|| format!("the hunk at line {number} is cut short"))?;
        let mark = match line.bytes().next() {
            // Mailers and editors drop the space of an empty line.
            Some(b' ') | None if old_left > 0 && new_left > 0 => Mark::Kept,
            Some(b'+') if new_left > 0 => Mark::Added,
            Some(b'-') if old_left > 0 => Mark::Removed,
            Some(b'\\') => continue,
            _ => bail!(
                "line {at} does not belong in the hunk at line {number}; \
                 make the patch again, as a plain unified diff"
            ),
        };
        old_left -= u32::from(mark != Mark::Added);
        new_left -= u32::from(mark != Mark::Removed);
        hunk.lines.push((mark, line.get(1..).unwrap_or_default().into()));
    }
    Ok(hunk)
}

/// Each side's first line and length, from `12,3 +14,5 @@`.
fn ranges(header: &str) -> Option<[(u32, u32); 2]> {
    let range = |text: &str| {
        let (start, length) = text.split_once(',').unwrap_or((text, "1"));
        let (start, length) = (start.parse::<u32>().ok()?, length.parse::<u32>().ok()?);
        (start.checked_add(length)? < 1 << 30).then_some((start + u32::from(length == 0), length))
    };
    let (old, new) = header.split_once(" @@")?.0.split_once(" +")?;
    Some([range(old)?, range(new)?])
}
