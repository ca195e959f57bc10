//! coverage.py's rules: lines that have bytecode count, and branches lead from line to line.

use std::collections::{BTreeMap, HashSet};

use super::{Nodes, Python, RuleSet, arcs, reach};
use crate::model::file::Inputs;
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

    /// Where several versions ran, a line counts if any of them has code for it.
    fn existing(&self, tree: &Tree, inputs: &Inputs) -> Vec<bool> {
        let mut versions: Vec<_> =
            Python::all_of(inputs.interpreters).iter().map(|it| it.version).collect();
        versions.dedup();
        let mut exists = reach::compiled_nodes(tree, versions.pop().unwrap_or((3, 13)));
        for version in versions {
            let there = reach::compiled_nodes(tree, version);
            exists.iter_mut().zip(there).for_each(|(exists, there)| *exists |= there);
        }
        exists
    }

    fn units(&self, tree: &Tree) -> Vec<Option<u32>> {
        let docstrings = tree.nodes.iter().filter(|node| node.kind == Kind::Docstring);
        let docstring_lines: Vec<_> = docstrings.map(|node| node.line).collect();
        let lines = tree.nodes.iter().map(Node::first_line);
        lines.map(|line| docstring_lines.binary_search(&line).is_err().then_some(line)).collect()
    }

    fn branches(&self, nodes: &Nodes) -> Vec<(usize, Branch)> {
        let tree = nodes.tree;
        let lines_where = |holds: &[bool]| -> HashSet<u32> {
            tree.nodes.iter().zip(holds).filter(|it| *it.1).map(|it| it.0.first_line()).collect()
        };
        let excluded = lines_where(&nodes.excluded);
        let mut arcs = arcs::arcs(nodes, &lines_where(&nodes.exists));
        arcs.sort_by_key(|arc| arc.is_accident);

        let mut by_line: BTreeMap<u32, Vec<(usize, Branch)>> = BTreeMap::new();
        for arc in arcs {
            let (node, to) = (&tree.nodes[arc.from], arc.to);
            let from = node.first_line();
            let has_probes = node.counter != 0 || tree.body_counter(arc.from) != 0;
            let is_measured =
                has_probes && !excluded.contains(&from) && nodes.is_changed(from, node.last_line());
            if !is_measured
                || matches!(to, Target::Line(to) if to == from || excluded.contains(&to))
            {
                continue;
            }
            let siblings = by_line.entry(from).or_default();
            if let Some((_, known)) = siblings.iter_mut().find(|(_, known)| known.to == to) {
                known.hits = known.hits.saturating_add(arc.hits);
            } else if !arc.is_accident {
                let if_missed = arc.if_missed.unwrap_or("the line never led there");
                let forgiven = nodes.is_forgiven(node);
                let branch =
                    Branch { from, to, hits: arc.hits, forgiven, is_partial: false, if_missed };
                siblings.push((arc.from, branch));
            }
        }
        by_line.into_values().filter(|siblings| siblings.len() > 1).flatten().collect()
    }
}
