//! The HTML report: one file that needs no network.
//!
//! The overview is plain markup, so it shows where scripts are blocked. Sources and tests follow
//! it as compressed data, which the script unpacks only when they are opened.

mod data;
mod overview;

use std::io::Write;

use anyhow::Result;
use rayon::prelude::*;

use crate::model::Report;

const PAGE: &str = include_str!("assets/page.html");
const STYLES: [&str; 3] = [
    include_str!("assets/base.css"),
    include_str!("assets/overview.css"),
    include_str!("assets/source.css"),
];

/// Each needs only those before it.
const MODULES: [&str; 9] = [
    include_str!("assets/dom.js"),
    include_str!("assets/data.js"),
    include_str!("assets/highlight.js"),
    include_str!("assets/traceback.js"),
    include_str!("assets/treemap.js"),
    include_str!("assets/overview.js"),
    include_str!("assets/tests.js"),
    include_str!("assets/source.js"),
    include_str!("assets/main.js"),
];

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    // The page is split before anything is filled in, so users' text cannot pose as a slot.
    for piece in PAGE.split(['«', '»']) {
        match piece {
            "title" => write!(out, "{}", escape(&super::words::closing_line(report)))?,
            "styles" => STYLES.iter().try_for_each(|style| out.write_all(style.as_bytes()))?,
            "overview" => overview::write(report, out)?,
            "index" => write!(out, "{}", data::index(report).to_string().replace('<', "\\u003c"))?,
            "script" => script(out)?,
            "data" => {
                packed(out, "tests", &data::pack(&data::tests(report))?)?;
                let files =
                    report.files.par_iter().map(|file| data::pack(&data::file(report, file)));
                for (index, file) in files.collect::<Result<Vec<_>>>()?.iter().enumerate() {
                    packed(out, &index.to_string(), file)?;
                }
            }
            markup => out.write_all(markup.as_bytes())?,
        }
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

/// Safe in an element and in a quoted attribute.
fn escape(text: &str) -> String {
    quick_xml::escape::escape(crate::console::printable(text)).into()
}
