//! LCOV, in the plain dialect that every reader takes: two-field `FN`, numbered branches, no comments.

use std::collections::HashSet;
use std::io::Write;

use anyhow::Result;

use super::cobertura::Anchor;
use crate::model::{File, Report};

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    for file in &report.files {
        let lines = file.lines_with_hits();
        writeln!(out, "SF:{}", Anchor::of(report).whole_path(file))?;
        functions(file, out)?;
        if report.options.branch {
            branches(file, &lines, out)?;
        }
        lines.iter().try_for_each(|(line, hits)| writeln!(out, "DA:{line},{hits}"))?;
        let hit = lines.iter().filter(|(_, hits)| *hits > 0).count();
        writeln!(out, "LF:{}\nLH:{hit}\nend_of_record", lines.len())?;
    }
    Ok(())
}

fn functions(file: &File, out: &mut dyn Write) -> Result<()> {
    let mut taken = HashSet::new();
    let mut named = Vec::new();
    for function in file.functions() {
        let suffix = if taken.insert(&function.name) {
            String::new()
        } else {
            format!("@{}", function.line)
        };
        // A line of its body, because the `def` line is hit even if it is never called.
        let first = file.lines.get(file.lines.partition_point(|it| it.line < function.body_line));
        if let Some(first) = first.filter(|it| it.line <= function.last) {
            named.push((first.line, format!("{}{suffix}", function.name), function.calls));
        }
    }
    named.iter().try_for_each(|(line, name, _)| writeln!(out, "FN:{line},{name}"))?;
    named.iter().try_for_each(|(_, name, calls)| writeln!(out, "FNDA:{calls},{name}"))?;
    let called = named.iter().filter(|(.., calls)| *calls > 0).count();
    Ok(writeln!(out, "FNF:{}\nFNH:{called}", named.len())?)
}

/// genhtml 2 stops unless a line ran exactly if one of its branches was taken.
fn branches(file: &File, lines: &[(u32, u64)], out: &mut dyn Write) -> Result<()> {
    let (mut found, mut taken) = (0, 0);
    for siblings in file.branches.chunk_by(|a, b| a.from == b.from) {
        let line = siblings[0].from;
        let line_hits = lines.binary_search_by_key(&line, |it| it.0).map_or(0, |at| lines[at].1);
        let mut counts: Vec<_> =
            siblings.iter().map(|it| it.hits.max(it.forgiven.into())).collect();
        match (line_hits > 0, counts.iter().any(|&hits| hits > 0)) {
            // It was left a third way, by an exception.
            (true, false) => counts.push(line_hits),
            // Its branches are forgiven, so nothing is missing without them.
            (false, true) => continue,
            _ => {}
        }
        for (index, hits) in counts.iter().enumerate() {
            let hits = if line_hits > 0 { hits.to_string() } else { "-".into() };
            writeln!(out, "BRDA:{line},0,{index},{hits}")?;
        }
        found += counts.len();
        taken += counts.iter().filter(|&&hits| hits > 0).count();
    }
    Ok(writeln!(out, "BRF:{found}\nBRH:{taken}")?)
}
