//! Markdown for job summaries and pull requests, whose size is limited.

use std::io::Write;

use anyhow::Result;

use super::marks::Marks;
use super::table::shortened;
use super::{View, rankings, words};
use crate::console::{counted, printable};
use crate::model::tests::{Detail, MESSAGE_BYTES, cut_in_the_middle};
use crate::model::{Report, Test};

/// So many warnings, failures and files are listed, unless the view is full.
const WARNINGS: usize = 20;
const TESTS: usize = 50;
const FILES: usize = 100;

pub fn write(report: &Report, view: View, out: &mut dyn Write) -> Result<()> {
    let limit = |usual| if view.full { usize::MAX } else { usual };
    let marks = Marks::default();
    writeln!(out, "## {}\n", words::closing_line(report).replace(['[', ']'], ""))?;
    if !report.tests.is_empty() {
        writeln!(out, "Tests: {}.\n", words::test_counts(report))?;
    }
    for note in words::run_failures(report).into_iter().chain(words::basis(report)) {
        writeln!(out, "{}\n", escape(&note))?;
    }
    for (label, list) in [("Warning", &report.warnings), ("Not measured", &report.unmeasured)] {
        for warning in list.iter().take(limit(WARNINGS)) {
            writeln!(out, "> **{label}:** {}\n", escape(&warning.to_string()))?;
        }
        more(out, list.len().saturating_sub(limit(WARNINGS)), "warning")?;
    }

    tests(out, "Failed tests", report.failures(), view)?;
    let with = |detail| report.tests.iter().filter(move |test| test.detail == Some(detail));
    tests(out, "Passed only on retry", with(Detail::Retried), view)?;
    tests(out, "Outcome unknown", with(Detail::Unknown), view)?;
    files(out, report, view, &marks)?;
    slowest(out, report, view, &marks)?;
    for mark in marks.used() {
        writeln!(out, "- `{}`: {}", mark.sign(), mark.meaning())?;
    }
    Ok(())
}

fn tests<'a>(
    out: &mut dyn Write,
    title: &str,
    tests: impl Iterator<Item = &'a Test>,
    view: View,
) -> Result<()> {
    let tests: Vec<_> = tests.collect();
    let shown = if view.full { tests.len() } else { tests.len().min(TESTS) };
    let rows = tests[..shown].iter().map(|test| {
        let message = if view.full {
            cut_in_the_middle(&test.message, MESSAGE_BYTES).into()
        } else {
            shortened(&test.message, 300)
        };
        vec![words::outcome(test).into(), words::id_with_remarks(test), message]
    });
    table(out, title, &["Outcome", "Test", "Message"], "<<<", rows.collect())?;
    more(out, tests.len() - shown, "test")
}

fn files(out: &mut dyn Write, report: &Report, view: View, marks: &Marks) -> Result<()> {
    let limit = |usual| if view.full || view.all_missing { usize::MAX } else { usual };
    let (files, left_out) = words::listed_files(report, view.sort, limit(FILES));
    let row = |name: &str, totals, missing| {
        [vec![name.into()], words::figures(report, totals), vec![missing]].concat()
    };
    let mut rows = Vec::new();
    for file in files {
        marks.note_gaps(file);
        rows.push(row(&file.path, &file.totals, words::first_of(&words::missing(file), limit(10))));
    }
    rows.push(row("TOTAL", &report.totals, String::new()));
    let headings = words::figure_headings(report);
    let alignment = format!("<{}<", ">".repeat(headings.len()));
    table(out, "Coverage", &[&["File"], &headings[..], &["Missing"]].concat(), &alignment, rows)?;
    more(out, left_out, "file")
}

fn slowest(out: &mut dyn Write, report: &Report, view: View, marks: &Marks) -> Result<()> {
    let lists = rankings::all(report, if view.full { [usize::MAX; 3] } else { [10, 5, 5] });
    let time = rankings::time_heading(report);
    for list in &lists {
        let rows = list.rows.iter().map(|row| match row.count {
            Some((count, at_least)) => {
                vec![
                    row.time(marks),
                    marks.bounded(count, at_least),
                    row.place(),
                    shortened(row.title, 80),
                ]
            }
            None => vec![row.time(marks), row.place()],
        });
        match list.columns {
            Some([count, title]) => {
                table(out, list.heading, &[time, count, "Place", title], ">><<", rows.collect())?
            }
            None => table(out, list.heading, &[time, "File"], "><", rows.collect())?,
        }
    }
    if !lists.is_empty() {
        writeln!(out, "{}\n", rankings::basis(report))?;
    }
    Ok(())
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
