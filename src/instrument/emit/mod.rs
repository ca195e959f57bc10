//! Walks the outline and decides which probe goes where.

mod scopes;
mod suspensions;
mod tails;

use super::clocks::{Clock, Timing};
use super::editor::{Editor, Origin, Start, Wrap};
use super::frames::reads_other_frames;
use super::outline::{Outline, Site};
use super::probes::{Around, Form, Lines, Probes, before};
use crate::modes::Options;
use crate::plan::{Block, Condition, Counter, Kind, Tree, probe};
use crate::source::{Span, Syntax};
use tails::Tail;

/// How many levels of indentation timed `elif`s may add before they take their slower form.
const MAX_ELIF_LEVELS: usize = 32;

pub struct Job<'a> {
    pub syntax: &'a Syntax<'a>,
    pub outline: &'a Outline,
    /// The first number that no counter has.
    pub count: Counter,
    pub key: &'a str,
    pub path: &'a str,
    pub options: Options,
}

/// The copy, and the conditions that it counts.
pub fn full(job: &Job) -> (Vec<u8>, Vec<Condition>) {
    let (copy, conditions, _) = emit(job, vec![false; job.count as usize]);
    (copy, conditions)
}

/// A copy without the probes that line events can stand in for, unless that leaves none.
pub fn light(job: &Job) -> Option<Vec<u8>> {
    let tree = Tree::new(&job.outline.nodes);
    let mut is_told = vec![false; job.count as usize];
    for (index, node) in tree.nodes.iter().enumerate() {
        is_told[node.counter as usize] |= tree.is_told_by_events(index);
        if let Some((test, _)) = tree.reached_only_if_false(index) {
            is_told[tree.nodes[test].otherwise as usize] = true;
        }
    }
    let (copy, _, has_probes) = emit(job, is_told);
    has_probes.then_some(copy)
}

fn emit(job: &Job, placed: Vec<bool>) -> (Vec<u8>, Vec<Condition>, bool) {
    let &Job { syntax, outline, count, key, path, options } = job;
    let tree = Tree::new(&outline.nodes);
    let mut needs_clock = vec![false; count as usize];
    for (node, site) in tree.nodes.iter().zip(&outline.sites) {
        needs_clock[node.counter as usize] |=
            node.counter != 0 && !site.instant && !site.only_yields;
    }
    let mut emitter = Emitter {
        syntax,
        tree: &tree,
        sites: &outline.sites,
        options,
        probes: Probes::new(key, count, options),
        editor: Editor::default(),
        needs_clock,
        placed,
        locals_are_seen: reads_other_frames(syntax),
        starts_turn: 0,
    };
    let attachment = emitter.module();
    let Emitter { mut probes, mut editor, .. } = emitter;
    let conditions = match options.conditions {
        true => outline.decisions.place(syntax.source, &mut probes, &mut editor),
        false => Vec::new(),
    };
    editor.rewrite(attachment, probes.attachment(path));
    (editor.render(syntax, !options.standalone), conditions, probes.any_is_placed())
}

/// Where in the copy a block is being written.
#[derive(Clone, Copy)]
struct Place {
    indent: usize,
    timing: Timing,
    form: Form,
    /// Whether the frame has room for a block around each probe.
    has_room: bool,
    /// Blocks, in the compiler's sense, that may still be added here.
    spare_blocks: usize,
    /// Levels of indentation that may still be added here.
    spare_levels: usize,
    /// Whether the frame's clock is stopped however the frame is left.
    guarded: bool,
    /// What goes before a `break` of the innermost loop.
    at_break: Tail,
}

impl Place {
    fn can_guard(self) -> bool {
        self.spare_blocks > 0 && self.spare_levels > 0
    }

    /// For code that can run many times.
    fn repeating(self) -> Self {
        Self { form: if self.has_room { Form::Loop } else { Form::Call }, ..self }
    }
}

struct Emitter<'a> {
    syntax: &'a Syntax<'a>,
    tree: &'a Tree<'a>,
    sites: &'a [Site],
    options: Options,
    probes: Probes<'a>,
    editor: Editor,
    /// By counter: whether a statement that shares it can take time.
    needs_clock: Vec<bool>,
    /// By counter: whether it needs no further probe.
    placed: Vec<bool>,
    locals_are_seen: bool,
    /// The counter whose probe is to choose the table of times too.
    starts_turn: Counter,
}

