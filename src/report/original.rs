//! The result and the text layout of the original py3tester: one test file, one target.

use std::collections::BTreeMap;
use std::io::Write;

use anstyle::{AnsiColor, Color, Style};
use anyhow::Result;
use serde_json::{Value, json};

use super::marks::Marks;
use super::table::{GREEN, RED};
use super::words;
use crate::console::printable;
use crate::model::{File, Outcome, Ratio, Rounding, Rules, Test};

const GRAY: Style = Style::new().fg_color(Some(Color::Ansi(AnsiColor::White)));
const ROUNDING: Rounding = Rounding { rules: Rules::Statements, decimals: 0 };
const OUTCOMES: [Outcome; 4] = [Outcome::Error, Outcome::Fail, Outcome::Skip, Outcome::Pass];

pub struct FileResult {
    /// The target's dotted name, and its figures.
    pub target: Option<(String, File)>,
    tests: BTreeMap<String, Outcome>,
}

impl FileResult {
    /// `package` is the first part of the test module's name, if it has several.
    pub fn new(target: Option<(String, File)>, tests: &[Test], package: Option<&str>) -> Self {
        let prefix = package.map(|package| format!("{package}."));
        let name =
            |id: &str| prefix.as_ref().and_then(|it| id.strip_prefix(it)).unwrap_or(id).to_string();
        Self { target, tests: tests.iter().map(|test| (name(&test.id), test.outcome)).collect() }
    }

    pub fn has_failures(&self) -> bool {
        self.tests.values().any(|outcome| outcome.is_bad())
    }

    fn named(&self, outcome: Outcome) -> impl Iterator<Item = &String> {
        self.tests.iter().filter(move |(_, it)| **it == outcome).map(|(name, _)| name)
    }

    pub fn to_json(&self) -> Value {
        let mut summary = json!({"total": self.tests.len()});
        OUTCOMES.into_iter().for_each(|it| summary[it.name()] = json!(self.named(it).count()));
        let coverage = self.target.as_ref().map(|(_, file)| {
            let lines = file.source.lines().zip(1..).map(|(_, number)| {
                let (hits, time) = file.line(number).map_or((0, 0.0), |it| (it.hits, super::json::seconds(it.time)));
                json!({"line": number, "hits": hits, "time": time, "required": file.line(number).is_some()})
            });
            let Ratio { covered, total } = file.totals.statements;
            let percent = covered as f64 / total.max(1) as f64;
            json!({
                "lines": lines.collect::<Vec<_>>(),
                "hit_counts": file.hit_counts(),
                "summary": {"total_lines": total, "hit_lines": covered, "missed_lines": total - covered, "percent": percent},
            })
        });
        json!({
            "target_file": self.target.as_ref().map(|(_, file)| &file.path),
            "target_module": self.target.as_ref().map(|(module, _)| module),
            "unit": {"tests": self.tests, "summary": summary},
            "coverage": coverage.unwrap_or(json!({"lines": [], "hit_counts": {}, "summary": {}})),
        })
    }

    pub fn write(&self, full: bool, out: &mut dyn Write) -> Result<()> {
        let (module, path) =
            self.target.as_ref().map_or(("None", "None"), |(module, file)| (module, &file.path));
        writeln!(
            out,
            "{}\nTest results for:\n {} ({})\nUnit:",
            "=".repeat(70),
            printable(module),
            printable(path)
        )?;
        for (name, &outcome) in &self.tests {
            writeln!(out, " {}: {}", printable(name), painted(colour(outcome), outcome.name()))?;
        }
        for outcome in OUTCOMES {
            let count = self.named(outcome).count();
            writeln!(
                out,
                "{:>6}: {}",
                outcome.name(),
                painted(if count > 0 { colour(outcome) } else { GRAY }, count)
            )?;
        }
        let Some((_, file)) = &self.target else { return Ok(()) };
        writeln!(out, "Coverage:")?;
        if full {
            listing(file, out)?;
        }
        for (hits, count) in file.hit_counts() {
            let style = if count == 0 {
                GRAY
            } else if hits == 0 {
                RED
            } else {
                GREEN
            };
            writeln!(out, " {hits}x: {}", painted(style, count))?;
        }
        Ok(writeln!(out, " overall: {}%", ROUNDING.show(file.totals.statements))?)
    }
}

/// The lists and the line that follow the last file.
pub fn write_ending(results: &[FileResult], has_colour: bool, out: &mut dyn Write) -> Result<()> {
    let named = |outcome| results.iter().flat_map(move |result| result.named(outcome));
    for (outcome, heading) in
        [(Outcome::Skip, "skipped"), (Outcome::Fail, "failed"), (Outcome::Error, "broken")]
    {
        if named(outcome).next().is_some() {
            writeln!(out, "{heading}:")?;
        }
        named(outcome).try_for_each(|name| {
            writeln!(out, " - {}", painted(colour(outcome), printable(name)))
        })?;
    }
    let mut ratio = Ratio::default();
    results
        .iter()
        .filter_map(|it| it.target.as_ref())
        .for_each(|(_, file)| ratio += file.totals.statements);
    let coverage = match ratio.total {
        0 => "[coverage unavailable]".into(),
        _ => format!("{} coverage.", words::share(ratio, ROUNDING)),
    };
    let [broken, failed, skipped, passed] = OUTCOMES.map(|outcome| named(outcome).count());
    let (style, mark) = if failed + broken > 0 { (RED, "✘ ") } else { (GREEN, "✔ ") };
    let line = format!(
        "{}{} {coverage}",
        if has_colour { mark } else { "" },
        verdict(passed, skipped, failed + broken)
    );
    Ok(writeln!(out, "{}", painted(style, line))?)
}

/// Word for word the original's, `All 1 tests passed!` included.
fn verdict(passed: usize, skipped: usize, failed: usize) -> String {
    match (passed + skipped, skipped) {
        _ if failed > 0 => "Some tests did not pass.".into(),
        (0, _) => "No tests were recorded.".into(),
        (_, 0) => format!("All {passed} tests passed!"),
        _ => format!("All {passed} tests passed! ({skipped} skipped)"),
    }
}

fn listing(file: &File, out: &mut dyn Write) -> Result<()> {
    let marks = Marks::default();
    for (text, number) in file.source.lines().zip(1..) {
        let (style, figures) = file.line(number).map_or((GRAY, String::new()), |line| {
            let hits = marks.bounded(format!("{}x", line.hits), line.at_least);
            let (mean, total) =
                (duration(line.time / line.hits.max(1) as f64), duration(line.time));
            (if line.ran() { GREEN } else { RED }, format!("{hits:<10} {mean:<10} {total:<10}"))
        });
        writeln!(
            out,
            " {number:>4} {} {figures}",
            painted(style, format!("{:<80}", printable(text)))
        )?;
    }
    for mark in marks.used() {
        writeln!(out, " {} {}", mark.sign(), mark.meaning())?;
    }
    Ok(())
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => String::new(),
        ..10.0 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.0} sec"),
    }
}

fn colour(outcome: Outcome) -> Style {
    match outcome {
        Outcome::Pass => GREEN,
        Outcome::Skip => GRAY,
        Outcome::Fail | Outcome::Error => RED,
    }
}

fn painted(style: Style, text: impl std::fmt::Display) -> String {
    format!("{style}{text}{style:#}")
}
