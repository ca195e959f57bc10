//! Columns of text for a terminal.

use std::io::{Result, Write};

use anstyle::{AnsiColor, Color, Style};
use unicode_width::UnicodeWidthStr;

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

pub struct Table {
    /// For each column: `<` for the left, `>` for the right.
    alignment: String,
    rows: Vec<(Style, Vec<String>)>,
}

impl Table {
    pub fn new(alignment: impl Into<String>) -> Self {
        Self { alignment: alignment.into(), rows: Vec::new() }
    }

    pub fn row(&mut self, style: Style, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        let cells = cells.into_iter().map(|cell| printable(cell.as_ref()).replace('\n', "\\n"));
        self.rows.push((style, cells.collect()));
    }

    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        let width = |column| {
            self.rows
                .iter()
                .filter_map(|(_, it)| it.get(column))
                .map(|it: &String| it.width())
                .max()
        };
        let widths: Vec<_> =
            (0..self.alignment.len()).map(|column| width(column).unwrap_or(0)).collect();
        for (style, cells) in &self.rows {
            let mut text = String::new();
            for ((cell, width), side) in cells.iter().zip(&widths).zip(self.alignment.chars()) {
                let padding = " ".repeat(width - cell.width());
                let parts = if side == '<' { [cell, &padding] } else { [&padding, cell] };
                text.extend(
                    parts.map(String::as_str).into_iter().chain((*width > 0).then_some("  ")),
                );
            }
            writeln!(out, "{style}{}{style:#}", text.trim_end())?;
        }
        Ok(())
    }
}
