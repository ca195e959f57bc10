//! The overview's failed tests, grouped by cause and folded.

use std::io::{Result, Write};

use super::markup::{address, breakable, escape};
use crate::console::counted;
use crate::model::failures::Cause;
use crate::model::tests::{TRACEBACK_BYTES, cut_in_the_middle};
use crate::model::{Report, Test};
use crate::report::table::shortened;
use crate::report::words;

/// So many causes are in view, and so many are on the page. Each names so many of its tests.
const IN_VIEW: usize = 5;
const CAUSES: usize = 40;
const NAMED: usize = 10;

pub fn write(report: &Report, causes: &[Cause], out: &mut dyn Write) -> Result<()> {
    let count = report.failures().count();
    if count == 0 {
        return Ok(());
    }
    write!(out, r#"<section id="failures"><h2>Failed tests"#)?;
    if count <= IN_VIEW {
        writeln!(out, r#"</h2><div class="panel">"#)?;
        report.failures().try_for_each(|test| single(test, out))?;
        return writeln!(out, "</div></section>");
    }
    let causes_counted = counted(causes.len(), "cause");
    writeln!(
        out,
        r#" <span class="quiet">{count}, with {causes_counted}</span></h2><div class="panel">"#
    )?;
    for (number, cause) in causes.iter().enumerate().take(CAUSES) {
        if number == IN_VIEW {
            let others = counted(causes.len() - IN_VIEW, "more cause");
            writeln!(out, r#"<details class="test others"><summary>{others}</summary>"#)?;
        }
        match cause.tests[..] {
            [test] => single(test, out)?,
            _ => group(number, cause, out)?,
        }
    }
    if causes.len() > CAUSES {
        writeln!(out, r##"<p><a href="#tests">All {count} failed tests</a></p>"##)?;
    }
    writeln!(out, "{}</div></section>", if causes.len() > IN_VIEW { "</details>" } else { "" })
}

fn single(test: &Test, out: &mut dyn Write) -> Result<()> {
    let remarks = words::remarks(test);
    writeln!(
        out,
        r#"<details class="test"><summary><span class="outcome {0}">{0}</span><span class="name">{1}{2}<small>{3}</small></span></summary>{4}</details>"#,
        test.outcome.name(),
        breakable(&test.id),
        if remarks.is_empty() { remarks } else { format!("<em>{}</em>", escape(&remarks)) },
        escape(&headline(test)),
        traceback(test),
    )
}

fn group(number: usize, Cause { tests, frame }: &Cause, out: &mut dyn Write) -> Result<()> {
    let place =
        frame.map_or("with similar messages".into(), |it| format!("at {}:{}", it.path, it.line));
    writeln!(
        out,
        r#"<details class="test cause"><summary><span class="outcome fail">{} tests</span><span class="name">{}<small>{}</small></span></summary>"#,
        tests.len(),
        escape(&shortened(tests[0].headline(), 120)),
        escape(&place),
    )?;
    writeln!(out, r#"<p class="quiet">The first of them:</p>{}<ul>"#, traceback(tests[0]))?;
    for test in tests.iter().take(NAMED) {
        let (address, name) = (address("test", &test.id, None), breakable(&test.id));
        let headline = escape(&headline(test));
        writeln!(
            out,
            r#"<li class="name"><a href="{address}">{name}</a><small>{headline}</small>"#
        )?;
    }
    writeln!(out, "</ul>")?;
    if tests.len() > NAMED {
        writeln!(
            out,
            r##"<p><a href="#tests&amp;cause={number}">All {} tests</a></p>"##,
            tests.len()
        )?;
    }
    writeln!(out, "</details>")
}

pub fn headline(test: &Test) -> String {
    shortened(test.headline(), 300)
}

fn traceback(test: &Test) -> String {
    let text = if test.traceback.is_empty() { &test.message } else { &test.traceback };
    format!("<pre>{}</pre>", escape(&cut_in_the_middle(text, TRACEBACK_BYTES)))
}
