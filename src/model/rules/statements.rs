//! Our own rules: every statement counts, and branches belong to a test.

use std::collections::BTreeMap;

use super::{Nodes, RuleSet};
use crate::model::Branch;
use crate::model::file::Inputs;
use crate::model::flow::{self, Place};
use crate::plan::{Kind, Node, Tree};

pub struct Statements;

impl RuleSet for Statements {
    fn lists_every_target(&self) -> bool {
        true
    }

    fn counts_lines(&self) -> bool {
        false
    }

    fn line_of(&self, node: &Node) -> u32 {
        node.line
    }

    fn existing(&self, tree: &Tree, _: &Inputs) -> Vec<bool> {
        tree.nodes.iter().map(|node| node.kind != Kind::Docstring).collect()
    }

    fn units(&self, tree: &Tree) -> Vec<Option<u32>> {
        let unit = |index: usize| {
            tree.nodes[index].kind.is_statement().then(|| tree.nodes[tree.start_of(index)].line)
        };
        tree.root().map(unit).collect()
    }

    /// `if x: f()` has two, though neither leaves the line.
    fn branches(&self, nodes: &Nodes) -> Vec<(usize, Branch)> {
        let tree = nodes.tree;
        let mut by_test: BTreeMap<usize, Vec<(usize, Branch)>> = BTreeMap::new();
        for step in flow::steps(tree, &nodes.hits, nodes.inputs.counts) {
            let node = &tree.nodes[step.from];
            // A `case` is no statement, yet it has branches.
            let is_measured_case = node.kind == Kind::Case
                && tree.body_counter(step.from) != 0
                && !nodes.excluded[step.from]
                && nodes.is_changed(node.line, node.last_line());
            let is_measured = nodes.counted[step.from] || is_measured_case;
            let leads_to_excluded = matches!(step.to, Place::Node(to) if nodes.excluded[to]);
            if is_measured
                && node.always.is_none()
                && !nodes.is_forgiven(node)
                && !leads_to_excluded
            {
                let to = step.to.target(tree);
                let branch = Branch {
                    from: node.line,
                    to,
                    hits: step.hits,
                    forgiven: false,
                    is_partial: false,
                    if_missed: step.if_missed,
                };
                by_test.entry(step.from).or_default().push((step.from, branch));
            }
        }
        by_test.into_values().filter(|outcomes| outcomes.len() > 1).flatten().collect()
    }
}
