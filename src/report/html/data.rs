//! What the page's script reads; `assets/data.js` names the fields.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;

use anyhow::Result;
use base64::Engine;
use flate2::{Compression, write::GzEncoder};
use serde_json::{Value, json};

use super::calls;
use super::failures::headline;
use crate::model::failures::Cause;
use crate::model::tests::{MESSAGE_BYTES, TRACEBACK_BYTES, cut_in_the_middle};
use crate::model::{File, Report, Rounding, Rules, State, Totals};
use crate::report::json::seconds;
use crate::report::marks::Mark;
use crate::report::words::remarks;

pub fn pack(json: &str) -> Result<String> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(3));
    encoder.write_all(json.as_bytes())?;
    Ok(base64::engine::general_purpose::STANDARD.encode(encoder.finish()?))
}

fn totals(totals: &Totals) -> Value {
    let Totals { statements, branches, partial_branches, conditions, .. } = totals;
    json!([
        statements.total,
        statements.missed(),
        branches.total,
        branches.missed(),
        partial_branches,
        conditions.total,
        conditions.missed()
    ])
}

/// The first is the lowest bit.
fn bits<const N: usize>(flags: [bool; N]) -> u8 {
    flags.into_iter().rfold(0, |bits, flag| bits << 1 | u8::from(flag))
}

pub fn index(report: &Report) -> Value {
    let files = report.files.iter().map(|file| {
        let [at_least, is_listed] = [file.time_at_least, report.lists(file)].map(u8::from);
        json!([file.path, totals(&file.totals), seconds(file.own_time), at_least, is_listed])
    });
    let meanings = [Mark::AtLeast, Mark::TooSmall].map(|it| (it.sign(), it.meaning()));
    let Rounding { rules, decimals } = report.rounding();
    json!({
        "options": report.options,
        "rounding": {"decimals": decimals, "isDown": rules == Rules::Statements},
        "hasOwnTime": report.has_own_time(),
        "hasCalls": !report.calls.is_empty(),
        "meanings": BTreeMap::from(meanings),
        "files": files.collect::<Vec<_>>(),
    })
}

pub fn tests(report: &Report, causes: &[Cause]) -> Value {
    let mut files_by_test = vec![Vec::new(); report.tests.len()];
    for (index, file) in report.files.iter().enumerate() {
        for &test in file.lines.iter().flat_map(|line| &line.tests) {
            let files = &mut files_by_test[test as usize];
            files.extend((files.last() != Some(&index)).then_some(index));
        }
    }
    let mut cause_by_id = HashMap::new();
    for (number, cause) in causes.iter().enumerate() {
        cause_by_id.extend(cause.tests.iter().map(|test| (&test.id, number)));
    }
    let tests = report.tests.iter().zip(files_by_test).map(|(test, files)| {
        json!({
            "id": test.id, "outcome": test.outcome, "detail": test.detail, "remarks": remarks(test),
            "time": seconds(test.time), "headline": headline(test), "cause": cause_by_id.get(&test.id),
            "message": cut_in_the_middle(&test.message, MESSAGE_BYTES),
            "traceback": cut_in_the_middle(&test.traceback, TRACEBACK_BYTES),
            "files": files,
        })
    });
    tests.collect()
}

pub fn definitions(file: &File) -> Value {
    let entries = file.index().into_iter().map(|entry| {
        let it = entry.definition;
        let flags = bits([it.is_class, it.at_least, it.too_small && !it.is_class]);
        json!([
            it.name,
            it.line,
            it.last,
            totals(&entry.totals),
            it.calls,
            seconds(entry.own_time),
            seconds(it.time),
            flags
        ])
    });
    entries.collect()
}

pub fn file(report: &Report, file: &File, calls: &calls::OfFile) -> Value {
    let lines = file.lines.iter().map(|line| {
        let flags = [
            line.ran(),
            line.ran_in_part(),
            line.at_least,
            report.only_failures_reached(line),
            file.state(line.line) == State::Partial,
            line.too_small,
        ];
        json!([
            line.line,
            line.last.saturating_sub(line.line),
            line.hits,
            seconds(line.time),
            seconds(line.own_time),
            bits(flags),
            line.tests
        ])
    });
    let branches = file.branches.iter().filter(|branch| !branch.is_taken());
    let conditions = file.conditions.iter().filter_map(|condition| {
        let place = &condition.place;
        let end = (place.end_line == place.line).then_some(place.end_column);
        Some(json!([place.line, place.column, end, condition.missed()?]))
    });
    let unmeasured = report.unmeasured.iter().filter(|it| it.paths.contains(&file.path));
    json!({
        "source": file.source,
        "lines": lines.collect::<Vec<_>>(),
        "branches": branches.map(|it| json!([it.from, it.to.number(), it.if_missed])).collect::<Vec<_>>(),
        "conditions": conditions.collect::<Vec<_>>(),
        "excluded": file.excluded,
        "untouched": file.untouched,
        "loaded": file.loaded,
        "excludedButRan": file.excluded_but_ran,
        "changed": file.changed,
        "definitions": definitions(file),
        "callers": calls.callers(report),
        "callees": calls.callees(report),
        "warnings": unmeasured.map(ToString::to_string).collect::<Vec<_>>(),
    })
}
