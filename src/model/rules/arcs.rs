//! coverage.py's arcs: where it expects each line to lead, and how often that happened.
//!
//! It derives them from the syntax alone, and then looks which pairs of lines ran one after the
//! other. So an arc can be missing from its list, or be taken in a way that nobody would call a branch:
//!
//! ```text
//! try:                         def f(x):
//!     return 1                     if x.ready():    # an exception from here takes 2->exit
//! finally:                             go()
//!     if x: ...    # no exit
//! ```

use std::collections::HashSet;

use super::raised::Raised;
use super::{Nodes, Python};
use crate::model::Target;
use crate::model::flow::{CASE_WORDS, IF_WORDS, LOOP_WORDS};
use crate::plan::{Block, Kind, Tree};

const UNSEEN_EXIT: &str =
    "from Python 3.14 on, coverage.py never sees the end of a class that has annotations";

pub struct Arc {
    /// The node that it leaves.
    pub from: usize,
    pub to: Target,
    pub hits: u64,
    /// For the outcome of a test: what it means never to happen.
    pub if_missed: Option<&'static str>,
    /// coverage.py does not expect it. It only adds to an expected arc with the same ends.
    pub is_accident: bool,
}

pub fn arcs(nodes: &Nodes, lines_with_code: &HashSet<u32>) -> Vec<Arc> {
    let tree = nodes.tree;
    let mut walk = Walk {
        nodes,
        tree,
        lines_with_code,
        raised: Raised::new(nodes),
        arcs: Vec::new(),
        breaks: Vec::new(),
    };
    let definitions = tree.root().filter(|&index| tree.nodes[index].kind.is_definition());
    for definition in [None].into_iter().chain(definitions.map(Some)) {
        let exit = Target::Exit(definition.map_or(1, |it| walk.line(tree.start_of(it))));
        let is_function = definition.is_some_and(|it| tree.nodes[it].kind == Kind::Def);
        let around = Around {
            exit,
            loop_header: None,
            on_raise: is_function.then_some(exit),
            on_exception: Catcher::Line(exit),
        };
        let mut ends =
            walk.block(definition.map_or(tree.root(), |it| tree.body(it)), Vec::new(), around);
        if definition.is_some_and(|it| walk.ends_on_its_header(it)) {
            for end in ends.iter_mut().filter(|it| it.leaves_with.is_none()) {
                (end.hits, end.if_missed) = (0, Some(UNSEEN_EXIT));
            }
        }
        walk.link(ends, exit);
    }
    walk.arcs
}

/// A way out of a node whose target is not known yet.
#[derive(Clone, Copy)]
struct End {
    from: usize,
    hits: u64,
    if_missed: Option<&'static str>,
    /// The `with` that sees exceptions out of the node first, and how many there were.
    raised_into: Option<(usize, u64)>,
    /// The outermost `with` whose body it ends.
    leaves_with: Option<usize>,
}

#[derive(Clone, Copy)]
struct Around {
    exit: Target,
    loop_header: Option<usize>,
    /// Where coverage.py expects a `raise` to lead.
    on_raise: Option<Target>,
    /// What really runs next after an exception.
    on_exception: Catcher,
}

#[derive(Clone, Copy)]
enum Catcher {
    Line(Target),
    With(usize),
}

struct Walk<'a> {
    nodes: &'a Nodes<'a>,
    tree: &'a Tree<'a>,
    lines_with_code: &'a HashSet<u32>,
    raised: Raised<'a>,
    arcs: Vec<Arc>,
    /// Those of the innermost loop.
    breaks: Vec<End>,
}

