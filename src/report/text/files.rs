//! The table of files in the terminal. A large project's is grouped by folder.

use std::cmp::Reverse;

use anstyle::Style;
use anyhow::Result;

use super::Text;
use crate::console::counted;
use crate::model::folders::Folder;
use crate::model::{File, Totals};
use crate::report::Sort;
use crate::report::table::{BOLD, DIM, GREEN, PLAIN, RED, Table};
use crate::report::words::{self, duration};

/// More files than this are a large project, of which so many files and folders are shown.
const FILES: usize = 50;
const WORST_FILES: usize = 30;
const FOLDERS: usize = 15;

/// Ways to save room, each tried if the one before leaves too little for the missing lines.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Squeeze {
    None,
    Headings,
    /// A file's name also leaves out the folder of the row above it.
    Names,
}

enum Row<'a> {
    File { file: &'a File, folder: Option<&'a str> },
    Sum { name: String, folder: &'a Folder<'a>, note: String },
}

impl<'a> Row<'a> {
    fn of_folder(name: String, folder: &'a Folder<'a>) -> Self {
        Self::Sum { name, folder, note: format!("({})", counted(folder.files.len(), "file")) }
    }
}

impl Text<'_> {
    pub(super) fn files(&mut self) -> Result<()> {
        let (report, view) = (self.report, self.view);
        let lists_all = view.full || view.all_missing;
        let (files, left_out) =
            words::listed_files(report, view.sort, if lists_all { usize::MAX } else { FILES });
        let top = report.top_folder();
        let total = Row::Sum { name: "TOTAL".into(), folder: &top, note: String::new() };

        if left_out > 0 && view.sort.is_none() {
            let mut parts = report.top_folder().parts();
            parts.sort_by_key(|part| Reverse(part.totals.overall().missed()));
            // A row for the rest saves nothing if it stands for one folder.
            let shown = if parts.len() <= FOLDERS + 1 { parts.len() } else { FOLDERS };
            let rest = Folder::joined(&parts[shown..]);
            let mut rows = self.grouped(&parts[..shown]);
            let listed = rows.len() - shown;
            if shown < parts.len() {
                let name = counted(parts.len() - shown, "other folder");
                rows.push(Row::of_folder(name, &rest));
            }
            rows.push(total);
            self.table_of(&rows)?;
            let remedy = "`py3tester report PATH` shows one folder or file, and -m all files";
            self.more(files.len() + left_out - listed, "file", remedy)?;
        } else {
            let rows = files.into_iter().map(|file| Row::File { file, folder: None });
            self.table_of(&rows.chain([total]).collect::<Vec<_>>())?;
            self.more(left_out, "file", "-m shows all")?;
        }
        if view.sort == Some(Sort::Time) && !report.options.timed {
            self.say(DIM, "This run recorded no time to sort by.")?;
        }
        let hidden = report.files.iter().filter(|file| !report.lists(file)).count();
        if hidden > 0 {
            self.say(DIM, &format!("{} with nothing missing left out.", counted(hidden, "file")))?;
        }
        self.blank()
    }

    /// Each folder, and under it its share of the files that miss the most.
    fn grouped<'a>(&self, folders: &'a [Folder<'a>]) -> Vec<Row<'a>> {
        let mut worst: Vec<_> = folders.iter().flat_map(|it| it.files.iter().copied()).collect();
        worst.retain(|file| file.totals.overall().missed() > 0);
        words::put_in_order(&mut worst, Sort::Missed);
        worst.truncate(WORST_FILES);

        let mut rows = Vec::new();
        for folder in folders {
            let path = if folder.path.is_empty() { "./" } else { folder.path };
            let pattern = if folder.is_whole { "" } else { "*.py" };
            rows.push(Row::of_folder(format!("{path}{pattern}"), folder));
            let own =
                worst.iter().filter(|file| folder.files.iter().any(|it| it.path == file.path));
            rows.extend(own.map(|file| Row::File { file, folder: Some(folder.path) }));
        }
        rows
    }

    fn table_of(&mut self, rows: &[Row]) -> Result<()> {
        let mut table = self.squeezed(rows, Squeeze::None);
        for (squeeze, wanted) in [(Squeeze::Headings, 40), (Squeeze::Names, 20)] {
            if !table.leaves(wanted) {
                table = self.squeezed(rows, squeeze);
            }
        }
        Ok(table.write(self.out)?)
    }

    fn squeezed(&self, rows: &[Row], squeeze: Squeeze) -> Table {
        let mut headings = words::figure_headings(self.report);
        headings.extend(self.shows_time().then_some("Time"));
        if squeeze >= Squeeze::Headings {
            headings = headings.into_iter().map(abbreviated).collect();
        }
        let cuts = !self.view.full && !self.view.all_missing;
        let mut table =
            Table::new(format!("<{}<", ">".repeat(headings.len()))).within(self.view.width, cuts);
        table.row(BOLD, [&["File"], &headings[..], &["Missing"]].concat());
        for row in rows {
            match *row {
                Row::Sum { ref name, folder, ref note } => {
                    let figures =
                        self.figures(&folder.totals, folder.own_time, folder.time_at_least);
                    table.row(BOLD, [vec![name.clone()], figures, vec![note.clone()]].concat());
                }
                Row::File { file, folder } => {
                    let name = match folder {
                        Some(path) if squeeze == Squeeze::Names => {
                            format!("  {}", &file.path[path.len()..])
                        }
                        Some(_) => format!("  {}", file.path),
                        None => file.path.clone(),
                    };
                    let figures = self.figures(&file.totals, file.own_time, file.time_at_least);
                    self.marks.note_gaps(file);
                    let mut missing = words::missing(file);
                    if let (false, Some(last)) = (file.loaded, missing.last_mut()) {
                        *last += " (never loaded)";
                    }
                    if !file.loaded && !missing.is_empty() && cuts && squeeze > Squeeze::None {
                        missing = vec!["never loaded".into()];
                    }
                    table.row_with_list(colour(file), [vec![name], figures].concat(), missing);
                }
            }
        }
        table
    }

    /// Scripts read the percentage as the last figure of a row, so time comes only when asked for.
    fn shows_time(&self) -> bool {
        self.view.sort == Some(Sort::Time) && self.report.options.timed
    }

    fn figures(&self, totals: &Totals, time: f64, at_least: bool) -> Vec<String> {
        let mut figures = words::figures(self.report, totals);
        figures.extend(self.shows_time().then(|| self.marks.bounded(duration(time), at_least)));
        figures
    }
}

fn abbreviated(heading: &'static str) -> &'static str {
    match heading {
        "Statements" => "Stmts",
        "Missed" => "Miss",
        "Branches" => "Branch",
        "Partial" => "Part",
        "Conditions" => "Cond",
        other => other,
    }
}

fn colour(file: &File) -> Style {
    match file.totals.overall() {
        overall if overall.missed() == 0 => GREEN,
        overall if overall.covered == 0 => RED,
        _ => PLAIN,
    }
}
