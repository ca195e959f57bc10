//! The report for a terminal. Unless it is `full`, each part is cut to keep it on a screen or two.

use std::io::Write;

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use super::table::{BOLD, DIM, GREEN, PLAIN, RED, Table, YELLOW, line};
use super::words::{self, bounded, duration};
use crate::console::counted;
use crate::model::{Condition, File, Line, Outcome, Report, State, Test};

pub fn write(report: &Report, full: bool, out: &mut dyn Write) -> Result<()> {
    let mut text = Text { report, full, out };
    if full {
        text.all_tests()?;
        report.files.iter().try_for_each(|file| text.listing(file))?;
    }
    text.failures()?;
    text.files()?;
    text.unmeasured()?;
    text.conditions()?;
    text.reached_by_failures()?;
    text.slowest()?;
    text.closing()
}

struct Text<'a> {
    report: &'a Report,
    full: bool,
    out: &'a mut dyn Write,
}

impl Text<'_> {
    fn limit(&self, usual: usize) -> usize {
        if self.full { usize::MAX } else { usual }
    }

    fn more(&mut self, count: usize, noun: &str) -> Result<()> {
        if count > 0 {
            line(
                self.out,
                DIM,
                &format!("... and {}; --full shows all", counted(count, &format!("more {noun}"))),
            )?;
        }
        Ok(())
    }

    /// A heading and the first rows of a table, or nothing if there are no rows.
    fn section(
        &mut self,
        heading: &str,
        alignment: &str,
        rows: Vec<Vec<String>>,
        limit: usize,
    ) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        line(self.out, BOLD, heading)?;
        let mut table = Table::new(alignment);
        rows.iter().take(self.limit(limit)).for_each(|row| table.row(PLAIN, row));
        table.write(self.out)?;
        self.more(rows.len().saturating_sub(self.limit(limit)), "line")?;
        Ok(writeln!(self.out)?)
    }

    fn all_tests(&mut self) -> Result<()> {
        let row = |test: &Test| {
            let reason = if test.outcome == Outcome::Skip && !test.message.is_empty() {
                format!(" ({})", test.message)
            } else {
                String::new()
            };
            vec![test.outcome.name().into(), duration(test.time), format!("{}{reason}", test.id)]
        };
        self.section("Tests", "<><", self.report.tests.iter().map(row).collect(), 0)
    }

    fn failures(&mut self) -> Result<()> {
        let failures: Vec<_> = self.report.failures().collect();
        let (explained, named) = (self.limit(5), self.limit(20));
        for (position, test) in failures.iter().take(named).enumerate() {
            line(
                self.out,
                RED.bold(),
                &format!("{} {}", test.outcome.name().to_uppercase(), test.id),
            )?;
            if position < explained {
                for text in self.explanation(test) {
                    line(self.out, PLAIN, format!("  {text}").trim_end())?;
                }
            }
            if position < explained || position + 1 == failures.len() {
                writeln!(self.out)?;
            }
        }
        self.more(failures.len().saturating_sub(named), "failed test")
    }

    /// The whole traceback, or the last frame and the start of the message.
    fn explanation(&self, test: &Test) -> Vec<String> {
        if self.full && !test.traceback.is_empty() {
            return test.traceback.lines().map(String::from).collect();
        }
        let lines: Vec<_> = test.traceback.lines().collect();
        let frame = lines.iter().rposition(|it| it.trim_start().starts_with("File \""));
        let frame = frame.map(|at| {
            let source = lines.get(at + 1).filter(|it| it.starts_with("    ")).map(|it| &it[2..]);
            [lines[at].trim_start()].into_iter().chain(source).collect()
        });
        // pytest ends with the place instead.
        let place = || {
            lines
                .iter()
                .rev()
                .find(|it| it.contains(".py:") && !it.starts_with([' ', 'E']))
                .copied()
        };
        let frame: Vec<_> = frame.unwrap_or_else(|| place().into_iter().collect());
        frame.into_iter().chain(test.message.lines().take(4)).map(|it| shortened(it, 200)).collect()
    }

    fn files(&mut self) -> Result<()> {
        let report = self.report;
        let headings = words::figure_headings(report);
        let mut table = Table::new(format!("<{}<", ">".repeat(headings.len())));
        table.row(BOLD, [&["File"], &headings[..], &["Missing"]].concat());
        let (files, left_out) = words::listed_files(report, self.limit(50));
        for file in files {
            let missing = words::first_of(&words::missing(file), self.limit(10));
            let note = if file.loaded || file.lines.is_empty() { "" } else { " (never loaded)" };
            let overall = file.totals.overall();
            let style = if overall.missed() == 0 {
                GREEN
            } else if overall.covered == 0 {
                RED
            } else {
                PLAIN
            };
            let cells = [
                vec![file.path.clone()],
                words::figures(report, &file.totals),
                vec![missing + note],
            ];
            table.row(style, cells.concat());
        }
        table.row(BOLD, [vec!["TOTAL".into()], words::figures(report, &report.totals)].concat());
        table.write(self.out)?;
        self.more(left_out, "file")?;
        let hidden = report.files.iter().filter(|file| !report.lists(file)).count();
        if hidden > 0 {
            line(
                self.out,
                DIM,
                &format!("{} with nothing missing left out.", counted(hidden, "file")),
            )?;
        }
        Ok(writeln!(self.out)?)
    }

    fn unmeasured(&mut self) -> Result<()> {
        let rows = self.report.unmeasured.iter().map(|it| vec![it.to_string()]);
        self.section("Not measured", "<", rows.collect(), 20)
    }

    /// Those on lines that never ran would only repeat the table.
    fn conditions(&mut self) -> Result<()> {
        let mut rows = Vec::new();
        for file in self.report.files.iter().filter(|file| file.totals.conditions.missed() > 0) {
            let source: Vec<_> = file.source.lines().collect();
            for condition in file.conditions.iter().filter(|it| file.statement_ran(it.place.line)) {
                let (place, text) = (&condition.place, source[condition.place.line as usize - 1]);
                if let Some(missed) = condition.missed() {
                    let at = format!("{}:{}:{}", file.path, place.line, place.column);
                    rows.push(vec![at, missed.into(), shortened(&split(text, condition).1, 60)]);
                }
            }
        }
        self.section("Conditions not taken", "<<<", rows, 10)
    }

    fn reached_by_failures(&mut self) -> Result<()> {
        let report = self.report;
        let rows = report.files.iter().filter_map(|file| {
            let runs = file.runs(|line| report.only_failures_reached(line));
            let runs: Vec<_> = runs.iter().map(ToString::to_string).collect();
            (!runs.is_empty())
                .then(|| vec![file.path.clone(), words::first_of(&runs, self.limit(10))])
        });
        self.section("Reached only by failing tests", "<<", rows.collect(), 10)
    }

    fn slowest(&mut self) -> Result<()> {
        let rows = self.report.slowest.iter().map(|slow| {
            let file = &self.report.files[slow.file];
            vec![
                bounded(duration(slow.time), file.time_at_least),
                bounded(format!("{}x", slow.hits), slow.at_least),
                format!("{}:{}", file.path, slow.line),
                shortened(&slow.text, 60),
            ]
        });
        self.section("Slowest statements", ">><<", rows.collect(), usize::MAX)
    }

    fn closing(&mut self) -> Result<()> {
        let report = self.report;
        for note in words::basis(report) {
            line(self.out, DIM, &note)?;
        }
        if report.options.conditions {
            let share = words::share(report.totals.conditions, report.rounding());
            line(self.out, PLAIN, &format!("Conditions: {share} of outcomes."))?;
        }
        if !report.tests.is_empty() {
            line(self.out, PLAIN, &format!("Tests: {}.", words::test_counts(report)))?;
        }
        let style = if report.went_wrong() { RED } else { GREEN };
        Ok(line(self.out, style.bold(), &words::closing_line(report))?)
    }

    fn listing(&mut self, file: &File) -> Result<()> {
        line(self.out, BOLD, &file.path)?;
        let timed = |heading| if self.report.options.timed { heading } else { "" };
        let mut table = Table::new(">>>><<");
        table.row(DIM, ["Line", "Hits", timed("Mean"), timed("Total"), "", ""]);
        let mut conditions = file.conditions.iter().peekable();
        for (text, number) in file.source.lines().zip(1..) {
            let text = text.replace('\t', " ");
            let found = file.line(number);
            let missed: Vec<_> =
                file.branches_from(number).iter().filter(|it| !it.is_taken()).collect();
            let (style, mark) = match file.state(number) {
                State::Missed => (RED, "!"),
                State::Partial => (YELLOW, "~"),
                State::Covered => (GREEN, ""),
                State::Untouched => (DIM, "?"),
                State::Excluded if !text.is_empty() => (DIM, "-"),
                State::Excluded | State::Blank => (DIM, ""),
            };
            let [hits, mean, total] = found.map(|it| cells(file, it)).unwrap_or_default();
            table.row(style, [&number.to_string(), &hits, &mean, &total, mark, &text]);

            let mut notes: Vec<_> =
                missed.iter().map(|it| format!("{number}->{}: {}", it.to, it.if_missed)).collect();
            while let Some(condition) = conditions.next_if(|it| it.place.line == number) {
                let (before, within) = split(&text, condition);
                let carets =
                    format!("{}{}", " ".repeat(before.width()), "^".repeat(within.width()));
                notes.extend(condition.missed().map(|missed| format!("{carets} {missed}")));
            }
            for note in notes.iter().filter(|_| file.statement_ran(number)) {
                table.row(YELLOW, ["", "", "", "", "", note]);
            }
        }
        table.write(self.out)?;
        writeln!(self.out)?;

        let rows = file.functions().map(|function| {
            let calls = bounded(format!("{}x", function.calls), function.at_least);
            let cover = format!("{}%", self.report.rounding().show(function.totals.overall()));
            vec![
                calls,
                bounded(duration(function.time), file.time_at_least),
                cover,
                function.name.clone(),
            ]
        });
        self.section(&format!("Functions of {}", file.path), ">>><", rows.collect(), 0)
    }
}

/// Hits, mean time and total time.
fn cells(file: &File, line: &Line) -> [String; 3] {
    let mean =
        if line.at_least { String::new() } else { duration(line.time / line.hits.max(1) as f64) };
    [
        bounded(format!("{}x", line.hits), line.at_least),
        mean,
        bounded(duration(line.time), file.time_at_least),
    ]
}

/// The text of a condition's first line: before the condition, and in it.
fn split(text: &str, Condition { place, .. }: &Condition) -> (String, String) {
    let start = place.column as usize - 1;
    let length = if place.end_line == place.line {
        (place.end_column - place.column) as usize
    } else {
        usize::MAX
    };
    (text.chars().take(start).collect(), text.chars().skip(start).take(length).collect())
}

fn shortened(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((at, _)) => format!("{}...", &text[..at]),
        None => text.into(),
    }
}
