//! The rule sets, which say what counts. Each has a file of its own.

mod arcs;
mod conditional_pragmas;
mod coveragepy;
mod python;
mod raised;
mod reach;
mod statements;

use std::collections::BTreeSet;

use super::exclusion::any_between;
use super::file::Inputs;
use super::{Branch, Rules};
use crate::plan::{Node, Tree};
pub use conditional_pragmas::conditional_lines;
pub use python::Python;

pub trait RuleSet {
    /// Whether it lists the files that never ran and that no import would find.
    fn lists_every_target(&self) -> bool;
    /// Whether several statements on a line count as one, which ran if any of them did.
    fn counts_lines(&self) -> bool;
    /// The line under which a node is reported.
    fn line_of(&self, node: &Node) -> u32;
    /// For each node, whether control flow knows it.
    fn existing(&self, tree: &Tree, inputs: &Inputs) -> Vec<bool>;
    /// For each node that is a unit of coverage, the line on which its text starts.
    fn units(&self, tree: &Tree) -> Vec<Option<u32>>;
    /// For each node, how often it ran by these rules, given how often it started.
    fn hits(&self, _tree: &Tree, started: Vec<u64>) -> Vec<u64> {
        started
    }
    /// In order of line, each with the node that it leaves.
    fn branches(&self, nodes: &Nodes) -> Vec<(usize, Branch)>;
}

impl Rules {
    pub fn set(self) -> &'static dyn RuleSet {
        match self {
            Self::Statements => &statements::Statements,
            Self::Coveragepy => &coveragepy::Coveragepy,
        }
    }
}

/// What is known of a file's nodes. Each list has one entry for each of them.
pub struct Nodes<'a> {
    pub inputs: &'a Inputs<'a>,
    pub tree: &'a Tree<'a>,
    pub exists: Vec<bool>,
    pub excluded: Vec<bool>,
    pub counted: Vec<bool>,
    pub hits: Vec<u64>,
}

impl Nodes<'_> {
    pub fn is_changed(&self, first: u32, last: u32) -> bool {
        let changed: Option<&BTreeSet<u32>> = self.inputs.changed;
        changed.is_none_or(|changed| any_between(changed, first, last))
    }

    /// Whether a mark says that its branches need not be taken.
    fn is_forgiven(&self, node: &Node) -> bool {
        any_between(&self.inputs.marks.partial, node.first_line(), node.last_line())
    }
}
