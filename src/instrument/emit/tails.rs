//! What must happen when a block runs to its end.
//!
//! It is written at the end of each path through the block. Where paths have joined, a probe
//! would have to show one line for all of them, and a tracer would see a jump that never happened.
//!
//! ```text
//! if a:      ->  if a:
//!     b()            b()
//! <tail>             <tail>
//!                else:
//!                    <tail>
//! ```

use super::{Emitter, Place};
use crate::instrument::editor::Origin;
use crate::instrument::probes::Lines;
use crate::plan::{Counter, Kind};

#[derive(Clone, Copy, PartialEq)]
pub enum Tail {
    None,
    /// A `return`, for which the compiler repeats the `finally` that stops a function's clock.
    Return,
    /// Stops the clock of a function that has no room for a `finally`.
    Stop,
    /// Leaves the loop that holds a module's body.
    Break,
    /// Laps to a class statement, or with 0 to none.
    Lap(Counter),
    /// Ends a turn of the loop with this index. If it `jumps`, a `finally` laps to the header.
    Turn {
        index: usize,
        laps: bool,
        counts: bool,
        jumps: bool,
    },
}

impl Tail {
    /// What stands for it before a `break` of a loop that it follows.
    pub fn before_break(self) -> Self {
        match self {
            Self::Break | Self::Turn { jumps: true, .. } => Self::None,
            _ => self,
        }
    }
}

impl Emitter<'_> {
    pub(super) fn tail(&mut self, tail: Tail, place: Place, origin: Origin) {
        let lines = match tail {
            Tail::None => Vec::new(),
            Tail::Return => vec!["return".into()],
            Tail::Stop => vec![self.probes.stop(place.timing).statement()],
            Tail::Break => vec!["break".into()],
            Tail::Lap(counter) => vec![self.probes.lap(place.timing, counter).statement()],
            Tail::Turn { index, laps, counts, jumps } => {
                let turns = self.tree.nodes[index].turns;
                let mut lines =
                    if counts { self.probes.count(turns, place.form) } else { Vec::new() };
                lines.extend(if laps { self.back_to_header(index, place) } else { Vec::new() });
                lines.extend(jumps.then(|| "continue".into()));
                lines
            }
        };
        self.lines(place.indent, origin, lines);
    }

    /// For when a loop or a `with` goes on with its own work, or its own waiting.
    pub(super) fn back_to_header(&self, index: usize, place: Place) -> Lines {
        let node = &self.tree.nodes[index];
        let steps = match node.awaits && place.timing.can_pause() {
            true => self.probes.pause(place.timing, Some(node.counter)),
            false => self.probes.lap(place.timing, node.counter),
        };
        vec![steps.statement()]
    }

    /// Whether a statement's own clauses can end with the tail, which then need not follow it.
    pub(super) fn passes_tail_on(&self, first: usize, tail: Tail) -> bool {
        let tree = self.tree;
        match tree.nodes[first].kind {
            Kind::If | Kind::Match => true,
            Kind::Try => !self.sites[first].has_groups && !self.has_finally(first),
            Kind::For | Kind::While => {
                let mut breaks = self.jumps_of(first, Kind::Break);
                match tail.before_break() {
                    Tail::None => breaks.next().is_none(),
                    _ if tree.nodes[first].awaits => breaks.next().is_none(),
                    // It unwinds as the `break` would.
                    Tail::Return => true,
                    _ => breaks.all(|it| !self.is_intercepted(first, it)),
                }
            }
            _ => false,
        }
    }

    pub(super) fn tail_after(&mut self, first: usize, place: Place, tail: Tail) {
        let node = &self.tree.nodes[first];
        let origin = match (node.kind, tail) {
            (Kind::Return | Kind::Raise | Kind::Break | Kind::Continue, _) => return,
            (Kind::With, _) => Origin::Line(node.line),
            (Kind::Try | Kind::For | Kind::While, _) if !self.ends_on_one_path(first) => match tail
            {
                // The jump that follows is where signals arrive, so it needs a line.
                Tail::Turn { index, .. } => Origin::Line(self.tree.nodes[index].line),
                _ => Origin::Nowhere,
            },
            _ => Origin::Previous,
        };
        self.tail(tail, place, origin);
    }

    /// Whether it is a `try` whose `finally` ends in a simple statement.
    fn ends_on_one_path(&self, first: usize) -> bool {
        let tree = self.tree;
        let last = tree.clauses(first).last().filter(|&it| tree.nodes[it].kind == Kind::Finally);
        last.is_some_and(|it| tree.nodes[tree.body(it).end - 1].depth == tree.nodes[it].depth + 1)
    }

    fn has_finally(&self, first: usize) -> bool {
        self.tree.clauses(first).any(|it| self.tree.nodes[it].kind == Kind::Finally)
    }

    /// The `break`s or the `continue`s that belong to a loop.
    pub(super) fn jumps_of(&self, index: usize, kind: Kind) -> impl Iterator<Item = usize> + '_ {
        self.jumps_in(self.tree.body(index)).filter(move |&it| self.tree.nodes[it].kind == kind)
    }

    /// The `break`s and `continue`s of a block that belong to no loop inside it.
    pub(super) fn jumps_in(&self, block: crate::plan::Block) -> impl Iterator<Item = usize> + '_ {
        let tree = self.tree;
        let successors = std::iter::successors(Some(block.start), move |&index| {
            let kind = tree.nodes.get(index)?.kind;
            Some(if kind.is_loop() || kind.is_definition() {
                tree.body(index).end
            } else {
                index + 1
            })
        });
        let inside = successors.take_while(move |&index| index < block.end);
        inside.filter(move |&it| matches!(tree.nodes[it].kind, Kind::Break | Kind::Continue))
    }

    /// Whether a `with` or a `try` inside a loop may run code of its own when a jump leaves it.
    fn is_intercepted(&self, of_loop: usize, jump: usize) -> bool {
        let tree = self.tree;
        (of_loop + 1..jump).any(|it| {
            let end = || tree.clauses(it).last().map_or(it, |last| tree.body(last).end);
            let intercepts = tree.nodes[it].kind == Kind::With
                || (tree.nodes[it].kind == Kind::Try && self.has_finally(it));
            intercepts && end() > jump
        })
    }
}
