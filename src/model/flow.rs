//! Where control goes from each statement, and how often it went there.

use super::Target;
use crate::plan::{Block, Counter, Kind, Tree};
use crate::trace::Counts;

pub struct Step {
    pub from: usize,
    pub to: Place,
    pub hits: u64,
    /// For the outcome of a test: what it means never to happen.
    pub if_missed: Option<&'static str>,
}

#[derive(Clone, Copy)]
pub enum Place {
    Node(usize),
    /// Out of the scope that starts on this line.
    Exit(u32),
}

impl Place {
    pub fn target(self, line_of: impl Fn(usize) -> u32) -> Target {
        match self {
            Self::Node(index) => Target::Line(line_of(index)),
            Self::Exit(line) => Target::Exit(line),
        }
    }
}

/// Steps between the nodes that `exists`; the others are passed over.
pub fn steps(tree: &Tree, exists: &[bool], hits: &[u64], counts: &Counts) -> Vec<Step> {
    let mut flow = Flow { tree, exists, hits, counts, steps: Vec::new() };
    let scopes = tree.root().filter(|&index| tree.nodes[index].kind.is_definition());
    let scopes =
        scopes.map(|index| (tree.body(index), tree.nodes[tree.start_of(index)].line, true));
    for (body, line, is_definition) in [(tree.root(), 1, false)].into_iter().chain(scopes) {
        let exit = Place::Exit(line);
        let on_raise = is_definition.then_some(exit);
        flow.block(body, Jumps { next: exit, exit, on_raise, in_loop: None, is_guarded: false });
    }
    flow.steps
}

/// Where each way of leaving a statement leads.
#[derive(Clone, Copy)]
struct Jumps {
    next: Place,
    exit: Place,
    on_raise: Option<Place>,
    /// The loop's header, and what follows the loop.
    in_loop: Option<(Place, Place)>,
    /// Whether a `try` or `with` of this frame sees an exception first.
    is_guarded: bool,
}

struct Flow<'a> {
    tree: &'a Tree<'a>,
    exists: &'a [bool],
    hits: &'a [u64],
    counts: &'a Counts,
    steps: Vec<Step>,
}

impl Flow<'_> {
    /// Goes backwards, so that each statement knows what follows it. Returns where the block starts.
    fn block(&mut self, block: Block, mut jumps: Jumps) -> Place {
        let members: Vec<_> = self.tree.members(block).collect();
        for index in members.into_iter().rev() {
            if self.exists[index] && !self.tree.nodes[index].kind.is_clause() {
                self.statement(index, jumps);
                jumps.next = Place::Node(index);
            }
        }
        jumps.next
    }

    fn body(&mut self, index: usize, jumps: Jumps) -> Place {
        self.block(self.tree.body(index), jumps)
    }

    fn statement(&mut self, index: usize, jumps: Jumps) {
        let tree = self.tree;
        let to = match tree.nodes[index].kind {
            Kind::If => {
                self.alternatives(tree.clauses(index).collect(), None, jumps);
                None
            }
            Kind::Match => {
                let cases = tree.members(tree.body(index)).collect();
                Some(self.alternatives(cases, Some(tree.nodes[index].otherwise), jumps))
            }
            Kind::For | Kind::While => return self.repetition(index, jumps),
            Kind::Try => Some(self.attempt(index, jumps)),
            Kind::With => Some(self.body(index, Jumps { is_guarded: true, ..jumps })),
            Kind::Return => Some(jumps.exit),
            Kind::Raise => jumps.on_raise,
            Kind::Break => jumps.in_loop.map(|(_, after)| after),
            Kind::Continue => jumps.in_loop.map(|(header, _)| header),
            _ => Some(jumps.next),
        };
        self.steps.extend(to.map(|to| Step {
            from: index,
            to,
            hits: self.hits[index],
            if_missed: None,
        }));
    }

    fn entries(&self, index: usize) -> u64 {
        self.counts.get(self.tree.body_counter(index)).hits
    }

    /// The clauses of an `if`, or the cases of a `match`. Returns the first.
    fn alternatives(
        &mut self,
        arms: Vec<usize>,
        unmatched: Option<Counter>,
        jumps: Jumps,
    ) -> Place {
        let words = match unmatched {
            Some(_) => ["the pattern never matched", "the pattern always matched"],
            None => ["the condition was never true", "the condition was never false"],
        };
        let last = arms.last().map_or(0, |&arm| self.tree.nodes[arm].otherwise);
        let mut otherwise = (jumps.next, self.counts.get(unmatched.unwrap_or(last)).hits);
        for arm in arms.into_iter().rev() {
            let taken = (self.body(arm, jumps), self.entries(arm));
            if self.tree.nodes[arm].kind == Kind::Else {
                otherwise = taken;
            } else if self.exists[arm] {
                self.test(arm, [taken, otherwise], words, jumps);
                otherwise = (Place::Node(arm), self.hits[arm]);
            }
        }
        otherwise.0
    }

    fn repetition(&mut self, index: usize, jumps: Jumps) {
        let header = Place::Node(index);
        let body =
            self.body(index, Jumps { next: header, in_loop: Some((header, jumps.next)), ..jumps });
        let finished = match self.tree.next_clause(index) {
            Some(otherwise) => (self.body(otherwise, jumps), self.entries(otherwise)),
            None => (jumps.next, self.counts.get(self.tree.nodes[index].otherwise).hits),
        };
        let words = ["the loop's body never ran", "the loop never ran to its end"];
        self.test(index, [(body, self.entries(index)), finished], words, jumps);
    }

    fn test(
        &mut self,
        from: usize,
        outcomes: [(Place, u64); 2],
        words: [&'static str; 2],
        jumps: Jumps,
    ) {
        let node = &self.tree.nodes[from];
        let is_fixed = node.constant || node.kind == Kind::Case;
        for (((to, hits), words), outcome) in outcomes.into_iter().zip(words).zip([true, false]) {
            if !is_fixed || node.always.is_none_or(|always| always == outcome) {
                self.steps.push(Step { from, to, hits, if_missed: Some(words) });
            }
        }
        // An exception out of the test leaves the frame too, and coverage.py cannot tell them apart.
        let raised = self.hits[from].saturating_sub(outcomes[0].1.saturating_add(outcomes[1].1));
        if matches!(outcomes[1].0, Place::Exit(_)) && raised > 0 && !jumps.is_guarded && !is_fixed {
            self.steps.push(Step { from, to: jumps.exit, hits: raised, if_missed: None });
        }
    }

    /// Returns where the body of the `try` starts.
    fn attempt(&mut self, index: usize, outer: Jumps) -> Place {
        let tree = self.tree;
        let clauses = |kind| tree.clauses(index).filter(move |&it| tree.nodes[it].kind == kind);
        let mut jumps = outer;
        if let Some(last) = clauses(Kind::Finally).next() {
            jumps =
                Jumps { next: self.body(last, outer), on_raise: None, is_guarded: true, ..outer };
        }
        for handler in clauses(Kind::Except) {
            let to = self.body(handler, jumps);
            self.steps.push(Step {
                from: handler,
                to,
                hits: self.entries(handler),
                if_missed: None,
            });
        }
        if let Some(otherwise) = clauses(Kind::Else).next() {
            jumps.next = self.body(otherwise, jumps);
        }
        let on_raise = clauses(Kind::Except).next().map(Place::Node);
        self.body(index, Jumps { on_raise, is_guarded: true, ..jumps })
    }
}
