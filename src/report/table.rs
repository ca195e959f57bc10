//! Columns of text for a terminal.

use std::io::{Result, Write};

use anstyle::{AnsiColor, Color, Style};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::words::first_of;
use crate::console::printable;

pub const PLAIN: Style = Style::new();
pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const RED: Style = Style::new().fg_color(Some(Color::Ansi(AnsiColor::Red)));
pub const GREEN: Style = Style::new().fg_color(Some(Color::Ansi(AnsiColor::Green)));
pub const YELLOW: Style = Style::new().fg_color(Some(Color::Ansi(AnsiColor::Yellow)));

/// Writes users' text safely, in a style.
pub fn line(out: &mut dyn Write, style: Style, text: &str) -> Result<()> {
    writeln!(out, "{style}{}{style:#}", printable(text))
}

const GAP: usize = 2;

/// The last column gets this much before any other gives way, and the others keep this much.
const LEAST_WIDTH: usize = 14;

/// How many items of a list are shown where no width says so.
const ITEMS: usize = 10;

pub struct Table {
    /// For each column: `<` for the left, `>` for the right.
    alignment: String,
    rows: Vec<Row>,
    width: Option<usize>,
    cuts: bool,
}

struct Row {
    style: Style,
    cells: Vec<String>,
    /// Stands for the last cell.
    list: Vec<String>,
}

impl Table {
    pub fn new(alignment: impl Into<String>) -> Self {
        Self { alignment: alignment.into(), rows: Vec::new(), width: None, cuts: true }
    }

    /// Fits it to a terminal. What is too long for the last column is cut, or else wrapped.
    /// What is too long for another, such as a path, stays whole, and the row goes on below it.
    pub fn within(self, width: Option<usize>, cuts: bool) -> Self {
        Self { width, cuts, ..self }
    }

    pub fn row(&mut self, style: Style, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.row_with_list(style, cells, Vec::new());
    }

    /// Its last column has as many of the items as fit, and counts the rest.
    pub fn row_with_list(
        &mut self,
        style: Style,
        cells: impl IntoIterator<Item = impl AsRef<str>>,
        list: Vec<String>,
    ) {
        let clean = |cell: &str| printable(cell).replace('\n', "\\n").replace('\t', " ");
        let cells = cells.into_iter().map(|cell| clean(cell.as_ref())).collect();
        self.rows.push(Row { style, cells, list });
    }

    /// Whether the other columns fit whole, and leave the last one so much room or all that it needs.
    pub fn leaves(&self, room: usize) -> bool {
        self.excess(&self.natural_widths(), room) == 0
    }

    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        let widths = self.widths();
        for Row { style, cells, list } in &self.rows {
            let (mut lines, mut text, mut start) = (Vec::new(), String::new(), 0);
            for (column, (&width, side)) in widths.iter().zip(self.alignment.chars()).enumerate() {
                let cell = cells.get(column).map_or("", String::as_str);
                let is_free = column + 1 == widths.len() && side == '<';
                let parts =
                    if is_free { self.last_cell(cell, list, start) } else { vec![cell.into()] };
                for part in parts.into_iter().filter(|part| !part.is_empty()) {
                    let at = if side == '<' { start } else { start + width - part.width() };
                    if !text.is_empty() && text.width() >= at {
                        lines.push(std::mem::take(&mut text));
                    }
                    text += &" ".repeat(at - text.width());
                    text += &part;
                }
                start += if width > 0 { width + GAP } else { 0 };
            }
            for text in lines.iter().chain([&text]) {
                writeln!(out, "{style}{}{style:#}", text.trim_end())?;
            }
        }
        Ok(())
    }

    fn natural_widths(&self) -> Vec<usize> {
        let mut widths = vec![0; self.alignment.len()];
        for row in &self.rows {
            for (width, cell) in widths.iter_mut().zip(&row.cells) {
                *width = cell.width().max(*width);
            }
            if let Some(last) = widths.last_mut() {
                *last = row.list.iter().map(|it| it.len() + 2).sum::<usize>().max(*last);
            }
        }
        widths
    }

    fn excess(&self, widths: &[usize], room: usize) -> usize {
        let Some((&last, others)) = widths.split_last() else { return 0 };
        let taken: usize = others.iter().filter(|&&it| it > 0).map(|it| it + GAP).sum();
        self.width.map_or(0, |width| (taken + last.min(room)).saturating_sub(width))
    }

    /// The widest column of text, short of the last, gives up what is too much.
    fn widths(&self) -> Vec<usize> {
        let mut widths = self.natural_widths();
        let excess = self.excess(&widths, LEAST_WIDTH);
        let columns = widths.iter_mut().zip(self.alignment.bytes()).rev().skip(1);
        if let Some(widest) = columns.filter(|it| it.1 == b'<').map(|it| it.0).max() {
            *widest = widest.saturating_sub(excess).max(LEAST_WIDTH.min(*widest) / 2);
        }
        widths
    }

    fn last_cell(&self, cell: &str, list: &[String], start: usize) -> Vec<String> {
        let room = self.width.map(|width| width.saturating_sub(start).max(LEAST_WIDTH / 2));
        let text = match (room, self.cuts) {
            _ if list.is_empty() => cell.into(),
            (_, false) => list.join(", "),
            (None, true) => first_of(list, ITEMS),
            (Some(room), true) => first_that_fit(list, room),
        };
        match room {
            Some(room) if self.cuts => vec![shortened(&text, room)],
            Some(room) => wrapped(&text, room),
            None => vec![text],
        }
    }
}

/// In little room, dots stand for the rest. No item is cut, as half a range would read as another.
fn first_that_fit(list: &[String], room: usize) -> String {
    let shown = |count: usize| {
        if count == list.len() || room >= 2 * LEAST_WIDTH {
            first_of(list, count)
        } else {
            format!("{}, ...", list[..count].join(", "))
        }
    };
    let mut tries = (1..=list.len().min(room)).rev().map(shown);
    tries.find(|it| it.width() <= room).unwrap_or("...".into())
}

/// At most `limit` columns of it, ending in dots if there was more.
pub fn shortened(text: &str, limit: usize) -> String {
    let mut taken = 0;
    let mut cut = None;
    for (at, character) in text.char_indices() {
        taken += character.width().unwrap_or(1);
        if taken + 3 > limit {
            cut = cut.or(Some(at));
        }
        if taken > limit {
            return format!("{}...", &text[..cut.unwrap_or(at)]);
        }
    }
    text.into()
}

/// Breaks a line at spaces. A word that is too long stays whole, so that it can be copied.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    for word in text.split_inclusive(' ') {
        if line.width() + word.trim_end().width() > width && !line.trim().is_empty() {
            lines.push(std::mem::take(&mut line).trim_end().into());
        }
        line += word;
    }
    lines.push(line);
    lines
}
