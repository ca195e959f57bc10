//! A file's source in the terminal: all of it, or its gaps with a little context.

use anstyle::Style;
use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use super::Text;
use crate::model::{Condition, File, Line, Lines, State};
use crate::report::marks::Mark;
use crate::report::table::{BOLD, DIM, GREEN, PLAIN, RED, Table, YELLOW, shortened};
use crate::report::words::{self, duration};

/// Lines shown before and after a gap.
const CONTEXT: u32 = 2;

impl Text<'_> {
    pub(super) fn listing(&mut self, file: &File) -> Result<()> {
        let numbers: Vec<_> = (1..=file.source.lines().count() as u32).collect();
        self.source(file, &numbers)?;
        self.functions(file)
    }

    pub(super) fn excerpt(&mut self, file: &File) -> Result<()> {
        let numbers = around_gaps(file);
        if numbers.is_empty() { Ok(()) } else { self.source(file, &numbers) }
    }

    fn source(&mut self, file: &File, numbers: &[u32]) -> Result<()> {
        self.line(BOLD, &file.path)?;
        let source: Vec<_> = file.source.lines().collect();
        let headings = self.figure_headings();
        let width = self.view.width.filter(|_| !self.view.full);
        let mut table =
            Table::new(format!(">{}><", ">".repeat(headings.len()))).within(width, true);
        table.row(DIM, [&["Line"], &headings[..]].concat());
        let blanks = vec![String::new(); headings.len()];

        for (position, &number) in numbers.iter().enumerate() {
            if position > 0 && numbers[position - 1] + 1 != number {
                table.row(DIM, ["..."]);
            }
            let text = source[number as usize - 1].replace('\t', "    ");
            let (style, sign) = self.look(file, number, &text);
            let figures = file.line(number).map_or(blanks.clone(), |it| self.cells(file, it));
            table.row(style, [vec![number.to_string()], figures, vec![sign, text]].concat());
            for note in self.notes(file, number, source[number as usize - 1]) {
                table.row(YELLOW, [vec![String::new(); headings.len() + 2], vec![note]].concat());
            }
        }
        table.write(self.out)?;
        self.blank()
    }

    /// An excerpt is about what is missed, so it leaves the room to the code.
    fn figure_headings(&self) -> Vec<&'static str> {
        let mut headings = Vec::new();
        if self.report.options.counts {
            headings.push("Hits");
        }
        if self.report.options.timed && self.view.full {
            headings.extend(["Mean", "Total"]);
            headings.extend(self.report.has_own_time().then_some("Own"));
        }
        headings
    }

    fn cells(&self, file: &File, line: &Line) -> Vec<String> {
        let marks = &self.marks;
        let cell = |heading| match heading {
            "Hits" => marks.times(line.hits, line.at_least),
            "Mean" if line.at_least => String::new(),
            "Mean" => duration(line.time / line.hits.max(1) as f64),
            "Total" => marks.bounded(duration(line.time), file.time_at_least),
            _ => marks.time(line.own_time, file.time_at_least, line.too_small),
        };
        self.figure_headings().into_iter().map(cell).collect()
    }

    fn look(&self, file: &File, number: u32, text: &str) -> (Style, String) {
        let (style, mark) = match file.state(number) {
            State::Missed => (RED, Some(Mark::Missed)),
            State::Partial => (YELLOW, Some(Mark::Partial)),
            State::Covered => (if self.view.full { GREEN } else { PLAIN }, None),
            State::Untouched => (DIM, Some(Mark::Untouched)),
            State::Excluded if file.excluded_but_ran.contains(&number) => {
                (DIM, Some(Mark::ExcludedButRan))
            }
            State::Excluded if !text.is_empty() => (DIM, Some(Mark::Excluded)),
            State::Blank if file.loaded && !file.statement_ran(number) => (RED, None),
            State::Excluded | State::Blank => (DIM, None),
        };
        let changed = file.changed.binary_search(&number).is_ok().then_some(Mark::Changed);
        (style, mark.into_iter().chain(changed).map(|it| self.marks.sign(it)).collect())
    }

    /// The branches and conditions that a line missed, in words. Of a line that never ran they say nothing new.
    fn notes(&self, file: &File, number: u32, text: &str) -> Vec<String> {
        let mut notes = Vec::new();
        if !file.statement_ran(number) {
            return notes;
        }
        let blank = |text: &str| " ".repeat(text.replace('\t', "    ").width());
        let indentation = blank(&text[..text.len() - text.trim_start().len()]);
        for branch in file.branches_from(number).iter().filter(|it| !it.is_taken()) {
            self.marks.note_branch(branch.to);
            notes.push(format!("{indentation}{number}->{}: {}", branch.to, branch.if_missed));
        }
        let first = file.conditions.partition_point(|it| it.place.line < number);
        for condition in file.conditions[first..].iter().take_while(|it| it.place.line == number) {
            if let Some(missed) = condition.missed() {
                let (before, within) = split(text, condition);
                let carets = self.marks.sign(Mark::Condition).repeat(within.width());
                notes.push(format!("{}{carets} {missed}", blank(&before)));
            }
        }
        notes
    }

    fn functions(&mut self, file: &File) -> Result<()> {
        let (options, marks) = (self.report.options, &self.marks);
        let has_own = options.timed && self.report.has_own_time();
        let shown = [options.counts, options.timed, has_own, true, true];
        let chosen = |cells: [String; 5]| {
            cells.into_iter().zip(shown).filter(|it| it.1).map(|it| it.0).collect::<Vec<_>>()
        };
        let mut rows = vec![chosen(["Calls", "Total", "Own", "Cover", "Name"].map(Into::into))];
        for function in file.functions() {
            rows.push(chosen([
                if options.counts {
                    marks.times(function.calls, function.at_least)
                } else {
                    String::new()
                },
                marks.bounded(duration(function.time), file.time_at_least),
                marks.time(function.own_time, file.time_at_least, function.too_small),
                format!("{}%", self.report.rounding().show(function.totals.overall())),
                function.name.clone(),
            ]));
        }
        if rows.len() == 1 {
            return Ok(());
        }
        let alignment = format!("{}<", ">".repeat(rows[0].len() - 1));
        self.section(&format!("Functions of {}", file.path), &alignment, rows, 0)
    }

    /// Those on lines that never ran would only repeat the table.
    pub(super) fn conditions(&mut self) -> Result<()> {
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

    pub(super) fn excluded_but_ran(&mut self) -> Result<()> {
        let files = self.report.files.iter().filter(|file| !file.excluded_but_ran.is_empty());
        let rows = files.map(|file| {
            let runs = Lines::consecutive(&file.excluded_but_ran).map(|it| it.to_string());
            vec![file.path.clone(), runs.collect::<Vec<_>>().join(", ")]
        });
        self.section("Marked `no cover`, but ran", "<<", rows.collect(), 0)
    }

    pub(super) fn reached_by_failures(&mut self) -> Result<()> {
        let report = self.report;
        let rows = report.files.iter().filter_map(|file| {
            let runs = file.runs(|line| report.only_failures_reached(line));
            let runs: Vec<_> = runs.iter().map(ToString::to_string).collect();
            (!runs.is_empty())
                .then(|| vec![file.path.clone(), words::first_of(&runs, self.limit(10))])
        });
        self.section("Reached only by failing tests", "<<", rows.collect(), 10)
    }
}

