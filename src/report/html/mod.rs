//! The HTML report: one file that needs no network.
//!
//! The overview is plain markup, so it shows where scripts are blocked. Sources and tests follow
//! it as compressed data, which the script unpacks only when they are opened.

mod calls;
mod data;
mod failures;
mod markup;
mod overview;

use std::io::Write;

use anyhow::Result;
use rayon::prelude::*;

use crate::model::Report;
use crate::model::failures::Cause;
use markup::escape;

const PAGE: &str = include_str!("assets/page.html");
const STYLES: &[&str] = &[
    include_str!("assets/base.css"),
    include_str!("assets/overview.css"),
    include_str!("assets/table.css"),
    include_str!("assets/source.css"),
    include_str!("assets/flame.css"),
];

/// Each needs only those before it.
const MODULES: &[&str] = &[
    include_str!("assets/dom.js"),
    include_str!("assets/data.js"),
    include_str!("assets/figures.js"),
    include_str!("assets/folders.js"),
    include_str!("assets/table.js"),
    include_str!("assets/highlight.js"),
    include_str!("assets/traceback.js"),
    include_str!("assets/treemap.js"),
    include_str!("assets/definitions.js"),
    include_str!("assets/files.js"),
    include_str!("assets/overview.js"),
    include_str!("assets/tests.js"),
    include_str!("assets/lines.js"),
    include_str!("assets/drawers.js"),
    include_str!("assets/rows.js"),
    include_str!("assets/source.js"),
    include_str!("assets/frames.js"),
    include_str!("assets/flame.js"),
    include_str!("assets/main.js"),
];

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    let causes = report.causes();
    let title = report.title.as_deref().or(report.settings.outputs.html_title.as_deref());
    // The page is split before anything is filled in, so users' text cannot pose as a slot.
    for piece in PAGE.split(['«', '»']) {
        match piece {
            "title" => {
                write!(out, "{}", escape(title.unwrap_or(&super::words::closing_line(report))))?
            }
            "name" => write!(out, "{}", escape(title.unwrap_or("py3tester")))?,
            "calls-tab" if report.calls.is_empty() => {}
            "calls-tab" => write!(out, r##"<a id="to-calls" href="#calls">Calls</a>"##)?,
            "styles" => STYLES.iter().try_for_each(|style| out.write_all(style.as_bytes()))?,
            "overview" => overview::write(report, &causes, out)?,
            "index" => write!(out, "{}", data::index(report).to_string().replace('<', "\\u003c"))?,
            "script" => script(out)?,
            "data" => all_data(report, &causes, out)?,
            markup => out.write_all(markup.as_bytes())?,
        }
    }
    Ok(())
}

fn all_data(report: &Report, causes: &[Cause], out: &mut dyn Write) -> Result<()> {
    packed(out, "tests", &data::pack(&data::tests(report, causes).to_string())?)?;
    let definitions: Vec<_> =
        report.files.par_iter().map(|it| data::definitions(it).to_string()).collect();
    packed(out, "definitions", &data::pack(&format!("[{}]", definitions.join(",")))?)?;
    packed(out, "calls", &data::pack(&calls::graph(report).to_string())?)?;
    let files = report.files.par_iter().zip(calls::by_file(report));
    let files =
        files.map(|(file, calls)| data::pack(&data::file(report, file, &calls).to_string()));
    for (index, file) in files.collect::<Result<Vec<_>>>()?.iter().enumerate() {
        packed(out, &index.to_string(), file)?;
    }
    Ok(())
}

/// The modules as one script: a page opened from disk may not import any.
fn script(out: &mut dyn Write) -> std::io::Result<()> {
    let lines = MODULES.iter().flat_map(|module| module.lines());
    let mut lines = lines.filter(|line| !line.starts_with("import "));
    lines.try_for_each(|line| writeln!(out, "{}", line.strip_prefix("export ").unwrap_or(line)))
}

fn packed(out: &mut dyn Write, name: &str, base64: &str) -> std::io::Result<()> {
    writeln!(out, r#"<script type="application/gzip" id="data-{name}">{base64}</script>"#)
}
