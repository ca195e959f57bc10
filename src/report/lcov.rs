//! LCOV, in the plain dialect that every reader takes: two-field `FN`, numbered branches, no comments.

use std::collections::HashSet;
use std::io::Write;

use anyhow::Result;

use crate::model::{File, Report};

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    for file in &report.files {
        writeln!(out, "SF:{}", file.path)?;
        functions(file, out)?;
        if report.options.branch {
            branches(file, out)?;
        }
        let lines = file.lines_with_hits();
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

fn branches(file: &File, out: &mut dyn Write) -> Result<()> {
    for siblings in file.branches.chunk_by(|a, b| a.from == b.from) {
        let is_reached = siblings.iter().any(|branch| branch.is_taken());
        for (index, branch) in siblings.iter().enumerate() {
            let hits = if is_reached {
                branch.hits.max(branch.forgiven.into()).to_string()
            } else {
                "-".into()
            };
            writeln!(out, "BRDA:{},0,{index},{hits}", branch.from)?;
        }
    }
    Ok(writeln!(out, "BRF:{}\nBRH:{}", file.totals.branches.total, file.totals.branches.covered)?)
}
