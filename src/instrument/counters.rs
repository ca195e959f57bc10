//! Numbers the counters. Statements that provably start together share one.
//!
//! ```text
//! total = 0       # counter 1: cannot fail, so the next statement always starts
//! try:            # counter 1
//!     load()      # counter 1, and the time under it
//!     save()      # counter 2
//! ```

use super::outline::{Outline, Site};
use crate::plan::{Block, Counter, Kind, Tree};

/// Fills in the counters of the nodes and of their decisions, and returns the first unused number.
pub fn assign(outline: &mut Outline) -> Counter {
    let tree = Tree::new(&outline.nodes);
    let assigned = vec![(0, 0); outline.nodes.len()];
    let mut numbering = Numbering { tree: &tree, sites: &outline.sites, assigned, next: 1 };
    numbering.block(tree.root(), None, false);
    let Numbering { assigned, next, .. } = numbering;
    let resuming: Vec<usize> = (tree.root())
        .filter(|&it| matches!(tree.nodes[it].kind, Kind::For | Kind::While | Kind::With))
        .filter(|&it| !outline.sites[it].instant_turn)
        .filter(|&it| tree.same_frame(tree.body(it)).any(|inner| !outline.sites[inner].instant))
        .collect();
    resuming.into_iter().for_each(|index| outline.nodes[index].resumes = true);
    for ((node, site), (counter, otherwise)) in
        outline.nodes.iter_mut().zip(&outline.sites).zip(assigned)
    {
        (node.counter, node.otherwise) = (counter, otherwise);
        node.timed = counter != 0 && !site.instant && !site.only_yields && !site.frame.hidden_yield;
    }
    let next = outline.decisions.number(next);
    let next = number_turns(outline, next);
    let next = number_unwindings(outline, next);
    number_completions(outline, next)
}

/// coverage.py takes an exception out of a block's last loop header for the loop's end. These
/// counters tell it from one out of the body. They come last, so that older traces still fit.
fn number_turns(outline: &mut Outline, mut next: Counter) -> Counter {
    let tree = Tree::new(&outline.nodes);
    let mut loops = Vec::new();
    for (index, node) in tree.nodes.iter().enumerate() {
        let following = tree.nodes.get(tree.body(index).end);
        let ends_block = following.is_none_or(|it| it.depth < node.depth);
        let has_probes = node.kind.is_loop() && node.counter != 0;
        if has_probes && ends_block && !node.constant && !outline.sites[index].instant_turn {
            loops.push(index);
        }
    }
    for index in loops {
        outline.nodes[index].turns = next;
        next += 1;
    }
    next
}

/// While an exception passes, the last test of a `finally` does not lead where coverage.py expects.
fn number_unwindings(outline: &mut Outline, mut next: Counter) -> Counter {
    let tree = Tree::new(&outline.nodes);
    // There the frame has an exception of its own in hand, which would be taken for a passing one.
    let mut is_in_handler = vec![false; tree.nodes.len()];
    let mut tests = Vec::new();
    for (index, node) in tree.nodes.iter().enumerate() {
        if node.kind == Kind::Finally && !is_in_handler[index] {
            add_last_tests(&tree, tree.body(index), &mut tests);
        }
        if matches!(node.kind, Kind::Except | Kind::Finally) {
            tree.same_frame(tree.body(index)).for_each(|it| is_in_handler[it] = true);
        }
    }
    for index in tests {
        outline.nodes[index].unwinding = next;
        next += 3;
    }
    next
}

/// To coverage.py a definition on one line is a branch. If it ends a block that survives an
/// exception, the next statement's running does not show that the branch was taken.
fn number_completions(outline: &mut Outline, mut next: Counter) -> Counter {
    let tree = Tree::new(&outline.nodes);
    let mut definitions = Vec::new();
    for index in tree.root().filter(|&it| matches!(tree.nodes[it].kind, Kind::With | Kind::Try)) {
        let Some(last) = tree.members(tree.body(index)).last() else { continue };
        let node = &tree.nodes[last];
        let is_one_line = || tree.nodes[last + 1].first_line() == node.first_line();
        if node.kind.is_definition() && tree.body_counter(last) != 0 && is_one_line() {
            definitions.push(last);
        }
    }
    for index in definitions {
        outline.nodes[index].completions = next;
        next += 1;
    }
    next
}

/// Those that end a block by being false.
fn add_last_tests(tree: &Tree, block: Block, tests: &mut Vec<usize>) {
    let last = tree.members(block).filter(|&it| !tree.nodes[it].kind.is_clause()).last();
    let Some(last) = last.filter(|&it| tree.nodes[it].kind != Kind::Match) else { return };
    for clause in tree.clauses(last) {
        if tree.nodes[clause].otherwise != 0 {
            tests.push(clause);
        }
        if tree.nodes[last].kind == Kind::If {
            add_last_tests(tree, tree.body(clause), tests);
        }
    }
}

struct Numbering<'a> {
    tree: &'a Tree<'a>,
    sites: &'a [Site],
    /// Each node's `counter` and `otherwise`.
    assigned: Vec<(Counter, Counter)>,
    next: Counter,
}

impl Numbering<'_> {
    fn fresh(&mut self) -> Counter {
        self.next += 1;
        self.next - 1
    }

    fn block(&mut self, block: Block, mut shared: Option<Counter>, in_class: bool) {
        let tree = self.tree;
        for index in tree.members(block) {
            let (node, site) = (&tree.nodes[index], &self.sites[index]);
            let counter = match node.kind {
                Kind::Else | Kind::Finally | Kind::Case => 0,
                Kind::Except if site.expression.is_none() => 0,
                _ => shared.take().unwrap_or_else(|| self.fresh()),
            };
            match node.kind {
                _ if node.untouched => {}
                Kind::Try => self.block(tree.body(index), Some(counter), in_class),
                Kind::Def | Kind::Class => {
                    self.block(tree.body(index), None, node.kind == Kind::Class)
                }
                _ => self.block(tree.body(index), None, in_class),
            }
            let otherwise = if self.lacks_last_arm(index) { self.fresh() } else { 0 };
            self.assigned[index] = (counter, otherwise);
            let always_goes_on = match node.kind {
                Kind::Docstring | Kind::Constant | Kind::Declaration | Kind::Decorator => true,
                // A metaclass's namespace may refuse a store.
                Kind::Simple | Kind::Def => site.instant && !in_class,
                _ => false,
            };
            shared = always_goes_on.then_some(counter);
        }
    }

    fn lacks_last_arm(&self, index: usize) -> bool {
        let (tree, node) = (self.tree, &self.tree.nodes[index]);
        match node.kind {
            Kind::If | Kind::Elif | Kind::For | Kind::While => tree.next_clause(index).is_none(),
            Kind::Match => {
                tree.members(tree.body(index)).all(|case| tree.nodes[case].always.is_none())
            }
            _ => false,
        }
    }
}
