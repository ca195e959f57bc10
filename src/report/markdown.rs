//! Markdown for job summaries and pull requests, whose size is limited.

use std::io::Write;

use anyhow::Result;

use super::words::{self, bounded, duration};
use crate::console::{counted, printable};
use crate::model::Report;

pub fn write(report: &Report, full: bool, out: &mut dyn Write) -> Result<()> {
    let limit = |usual| if full { usize::MAX } else { usual };
    writeln!(out, "## {}\n", words::closing_line(report).replace(['[', ']'], ""))?;
    if !report.tests.is_empty() {
        writeln!(out, "Tests: {}.\n", words::test_counts(report))?;
    }
    for note in words::basis(report) {
        writeln!(out, "{}\n", escape(&note))?;
    }
    for warning in &report.warnings {
        writeln!(out, "> **Warning:** {}\n", escape(&warning.to_string()))?;
    }
    for unmeasured in &report.unmeasured {
        writeln!(out, "> **Not measured:** {}\n", escape(&unmeasured.to_string()))?;
    }

    let failures = report.failures().take(limit(50)).map(|test| {
        let message: String = test.message.chars().take(limit(300)).collect();
        vec![test.outcome.name().into(), test.id.clone(), message]
    });
    table(out, "Failed tests", &["Outcome", "Test", "Message"], "<<<", failures.collect())?;
    more(out, report.failures().count().saturating_sub(limit(50)), "failed test")?;

    let (files, left_out) = words::listed_files(report, limit(100));
    let row = |name: &str, totals, missing| {
        [vec![name.into()], words::figures(report, totals), vec![missing]].concat()
    };
    let rows = files
        .iter()
        .map(|it| row(&it.path, &it.totals, words::first_of(&words::missing(it), limit(10))));
    let rows = rows.chain([row("TOTAL", &report.totals, String::new())]).collect();
    let headings = words::figure_headings(report);
    let alignment = format!("<{}<", ">".repeat(headings.len()));
    table(out, "Coverage", &[&["File"], &headings[..], &["Missing"]].concat(), &alignment, rows)?;
    more(out, left_out, "file")?;

    let slowest = report.slowest.iter().map(|slow| {
        let file = &report.files[slow.file];
        let (time, hits) =
            (bounded(duration(slow.time), file.time_at_least), bounded(slow.hits, slow.at_least));
        vec![
            time,
            hits,
            format!("{}:{}", file.path, slow.line),
            slow.text.chars().take(80).collect(),
        ]
    });
    table(
        out,
        "Slowest statements",
        &["Time", "Hits", "Place", "Statement"],
        ">><<",
        slowest.collect(),
    )
}

fn more(out: &mut dyn Write, count: usize, noun: &str) -> Result<()> {
    if count > 0 {
        writeln!(out, "And {}.\n", counted(count, &format!("more {noun}")))?;
    }
    Ok(())
}

/// Writes nothing if there are no rows. `alignment` has `<` or `>` for each column.
pub fn table(
    out: &mut dyn Write,
    title: &str,
    headings: &[&str],
    alignment: &str,
    rows: Vec<Vec<String>>,
) -> Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    let rules: Vec<_> =
        alignment.chars().map(|side| if side == '<' { "---" } else { "---:" }).collect();
    writeln!(out, "### {title}\n\n| {} |\n| {} |", headings.join(" | "), rules.join(" | "))?;
    for row in rows {
        writeln!(
            out,
            "| {} |",
            row.iter().map(|cell| escape(cell)).collect::<Vec<_>>().join(" | ")
        )?;
    }
    Ok(writeln!(out)?)
}

/// Keeps text as text, on one line, in a paragraph or a table cell.
pub fn escape(text: &str) -> String {
    let characters: Vec<_> = printable(text).chars().collect();
    let mut escaped = String::new();
    for (index, &character) in characters.iter().enumerate() {
        let is_word = |at: usize| characters.get(at).is_some_and(|it| it.is_alphanumeric());
        match character {
            '\n' | '\t' => escaped.push(' '),
            '<' => escaped += "&lt;",
            '&' => escaped += "&amp;",
            // Inside a word an underscore is no emphasis, and most Python names have one.
            '_' if is_word(index.wrapping_sub(1)) && is_word(index + 1) => escaped.push('_'),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' | '@' => {
                escaped.extend(['\\', character])
            }
            _ => escaped.push(character),
        }
    }
    escaped
}
