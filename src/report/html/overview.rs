//! The markup of the overview.

use std::io::{Result, Write};

use super::failures;
use super::markup::{address, bar, escape, grouped};
use crate::console::counted;
use crate::diagnostics::Diagnostic;
use crate::model::failures::Cause;
use crate::model::folders::Folder;
use crate::model::tests::Verdict;
use crate::model::{Lines, Outcome, Report, Totals};
use crate::report::marks::Marks;
use crate::report::rankings;
use crate::report::table::shortened;
use crate::report::words::{self, duration};

const SLOWEST: usize = 10;

/// More warnings of one kind than this are folded.
const WARNINGS: usize = 3;

pub fn write(report: &Report, causes: &[Cause], out: &mut dyn Write) -> Result<()> {
    warnings("Warning", &report.warnings, out)?;
    writeln!(out, r#"<div id="overview">"#)?;
    // A file's view repeats those that concern it.
    warnings("Not measured", &report.unmeasured, out)?;
    let marks = Marks::default();
    summary(report, &marks, out)?;
    failures::write(report, causes, out)?;
    writeln!(out, r#"<section id="map" class="needs-script"></section>"#)?;
    files(report, &marks, out)?;
    excluded_but_ran(report, out)?;
    slowest(report, &marks, out)?;
    write!(out, r#"<p class="legend">"#)?;
    for mark in marks.used() {
        write!(out, "<span><b>{}</b> {}</span>", mark.sign(), mark.meaning())?;
    }
    writeln!(out, "</p></div>")
}

fn warnings(label: &str, list: &[Diagnostic], out: &mut dyn Write) -> Result<()> {
    let is_folded = list.len() > WARNINGS;
    if is_folded {
        let mut tags: Vec<_> = list.iter().map(|it| it.tag.name).collect();
        tags.sort_unstable();
        tags.dedup();
        let (count, tags) = (counted(list.len(), "message"), tags.join("]</code> <code>["));
        writeln!(
            out,
            r#"<details class="warning"><summary><strong>{label}:</strong> {count} <code>[{tags}]</code></summary>"#
        )?;
    }
    for Diagnostic { tag, message, .. } in list {
        let (message, tag) = (escape(message), tag.name);
        writeln!(
            out,
            r#"<p class="warning"><strong>{label}:</strong> {message} <code>[{tag}]</code></p>"#
        )?;
    }
    if is_folded { writeln!(out, "</details>") } else { Ok(()) }
}

fn summary(report: &Report, marks: &Marks, out: &mut dyn Write) -> Result<()> {
    let (class, sign) = match report.verdict() {
        Verdict::Passed => ("pass", "✓"),
        Verdict::Failed => ("fail", "✗"),
        Verdict::Unknown => ("unknown", "?"),
        Verdict::NoneRan => ("skip", "–"),
    };
    writeln!(
        out,
        r#"<h1 class="{class}"><span class="mark" aria-hidden="true">{sign}</span>{}</h1>"#,
        words::verdict(report)
    )?;
    for failure in words::run_failures(report) {
        writeln!(out, r#"<p class="run-failure">{}</p>"#, escape(&failure))?;
    }
    for note in words::basis(report) {
        writeln!(out, r#"<p class="quiet">{}</p>"#, escape(&note))?;
    }
    let counts =
        format!("<span>{}</span>", words::test_counts(report).replace(", ", ",</span> <span>"));
    let mut cards = vec![("Tests", grouped(report.tests.len()), counts, String::new())];
    let Totals { statements, branches, conditions, .. } = report.totals;
    let shares = [
        (
            if report.diff.is_some() { "Coverage of changes" } else { "Coverage" },
            report.totals.overall(),
            true,
        ),
        ("Statements", statements, report.options.branch),
        ("Branches", branches, report.options.branch),
        ("Conditions", conditions, report.options.conditions),
    ];
    for (name, ratio, _) in shares.into_iter().filter(|(.., is_shown)| *is_shown) {
        let detail = format!("{} of {}", grouped(ratio.covered), grouped(ratio.total));
        let figure = if ratio.total == 0 {
            "none".into()
        } else {
            format!("{}%", report.rounding().show(ratio))
        };
        cards.push((name, figure, detail, bar(ratio)));
    }
    let in_tests = duration(report.tests.iter().map(|test| test.time).sum());
    if !in_tests.is_empty() {
        let mut detail = String::new();
        if report.options.counts {
            let at_least =
                report.files.iter().flat_map(|file| &file.lines).any(|line| line.at_least);
            detail = format!(
                "{} statements run",
                marks.bounded(grouped(report.totals.executed), at_least)
            );
        }
        cards.push(("Time in tests", in_tests, detail, String::new()));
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

/// The table for readers without scripts. The script puts one of its own in its place.
fn files(report: &Report, marks: &Marks, out: &mut dyn Write) -> Result<()> {
    writeln!(
        out,
        r#"<section id="files"><h2>Files</h2><div class="panel"><table class="figures plain"><thead><tr>"#
    )?;
    let time = report.options.timed.then(|| rankings::time_heading(report));
    for heading in ["File"].into_iter().chain(words::figure_headings(report)).chain(time) {
        write!(out, r#"<th scope="col">{heading}</th>"#)?;
    }
    writeln!(out, "</tr></thead><tbody>")?;
    let cells = |totals: &Totals, time: f64, at_least: bool| {
        let mut cells =
            format!("<td>{}{}", words::figures(report, totals).join("<td>"), bar(totals.overall()));
        if report.options.timed {
            cells += &format!("<td>{}", marks.bounded(duration(time), at_least));
        }
        cells
    };
    let sums = |it: &Folder| cells(&it.totals, it.own_time, it.time_at_least);

    let mut waiting = vec![report.top_folder()];
    while let Some(folder) = waiting.pop() {
        if !folder.path.is_empty() && folder.files.iter().any(|file| report.lists(file)) {
            writeln!(out, r#"<tr class="folder"><td>{}{}"#, path(folder.path), sums(&folder))?;
        }
        let (below, direct) = folder.contents();
        for file in direct.into_iter().filter(|file| report.lists(file)) {
            let cells = cells(&file.totals, file.own_time, file.time_at_least);
            writeln!(out, "<tr><td>{}{cells}", path(&file.path))?;
        }
        waiting.extend(below.into_iter().rev());
    }
    writeln!(
        out,
        "</tbody><tfoot><tr><td>Total{}</tfoot></table></div></section>",
        sums(&report.top_folder())
    )
}

fn path(path: &str) -> String {
    escape(path).replace('/', "/<wbr>")
}

fn excluded_but_ran(report: &Report, out: &mut dyn Write) -> Result<()> {
    let files: Vec<_> = report.files.iter().filter(|it| !it.excluded_but_ran.is_empty()).collect();
    if files.is_empty() {
        return Ok(());
    }
    writeln!(
        out,
        r#"<section id="excluded" class="panel"><details class="test"><summary>Code marked “no cover” ran in {}</summary><ul>"#,
        counted(files.len(), "file")
    )?;
    for file in files {
        write!(out, r#"<li class="name links"><span>{}</span>"#, path(&file.path))?;
        for lines in Lines::consecutive(&file.excluded_but_ran) {
            write!(
                out,
                r#" <a href="{}">{lines}</a>"#,
                address("file", &file.path, Some(lines.0))
            )?;
        }
    }
    writeln!(out, "</ul></details></section>")
}

struct Entry {
    seconds: f64,
    time: String,
    address: String,
    title: String,
    detail: String,
}

fn slowest(report: &Report, marks: &Marks, out: &mut dyn Write) -> Result<()> {
    writeln!(
        out,
        r#"<div id="slowest" class="{}">"#,
        if report.options.timed { "about-time" } else { "" }
    )?;
    let lists = rankings::all(report, [SLOWEST; 3]);
    for list in &lists {
        let entries = list.rows.iter().map(|row| {
            let (title, detail) = match (row.count, list.columns) {
                (Some((count, at_least)), Some([noun, _])) => {
                    let (shown, noun) =
                        (marks.bounded(grouped(count), at_least), noun.to_lowercase());
                    let noun = if count == 1 { noun.trim_end_matches('s') } else { &noun };
                    (row.title.into(), format!("{} · {shown} {noun}", row.place()))
                }
                _ => {
                    let (folder, name) =
                        row.file.path.rsplit_once('/').unwrap_or((".", &row.file.path));
                    (name.into(), format!("{folder}/"))
                }
            };
            let address = address("file", &row.file.path, row.line);
            Entry { seconds: row.seconds, time: row.time(marks), address, title, detail }
        });
        ranking(list.heading, rankings::time_heading(report), entries.collect(), out)?;
    }
    ranking("Slowest tests", "", slowest_tests(report), out)?;
    if !lists.is_empty() {
        writeln!(out, r#"<p class="quiet">{}</p>"#, rankings::basis(report))?;
    }
    writeln!(out, "</div>")
}

fn slowest_tests(report: &Report) -> Vec<Entry> {
    let mut tests: Vec<_> =
        report.tests.iter().filter(|it| it.outcome != Outcome::Skip && it.time > 0.0).collect();
    tests.sort_by(|a, b| b.time.total_cmp(&a.time));
    let entries = tests.into_iter().take(SLOWEST).map(|test| {
        let path = test.id.split(['[', ' ']).next().unwrap_or_default();
        let (owner, title) = test.id.split_at(path.rfind(['.', ':']).map_or(0, |at| at + 1));
        Entry {
            seconds: test.time,
            time: duration(test.time),
            address: address("test", &test.id, None),
            title: title.into(),
            detail: owner.trim_end_matches(['.', ':']).into(),
        }
    });
    entries.collect()
}

fn ranking(heading: &str, by: &str, entries: Vec<Entry>, out: &mut dyn Write) -> Result<()> {
    let Some(longest) = entries.first().map(|it| it.seconds.max(f64::MIN_POSITIVE)) else {
        return Ok(());
    };
    writeln!(
        out,
        r#"<section><h2>{heading} <span class="quiet">{}</span></h2><ol class="panel">"#,
        by.to_lowercase()
    )?;
    for Entry { seconds, time, address, title, detail } in &entries {
        writeln!(
            out,
            r#"<li><a href="{address}" style="--share:{:.0}%"><span class="name">{}<small>{}</small></span><span class="time">{time}</span></a>"#,
            100.0 * seconds / longest,
            escape(&shortened(title, 200)),
            escape(detail),
        )?;
    }
    writeln!(out, "</ol></section>")
}