/// The lines that miss something, those near them, and the headers of the definitions around them.
fn around_gaps(file: &File) -> Vec<u32> {
    let source: Vec<_> = file.source.lines().collect();
    let statements = file.lines.iter().filter(|it| it.covered < it.statements);
    let mut gaps: Vec<_> = statements.map(|it| (it.line, it.last.max(it.line))).collect();
    gaps.extend(file.branches.iter().filter(|it| !it.is_taken()).map(|it| (it.from, it.from)));
    let conditions = file.conditions.iter().filter(|it| it.missed().is_some());
    gaps.extend(conditions.map(|it| (it.place.line, it.place.line)));

    let mut numbers = Vec::new();
    for (first, last) in gaps {
        numbers.extend(
            first.saturating_sub(CONTEXT).max(1)..=(last + CONTEXT).min(source.len() as u32),
        );
        let around = file.definitions.iter().filter(|it| (it.line..=it.last).contains(&first));
        numbers.extend(around.map(|it| it.line));
    }
    numbers.sort_unstable();
    numbers.dedup();

    // Dots for one line would save nothing, and a blank line at either end of a piece shows nothing.
    let mut shown = Vec::new();
    for piece in numbers.chunk_by(|a, b| a + 2 >= *b) {
        let mut written = piece.iter().filter(|&&it| !source[it as usize - 1].trim().is_empty());
        if let Some(&first) = written.next() {
            shown.extend(first..=*written.next_back().unwrap_or(&first));
        }
    }
    shown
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
