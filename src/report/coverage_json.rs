//! coverage.py's JSON, format 3.

use std::collections::BTreeMap;
use std::io::Write;

use anyhow::Result;
use serde::Serialize;
use serde_json::ser::PrettyFormatter;
use serde_json::{Map, Serializer, Value, json};

use crate::model::regions::Region;
use crate::model::{Branch, File, Report, Totals};

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    if !report.settings.outputs.json_pretty_print {
        return write_compact(report, out);
    }
    let mut compact = Vec::new();
    write_compact(report, &mut compact)?;
    let mut pretty = Serializer::with_formatter(&mut *out, PrettyFormatter::with_indent(b"    "));
    serde_json::from_slice::<Value>(&compact)?.serialize(&mut pretty)?;
    Ok(writeln!(out)?)
}

/// File by file, so that a large project is never in memory as a whole.
fn write_compact(report: &Report, out: &mut dyn Write) -> Result<()> {
    let meta = json!({
        "format": 3,
        "version": concat!("py3tester ", env!("CARGO_PKG_VERSION")),
        "timestamp": jiff::Timestamp::now().strftime("%FT%T%.6f").to_string(),
        "branch_coverage": report.options.branch,
        "show_contexts": shows_contexts(report),
        "not_measured": report.unmeasured.iter().map(|it| &it.message).collect::<Vec<_>>(),
    });
    write!(out, r#"{{"meta":{meta},"files":{{"#)?;
    for (index, file) in report.files.iter().enumerate() {
        let mut whole = describe(&Region::whole(file), report);
        whole["functions"] = regions(report, file, false);
        whole["classes"] = regions(report, file, true);
        write!(out, "{}{}:{whole}", if index == 0 { "" } else { "," }, json!(file.path))?;
    }
    let excluded = report.files.iter().map(|file| file.excluded.len()).sum();
    Ok(writeln!(out, r#"}},"totals":{}}}"#, summary(report, &report.totals, excluded))?)
}

fn shows_contexts(report: &Report) -> bool {
    report.options.per_test || report.settings.outputs.json_show_contexts
}

fn regions(report: &Report, file: &File, of_classes: bool) -> Value {
    let (all, rest) = (&file.definitions, file.definitions.len());
    let (regions, first_of_rest) = Region::by_definition(file, of_classes);
    let wanted = || all.iter().zip(&regions).filter(|(it, _)| it.is_class == of_classes);
    let mut named = Map::new();
    let mut add = |name: String, region: &Region, start: usize| {
        let mut object = describe(region, report);
        object["start_line"] = json!(start);
        let name = if named.contains_key(&name) { format!("{name}@{start}") } else { name };
        named.insert(name, object);
    };
    for (definition, region) in wanted() {
        // An overload's stub leaves the plain name to the function that has a body.
        let is_stub = region.lines.is_empty()
            && wanted().any(|(it, other)| it.name == definition.name && !other.lines.is_empty());
        let suffix = if is_stub { format!("@{}", definition.line) } else { String::new() };
        add(format!("{}{suffix}", definition.name), region, definition.line as usize);
    }
    add(String::new(), &regions[rest], first_of_rest);
    named.into()
}

fn describe(region: &Region, report: &Report) -> Value {
    let lines = |ran: bool| -> Vec<_> {
        region.lines.iter().filter(|it| it.ran() == ran).map(|it| it.line).collect()
    };
    let branches = |wanted: fn(&Branch) -> bool| {
        let chosen = region.branches.iter().filter(|it| wanted(it));
        let mut pairs: Vec<_> = chosen.map(|it| [it.from.into(), it.to.number()]).collect();
        pairs.sort_unstable();
        json!(pairs)
    };
    let mut object = json!({
        "executed_lines": lines(true),
        "summary": summary(report, &region.totals, region.excluded.len()),
        "missing_lines": lines(false),
        "excluded_lines": region.excluded,
    });
    if shows_contexts(report) {
        let contexts = region.lines.iter().filter(|line| line.ran()).map(|line| {
            let tests = line.tests.iter().map(|&test| report.tests[test as usize].id.as_str());
            let has_no_test = line.ran_outside_tests || !report.options.per_test;
            (line.line, has_no_test.then_some("").into_iter().chain(tests).collect::<Vec<_>>())
        });
        object["contexts"] = json!(contexts.collect::<BTreeMap<_, _>>());
    }
    if report.options.branch {
        object["executed_branches"] = branches(|it| it.hits > 0);
        object["missing_branches"] = branches(|it| !it.is_taken());
    }
    object
}

fn summary(report: &Report, totals: &Totals, excluded: usize) -> Value {
    let mut object = json!({
        "covered_lines": totals.statements.covered,
        "num_statements": totals.statements.total,
        "missing_lines": totals.statements.missed(),
        "excluded_lines": excluded,
    });
    let mut shares = vec![
        ("percent_covered", totals.overall()),
        ("percent_statements_covered", totals.statements),
    ];
    if report.options.branch {
        object["num_branches"] = json!(totals.branches.total);
        object["num_partial_branches"] = json!(totals.partial_branches);
        object["covered_branches"] = json!(totals.branches.covered);
        object["missing_branches"] = json!(totals.branches.missed());
        shares.push(("percent_branches_covered", totals.branches));
    }
    for (name, ratio) in shares {
        object[name] = json!(ratio.percent());
        object[format!("{name}_display")] = json!(report.rounding().show(ratio));
    }
    object
}
