//! A comparison of two reports, as text or Markdown.

use std::io::Write;

use anyhow::Result;

use super::markdown;
use super::table::{BOLD, PLAIN, Table, line};
use super::words::duration;
use crate::compare::{Change, Comparison, Coverage, Figures, TimeKind};
use crate::model::Outcome;

const ROWS: usize = 10;

/// Smaller differences in time are noise.
const LEAST_SECONDS: f64 = 1e-3;

struct Section {
    title: String,
    subject: &'static str,
    rows: Vec<Vec<String>>,
}

impl Section {
    fn new(title: &str, subject: &'static str, mut rows: Vec<Vec<String>>, limit: usize) -> Self {
        let title = if rows.len() > limit {
            format!("{title} (the first {limit} of {})", rows.len())
        } else {
            title.into()
        };
        rows.truncate(limit);
        Self { title, subject, rows }
    }

    fn headings(&self) -> [&str; 4] {
        [self.subject, "Old", "New", ""]
    }
}

fn sections(comparison: &Comparison) -> impl Iterator<Item = Section> {
    let outcome = |it: Option<Outcome>| it.map_or("-", Outcome::name).to_string();
    let tests = |in_both: bool| {
        let chosen =
            comparison.tests.iter().filter(|it| (it.old.is_some() && it.new.is_some()) == in_both);
        chosen
            .map(|it| vec![it.id.clone(), outcome(it.old), outcome(it.new), String::new()])
            .collect()
    };
    let functions = |title,
                     changes: &[Change],
                     limit,
                     show: &dyn Fn(Figures) -> String,
                     size: &dyn Fn(Figures) -> f64| {
        let rows = changes.iter().map(|change| {
            let (old, new) = change.sides();
            let factor = if size(old) > 0.0 {
                format!("x{:.2}", size(new) / size(old))
            } else {
                String::new()
            };
            let [old, new] = [change.old, change.new].map(|side| side.map_or("-".into(), show));
            vec![format!("{}: {}", change.path, change.name), old, new, factor]
        });
        Section::new(title, "Function", rows.collect(), limit)
    };
    let covered = |it: Figures| format!("{}/{}", it.covered, it.statements);
    let executed = |it: Figures| it.executed.to_string();
    let time = |it| comparison.time_ranked_by.of(it);
    let time_title = match comparison.time_ranked_by {
        TimeKind::OwnTime => "Own time grew",
        TimeKind::Time => "Time grew",
    };
    let slower = comparison
        .time_grew
        .iter()
        .filter(|it| time(it.sides().1) - time(it.sides().0) >= LEAST_SECONDS);
    let slower: Vec<_> = slower.cloned().collect();
    [
        Section::new("Tests whose outcome changed", "Test", tests(true), 10 * ROWS),
        Section::new("Tests in only one run", "Test", tests(false), ROWS),
        functions("Coverage lost", &comparison.coverage_lost, ROWS, &covered, &|_| 0.0),
        functions("Coverage won", &comparison.coverage_won, ROWS, &covered, &|_| 0.0),
        functions("Executed statements grew", &comparison.executed_grew, ROWS, &executed, &|it| {
            it.executed as f64
        }),
        functions(time_title, &slower, ROWS, &|it| duration(time(it)), &time),
        functions("Over the limit", &comparison.over_limit, usize::MAX, &executed, &|it| {
            it.executed as f64
        }),
    ]
    .into_iter()
    .filter(|section| !section.rows.is_empty())
}

fn summary(comparison: &Comparison) -> String {
    let show = |it: Coverage| format!("{}% ({}/{})", it.percent, it.covered, it.statements);
    format!("Coverage went from {} to {}.", show(comparison.old), show(comparison.new))
}

pub fn write_text(comparison: &Comparison, out: &mut dyn Write) -> Result<()> {
    for section in sections(comparison) {
        let mut table = Table::new("<>>>");
        table.row(BOLD, [&section.title, "Old", "New"]);
        section.rows.iter().for_each(|row| table.row(PLAIN, row));
        table.write(out)?;
        writeln!(out)?;
    }
    Ok(line(out, BOLD, &summary(comparison))?)
}

pub fn write_markdown(comparison: &Comparison, out: &mut dyn Write) -> Result<()> {
    writeln!(out, "## {}\n", summary(comparison))?;
    for warning in &comparison.diagnostics {
        writeln!(out, "> **Warning:** {}\n", markdown::escape(&warning.to_string()))?;
    }
    sections(comparison)
        .try_for_each(|it| markdown::table(out, &it.title, &it.headings(), "<>>>", it.rows.clone()))
}
