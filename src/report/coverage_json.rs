//! coverage.py's JSON, format 3.

use std::collections::BTreeMap;
use std::io::Write;

use anyhow::Result;
use serde_json::{Map, Value, json};

use crate::model::{Branch, File, Line, Ratio, Report, Totals};

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    let meta = json!({
        "format": 3,
        "version": concat!("py3tester ", env!("CARGO_PKG_VERSION")),
        "timestamp": jiff::Timestamp::now().strftime("%FT%T%.6f").to_string(),
        "branch_coverage": report.options.branch,
        "show_contexts": report.options.per_test,
        "not_measured": report.unmeasured.iter().map(|it| &it.message).collect::<Vec<_>>(),
    });
    write!(out, r#"{{"meta":{meta},"files":{{"#)?;
    for (index, file) in report.files.iter().enumerate() {
        let mut whole = Region::split(file, 1, |_| 0).remove(0).describe(report);
        whole["functions"] = regions(report, file, false);
        whole["classes"] = regions(report, file, true);
        write!(out, "{}{}:{whole}", if index == 0 { "" } else { "," }, json!(file.path))?;
    }
    let excluded = report.files.iter().map(|file| file.excluded.len()).sum();
    Ok(writeln!(out, r#"}},"totals":{}}}"#, summary(report, &report.totals, excluded))?)
}

/// A function owns its body without nested functions; a class owns the bodies of its methods.
fn regions(report: &Report, file: &File, of_classes: bool) -> Value {
    let (all, rest) = (&file.definitions, file.definitions.len());
    let mut owners = vec![rest; file.source.lines().count() + 2];
    for (index, function) in all.iter().enumerate().filter(|(_, it)| !it.is_class) {
        let owner =
            if of_classes { function.parent.filter(|&it| all[it].is_class) } else { Some(index) };
        if let (Some(owner), Some(lines)) =
            (owner, owners.get_mut(function.body_line as usize..=function.last as usize))
        {
            lines.fill(owner);
        }
    }
    let regions =
        Region::split(file, rest + 1, |line| owners.get(line as usize).copied().unwrap_or(rest));
    let wanted = || all.iter().zip(&regions).filter(|(it, _)| it.is_class == of_classes);
    let mut named = Map::new();
    let mut add = |name: String, region: &Region, start: usize| {
        let mut object = region.describe(report);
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
    add(
        String::new(),
        &regions[rest],
        (1..owners.len() - 1).find(|&line| owners[line] == rest).unwrap_or(1),
    );
    named.into()
}

#[derive(Default)]
struct Region<'a> {
    lines: Vec<&'a Line>,
    branches: Vec<&'a Branch>,
    excluded: Vec<u32>,
    totals: Totals,
}

impl<'a> Region<'a> {
    fn split(file: &'a File, count: usize, owner: impl Fn(u32) -> usize) -> Vec<Self> {
        let mut regions: Vec<Self> = std::iter::repeat_with(Self::default).take(count).collect();
        for line in &file.lines {
            let region = &mut regions[owner(line.line)];
            region.totals.statements += Ratio { covered: line.covered, total: line.statements };
            region.lines.push(line);
        }
        for branch in &file.branches {
            let region = &mut regions[owner(branch.from)];
            let is_partial = !branch.is_taken() && file.line(branch.from).is_none_or(Line::ran);
            region.totals.branches += Ratio::of_one(branch.is_taken());
            region.totals.partial_branches += usize::from(is_partial);
            region.branches.push(branch);
        }
        file.excluded.iter().for_each(|&line| regions[owner(line)].excluded.push(line));
        regions
    }

    fn describe(&self, report: &Report) -> Value {
        let lines = |ran: bool| -> Vec<_> {
            self.lines.iter().filter(|it| it.ran() == ran).map(|it| it.line).collect()
        };
        let branches = |wanted: fn(&Branch) -> bool| {
            let chosen = self.branches.iter().filter(|it| wanted(it));
            let mut pairs: Vec<_> = chosen.map(|it| [it.from.into(), it.to.number()]).collect();
            pairs.sort_unstable();
            json!(pairs)
        };
        let mut object = json!({
            "executed_lines": lines(true),
            "summary": summary(report, &self.totals, self.excluded.len()),
            "missing_lines": lines(false),
            "excluded_lines": self.excluded,
        });
        if report.options.per_test {
            let contexts = self.lines.iter().filter(|line| line.ran()).map(|line| {
                let tests = line.tests.iter().map(|&test| report.tests[test as usize].id.as_str());
                (
                    line.line,
                    line.ran_outside_tests
                        .then_some("")
                        .into_iter()
                        .chain(tests)
                        .collect::<Vec<_>>(),
                )
            });
            object["contexts"] = json!(contexts.collect::<BTreeMap<_, _>>());
        }
        if report.options.branch {
            object["executed_branches"] = branches(|it| it.hits > 0);
            object["missing_branches"] = branches(|it| !it.is_taken());
        }
        object
    }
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
