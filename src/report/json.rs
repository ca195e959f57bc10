//! The JSON report. Fields are only ever added; docs/formats.md describes them.

use std::io::Write;

use anyhow::Result;
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use crate::diagnostics::Diagnostic;
use crate::model::{Condition, File, Line, Report, State, Test, Totals};

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    let mut serializer = serde_json::Serializer::new(&mut *out);
    let mut top = serializer.serialize_map(None)?;
    top.serialize_entry("format", &crate::formats::JSON_REPORT)?;
    top.serialize_entry("rules", &report.settings.rules)?;
    top.serialize_entry("options", &report.options)?;
    top.serialize_entry("diff", &report.diff)?;
    top.serialize_entry("verdict", &report.verdict())?;
    top.serialize_entry("run_failures", &report.run_failures())?;
    top.serialize_entry("tally", &report.tally())?;
    top.serialize_entry("tests", &Each(&report.tests, test))?;
    top.serialize_entry("files", &Each(&report.files, |it| file(report, it)))?;
    top.serialize_entry("totals", &totals(report, &report.totals))?;
    let unmeasured =
        |it: &Diagnostic| json!({"path": it.paths.first(), "reason": it.message, "tag": it.tag});
    top.serialize_entry("not_measured", &Each(&report.unmeasured, unmeasured))?;
    top.serialize_entry("warnings", &Each(&report.warnings, |it| json!(it.message)))?;
    let diagnostics: Vec<_> = report.diagnostics().map(|it| diagnostic(report, it)).collect();
    top.serialize_entry("diagnostics", &diagnostics)?;
    top.end()?;
    Ok(writeln!(out)?)
}

/// Serialises one item at a time, so that a large project is never in memory twice.
struct Each<'a, T, F: Fn(&'a T) -> Value>(&'a [T], F);

impl<'a, T, F: Fn(&'a T) -> Value> Serialize for Each<'a, T, F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(&self.1))
    }
}

/// To the nanosecond, which is as fine as the clock.
pub fn seconds(time: f64) -> f64 {
    (time * 1e9).round() / 1e9
}

fn set_if(object: &mut Value, key: &str, holds: bool, value: impl FnOnce() -> Value) {
    if holds {
        object[key] = value();
    }
}

/// Traces of the first release have none, and a zero would be untrue.
fn set_own_time(report: &Report, object: &mut Value, own_time: f64, too_small: bool) {
    set_if(object, "own_time", report.has_own_time(), || json!(seconds(own_time)));
    set_if(object, "own_time_too_small", report.has_own_time() && too_small, || json!(true));
}

fn diagnostic(report: &Report, diagnostic: &Diagnostic) -> Value {
    let mut object = json!(diagnostic);
    object["incomplete"] = json!(diagnostic.is_incomplete());
    set_if(&mut object, "silenced", diagnostic.is_silenced_by(&report.settings.silence), || {
        json!(true)
    });
    object
}

fn test(test: &Test) -> Value {
    let mut object = json!({"id": test.id, "outcome": test.outcome, "time": seconds(test.time)});
    set_if(&mut object, "message", !test.message.is_empty(), || json!(test.message));
    set_if(&mut object, "traceback", !test.traceback.is_empty(), || json!(test.traceback));
    set_if(&mut object, "detail", test.detail.is_some(), || json!(test.detail));
    set_if(&mut object, "retries", test.retries > 0, || json!(test.retries));
    set_if(&mut object, "environment", !test.environment.is_empty(), || json!(test.environment));
    set_if(&mut object, "file", !test.file.is_empty(), || json!(test.file));
    object
}

fn totals(report: &Report, totals: &Totals) -> Value {
    let mut object = json!({
        "statements": totals.statements.total,
        "covered": totals.statements.covered,
        "percent": totals.overall().rounded(3),
        "executed": totals.executed,
    });
    if report.options.branch {
        object["branches"] = json!(totals.branches.total);
        object["branches_covered"] = json!(totals.branches.covered);
    }
    if report.options.conditions {
        object["conditions"] = json!(totals.conditions.total);
        object["conditions_covered"] = json!(totals.conditions.covered);
    }
    object
}

fn file(report: &Report, file: &File) -> Value {
    let mut lines: Vec<_> = file.lines.iter().map(|it| line(report, file, it)).collect();
    for found in &file.conditions {
        // A decorator's conditions go to its definition, a continuation line's to its first line.
        let holder = file.lines.partition_point(|it| it.last < found.place.line);
        if let Some(Value::Array(conditions)) =
            lines.get_mut(holder).map(|it| &mut it["conditions"])
        {
            conditions.push(condition(found));
        }
    }
    let functions = file.functions().map(|function| {
        let mut object = json!({
            "name": function.name, "line": function.line, "end_line": function.last,
            "calls": function.calls, "time": seconds(function.time), "totals": totals(report, &function.totals),
        });
        set_if(&mut object, "lower_bound", function.at_least, || json!(true));
        set_own_time(report, &mut object, function.own_time, function.too_small);
        object
    });
    let mut object = json!({
        "path": file.path, "loaded": file.loaded, "lines": lines, "functions": functions.collect::<Vec<_>>(),
        "excluded_lines": file.excluded, "totals": totals(report, &file.totals),
    });
    set_own_time(report, &mut object, file.own_time, false);
    set_if(&mut object, "excluded_but_ran", !file.excluded_but_ran.is_empty(), || {
        json!(file.excluded_but_ran)
    });
    set_if(&mut object, "not_measured_lines", !file.untouched.is_empty(), || json!(file.untouched));
    set_if(&mut object, "time_lower_bound", file.time_at_least, || json!(true));
    set_if(&mut object, "branches", report.options.branch, || {
        file.branches
            .iter()
            .map(|it| json!({"line": it.from, "to": it.to.number(), "hits": it.hits}))
            .collect()
    });
    object
}

fn line(report: &Report, file: &File, line: &Line) -> Value {
    let mut object = json!({"line": line.line, "hits": line.hits, "time": seconds(line.time)});
    set_own_time(report, &mut object, line.own_time, line.too_small);
    set_if(&mut object, "partial", file.state(line.line) == State::Partial, || json!(true));
    set_if(&mut object, "lower_bound", line.at_least, || json!(true));
    set_if(&mut object, "conditions", report.options.conditions, || json!([]));
    set_if(&mut object, "tests", report.options.per_test, || {
        line.tests.iter().map(|&test| report.tests[test as usize].id.as_str()).collect()
    });
    set_if(&mut object, "only_failing_tests", report.only_failures_reached(line), || json!(true));
    object
}

fn condition(Condition { place, when_true, when_false }: &Condition) -> Value {
    let mut object = json!({
        "column": place.column, "true": when_true, "false": when_false, "kind": place.kind,
        "line": place.line, "end_line": place.end_line, "end_column": place.end_column,
    });
    set_if(&mut object, "runs", !place.kind.is_tested(), || json!(when_true));
    object
}
