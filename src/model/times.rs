//! The time of each node of one file.

use super::profile::Timeline;
use crate::plan::{Kind, Tree};
use crate::trace::Counts;

/// Each list has one entry for each node.
pub struct Times {
    pub own: Vec<f64>,
    /// An own time below this cannot be told from the cost of probes.
    pub doubt: Vec<f64>,
    /// With nested statements, later clauses, callees and waiting.
    pub total: Vec<f64>,
}

impl Times {
    pub fn new(tree: &Tree, counts: &Counts, timeline: Option<&Timeline>) -> Self {
        let size = tree.nodes.len();
        let (mut own, mut doubt, mut total) = (vec![0.0; size], vec![0.0; size], vec![0.0; size]);
        for (index, node) in tree.nodes.iter().enumerate() {
            // Of the statements that share a counter, only the last can take time.
            let is_last = tree.nodes.get(index + 1).is_none_or(|next| next.counter != node.counter);
            if let (Some(timeline), true) = (timeline, is_last) {
                let timed = timeline.of(node.counter);
                (own[index], doubt[index], total[index]) =
                    (timed.own, timed.doubt, timed.own + timed.beneath);
            }
        }
        add_nested(tree, &mut total, &[Kind::Def]);
        if counts.has_total_times {
            let mut released = of_first_release(tree, counts);
            own.iter_mut().zip(&released).for_each(|(sum, it)| *sum += it);
            add_nested(tree, &mut released, &[Kind::Def, Kind::Class]);
            total.iter_mut().zip(&released).for_each(|(sum, it)| *sum += it);
        }
        Self { own, doubt, total }
    }

    pub fn of_body(&self, tree: &Tree, index: usize) -> f64 {
        of_body(tree, &self.total, index)
    }
}

/// It timed each statement with its callees and the body of its class, less the cost of its probes.
fn of_first_release(tree: &Tree, counts: &Counts) -> Vec<f64> {
    let time = |index: usize| {
        let (node, count) = (&tree.nodes[index], counts.get(tree.nodes[index].counter));
        let laps_back =
            if node.resumes { counts.get(tree.body_counter(index)).total_overhead } else { 0.0 };
        if node.timed {
            (count.total_seconds - count.total_overhead - laps_back).max(0.0)
        } else {
            0.0
        }
    };
    tree.root().map(time).collect()
}

/// The bodies of the kinds that are `apart` do not count toward their headers.
fn add_nested(tree: &Tree, times: &mut [f64], apart: &[Kind]) {
    for index in tree.root().rev().filter(|&index| !apart.contains(&tree.nodes[index].kind)) {
        let later_clauses = tree.next_clause(index).map_or(0.0, |clause| times[clause]);
        times[index] += of_body(tree, times, index) + later_clauses;
    }
}

fn of_body(tree: &Tree, times: &[f64], index: usize) -> f64 {
    let members = tree.members(tree.body(index));
    members.filter(|&it| !tree.nodes[it].kind.is_clause()).fold(0.0, |sum, it| sum + times[it])
}
