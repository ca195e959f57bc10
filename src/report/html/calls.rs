//! Callers and callees, for the page's script.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::model::call_paths::Part;
use crate::model::{Call, Report, Scope};
use crate::report::json::seconds;

/// The calls into and out of one file, the longest first.
#[derive(Default, Clone)]
pub struct OfFile<'a> {
    inward: Vec<&'a Call>,
    outward: Vec<(u32, &'a Call)>,
}

pub fn by_file(report: &Report) -> Vec<OfFile<'_>> {
    let mut files = vec![OfFile::default(); report.files.len()];
    for call in &report.calls {
        files[call.callee.file].inward.push(call);
        if let Some((caller, line)) = call.caller {
            files[caller.file].outward.push((line, call));
        }
    }
    files
}

impl OfFile<'_> {
    pub fn callers(&self, report: &Report) -> Value {
        self.inward
            .iter()
            .map(|call| row(report, report.name_of(call.callee).1, call.caller, call))
            .collect()
    }

    pub fn callees(&self, report: &Report) -> Value {
        let other = |call: &Call| Some((call.callee, report.name_of(call.callee).1));
        self.outward.iter().map(|&(line, call)| row(report, line, other(call), call)).collect()
    }
}

/// A call as seen from a line of this file.
fn row(report: &Report, here: u32, other: Option<(Scope, u32)>, call: &Call) -> Value {
    let other = other.map(|(scope, line)| json!([scope.file, line, report.name_of(scope).0]));
    json!([here, other, seconds(call.time), call.count, u8::from(call.is_recursive)])
}

/// The first node stands for everything. Each names its callees by their positions.
pub fn graph(report: &Report) -> Value {
    let graph = report.call_graph();
    let positions: BTreeMap<_, _> = graph.keys().zip(0usize..).collect();
    let nodes = graph.iter().map(|(part, node)| {
        let place = match *part {
            Part::All => None,
            Part::Cycle(scope) | Part::Scope(scope) => {
                let (name, line) = report.name_of(scope);
                Some(json!([scope.file, line, name]))
            }
        };
        let callees =
            node.callees.iter().map(|(part, &time)| json!([positions[part], seconds(time)]));
        let is_cycle = u8::from(matches!(part, Part::Cycle(_)));
        json!([
            place,
            is_cycle,
            seconds(node.time),
            seconds(node.own_time),
            callees.collect::<Vec<_>>()
        ])
    });
    nodes.collect()
}
