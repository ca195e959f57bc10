//! The markup of the overview.

use std::io::{Result, Write};

use super::escape;
use crate::model::{Outcome, Ratio, Report, Totals};
use crate::report::words::{self, duration};

fn bounded(figure: String, at_least: bool) -> String {
    crate::report::marks::Marks::default().bounded(figure, at_least)
}

const SLOWEST: usize = 10;
const FAILURES: usize = 100;

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    let unmeasured = report.unmeasured.iter().map(|it| ("Not measured", it));
    for (tag, text) in report.warnings.iter().map(|it| ("Warning", it)).chain(unmeasured) {
        writeln!(
            out,
            r#"<p class="warning" data-tag="{tag}"><strong>{tag}:</strong> {}</p>"#,
            escape(&text.to_string())
        )?;
    }
    writeln!(out, r#"<div id="overview">"#)?;
    summary(report, out)?;
    failures(report, out)?;
    writeln!(out, r#"<section id="map" class="needs-script"></section>"#)?;
    files(report, out)?;
    slowest(report, out)?;
    writeln!(out, "</div>")
}

/// A fragment as `URLSearchParams` reads it.
fn link(key: &str, value: &str, line: Option<u32>) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'.' | b'_' | b'-' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let line = line.map_or_else(String::new, |line| format!("&amp;line={line}"));
    format!("#{key}={}{line}", value.bytes().map(encode).collect::<String>())
}

fn grouped(count: impl TryInto<u64>) -> String {
    indicatif::HumanCount(count.try_into().unwrap_or(u64::MAX)).to_string()
}

