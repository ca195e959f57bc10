//! Where each outcome of a test leads, and how often it went there.

use super::Target;
use crate::plan::{Block, Counter, Kind, Tree};
use crate::trace::Counts;

// What it means for a test never to be true, and never to be false.
pub const IF_WORDS: [&str; 2] = ["the condition was never true", "the condition was never false"];
pub const CASE_WORDS: [&str; 2] = ["the pattern never matched", "the pattern always matched"];
pub const LOOP_WORDS: [&str; 2] = ["the loop's body never ran", "the loop never ran to its end"];

pub struct Step {
    pub from: usize,
    pub to: Place,
    pub hits: u64,
    pub if_missed: &'static str,
}

#[derive(Clone, Copy)]
pub enum Place {
    Node(usize),
    /// Out of the scope that starts on this line.
    Exit(u32),
}

impl Place {
    pub fn target(self, tree: &Tree) -> Target {
        match self {
            Self::Node(index) => Target::Line(tree.nodes[index].line),
            Self::Exit(line) => Target::Exit(line),
        }
    }
}

/// Two for each test: for true, and then for false.
pub fn steps(tree: &Tree, hits: &[u64], counts: &Counts) -> Vec<Step> {
    let mut flow = Flow { tree, hits, counts, steps: Vec::new() };
    flow.block(tree.root(), Place::Exit(1));
    for index in tree.root().filter(|&index| tree.nodes[index].kind.is_definition()) {
        flow.body(index, Place::Exit(tree.nodes[tree.start_of(index)].line));
    }
    flow.steps
}

struct Flow<'a> {
    tree: &'a Tree<'a>,
    hits: &'a [u64],
    counts: &'a Counts,
    steps: Vec<Step>,
}

impl Flow<'_> {
    /// Goes backwards, so that each statement knows what follows it. Returns where the block starts.
    fn block(&mut self, block: Block, mut next: Place) -> Place {
        let members: Vec<_> = self.tree.members(block).collect();
        for index in members.into_iter().rev() {
            let kind = self.tree.nodes[index].kind;
            if kind != Kind::Docstring && !kind.is_clause() {
                self.statement(index, next);
                next = Place::Node(index);
            }
        }
        next
    }

    fn body(&mut self, index: usize, next: Place) -> Place {
        self.block(self.tree.body(index), next)
    }

    fn statement(&mut self, index: usize, next: Place) {
        let tree = self.tree;
        match tree.nodes[index].kind {
            Kind::If => {
                let arms: Vec<_> = tree.clauses(index).collect();
                let unmatched = arms.last().map_or(0, |&arm| tree.nodes[arm].otherwise);
                self.alternatives(&arms, unmatched, IF_WORDS, next);
            }
            Kind::Match => {
                let cases: Vec<_> = tree.members(tree.body(index)).collect();
                self.alternatives(&cases, tree.nodes[index].otherwise, CASE_WORDS, next);
            }
            Kind::For | Kind::While => self.repetition(index, next),
            Kind::Try => self.attempt(index, next),
            Kind::With => _ = self.body(index, next),
            _ => {}
        }
    }

    fn entries(&self, index: usize) -> u64 {
        self.counts.get(self.tree.body_counter(index)).hits
    }

    /// The clauses of an `if`, or the cases of a `match`.
    fn alternatives(
        &mut self,
        arms: &[usize],
        unmatched: Counter,
        words: [&'static str; 2],
        next: Place,
    ) {
        let mut otherwise = (next, self.counts.get(unmatched).hits);
        for &arm in arms.iter().rev() {
            let taken = (self.body(arm, next), self.entries(arm));
            if self.tree.nodes[arm].kind == Kind::Else {
                otherwise = taken;
            } else {
                self.test(arm, [taken, otherwise], words);
                otherwise = (Place::Node(arm), self.hits[arm]);
            }
        }
    }

    fn repetition(&mut self, index: usize, next: Place) {
        let body = self.body(index, Place::Node(index));
        let finished = match self.tree.next_clause(index) {
            Some(otherwise) => (self.body(otherwise, next), self.entries(otherwise)),
            None => (next, self.counts.get(self.tree.nodes[index].otherwise).hits),
        };
        self.test(index, [(body, self.entries(index)), finished], LOOP_WORDS);
    }

    fn test(&mut self, from: usize, outcomes: [(Place, u64); 2], words: [&'static str; 2]) {
        for ((to, hits), if_missed) in outcomes.into_iter().zip(words) {
            self.steps.push(Step { from, to, hits, if_missed });
        }
    }

    fn attempt(&mut self, index: usize, mut next: Place) {
        let tree = self.tree;
        let clauses = |kind| tree.clauses(index).filter(move |&it| tree.nodes[it].kind == kind);
        if let Some(last) = clauses(Kind::Finally).next() {
            next = self.body(last, next);
        }
        for handler in clauses(Kind::Except) {
            self.body(handler, next);
        }
        if let Some(otherwise) = clauses(Kind::Else).next() {
            next = self.body(otherwise, next);
        }
        self.body(index, next);
    }
}
