//! The lists of the slowest statements, functions and files, as every format shows them.

use super::marks::Marks;
use crate::model::{File, Report};

/// No list is longer, whatever is asked for.
const MOST: usize = 25;

pub struct Ranking<'a> {
    pub heading: &'static str,
    /// What a row's count and title are, if it has them.
    pub columns: Option<[&'static str; 2]>,
    pub rows: Vec<Ranked<'a>>,
}

pub struct Ranked<'a> {
    pub seconds: f64,
    too_small: bool,
    /// Hits or calls, and whether that is a lower bound.
    pub count: Option<(u64, bool)>,
    pub file: &'a File,
    pub line: Option<u32>,
    pub title: &'a str,
}

impl Ranked<'_> {
    pub fn time(&self, marks: &Marks) -> String {
        marks.time(self.seconds, self.file.time_at_least, self.too_small)
    }

    pub fn place(&self) -> String {
        match self.line {
            Some(line) => format!("{}:{line}", self.file.path),
            None => self.file.path.clone(),
        }
    }
}

/// The first so many statements, functions and files. Empty lists are left out.
pub fn all(report: &Report, lengths: [usize; 3]) -> Vec<Ranking<'_>> {
    if !report.options.timed {
        return Vec::new();
    }
    let mut lists = vec![statements(report), functions(report), files(report)];
    for (list, length) in lists.iter_mut().zip(lengths) {
        list.rows.retain(|row| row.seconds > 0.0);
        list.rows.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
        list.rows.truncate(length.min(MOST));
    }
    lists.retain(|list| !list.rows.is_empty());
    lists
}

fn statements(report: &Report) -> Ranking<'_> {
    let rows = report.slowest.iter().map(|slow| Ranked {
        seconds: slow.time,
        too_small: slow.too_small,
        count: Some((slow.hits, slow.at_least)),
        file: &report.files[slow.file],
        line: Some(slow.line),
        title: &slow.text,
    });
    Ranking {
        heading: "Slowest statements",
        columns: Some(["Hits", "Statement"]),
        rows: rows.collect(),
    }
}

fn functions(report: &Report) -> Ranking<'_> {
    let mut rows = Vec::new();
    for file in &report.files {
        rows.extend(file.functions().map(|function| Ranked {
            seconds: function.own_time,
            too_small: function.too_small,
            count: Some((function.calls, function.at_least)),
            file,
            line: Some(function.line),
            title: &function.name,
        }));
    }
    Ranking { heading: "Slowest functions", columns: Some(["Calls", "Function"]), rows }
}

/// One file makes no ranking.
fn files(report: &Report) -> Ranking<'_> {
    let rows = report.files.iter().filter(|_| report.files.len() > 1).map(|file| Ranked {
        seconds: file.own_time,
        too_small: false,
        count: None,
        file,
        line: None,
        title: "",
    });
    Ranking { heading: "Slowest files", columns: None, rows: rows.collect() }
}

/// What the lists are ranked by.
pub fn basis(report: &Report) -> &'static str {
    if report.has_own_time() {
        "Ranked by own time: without nested statements, measured callees and waiting."
    } else {
        "Ranked by total time, callees included: traces of an older release have no own time."
    }
}

pub fn time_heading(report: &Report) -> &'static str {
    if report.has_own_time() { "Own time" } else { "Total time" }
}
