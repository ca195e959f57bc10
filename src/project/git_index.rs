//! Which files git tracks. The index is read directly, because in containers git is often
//! missing, or refuses a checkout that another user owns.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub struct GitIndex {
    /// From the top of the working tree, with `/`.
    paths: BTreeSet<Vec<u8>>,
}

impl GitIndex {
    /// `top` holds `.git`: a folder, or in a submodule or a second worktree a file that names one.
    pub fn read(top: &Path) -> Option<Self> {
        let mut folder = top.join(".git");
        if let Ok(pointer) = std::fs::read_to_string(&folder) {
            folder = top.join(pointer.strip_prefix("gitdir:")?.trim());
        }
        // A split index keeps most of its entries in a shared part.
        let mut paths = BTreeSet::new();
        for file in [folder.join("index")].into_iter().chain(shared_parts(&folder)) {
            let bytes = std::fs::read(file).ok()?;
            let (sha1, sha256) = (20, 32);
            paths.extend(entries(&bytes, sha1).or_else(|| entries(&bytes, sha256))?);
        }
        Some(Self { paths })
    }

    /// Whether it has the path, or something under it.
    pub fn has(&self, path: &str) -> bool {
        let inside = format!("{path}/").into_bytes();
        self.paths.contains(path.as_bytes())
            || self.paths.range(inside.clone()..).next().is_some_and(|it| it.starts_with(&inside))
    }
}

fn shared_parts(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter(|it| it.file_name().as_encoded_bytes().starts_with(b"sharedindex."))
        .map(|it| it.path())
}

/// The paths of an index of version 2, 3 or 4, if it fits object names of that length.
fn entries(index: &[u8], hash_length: usize) -> Option<Vec<Vec<u8>>> {
    const STAT_LENGTH: usize = 40;
    const HAS_MORE_FLAGS: u16 = 0x4000;
    const LONGEST_STATED: usize = 0xFFF;
    let (version, rest) = index.strip_prefix(b"DIRC")?.split_first_chunk()?;
    let (count, mut rest) = rest.split_first_chunk()?;
    let shares_prefixes = u32::from_be_bytes(*version) == 4;
    let mut paths: Vec<Vec<u8>> = Vec::new();
    for _ in 0..u32::from_be_bytes(*count) {
        let flags = u16::from_be_bytes(*rest.get(STAT_LENGTH + hash_length..)?.first_chunk()?);
        let mut at = STAT_LENGTH + hash_length + if flags & HAS_MORE_FLAGS == 0 { 2 } else { 4 };
        let mut path = Vec::new();
        if shares_prefixes {
            let previous = paths.last().map_or(&[][..], |it| it);
            let dropped = variable_number(rest, &mut at)?;
            path.extend_from_slice(&previous[..previous.len().checked_sub(dropped)?]);
        }
        let end = at + memchr::memchr(0, rest.get(at..)?)?;
        path.extend_from_slice(&rest[at..end]);
        if path.len().min(LONGEST_STATED) != usize::from(flags) & LONGEST_STATED {
            return None;
        }
        paths.push(path);
        rest = rest.get(if shares_prefixes { end + 1 } else { (end + 1).next_multiple_of(8) }..)?;
    }
    Some(paths)
}

/// Seven bits a byte, highest first; each byte that has a successor counts one more.
fn variable_number(bytes: &[u8], at: &mut usize) -> Option<usize> {
    let mut number: usize = 0;
    loop {
        let byte = *bytes.get(*at)?;
        *at += 1;
        number = number.checked_mul(128)?.checked_add(usize::from(byte & 0x7F))?;
        if byte < 0x80 {
            return Some(number);
        }
        number = number.checked_add(1)?;
    }
}