impl Emitter<'_> {
    fn lines(&mut self, indent: usize, origin: Origin, lines: Lines) {
        for line in lines {
            self.editor.line(indent, origin, line);
        }
    }

    fn wrap(&mut self, span: Span, (open, close): Around) {
        self.editor.wrap(Wrap { span, open, close, keeps_columns: true });
    }

    /// Writes the body of a clause, which ends with `tail` on every path that does not jump.
    fn body(&mut self, index: usize, outer: Place, tail: Tail) {
        let body = self.tree.body(index);
        let place = Place { indent: self.indent_for(&body, outer.indent), ..outer };
        self.resume_on_arrival(index, place);
        let unwinding = self.tree.nodes[index].unwinding;
        if unwinding != 0 && self.options.branch {
            let line = self.probes.count_if_unwinding(unwinding + 2);
            self.editor.line(place.indent, self.origin_before(body.start), line);
        }
        self.block(body, place, tail);
    }

    fn block(&mut self, block: Block, place: Place, tail: Tail) {
        let tree = self.tree;
        for first in tree.members(block.clone()).filter(|&it| !tree.nodes[it].kind.is_clause()) {
            let end = tree.clauses(first).last().map_or(first + 1, |it| tree.body(it).end);
            let tail = if end == block.end { tail } else { Tail::None };
            let is_passed_on = self.passes_tail_on(first, tail);
            self.statement(first, place, if is_passed_on { tail } else { Tail::None });
            self.resume_after(first, place);
            if !is_passed_on {
                self.tail_after(first, place, tail);
            }
        }
    }

    /// Writes a statement with all its clauses, and hands the tail to those that end it.
    fn statement(&mut self, first: usize, outer: Place, tail: Tail) {
        let (tree, mut place) = (self.tree, outer);
        for index in tree.clauses(first) {
            let node = &tree.nodes[index];
            match node.kind {
                Kind::Elif => place = self.elif(index, place, outer),
                Kind::Except => self.handler(index, place),
                _ => self.header(index, place),
            }
            self.pause_inside(index, place);
            let has_else = || tree.clauses(index).any(|it| tree.nodes[it].kind == Kind::Else);
            match node.kind {
                Kind::Def | Kind::Class => self.definition_body(index, place),
                Kind::For | Kind::While => self.loop_body(index, place, tail),
                Kind::With => self.with_body(index, place),
                Kind::Match => self.cases(index, place, tail),
                Kind::Try if has_else() => self.body(index, place, Tail::None),
                _ if tree.body(index).is_empty() => {}
                _ => self.body(index, place, tail),
            }
            if node.kind != Kind::Match {
                self.missing_arm(index, place, tail);
            }
            if node.completions != 0 && self.options.branch {
                let lines = self.probes.count(node.completions, place.form);
                self.lines(place.indent, Origin::Previous, lines);
            }
        }
    }

    fn cases(&mut self, index: usize, outer: Place, tail: Tail) {
        let body = self.tree.body(index);
        let place = Place { indent: self.indent_for(&body, outer.indent), ..outer };
        for case in self.tree.members(body) {
            self.editor.restart(self.sites[case].start, place.indent, Start::Keyword);
            self.pause_inside(case, place);
            self.body(case, place, tail);
        }
        self.missing_arm(index, place, tail);
    }

    fn header(&mut self, index: usize, place: Place) {
        let (node, site) = (&self.tree.nodes[index], &self.sites[index]);
        self.count_statement(index, place);
        self.pause_before(index, place);
        if node.kind == Kind::Break {
            self.tail(place.at_break, place, Origin::Line(node.line));
        }
        let is_compound = node.kind == Kind::Decorator || !self.tree.body(index).is_empty();
        self.editor.restart(
            site.start,
            place.indent,
            if is_compound { Start::Keyword } else { Start::Simple },
        );
    }

    fn is_clocked(&self, counter: Counter, place: Place) -> bool {
        place.timing.is_on() && self.needs_clock[counter as usize]
    }

    /// Tells whether the counter still needs its probe, which the caller then writes.
    fn claim(&mut self, counter: Counter) -> bool {
        counter != 0 && !std::mem::replace(&mut self.placed[counter as usize], true)
    }

    fn count_statement(&mut self, index: usize, place: Place) {
        let counter = self.tree.nodes[index].counter;
        if !self.claim(counter) {
            return;
        }
        let mut lines = match self.is_clocked(counter, place) {
            true => self.probes.count_and_lap(place.timing, counter, place.form),
            false => self.probes.count(counter, place.form),
        };
        if counter == self.starts_turn {
            lines.push(self.probes.choose_table(place.timing, counter));
        }
        self.lines(place.indent, self.origin_before(index), lines);
    }

    /// A tracer must see a probe as the start of the next statement that has any code.
    fn origin_before(&self, index: usize) -> Origin {
        let nodes = &self.tree.nodes[index..];
        let mut sharing = nodes.iter().take_while(|it| it.counter == nodes[0].counter);
        let has_code = |it: &&crate::plan::Node| {
            it.kind != Kind::Declaration && !(it.kind == Kind::Docstring && it.eventless)
        };
        sharing.find(has_code).map_or(Origin::Previous, |it| Origin::Line(it.line))
    }

    /// Returns the place of the clauses that follow.
    //  elif x:  ->  else:              or  elif (<probe> or (x)):
    //                <probe>
    //                if x:
    fn elif(&mut self, index: usize, place: Place, chain: Place) -> Place {
        let (node, site) = (&self.tree.nodes[index], &self.sites[index]);
        let needs_probe = node.counter != 0 && !self.placed[node.counter as usize];
        // Half of the levels stay for the guards of whatever the arms hold.
        let added = chain.spare_levels - place.spare_levels;
        if needs_probe && added < MAX_ELIF_LEVELS.min(chain.spare_levels / 2) {
            self.editor.line(place.indent, Origin::Line(node.line), "else:");
            let inner =
                Place { indent: place.indent + 1, spare_levels: place.spare_levels - 1, ..place };
            self.resume_on_arrival(index, inner);
            self.count_statement(index, inner);
            self.pause_before(index, inner);
            self.editor.restart(site.start, inner.indent, Start::ElifAsIf);
            return inner;
        }
        self.editor.restart(site.start, place.indent, Start::Keyword);
        if let (Some(test), true) = (&site.expression, needs_probe) {
            let mut expression = self.probes.count_expression(node.counter);
            if self.is_clocked(node.counter, place) {
                expression +=
                    &format!(" or {}", self.probes.lap(place.timing, node.counter).expression());
                *self.probes.kind(node.counter) = probe::SLOW_LAP;
            }
            self.wrap(test.clone(), before(&expression));
        }
        place
    }

    fn handler(&mut self, index: usize, place: Place) {
        let (counter, site) = (self.tree.nodes[index].counter, &self.sites[index]);
        self.editor.restart(site.start, place.indent, Start::Keyword);
        if let (Some(caught), true) = (&site.expression, self.claim(counter)) {
            let span = self.syntax.end_of_except_keyword(site.start)..caught.end;
            let probe = self.probes.count_handler(counter);
            self.wrap(span, (probe, String::new()));
        }
    }

    /// After its body a loop's header works again: it fetches an item or repeats its test.
    //  for x in xs:  ->  for x in xs:         or, if it has a `continue`:  for x in xs:
    //      a()               <lap to a>                                     try:
    //                        a()                                               <lap to a>
    //                        <lap to the for>                                  a()
    //                                                                       finally: <lap to the for>
    fn loop_body(&mut self, index: usize, outer: Place, at_break: Tail) {
        let (node, body) = (&self.tree.nodes[index], self.tree.body(index));
        let place = Place { at_break: at_break.before_break(), ..outer.repeating() };
        if place.timing.clock == Clock::Locals && self.takes_time(body.clone()) {
            self.starts_turn = self.tree.body_counter(index);
        }
        let laps = place.timing.is_on() && (node.resumes || node.awaits);
        let counts = node.turns != 0 && self.options.branch && self.options.counts;
        let has_continue = || self.jumps_of(index, Kind::Continue).next().is_some();
        if laps && place.can_guard() && has_continue() {
            let tail = Tail::Turn { index, laps: false, counts, jumps: true };
            self.guarded_body(index, place, tail, Origin::Finally);
        } else {
            let tail = if laps || counts {
                Tail::Turn { index, laps, counts, jumps: false }
            } else {
                Tail::None
            };
            self.body(index, place, tail);
        }
    }

    /// However its body ends, a `with` then calls `__exit__`.
    //  with c:  ->  with c:
    //      a()       try:
    //                   <lap to a>
    //                   a()
    //                finally: <lap to the with>
    fn with_body(&mut self, index: usize, place: Place) {
        let node = &self.tree.nodes[index];
        if !place.timing.is_on() || !(node.resumes || node.awaits) {
            self.body(index, place, Tail::None);
        } else if place.can_guard() {
            self.guarded_body(index, place, Tail::None, Origin::Line(node.line));
        } else {
            self.body(index, place, Tail::Turn { index, laps: true, counts: false, jumps: false });
        }
    }

    fn guarded_body(&mut self, index: usize, outer: Place, tail: Tail, origin: Origin) {
        let place = Place { indent: outer.indent + 1, ..outer };
        self.resume_on_arrival(index, place);
        let mut last = self.back_to_header(index, place);
        if place.timing.can_pause() {
            last.insert(0, self.probes.resume_if_paused(place.timing));
        }
        self.guarded(self.tree.body(index), place, tail, origin, last);
    }

    /// Writes a block inside `try:`, with some lines as the `finally`.
    fn guarded(&mut self, block: Block, place: Place, tail: Tail, origin: Origin, last: Lines) {
        self.editor.line(place.indent, self.origin_before(block.start), "try:");
        let inner = self.inside_guard(&block, place);
        self.block(block, inner, tail);
        self.editor.line(place.indent, origin, "finally:");
        self.lines(place.indent + 1, origin, last);
    }

    fn inside_guard(&self, block: &Block, place: Place) -> Place {
        let (spare_blocks, spare_levels) = (place.spare_blocks - 1, place.spare_levels - 1);
        Place { indent: self.indent_for(block, place.indent), spare_blocks, spare_levels, ..place }
    }

    //  if x: a()  ->  if x: a()             match x:       ->  match x:
    //                 else: <count>             case 1: a()        case 1: a()
    //                                                              case _: <count>
    fn missing_arm(&mut self, index: usize, place: Place, tail: Tail) {
        let (tree, node) = (self.tree, &self.tree.nodes[index]);
        // Whether a `case` was tried follows from the arms after it, branches or not.
        let is_wanted = self.options.branch || node.kind == Kind::Match;
        let counts = is_wanted && !self.placed[node.otherwise as usize];
        let is_endless = node.kind == Kind::While && node.always == Some(true);
        if node.otherwise == 0 || is_endless || (!counts && tail == Tail::None) {
            return;
        }
        let (keyword, tested) = match node.kind {
            Kind::Match => ("case _:", tree.members(tree.body(index)).last().unwrap_or(index)),
            _ => ("else:", index),
        };
        let origin = Origin::Line(tree.nodes[tested].line);
        self.editor.line(place.indent, origin, keyword);
        let inner = Place { indent: place.indent + 1, ..place };
        if place.timing.can_pause() && self.is_left_paused(index) {
            self.editor.line(inner.indent, origin, self.probes.resume_if_paused(place.timing));
        }
        if counts {
            let lines = self.probes.count(node.otherwise, place.form);
            self.lines(inner.indent, origin, lines);
        }
        if counts && node.unwinding != 0 {
            let lines = self.probes.count_unwinding(node.unwinding);
            self.lines(inner.indent, origin, lines);
        }
        self.tail(tail, inner, origin);
    }

    fn takes_time(&self, block: Block) -> bool {
        self.tree.same_frame(block).any(|index| !self.sites[index].instant)
    }

    /// A block stays in its own column if that is deeper than its header.
    fn indent_for(&self, block: &Block, header: usize) -> usize {
        let first = self.sites[block.clone()].first();
        let column = first.map_or(0, |site| self.syntax.source.line_before(site.start).len());
        column.max(header + 1)
    }
}
