//! Turns what line events and the runtime's notes say into hits, and into what is not known.

use std::collections::BTreeSet;

use super::exclusion::any_between;
use crate::modes::Options;
use crate::plan::{Counter, Kind, Plan, Tree};
use crate::trace::Counts;

/// A file's plan and counts, once line events are worked in.
pub struct Seen {
    pub plan: Plan,
    pub counts: Counts,
    /// For each node: it has no hits, though it may have run.
    pub unknown: Vec<bool>,
    /// For each node: it ran without the probes that tell its outcomes apart.
    pub ran_bare: Vec<bool>,
}

/// `unmeasured` are the first and last lines of code that the runtime says ran without being
/// measured. Returns `None` if there is nothing to work in.
pub fn apply(
    plan: &Plan,
    counts: &Counts,
    options: Options,
    unmeasured: &[(u32, u32)],
) -> Option<Seen> {
    if options.counts
        && counts.lines.is_empty()
        && counts.bare_lines.is_empty()
        && unmeasured.is_empty()
    {
        return None;
    }
    let (mut plan, size) = (plan.clone(), plan.nodes.len());
    let mut marked = counts.clone();
    let every_line = &counts.lines | &counts.bare_lines;
    let added = number_untouched(&mut plan, &every_line);
    let tree = Tree::new(&plan.nodes);
    let bare = in_frames_that_ran(&tree, &counts.bare_lines);
    let (mut unknown, mut ran_bare) = (vec![false; size], vec![false; size]);
    let mut is_told = BTreeSet::new();
    for (index, node) in tree.nodes.iter().enumerate().filter(|(_, it)| it.counter != 0) {
        let Some(lines) = tree.telling_lines(index) else { continue };
        is_told.extend(tree.is_told_by_events(index).then_some(node.counter));
        let has = |marks| any_between(marks, *lines.start(), *lines.end());
        let is_bare =
            (bare[index] && has(&counts.bare_lines)) || (added[index] && has(&every_line));
        if is_bare || has(&counts.lines) {
            let count = marked.get_mut(node.counter);
            (count.hits, count.at_least) = (count.hits.max(1), true);
            count.outside_tests |= is_bare;
            ran_bare[index] = is_bare;
        }
    }
    for (test, next) in tree.root().filter_map(|it| tree.reached_only_if_false(it)) {
        let was_false = marked.get(tree.nodes[next].counter).hits > 0;
        if was_false && !counts.lines.is_empty() {
            let count = marked.get_mut(tree.nodes[test].otherwise);
            (count.hits, count.at_least) = (count.hits.max(1), true);
        }
    }
    for (index, node) in tree.nodes.iter().enumerate() {
        let is_unseen = (bare[index] || added[index]) && !is_told.contains(&node.counter);
        // What starts on a line of its own there is told by the line's events.
        let may_have_run = is_unseen
            && (node.eventless
                || node.kind == Kind::Declaration
                || every_line.contains(&node.first_line()));
        let is_noted = unmeasured.iter().any(|&(first, last)| (first..=last).contains(&node.line));
        unknown[index] =
            node.counter != 0 && marked.get(node.counter).hits == 0 && (may_have_run || is_noted);
    }
    if !options.counts {
        marked.forget_counts();
    }
    Some(Seen { plan, counts: marked, unknown, ran_bare })
}

/// Gives counters to the definitions without probes that ran as Python, and tells which nodes got one.
/// One that did not may have run as a compiler's native code.
fn number_untouched(plan: &mut Plan, marks: &BTreeSet<u32>) -> Vec<bool> {
    let tree = Tree::new(&plan.nodes);
    let mut added = vec![false; tree.nodes.len()];
    let mut passed_over = 0;
    let mut entered = Vec::new();
    for (index, node) in tree.nodes.iter().enumerate() {
        if node.untouched && index >= passed_over {
            let body = tree.body(index);
            let has_run = any_between(marks, node.last_line() + 1, tree.last_line(index));
            added[body.clone()].fill(has_run);
            if has_run { entered.push(index) } else { passed_over = body.end }
        }
    }
    let of_nodes = (plan.nodes.iter())
        .flat_map(|it| [it.counter, it.otherwise, it.turns, it.unwinding + 2, it.completions]);
    let mut next: Counter =
        of_nodes.chain(plan.conditions.iter().map(|it| it.counter + 1)).max().unwrap_or(0);
    for index in entered {
        plan.nodes[index].untouched = false;
    }
    for (node, _) in plan.nodes.iter_mut().zip(&added).filter(|(_, is_added)| **is_added) {
        next += 1;
        node.counter = if matches!(node.kind, Kind::Else | Kind::Finally) { 0 } else { next };
    }
    // A docstring starts with the statement after it.
    for index in (0..added.len().saturating_sub(1)).rev().filter(|&it| added[it]) {
        if plan.nodes[index].kind == Kind::Docstring
            && plan.nodes[index + 1].depth == plan.nodes[index].depth
        {
            plan.nodes[index].counter = plan.nodes[index + 1].counter;
        }
    }
    added
}

/// For each node, whether its frame was entered without probes. A mark in any other frame comes
/// from an expression that has code of its own, such as the value of a type alias.
fn in_frames_that_ran(tree: &Tree, marks: &BTreeSet<u32>) -> Vec<bool> {
    let mut bare = vec![false; tree.nodes.len()];
    let bodies =
        tree.root().filter(|&it| tree.nodes[it].kind.is_definition()).map(|it| tree.body(it));
    for body in [tree.root()].into_iter().chain(bodies).filter(|_| !marks.is_empty()) {
        // A body on its header's line tells nothing, so it goes with the frame around it.
        let first = tree.same_frame(body.clone()).find(|&it| tree.is_told_by_events(it));
        if let Some(lines) = first.and_then(|it| tree.telling_lines(it)) {
            bare[body].fill(any_between(marks, *lines.start(), *lines.end()));
        }
    }
    bare
}
