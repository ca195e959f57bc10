//! The names of files in a patch, and the paths that they may stand for.

/// Drops the date or revision after a name, and undoes Git's quoting.
pub fn file_name(field: &str) -> String {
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

/// The two names after `diff --git`. Either may hold spaces, so the likest halves are taken.
pub fn of_git_header(both: &str) -> (String, String) {
    let cuts = both.match_indices(' ').map(|(at, _)| (&both[..at], &both[at + 1..]));
    let halves = cuts.map(|(old, new)| (file_name(old), file_name(new)));
    let likest = halves.max_by_key(|(old, new)| common_tail(old, new).map_or(0, str::len));
    likest.unwrap_or_default()
}

/// The file of a line which says that it changed, and not how. Subversion names it earlier.
pub fn of_binary_notice(line: &str, earlier: Option<&str>) -> Option<String> {
    let both = line.strip_prefix("Binary files ").or(line.strip_prefix("Files "));
    let of_diff = both.and_then(|it| it.strip_suffix(" differ")?.rsplit(" and ").next());
    let of_mercurial =
        line.strip_prefix("Binary file ").and_then(|it| it.strip_suffix(" has changed"));
    let of_subversion = earlier.filter(|_| line.starts_with("Cannot display: "));
    of_diff.or(of_mercurial).or(of_subversion).map(file_name)
}

/// `a/b/c.py`, `b/c.py`, `c.py`.
pub fn tails(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    [path].into_iter().chain(path.match_indices('/').map(|(at, _)| &path[at + 1..]))
}

/// The longest end, in whole parts, that two paths share.
pub fn common_tail<'a>(old: &str, new: &'a str) -> Option<&'a str> {
    tails(new).find(|tail| !tail.is_empty() && tails(old).any(|it| it == *tail))
}

/// What the two sides have in front of their common end is a prefix, or else a real folder.
///
/// `old/m.py` and `pkg/m.py` give `m.py`, then `pkg/m.py`.
pub fn spellings(old: Option<&str>, new: &str) -> Vec<String> {
    let found: Vec<_> = match old.and_then(|old| common_tail(old, new)) {
        Some(shared) => tails(new).rev().skip_while(|it| it.len() < shared.len()).collect(),
        None if new.starts_with("b/") => vec![&new[2..], new],
        None => tails(new).take(2).collect(),
    };
    found.into_iter().map(|it| it.trim_start_matches("./").into()).collect()
}

/// The folders in front of the two sides' common end, each with its slash.
pub fn trees(old: &str, new: &str) -> Option<(String, String)> {
    let shared = common_tail(old, new)?;
    Some((old.strip_suffix(shared)?.into(), new.strip_suffix(shared)?.into()))
}

/// The path inside its tree of what is `Only in` one tree, unless that is known to be the old one.
pub fn in_new_tree(path: &str, trees: Option<&(String, String)>) -> Option<String> {
    let inside = match trees {
        Some((old, new)) if old.len() > new.len() && path.starts_with(old) => None,
        Some((_, new)) => path.strip_prefix(new),
        None => tails(path).nth(1),
    };
    inside.map(String::from)
}
