//! coverage.py's annotated source: `>` before a line that ran, `!` if missed, `-` if excluded.

use std::io::Write;
use std::sync::LazyLock;

use anyhow::Result;
use regex::Regex;
use sha3::{Digest, Sha3_256};

use crate::model::File;

static BARE_ELSE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"^\s*else\s*:\s*(#|$)").expect("the pattern is valid"));

pub fn write(file: &File, out: &mut dyn Write) -> Result<()> {
    let mark_of = |ran: bool| if ran { '>' } else { '!' };
    let mut statements = file.lines.iter().peekable();
    let mut last_ran = true;
    for (text, number) in file.source.lines().zip(1..) {
        if let Some(statement) = statements.next_if(|it| it.line == number) {
            last_ran = statement.ran();
        }
        let code = text.trim_start();
        let mark = if code.is_empty() || code.starts_with('#') {
            ' '
        } else if BARE_ELSE.is_match(text) {
            mark_of(statements.peek().is_none_or(|next| next.ran()))
        } else if file.excluded.contains(&number) {
            '-'
        } else {
            mark_of(last_ran)
        };
        writeln!(out, "{mark} {text}")?;
    }
    Ok(())
}

/// Its name where all files lie in one folder: `a/b.py` becomes `z_HASH_b.py,cover`.
pub fn flat_name(path: &str) -> String {
    let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
    let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
    let mut flat = String::new();
    if !folder.is_empty() {
        let hash = Sha3_256::digest(folder.replace('/', std::path::MAIN_SEPARATOR_STR));
        let digits: String = hash[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        flat = format!("z_{digits}_");
    }
    format!("{flat}{}{extension},cover", stem.replace('.', "_"))
}
