//! How often an exception came out of a test or a loop's header, as coverage.py would see it.

use super::{Nodes, Python};
use crate::plan::Kind;

pub struct Raised<'a> {
    nodes: &'a Nodes<'a>,
    /// From Python 3.14 on coverage.py watches jumps, not lines, unless its settings forbid that.
    watches_lines: bool,
}

impl<'a> Raised<'a> {
    pub fn new(nodes: &'a Nodes<'a>) -> Self {
        let pythons = Python::all_of(nodes.inputs.interpreters);
        let watches_lines = nodes.inputs.marks.needs_trace_function
            || pythons.iter().any(|it| it.version < (3, 14));
        Self { nodes, watches_lines }
    }

    pub fn out_of(&self, index: usize, when_true: u64, when_false: u64) -> u64 {
        let (tree, hits, counts) = (self.nodes.tree, &self.nodes.hits, self.nodes.inputs.counts);
        let (node, outcomes) = (&tree.nodes[index], when_true.saturating_add(when_false));
        let is_exact = self.nodes.inputs.options.counts && !counts.get(node.counter).at_least;
        if !is_exact {
            // Without counts to subtract, two cases are left. The second is a task that was cancelled.
            let is_cancelled = || node.awaits && when_false == 0 && !self.body_left(index);
            return (hits[index] > 0 && (outcomes == 0 || is_cancelled())).into();
        }
        let mut tests = hits[index];
        if node.kind.is_loop() {
            let continues =
                self.own_nodes(index).filter(|&it| tree.nodes[it].kind == Kind::Continue);
            let turns = continues.map(|it| hits[it]).chain([counts.get(node.turns).hits]);
            tests = turns.fold(tests, u64::saturating_add);
        }
        tests.saturating_sub(outcomes)
    }

    /// How often the last test of a `finally` was false while an exception passed, if it ever was,
    /// and how often while none did.
    pub fn passing(&self, index: usize) -> Option<(u64, u64)> {
        let (counter, counts) = (self.nodes.tree.nodes[index].unwinding, self.nodes.inputs.counts);
        let passing = counts.get(counter).hits;
        (passing > 0).then(|| (passing, counts.get(counter + 1).hits))
    }

    /// Whether that test was false every time that an exception passed, and so the first time too.
    pub fn always_passed(&self, index: usize) -> bool {
        let (counter, counts) = (self.nodes.tree.nodes[index].unwinding, self.nodes.inputs.counts);
        self.passing(index).is_some() && counts.get(counter + 2).hits == 0
    }

    /// Where it watches jumps, an exception out of an `async for` looks like the loop's end.
    pub fn ends_loop(&self, index: usize) -> bool {
        !self.watches_lines && self.nodes.tree.nodes[index].awaits
    }

    /// Whether the step from the node to whatever handles the exception is seen. Where coverage.py
    /// watches jumps, it sees only the first step from each line, and none out of the frame.
    pub fn is_seen(&self, is_first: bool, leaves_frame: bool) -> bool {
        self.watches_lines || (is_first && !leaves_frame)
    }

    /// Whether a statement that leaves the loop ran.
    fn body_left(&self, index: usize) -> bool {
        let tree = self.nodes.tree;
        let breaks = self.own_nodes(index).filter(|&it| tree.nodes[it].kind == Kind::Break);
        let others = tree.same_frame(tree.body(index));
        let others = others.filter(|&it| matches!(tree.nodes[it].kind, Kind::Return | Kind::Raise));
        breaks.chain(others).any(|it| self.nodes.hits[it] > 0)
    }

    /// The nodes of a loop's body that are not in the body of another loop.
    fn own_nodes(&self, index: usize) -> impl Iterator<Item = usize> {
        let tree = self.nodes.tree;
        let mut inner_end = 0;
        tree.same_frame(tree.body(index)).filter(move |&it| {
            let is_own = it >= inner_end;
            if is_own && tree.nodes[it].kind.is_loop() {
                inner_end = tree.body(it).end;
            }
            is_own
        })
    }
}