fn bar(ratio: Ratio) -> String {
    format!(r#"<span class="bar" style="--share:{}%"></span>"#, ratio.rounded(0))
}

fn summary(report: &Report, out: &mut dyn Write) -> Result<()> {
    let (class, mark) = match report.failures().next() {
        Some(_) => ("fail", "✗"),
        None if report.tests.is_empty() => ("skip", "–"),
        None => ("pass", "✓"),
    };
    writeln!(
        out,
        r#"<h1 class="{class}"><span class="mark" aria-hidden="true">{mark}</span>{}</h1>"#,
        words::verdict(report)
    )?;
    for note in words::basis(report) {
        writeln!(out, r#"<p class="quiet">{}</p>"#, escape(&note))?;
    }
    let mut cards =
        vec![("Tests", grouped(report.tests.len()), words::test_counts(report), String::new())];
    let Totals { statements, branches, conditions, .. } = report.totals;
    let shares = [
        ("Coverage", report.totals.overall(), true),
        ("Statements", statements, report.options.branch),
        ("Branches", branches, report.options.branch),
        ("Conditions", conditions, report.options.conditions),
    ];
    for (name, ratio, _) in shares.into_iter().filter(|(.., is_shown)| *is_shown) {
        let detail = format!("{} of {}", grouped(ratio.covered), grouped(ratio.total));
        cards.push((name, format!("{}%", report.rounding().show(ratio)), detail, bar(ratio)));
    }
    let in_tests = duration(report.tests.iter().map(|test| test.time).sum());
    if !in_tests.is_empty() {
        let at_least = report.files.iter().flat_map(|file| &file.lines).any(|line| line.at_least);
        cards.push((
            "Time in tests",
            in_tests,
            format!("{} statements executed", bounded(grouped(report.totals.executed), at_least)),
            String::new(),
        ));
    }
    writeln!(out, r#"<dl class="cards">"#)?;
    for (name, figure, detail, bar) in cards {
        writeln!(
            out,
            r#"<div><dt>{name}</dt><dd class="figure">{figure}</dd><dd class="quiet">{detail}{bar}</dd></div>"#
        )?;
    }
    writeln!(out, "</dl>")
}

fn failures(report: &Report, out: &mut dyn Write) -> Result<()> {
    let count = report.failures().count();
    if count == 0 {
        return Ok(());
    }
    writeln!(out, r#"<section id="failures"><h2>Failed tests</h2><div class="panel">"#)?;
    for test in report.failures().take(FAILURES) {
        let text = if test.traceback.is_empty() { &test.message } else { &test.traceback };
        writeln!(
            out,
            r#"<details class="test"><summary><span class="outcome {0}">{0}</span><span class="name">{1}<small>{2}</small></span></summary><pre>{3}</pre></details>"#,
            test.outcome.name(),
            escape(&test.id),
            escape(test.message.lines().next().unwrap_or_default()),
            escape(text),
        )?;
    }
    writeln!(out, "</div>")?;
    if count > FAILURES {
        writeln!(out, r##"<p><a href="#tests">All {count} failed tests</a></p>"##)?;
    }
    writeln!(out, "</section>")
}

fn files(report: &Report, out: &mut dyn Write) -> Result<()> {
    let timed = report.options.timed;
    writeln!(
        out,
        r#"<section id="files"><header><h2>Files</h2></header><div class="panel"><table class="{}"><thead><tr>"#,
        if timed { "timed" } else { "untimed" }
    )?;
    for heading in
        ["File"].into_iter().chain(words::figure_headings(report)).chain(timed.then_some("Time"))
    {
        write!(out, r#"<th scope="col">{heading}</th>"#)?;
    }
    let cells = |totals: &Totals, time: String| {
        let figures = words::figures(report, totals).join("<td>");
        format!(
            "<td>{figures}{}{}",
            bar(totals.overall()),
            if timed { format!("<td>{time}") } else { String::new() }
        )
    };
    writeln!(out, "</tr></thead><tbody>")?;
    for (index, file) in report.files.iter().enumerate().filter(|(_, file)| report.lists(file)) {
        let (link, path) = (link("file", &file.path, None), escape(&file.path));
        let time = bounded(duration(file.own_time), file.time_at_least);
        writeln!(
            out,
            r#"<tr data-file="{index}"><td><a href="{link}">{path}</a>{}"#,
            cells(&file.totals, time)
        )?;
    }
    // A call under another name is charged to both sides, so a sum over files would overstate.
    writeln!(
        out,
        "</tbody><tfoot><tr><td>Total{}</tfoot></table></div></section>",
        cells(&report.totals, String::new())
    )
}

struct Ranked<'a> {
    time: f64,
    at_least: bool,
    link: String,
    title: &'a str,
    detail: String,
}

fn slowest(report: &Report, out: &mut dyn Write) -> Result<()> {
    let in_source = |file: &crate::model::File, line, time, title, hits: String| Ranked {
        time,
        at_least: file.time_at_least,
        link: link("file", &file.path, Some(line)),
        title,
        detail: format!("{}:{line} · {hits}×", file.path),
    };
    let statements = report.slowest.iter().map(|it| {
        in_source(
            &report.files[it.file],
            it.line,
            it.time,
            &*it.text,
            bounded(grouped(it.hits), it.at_least),
        )
    });
    let functions = report.files.iter().flat_map(|file| {
        let timed = file.functions().filter(|it| it.own_time > 0.0);
        timed.map(move |it| {
            let calls = bounded(grouped(it.calls), it.at_least);
            in_source(file, it.line, it.own_time, &*it.name, calls)
        })
    });
    let tests = report.tests.iter().filter(|test| test.outcome != Outcome::Skip).map(|test| {
        let path = test.id.split('[').next().unwrap_or_default();
        let (owner, title) = test.id.split_at(path.rfind(['.', ':']).map_or(0, |at| at + 1));
        let detail = owner.trim_end_matches(['.', ':']).into();
        Ranked {
            time: test.time,
            at_least: false,
            link: link("test", &test.id, None),
            title,
            detail,
        }
    });
    writeln!(out, r#"<div id="slowest">"#)?;
    ranking("Slowest statements", statements.collect(), out)?;
    ranking("Slowest functions", functions.collect(), out)?;
    ranking("Slowest tests", tests.collect(), out)?;
    writeln!(out, "</div>")
}

fn ranking(heading: &str, mut entries: Vec<Ranked>, out: &mut dyn Write) -> Result<()> {
    if entries.is_empty() {
        return Ok(());
    }
    entries.sort_by(|a, b| b.time.total_cmp(&a.time));
    writeln!(out, r#"<section><h2>{heading}</h2><ol class="panel">"#)?;
    for Ranked { time, at_least, link, title, detail } in entries.iter().take(SLOWEST) {
        writeln!(
            out,
            r#"<li><a href="{link}" style="--share:{:.0}%"><span class="name">{}<small>{}</small></span><span class="time">{}</span></a>"#,
            100.0 * time / entries[0].time.max(f64::MIN_POSITIVE),
            escape(title),
            escape(detail),
            bounded(duration(*time), *at_least),
        )?;
    }
    writeln!(out, "</ol></section>")
}
