//! The report for a terminal. Unless it is `full`, each part is cut to keep it on a screen or two.

mod files;
mod source;
mod tests;

use std::io::Write;

use anstyle::Style;
use anyhow::Result;

use super::marks::Marks;
use super::table::{self, BOLD, DIM, GREEN, PLAIN, RED, Table, YELLOW, shortened, wrapped};
use super::{View, rankings, words};
use crate::console::{counted, printable};
use crate::model::Report;
use crate::model::tests::Verdict;

pub fn write(report: &Report, view: View, out: &mut dyn Write) -> Result<()> {
    let mut text = Text { report, view, marks: Marks::default(), out };
    if view.full {
        text.all_tests()?;
        report.files.iter().try_for_each(|file| text.listing(file))?;
    }
    text.failures()?;
    text.doubtful_tests()?;
    let is_one_file = view.is_narrowed && report.files.len() == 1 && !view.full;
    if is_one_file {
        // The gaps are what was asked for, so they come last, where they stay on the screen.
        text.slowest(3)?;
        text.excerpt(&report.files[0])?;
    }
    if !view.hides_files {
        text.files()?;
    }
    text.unmeasured()?;
    if view.full {
        text.excluded_but_ran()?;
    }
    if !is_one_file {
        text.conditions()?;
    }
    text.reached_by_failures()?;
    if !is_one_file {
        text.slowest(10)?;
    }
    text.legend()?;
    text.closing()
}

struct Text<'a> {
    report: &'a Report,
    view: View,
    marks: Marks,
    out: &'a mut dyn Write,
}

impl Text<'_> {
    fn limit(&self, usual: usize) -> usize {
        if self.view.full { usize::MAX } else { usual }
    }

    /// A line that is never broken, because it is copied or read by scripts.
    fn line(&mut self, style: Style, text: &str) -> Result<()> {
        Ok(table::line(self.out, style, text)?)
    }

    fn say(&mut self, style: Style, text: &str) -> Result<()> {
        self.say_indented(0, style, text)
    }

    fn say_indented(&mut self, indent: usize, style: Style, text: &str) -> Result<()> {
        let room = self.view.width.map_or(usize::MAX, |width| width.saturating_sub(indent));
        for part in wrapped(&printable(text), room) {
            self.line(style, format!("{:indent$}{part}", "").trim_end())?;
        }
        Ok(())
    }

    fn blank(&mut self) -> Result<()> {
        Ok(writeln!(self.out)?)
    }

    fn more(&mut self, count: usize, noun: &str, remedy: &str) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        self.say(DIM, &format!("... and {}; {remedy}", counted(count, &format!("more {noun}"))))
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
        self.line(BOLD, heading)?;
        // A column on its own holds sentences, which must not lose their ends.
        let cuts = !self.view.full && alignment.len() > 1;
        let mut table = Table::new(alignment).within(self.view.width, cuts);
        rows.iter().take(self.limit(limit)).for_each(|row| table.row(PLAIN, row));
        table.write(self.out)?;
        self.more(rows.len().saturating_sub(self.limit(limit)), "line", "--full shows all")?;
        self.blank()
    }

    fn unmeasured(&mut self) -> Result<()> {
        let rows = self.report.unmeasured.iter().map(|it| vec![it.to_string()]);
        self.section("Not measured", "<", rows.collect(), 20)
    }

    fn slowest(&mut self, statements: usize) -> Result<()> {
        let others = self.limit(statements.min(5));
        let lists = rankings::all(self.report, [self.limit(statements), others, others]);
        for list in &lists {
            // A row far below the first is not worth the room.
            let least = if self.view.full { 0.0 } else { list.rows[0].seconds / 100.0 };
            let rows = list.rows.iter().take_while(|row| row.seconds >= least).map(|row| {
                let count = row.count.map(|(count, at_least)| self.marks.times(count, at_least));
                vec![
                    row.time(&self.marks),
                    count.unwrap_or_default(),
                    row.place(),
                    shortened(row.title, 60),
                ]
            });
            self.section(list.heading, ">><<", rows.collect(), usize::MAX)?;
        }
        if lists.is_empty() {
            return Ok(());
        }
        self.say(DIM, rankings::basis(self.report))?;
        self.blank()
    }

    fn legend(&mut self) -> Result<()> {
        let mut table = Table::new("<<").within(self.view.width, false);
        self.marks.used().into_iter().for_each(|it| table.row(DIM, [it.sign(), it.meaning()]));
        Ok(table.write(self.out)?)
    }

    fn closing(&mut self) -> Result<()> {
        let report = self.report;
        for note in words::basis(report) {
            self.say(DIM, &note)?;
        }
        if report.options.conditions {
            let share = words::share(report.totals.conditions, report.rounding());
            self.say(PLAIN, &format!("Conditions: {share} of outcomes."))?;
        }
        if !report.tests.is_empty() {
            self.say(PLAIN, &format!("Tests: {}.", words::test_counts(report)))?;
        }
        for failure in words::run_failures(report) {
            self.say(RED, &failure)?;
        }
        let style = match report.verdict() {
            Verdict::Passed => GREEN,
            Verdict::Failed => RED,
            Verdict::Unknown => YELLOW,
            Verdict::NoneRan => PLAIN,
        };
        self.line(style.bold(), &words::closing_line(report))
    }
}
