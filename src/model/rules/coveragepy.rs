//! coverage.py's rules: lines that have bytecode count, and branches lead from line to line.

use std::collections::BTreeMap;

use super::{Nodes, RuleSet, reach};
use crate::model::file::Inputs;
use crate::model::flow::{self, Place};
use crate::model::{Branch, Target};
use crate::plan::{Kind, Node, Tree};

pub struct Coveragepy;

impl RuleSet for Coveragepy {
    fn lists_every_target(&self) -> bool {
        false
    }

    fn counts_lines(&self) -> bool {
        true
    }

    fn line_of(&self, node: &Node) -> u32 {
        node.first_line()
    }

    fn existing(&self, tree: &Tree, inputs: &Inputs) -> Vec<bool> {
        let old = ["cpython 3.9.", "cpython 3.10.", "cpython 3.11."];
        let keeps_dead_functions =
            inputs.interpreters.iter().any(|it| old.iter().any(|old| it.starts_with(old)));
        reach::compiled_nodes(tree, keeps_dead_functions)
    }

    fn units(&self, tree: &Tree) -> Vec<Option<u32>> {
        let docstrings = tree.nodes.iter().filter(|node| node.kind == Kind::Docstring);
        let docstring_lines: Vec<_> = docstrings.map(|node| node.line).collect();
        let lines = tree.nodes.iter().map(Node::first_line);
        lines.map(|line| docstring_lines.binary_search(&line).is_err().then_some(line)).collect()
    }

    fn branches(&self, nodes: &Nodes) -> Vec<(usize, Branch)> {
        let tree = nodes.tree;
        // `class A: "doc"` is no statement, yet it has branches.
        let mut on_docstring_line = vec![false; tree.nodes.len()];
        for (index, pair) in tree.nodes.windows(2).enumerate() {
            if pair[1].kind == Kind::Docstring && pair[1].first_line() == pair[0].first_line() {
                on_docstring_line[index..index + 2].fill(nodes.exists[index]);
            }
        }
        let exists: Vec<_> =
            nodes.exists.iter().zip(&on_docstring_line).map(|(a, b)| *a || *b).collect();

        let mut by_line: BTreeMap<u32, Vec<(usize, Branch)>> = BTreeMap::new();
        for step in flow::steps(tree, &exists, &nodes.hits, nodes.inputs.counts) {
            let node = &tree.nodes[step.from];
            let (from, to) =
                (node.first_line(), step.to.target(|index| tree.nodes[index].first_line()));
            let is_measured_case = node.kind == Kind::Case && tree.body_counter(step.from) != 0;
            let is_measured = nodes.counted[step.from]
                || ((is_measured_case || on_docstring_line[step.from])
                    && !nodes.excluded[step.from]
                    && nodes.is_changed(from, node.last_line()));
            let leads_to_excluded = matches!(step.to, Place::Node(to) if nodes.excluded[to]);
            if to == Target::Line(from) || !is_measured || leads_to_excluded {
                continue;
            }
            let siblings = by_line.entry(from).or_default();
            if let Some((_, known)) = siblings.iter_mut().find(|(_, known)| known.to == to) {
                known.hits = known.hits.saturating_add(step.hits);
            } else {
                let if_missed = step.if_missed.unwrap_or("the line never led there");
                let forgiven = nodes.is_forgiven(node);
                siblings.push((
                    step.from,
                    Branch { from, to, hits: step.hits, forgiven, is_partial: false, if_missed },
                ));
            }
        }
        by_line.into_values().filter(|siblings| siblings.len() > 1).flatten().collect()
    }
}