impl Walk<'_> {
    fn line(&self, index: usize) -> u32 {
        self.tree.nodes[index].first_line()
    }

    fn has_code(&self, index: usize) -> bool {
        self.lines_with_code.contains(&self.line(index))
    }

    /// From Python 3.14 on, a class goes back to its first line to set up its annotations.
    fn ends_on_its_header(&self, index: usize) -> bool {
        let (tree, pythons) = (self.tree, Python::all_of(self.nodes.inputs.interpreters));
        tree.nodes[index].kind == Kind::Class
            && !pythons.is_empty()
            && pythons.iter().all(|it| it.version >= (3, 14))
            && tree.same_frame(tree.body(index)).any(|it| tree.nodes[it].annotates)
    }

    fn entries(&self, index: usize) -> u64 {
        self.nodes.inputs.counts.get(self.tree.body_counter(index)).hits
    }

    fn end(&self, from: usize) -> End {
        let hits = self.nodes.hits[from];
        End { from, hits, if_missed: None, raised_into: None, leaves_with: None }
    }

    fn link(&mut self, ends: Vec<End>, to: Target) {
        for End { from, hits, if_missed, .. } in ends {
            self.arcs.push(Arc { from, to, hits, if_missed, is_accident: false });
        }
    }

    /// An end that an exception cut short, or turned elsewhere, did not lead to a line that never ran.
    fn link_to_node(&mut self, mut ends: Vec<End>, index: usize) {
        if self.nodes.hits[index] == 0 && self.tree.nodes[index].counter != 0 {
            // For the end of a `with`, coverage.py is content that the `with` line ran again.
            ends.iter_mut().filter(|end| end.leaves_with.is_none()).for_each(|end| end.hits = 0);
        }
        self.link(ends, Target::Line(self.line(index)));
    }

    fn block(&mut self, block: Block, mut ends: Vec<End>, around: Around) -> Vec<End> {
        for index in self.tree.members(block) {
            if self.has_code(index) && !self.tree.nodes[index].kind.is_clause() {
                self.link_to_node(ends, index);
                ends = self.statement(index, around);
            }
        }
        ends
    }

    fn body(&mut self, index: usize, start: End, around: Around) -> Vec<End> {
        self.block(self.tree.body(index), vec![start], around)
    }

    fn statement(&mut self, index: usize, around: Around) -> Vec<End> {
        let end = self.end(index);
        let target = match self.tree.nodes[index].kind {
            Kind::If => return self.conditional(index, around),
            Kind::Match => return self.cases(index, around),
            Kind::For | Kind::While => return self.repetition(index, around),
            Kind::Try => return self.attempt(index, around),
            Kind::With => return self.managed(index, around),
            Kind::Def | Kind::Class => return vec![self.definition(index, around)],
            Kind::Return => Some(around.exit),
            Kind::Raise => around.on_raise,
            Kind::Continue => around.loop_header.map(|it| Target::Line(self.line(it))),
            Kind::Break => {
                self.breaks.push(end);
                None
            }
            _ => {
                self.note_exceptions_within_line(index, around);
                return vec![end];
            }
        };
        target.into_iter().for_each(|target| self.link(vec![end], target));
        Vec::new()
    }

    /// An exception from the definition's own line leads on through a `with`. A decorator's does not.
    fn definition(&self, index: usize, around: Around) -> End {
        let (end, counter) = (self.end(index), self.tree.nodes[index].completions);
        let leads_on =
            matches!(around.on_exception, Catcher::With(_)) && self.tree.start_of(index) == index;
        match self.nodes.inputs.counts.recorded(counter) {
            Some(completions) if !leads_on => End { hits: completions.hits, ..end },
            _ => end,
        }
    }

    /// In `if x: a(); return`, an exception out of `a()` leaves the line too.
    fn note_exceptions_within_line(&mut self, from: usize, around: Around) {
        let (nodes, hits) = (self.tree.nodes, &self.nodes.hits);
        let is_followed = nodes.get(from + 1).is_some_and(|next| {
            next.depth == nodes[from].depth && next.first_line() == self.line(from)
        });
        if let Catcher::Line(to) = around.on_exception
            && is_followed
            && self.raised.is_seen(false, true)
        {
            let hits = hits[from].saturating_sub(hits[from + 1]);
            self.arcs.push(Arc { from, to, hits, if_missed: None, is_accident: true });
        }
    }

    /// The ends of a test: for true, and for false.
    fn outcomes(
        &mut self,
        from: usize,
        mut when_false: u64,
        words: [&'static str; 2],
        around: Around,
    ) -> [End; 2] {
        let when_true = self.entries(from);
        let mut raised = self.raised.out_of(from, when_true, when_false);
        if let Some((passing, calm)) = self.raised.passing(from) {
            (raised, when_false) = (raised.saturating_add(passing), calm);
        }
        let is_first = (when_true == 0 && when_false == 0) || self.raised.always_passed(from);
        let leaves_frame = matches!(around.on_exception, Catcher::Line(Target::Exit(_)));
        let mut raised_into = None;
        match around.on_exception {
            _ if self.raised.ends_loop(from) => when_false = when_false.saturating_add(raised),
            _ if !self.raised.is_seen(is_first, leaves_frame) => {}
            Catcher::With(with) => raised_into = Some((with, raised)),
            Catcher::Line(to) => {
                self.arcs.push(Arc { from, to, hits: raised, if_missed: None, is_accident: true })
            }
        }
        let end = self.end(from);
        [
            End { hits: when_true, if_missed: Some(words[0]), ..end },
            End { hits: when_false, if_missed: Some(words[1]), raised_into, ..end },
        ]
    }

    fn when_false(&self, index: usize) -> u64 {
        match self.tree.next_clause(index) {
            Some(next) if self.tree.nodes[next].kind == Kind::Else => self.entries(next),
            Some(next) => self.nodes.hits[next],
            None => self.nodes.inputs.counts.get(self.tree.nodes[index].otherwise).hits,
        }
    }

    fn conditional(&mut self, index: usize, around: Around) -> Vec<End> {
        let (mut ends, mut untaken) = (Vec::new(), Vec::new());
        for clause in self.tree.clauses(index) {
            let node = &self.tree.nodes[clause];
            if node.kind == Kind::Else {
                untaken = self.block(self.tree.body(clause), untaken, around);
            }
            if node.kind == Kind::Else || !self.has_code(clause) {
                break;
            }
            self.link_to_node(std::mem::take(&mut untaken), clause);
            let [yes, no] = self.outcomes(clause, self.when_false(clause), IF_WORDS, around);
            let fixed = node.always.filter(|_| node.constant);
            if fixed != Some(false) {
                ends.extend(self.body(clause, yes, around));
            }
            if fixed == Some(true) {
                break;
            }
            untaken.push(no);
        }
        ends.extend(untaken);
        ends
    }

    fn cases(&mut self, index: usize, around: Around) -> Vec<End> {
        let cases: Vec<_> = self.tree.members(self.tree.body(index)).collect();
        let unmatched = self.nodes.inputs.counts.get(self.tree.nodes[index].otherwise).hits;
        let (mut ends, mut untaken) = (Vec::new(), vec![self.end(index)]);
        for (position, &case) in cases.iter().enumerate() {
            self.link_to_node(std::mem::take(&mut untaken), case);
            let passed_on =
                cases.get(position + 1).map_or(unmatched, |&next| self.nodes.hits[next]);
            let [yes, no] = self.outcomes(case, passed_on, CASE_WORDS, around);
            ends.extend(self.body(case, yes, around));
            untaken.extend(self.tree.nodes[case].always.is_none().then_some(no));
        }
        ends.extend(untaken);
        ends
    }

    fn repetition(&mut self, index: usize, around: Around) -> Vec<End> {
        let [entered, finished] = self.outcomes(index, self.when_false(index), LOOP_WORDS, around);
        let outer_breaks = std::mem::take(&mut self.breaks);
        let turns = self.body(index, entered, Around { loop_header: Some(index), ..around });
        self.link_to_node(turns, index);
        let mut ends = std::mem::replace(&mut self.breaks, outer_breaks);
        match self.tree.next_clause(index) {
            Some(otherwise) => ends.extend(self.body(otherwise, finished, around)),
            None if self.tree.nodes[index].constant => {}
            None => ends.push(finished),
        }
        ends
    }

    /// Leaving the body runs the `with` line again, as an exception does. coverage.py takes
    /// either for a step to whatever follows.
    fn managed(&mut self, index: usize, around: Around) -> Vec<End> {
        let inside = Around { on_exception: Catcher::With(index), ..around };
        let mut ends = self.body(index, self.end(index), inside);
        for end in &mut ends {
            if let Some((_, raised)) = end.raised_into.take_if(|(with, _)| *with == index) {
                end.hits = end.hits.saturating_add(raised);
            }
            end.leaves_with = Some(index);
        }
        ends
    }

    fn attempt(&mut self, index: usize, outer: Around) -> Vec<End> {
        let tree = self.tree;
        let clauses = |kind| tree.clauses(index).filter(move |&it| tree.nodes[it].kind == kind);
        let last = clauses(Kind::Finally).next();
        let mut around = outer;
        if let Some(last) = last {
            let first = tree.members(tree.body(last)).find(|&it| self.has_code(it));
            let catcher = first.map(|it| Catcher::Line(Target::Line(self.line(it))));
            around.on_exception = catcher.unwrap_or(outer.on_exception);
            around.on_raise = None;
        }
        let on_raise = clauses(Kind::Except).next().map(|it| Target::Line(self.line(it)));
        let on_exception = on_raise.map_or(around.on_exception, Catcher::Line);
        let mut ends =
            self.body(index, self.end(index), Around { on_raise, on_exception, ..around });
        if let Some(otherwise) = clauses(Kind::Else).next() {
            ends = self.block(tree.body(otherwise), ends, around);
        }
        for handler in clauses(Kind::Except) {
            let start = End { hits: self.entries(handler), ..self.end(handler) };
            ends.extend(self.body(handler, start, around));
        }
        let Some(last) = last else { return ends };
        let goes_on = !ends.is_empty();
        let ends = self.block(tree.body(last), ends, Around { on_raise: None, ..outer });
        if goes_on {
            return ends;
        }
        // Nothing follows such a `finally`, but a `with` in it is still left through its own line.
        for end in ends {
            end.leaves_with.into_iter().for_each(|with| self.link_to_node(vec![end], with));
        }
        Vec::new()
    }
}
