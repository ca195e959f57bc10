//! Phrases and numbers that several formats share.

use crate::model::{File, Gap, Outcome, Ratio, Report, Rounding, Rules};

/// Three digits at most, and a unit. Nothing for no time at all.
pub fn duration(seconds: f64) -> String {
    let units =
        [(0.9995, 1.0, "s"), (0.9995e-3, 1e3, "ms"), (0.9995e-6, 1e6, "µs"), (0.5e-9, 1e9, "ns")];
    let Some((_, scale, unit)) = units.into_iter().find(|&(least, ..)| seconds >= least) else {
        return String::new();
    };
    let number = seconds * scale;
    format!("{number:.*} {unit}", usize::from(number < 9.95 && unit != "ns"))
}

/// Marks a figure as a lower bound.
pub fn bounded(figure: impl ToString, at_least: bool) -> String {
    let figure = figure.to_string();
    if at_least && !figure.is_empty() { format!("≥{figure}") } else { figure }
}

pub fn share(ratio: Ratio, rounding: Rounding) -> String {
    format!("{}% ({}/{})", rounding.show(ratio), ratio.covered, ratio.total)
}

/// The original py3tester's words for how the tests went.
pub fn verdict(passed: usize, skipped: usize, failed: usize) -> String {
    match (passed + skipped, skipped) {
        _ if failed > 0 => "Some tests did not pass.".into(),
        (0, _) => "No tests were recorded.".into(),
        (_, 0) => format!("All {passed} tests passed!"),
        _ => format!("All {passed} tests passed! ({skipped} skipped)"),
    }
}

pub fn verdict_of(report: &Report) -> String {
    verdict(report.count(Outcome::Pass), report.count(Outcome::Skip), report.failures().count())
}

pub fn closing_line(report: &Report) -> String {
    let overall = report.totals.overall();
    let coverage = match (&report.diff, overall.total) {
        (None, 0) => "[coverage unavailable]".into(),
        (Some(_), 0) => "No measured line changed.".into(),
        (None, _) => format!("{} coverage.", share(overall, report.rounding())),
        (Some(_), _) => format!("{} coverage of changed lines.", share(overall, report.rounding())),
    };
    format!("{} {coverage}", verdict_of(report))
}

pub fn test_counts(report: &Report) -> String {
    let names = [
        (Outcome::Pass, "passed"),
        (Outcome::Fail, "failed"),
        (Outcome::Error, "broken"),
        (Outcome::Skip, "skipped"),
    ];
    let counts = names.map(|(outcome, name)| (report.count(outcome), name));
    let counts = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, name)| format!("{count} {name}"));
    counts.collect::<Vec<_>>().join(", ")
}

/// What a reader must know to compare these figures with others.
pub fn basis(report: &Report) -> Vec<String> {
    let rules = match (&report.settings.coveragepy_file, report.settings.rules) {
        (Some(file), Rules::Coveragepy) => {
            Some(format!("Counted by coverage.py's rules, with its settings from {file}."))
        }
        (Some(file), Rules::Statements) => {
            Some(format!("Counted by statements, with coverage.py's settings from {file}."))
        }
        (None, Rules::Coveragepy) => Some("Counted by coverage.py's rules.".into()),
        (None, Rules::Statements) => None,
    };
    let diff = report
        .diff
        .as_ref()
        .map(|name| format!("Only lines changed by or since {name} are counted."));
    rules.into_iter().chain(diff).collect()
}

/// Missed lines (`5-11`), lines that ran in part, and missed branches (`12->exit`), in order.
pub fn missing(file: &File) -> Vec<String> {
    let describe = |gap| match gap {
        Gap::Missed(lines) => lines.to_string(),
        Gap::InPart(line) => format!("{line} (in part)"),
        Gap::Branch(from, to) => format!("{from}->{to}"),
    };
    file.gaps().into_iter().map(describe).collect()
}

/// Joins the first items, and counts the rest.
pub fn first_of(items: &[String], limit: usize) -> String {
    match items.len().checked_sub(limit) {
        Some(more @ 1..) => format!("{} and {more} more", items[..limit].join(", ")),
        _ => items.join(", "),
    }
}

/// The files for a table: all that are listed, or past a limit those that miss the most.
pub fn listed_files(report: &Report, limit: usize) -> (Vec<&File>, usize) {
    let mut files: Vec<_> = report.files.iter().filter(|file| report.lists(file)).collect();
    let left_out = files.len().saturating_sub(limit);
    files.sort_by_key(|file| std::cmp::Reverse(file.totals.overall().missed()));
    files.truncate(limit);
    files.sort_by_key(|file| &file.path);
    (files, left_out)
}

/// The headings of the figures in a table of files.
pub fn figure_headings(report: &Report) -> Vec<&'static str> {
    let branches = ["Branches", "Partial"].into_iter().filter(|_| report.options.branch);
    let conditions = report.options.conditions.then_some("Conditions");
    ["Statements", "Missed"]
        .into_iter()
        .chain(branches)
        .chain(conditions)
        .chain(["Cover"])
        .collect()
}

pub fn figures(report: &Report, totals: &crate::model::Totals) -> Vec<String> {
    let mut cells =
        vec![totals.statements.total.to_string(), totals.statements.missed().to_string()];
    if report.options.branch {
        cells.extend([totals.branches.total, totals.partial_branches].map(|it| it.to_string()));
    }
    if report.options.conditions {
        cells.push(format!("{}/{}", totals.conditions.covered, totals.conditions.total));
    }
    cells.push(format!("{}%", report.rounding().show(totals.overall())));
    cells
}
