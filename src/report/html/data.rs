//! What the page's script reads; `assets/data.js` names the fields.

use std::io::Write;

use anyhow::Result;
use base64::Engine;
use flate2::{Compression, write::GzEncoder};
use serde_json::{Value, json};

use crate::model::{File, Report, State};
use crate::report::json::seconds;

pub fn pack(data: &Value) -> Result<String> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(3));
    encoder.write_all(&serde_json::to_vec(data)?)?;
    Ok(base64::engine::general_purpose::STANDARD.encode(encoder.finish()?))
}

pub fn index(report: &Report) -> Value {
    let files = report.files.iter().map(|File { path, totals, own_time, .. }| {
        let overall = totals.overall();
        let percent = report.rounding().show(overall);
        json!([
            path,
            totals.statements.total,
            overall.covered,
            overall.total,
            percent,
            seconds(*own_time)
        ])
    });
    json!({"options": report.options, "files": files.collect::<Vec<_>>()})
}

pub fn tests(report: &Report) -> Value {
    let mut files_by_test = vec![Vec::new(); report.tests.len()];
    for (index, file) in report.files.iter().enumerate() {
        for &test in file.lines.iter().flat_map(|line| &line.tests) {
            let files = &mut files_by_test[test as usize];
            files.extend((files.last() != Some(&index)).then_some(index));
        }
    }
    let tests = report.tests.iter().zip(files_by_test).map(|(test, files)| {
        json!({
            "id": test.id, "outcome": test.outcome, "time": seconds(test.time),
            "message": test.message, "traceback": test.traceback, "files": files,
        })
    });
    tests.collect()
}

pub fn file(report: &Report, file: &File) -> Value {
    let lines = file.lines.iter().map(|line| {
        let flags = [
            line.ran(),
            line.ran_in_part(),
            line.at_least,
            report.only_failures_reached(line),
            file.state(line.line) == State::Partial,
        ];
        let flags = flags.into_iter().rfold(0, |bits, flag| bits << 1 | u8::from(flag));
        json!([
            line.line,
            line.last.saturating_sub(line.line),
            line.hits,
            seconds(line.time),
            flags,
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
        "timeAtLeast": file.time_at_least,
        "warnings": unmeasured.map(ToString::to_string).collect::<Vec<_>>(),
    })
}
