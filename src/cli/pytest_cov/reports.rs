//! Writes what `--cov-report` asks for, where pytest-cov would and in its words.

use std::io::Write;
use std::path::Path;

use anyhow::Result;

use super::Flags;
use crate::cli::coverage::FileReport;
use crate::cli::output;
use crate::model::Report;
use crate::report::annotated;
use crate::report::coverage_table::{self, Layout, Style};

/// Whether coverage.py's table is wanted on the terminal, as it is without any `--cov-report`.
pub fn prints_table(flags: &Flags) -> bool {
    let is_default = flags.reports.is_empty() && !flags.sources.is_empty();
    !flags.no_cov && (is_default || flags.reports.iter().any(|it| it.kind.starts_with("term")))
}

/// The table and the messages go to `out`.
pub fn write_reports(
    flags: &Flags,
    report: &mut Report,
    root: &Path,
    out: &mut dyn Write,
) -> Result<()> {
    let folder = root.join(&flags.folder);
    if prints_table(flags) {
        let mut layout = configured_layout(report);
        layout.shows_missing |= flags.reports.iter().any(|it| it.kind == "term-missing");
        layout.skips_covered |=
            flags.reports.iter().any(|it| it.detail.as_deref() == Some("skip-covered"));
        coverage_table::write(report, &layout, out)?;
    }
    for wanted in &flags.reports {
        let named = wanted.detail.as_deref();
        if let Some(kind) = FileReport::named(&wanted.kind) {
            let place = named.map_or_else(|| kind.place(&report.settings.outputs), String::from);
            kind.write(report, &folder.join(&place))?;
            let noun = if kind == FileReport::Html { "dir" } else { "file" };
            writeln!(out, "Coverage {} written to {noun} {place}", kind.title())?;
        } else if wanted.kind.starts_with("markdown") {
            let file = named.unwrap_or("coverage.md");
            let layout = Layout { style: Style::Markdown, ..configured_layout(report) };
            let fill = |out: &mut dyn Write| coverage_table::write(report, &layout, out);
            let done = match &*wanted.kind {
                "markdown" => {
                    output::write(Some(&folder.join(file)), false, fill).map(|()| "written")
                }
                _ => output::append(&folder.join(file), fill).map(|()| "appended"),
            };
            writeln!(out, "Coverage Markdown information {} to file {file}", done?)?;
        } else if wanted.kind == "annotate" {
            for file in &report.files {
                let place = match named {
                    Some(named) => folder.join(named).join(annotated::flat_name(&file.path)),
                    None => root.join(format!("{},cover", file.path)),
                };
                output::write(Some(&place), false, |out| annotated::write(file, out))?;
            }
            let place = named.map_or("next to source".into(), |it| format!("to dir {it}"));
            writeln!(out, "Coverage annotated source written {place}")?;
        }
    }
    Ok(())
}

/// The line from which some CI jobs take the total.
pub fn write_verdict(
    flags: &Flags,
    report: &Report,
    passes: bool,
    out: &mut dyn Write,
) -> Result<()> {
    let Some(required) = report.settings.fail_under.filter(|it| *it > 0.0 && prints_table(flags))
    else {
        return Ok(());
    };
    let overall = report.totals.overall();
    let (start, end) = match report.rounding().falls_short(overall, required) {
        true => ("FAIL ", "not reached"),
        false if passes => ("", "reached"),
        false => return Ok(()),
    };
    let total = overall.percent();
    Ok(writeln!(
        out,
        "{start}Required test coverage of {required}% {end}. Total coverage: {total:.2}%"
    )?)
}

fn configured_layout(report: &Report) -> Layout<'_> {
    Layout {
        style: Style::Text,
        shows_missing: report.settings.outputs.report_show_missing,
        skips_covered: report.settings.skip_covered,
        sort: report.settings.outputs.report_sort.as_deref(),
    }
}
