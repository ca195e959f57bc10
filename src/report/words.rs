//! Phrases and numbers that several formats share.

use std::cmp::Reverse;

use super::Sort;
use crate::console::counted;
use crate::model::tests::{Detail, Verdict};
use crate::model::{File, Gap, Outcome, Ratio, Report, Rounding, Rules, Test, Totals};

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

pub fn share(ratio: Ratio, rounding: Rounding) -> String {
    format!("{}% ({}/{})", rounding.show(ratio), ratio.covered, ratio.total)
}

pub fn verdict(report: &Report) -> String {
    let (tally, passed) = (report.tally(), report.count(Outcome::Pass));
    let sentence = match report.verdict() {
        Verdict::Failed if report.failures().next().is_some() => {
            return "Some tests did not pass.".into();
        }
        Verdict::Failed => return "The run failed.".into(),
        Verdict::Unknown => {
            format!("The outcome of {} is unknown.", counted(tally.unknown, "test"))
        }
        Verdict::NoneRan if report.tests.is_empty() => "No tests were recorded.".into(),
        Verdict::NoneRan => "No test ran.".into(),
        Verdict::Passed if passed == 1 => "1 test passed!".into(),
        Verdict::Passed => format!("All {passed} tests passed!"),
    };
    match tally.skipped {
        0 => sentence,
        skipped => format!("{sentence} ({skipped} skipped)"),
    }
}

pub fn closing_line(report: &Report) -> String {
    let overall = report.totals.overall();
    let coverage = match (&report.diff, overall.total) {
        (None, 0) => "[coverage unavailable]".into(),
        (Some(_), 0) => "No measured line changed.".into(),
        (None, _) => format!("{} coverage.", share(overall, report.rounding())),
        (Some(_), _) => format!("{} coverage of changed lines.", share(overall, report.rounding())),
    };
    format!("{} {coverage}", verdict(report))
}

pub fn test_counts(report: &Report) -> String {
    let tally = report.tally();
    // Over a run that failed for another reason, no line may read as a success.
    if report.went_wrong() && report.failures().next().is_none() {
        return format!("{} recorded, none as failed", report.tests.len());
    }
    let expected =
        if tally.expected_failures == 1 { "expected failure" } else { "expected failures" };
    let counts = [
        (tally.passed, "passed"),
        (tally.passed_on_retry, "passed on retry"),
        (tally.expected_failures, expected),
        (tally.failed, "failed"),
        (tally.errors, "broken"),
        (tally.skipped, "skipped"),
        (tally.not_called, "not called"),
        (tally.unknown, "unknown"),
    ];
    let counts = counts.iter().filter(|(count, _)| *count > 0);
    counts.map(|(count, name)| format!("{count} {name}")).collect::<Vec<_>>().join(", ")
}

/// JSON has only four outcomes, and files an unknown one under `skip`. People are told the truth.
pub fn outcome(test: &Test) -> &'static str {
    if test.detail == Some(Detail::Unknown) { "unknown" } else { test.outcome.name() }
}

/// What its outcome alone does not say, as in `passed on retry, 3 tries`. Often nothing.
pub fn remarks(test: &Test) -> String {
    let mut remarks: Vec<String> = Vec::new();
    if test.detail != Some(Detail::Unknown) {
        remarks.extend(test.remark().map(Into::into));
    }
    if test.retries > 0 {
        remarks.push(format!("{} tries", test.retries + 1));
    }
    if !test.environment.is_empty() {
        remarks.push(format!("on {}", test.environment));
    }
    remarks.join(", ")
}

pub fn id_with_remarks(test: &Test) -> String {
    match remarks(test) {
        remarks if remarks.is_empty() => test.id.clone(),
        remarks => format!("{} ({remarks})", test.id),
    }
}

/// Sentences on what failed that no test shows.
pub fn run_failures(report: &Report) -> Vec<String> {
    // A runner's name keeps its case.
    let sentence = |text: &str| match text.trim_end_matches('.').split_once(' ') {
        Some(("the", rest)) => format!("The {rest}."),
        _ => format!("{}.", text.trim_end_matches('.')),
    };
    report.run_failures().into_iter().map(sentence).collect()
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

/// The files for a table, and how many are left out. Past the limit, and with no order asked
/// for, those stay that miss the most.
pub fn listed_files(report: &Report, sort: Option<Sort>, limit: usize) -> (Vec<&File>, usize) {
    let mut files: Vec<_> = report.files.iter().filter(|file| report.lists(file)).collect();
    let limit = if sort == Some(Sort::Name) { usize::MAX } else { limit };
    let left_out = files.len().saturating_sub(limit);
    put_in_order(&mut files, sort.unwrap_or(Sort::Missed));
    files.truncate(limit);
    if sort.is_none() {
        put_in_order(&mut files, Sort::Name);
    }
    (files, left_out)
}

pub fn put_in_order(files: &mut [&File], sort: Sort) {
    let percent = |file: &File| file.totals.overall().percent();
    files.sort_by_key(|file| &file.path);
    match sort {
        Sort::Name => {}
        Sort::Cover => files.sort_by(|a, b| percent(a).total_cmp(&percent(b))),
        Sort::Missed => files.sort_by_key(|file| Reverse(file.totals.overall().missed())),
        Sort::Statements => files.sort_by_key(|file| Reverse(file.totals.statements.total)),
        Sort::Time => files.sort_by(|a, b| b.own_time.total_cmp(&a.own_time)),
    }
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

pub fn figures(report: &Report, totals: &Totals) -> Vec<String> {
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
