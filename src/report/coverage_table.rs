//! The table of `coverage report`, character for character, since scripts and CI patterns read it.

use std::cmp::Ordering;
use std::io::Write;

use anyhow::{Result, bail, ensure};

use super::words;
use crate::console::{counted, printable};
use crate::model::{File, Report, Totals};

#[derive(Clone, Copy, PartialEq, Default, clap::ValueEnum)]
pub enum Style {
    #[default]
    Text,
    Markdown,
    /// The total percentage alone
    Total,
}

#[derive(Default)]
pub struct Layout<'a> {
    pub style: Style,
    pub shows_missing: bool,
    pub skips_covered: bool,
    /// The name of a column, after a `-` for the reverse order.
    pub sort: Option<&'a str>,
}

struct Row {
    name: String,
    counts: Vec<String>,
    /// With its percent sign.
    cover: String,
    missing: Option<String>,
}

pub fn write(report: &Report, layout: &Layout, out: &mut dyn Write) -> Result<()> {
    if layout.style == Style::Total {
        return Ok(writeln!(out, "{}", report.rounding().show(report.totals.overall()))?);
    }
    let mut files: Vec<_> = report.files.iter().collect();
    let is_complete = |it: &Totals| it.statements.missed() == 0 && it.partial_branches == 0;
    let covered =
        files.extract_if(.., |it| layout.skips_covered && is_complete(&it.totals)).count();
    let skips_empty = report.settings.skip_empty;
    let empty = files.extract_if(.., |it| skips_empty && it.totals.statements.total == 0).count();
    sort(&mut files, layout.sort.unwrap_or("name"), report.options.branch)?;

    let columns = if report.options.branch { 4 } else { 2 };
    let row = |name: &str, totals: &Totals, missing: String| Row {
        name: printable(name).into(),
        counts: counts(totals)[..columns].iter().map(usize::to_string).collect(),
        cover: format!("{}%", report.rounding().show(totals.overall())),
        missing: layout.shows_missing.then_some(missing),
    };
    let header = Row {
        name: "Name".into(),
        counts: ["Stmts", "Miss", "Branch", "BrPart"].map(String::from)[..columns].into(),
        cover: "Cover".into(),
        missing: layout.shows_missing.then(|| "Missing".into()),
    };
    let rows: Vec<_> =
        files.iter().map(|it| row(&it.path, &it.totals, words::missing(it).join(", "))).collect();
    let total = row("TOTAL", &report.totals, String::new());
    let lay_out = if layout.style == Style::Markdown { as_markdown } else { as_text };
    for line in lay_out(&header, &rows, &total) {
        writeln!(out, "{}", line.trim_end())?;
    }
    if covered > 0 {
        writeln!(out, "\n{} skipped due to complete coverage.", counted(covered, "file"))?;
    }
    if empty > 0 {
        writeln!(out, "\n{} skipped.", counted(empty, "empty file"))?;
    }
    Ok(())
}

fn counts(totals: &Totals) -> [usize; 4] {
    let Totals { statements, branches, partial_branches, .. } = *totals;
    [statements.total, statements.missed(), branches.total, partial_branches]
}

fn sort(files: &mut [&File], written: &str, has_branches: bool) -> Result<()> {
    let column = written.strip_prefix(['-', '+']).unwrap_or(written).to_lowercase();
    let by_count = ["stmts", "miss", "branch", "brpart"].iter().position(|it| *it == column);
    ensure!(
        has_branches || by_count.is_none_or(|it| it < 2),
        "cannot sort by `{written}`, as no branches were measured"
    );
    let percent = |file: &File| file.totals.overall().percent();
    match (by_count, &*column) {
        (Some(at), _) => files.sort_by_key(|it| (counts(&it.totals)[at], &it.path)),
        (_, "cover") => {
            files.sort_by(|a, b| percent(a).total_cmp(&percent(b)).then(a.path.cmp(&b.path)))
        }
        (_, "name") => files.sort_by(|a, b| as_people_sort(&a.path, &b.path)),
        _ => bail!(
            "cannot sort by `{written}`; name one of name, stmts, miss, branch, brpart and cover"
        ),
    }
    if written.starts_with('-') {
        files.reverse();
    }
    Ok(())
}

/// `m2.py` comes before `m10.py`.
fn as_people_sort(one: &str, other: &str) -> Ordering {
    fn pieces(mut text: &str) -> Vec<(usize, &str)> {
        let mut pieces = Vec::new();
        while let Some(start) = text.find(|it: char| it.is_ascii_digit()) {
            let rest = text[start..].trim_start_matches(|it: char| it.is_ascii_digit());
            let number = text[start..text.len() - rest.len()].trim_start_matches('0');
            pieces.extend([(0, &text[..start]), (number.len(), number)]);
            text = rest;
        }
        pieces.push((0, text));
        pieces
    }
    pieces(one).cmp(&pieces(other)).then(one.cmp(other))
}

fn longest<'a>(texts: impl Iterator<Item = &'a String>) -> usize {
    texts.map(|it| it.chars().count()).max().unwrap_or(0)
}

fn as_text(header: &Row, rows: &[Row], total: &Row) -> Vec<String> {
    let name_width = longest(rows.iter().chain([total]).map(|it| &it.name)) + 1;
    let cover_width =
        (total.cover.len() + 2).max(longest(rows.iter().map(|it| &it.cover)) + 1).max(7);
    let line = |row: &Row| {
        let counts: String = row.counts.iter().map(|it| format!("{it:>7}")).collect();
        let missing = row.missing.as_ref().map_or_else(String::new, |it| format!("   {it}"));
        format!("{:name_width$}{counts}{:>cover_width$}{missing}", row.name, row.cover)
    };
    let rule = "-".repeat(line(header).len());
    let mut lines = vec![line(header), rule.clone()];
    lines.extend(rows.iter().map(line));
    lines.extend((!rows.is_empty()).then_some(rule));
    lines.push(line(total));
    lines
}

fn as_markdown(header: &Row, rows: &[Row], total: &Row) -> Vec<String> {
    let names: Vec<_> = rows.iter().map(|it| escaped(&it.name)).collect();
    let name_width = longest(names.iter()).max("**TOTAL**".len()) + 1;
    let cover_width = (total.cover.len() + 5).max(7);
    let figures = |row: &Row, spell: &dyn Fn(&str) -> String| {
        let mut cells: Vec<_> = row.counts.iter().map(|it| format!("{:>9} |", spell(it))).collect();
        cells.push(format!("{:>cover_width$} |", spell(&row.cover)));
        cells.extend(row.missing.iter().map(|it| format!("{:>10} |", escaped(it))));
        cells
    };
    let line = |name: &str, cells: Vec<String>| format!("| {name:name_width$}|{}", cells.concat());
    let headings = figures(header, &str::to_owned);
    let rules: String =
        headings.iter().map(|it| format!(" {:->1$}", ": |", it.len() - 1)).collect();
    let mut lines = vec![line("Name", headings), format!("|{} |{rules}", "-".repeat(name_width))];
    lines
        .extend(names.iter().zip(rows).map(|(name, row)| line(name, figures(row, &str::to_owned))));
    lines.push(line("**TOTAL**", figures(total, &|it| format!(" **{it}**"))));
    lines
}

fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if character.is_ascii_punctuation() && !".,/-".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}
