//! The bodies of modules, classes and functions: how each is timed, and how it starts and ends.

use super::tails::Tail;
use super::{Emitter, Place};
use crate::instrument::clocks::{Clock, Suspends, Timing};
use crate::instrument::editor::{Origin, Start};
use crate::instrument::probes::{FIND_RUNTIME, Form};
use crate::plan::{Block, Kind};

/// CPython compiles 20 nested blocks. A probe needs one, and generators use up a few unseen.
const MAX_BLOCKS: usize = 17;

impl Emitter<'_> {
    /// Returns the editor's handle for the line that attaches the runtime.
    //  a()  ->  <attach the runtime>
    //           for () in P.begin():
    //            <count and lap to a>
    //            a()
    //            break
    pub(super) fn module(&mut self) -> usize {
        let body = self.tree.root();
        // One level is kept for bodies that stood on their header's line.
        let mut place = self.new_frame(&body, 0, self.syntax.spare_levels.saturating_sub(1));
        place.form = Form::Once;
        place.timing.clock = if self.is_timed(&body) { Clock::Shared } else { Clock::Off };
        let rest = self.leaders(body.clone(), place);
        let origin = self.origin_at_start(&body, &rest);
        self.editor.line(0, origin, self.probes.declaration());
        self.editor.line(0, origin, self.probes.module_hint());
        if self.options.standalone {
            self.editor.line(0, origin, FIND_RUNTIME);
        }
        let attachment = self.editor.line(0, origin, "");
        // In our loop, a stray `break` would no longer be the error that it is.
        place.guarded = place.can_guard() && self.jumps_in(body.clone()).next().is_none();
        if !place.timing.is_on() {
            self.plain_body(body, rest, place, Tail::None);
        } else if place.guarded {
            self.editor.line(0, origin, self.probes.module_header());
            self.plain_body(body, rest.clone(), self.inside_guard(&rest, place), Tail::Break);
        } else {
            self.plain_body(body, rest, Place { guarded: true, ..place }, Tail::Lap(0));
        }
        attachment
    }

    pub(super) fn definition_body(&mut self, index: usize, outer: Place) {
        let body = self.tree.body(index);
        let mut place =
            self.new_frame(&body, self.indent_for(&body, outer.indent), outer.spare_levels);
        if self.tree.body_counter(index) == 0 {
            self.block(body, place, Tail::None);
        } else if self.tree.nodes[index].kind == Kind::Def {
            self.function_body(index, place, outer.indent);
        } else {
            place.form = if outer.form == Form::Once { Form::Once } else { place.form };
            self.class_body(index, place);
        }
    }

    /// Its statements are timed as if they were nested in the class statement, to which it laps back.
    fn class_body(&mut self, index: usize, mut place: Place) {
        let (node, body) = (&self.tree.nodes[index], self.tree.body(index));
        place.timing.clock = if self.is_timed(&body) { Clock::Shared } else { Clock::Off };
        let rest = self.leaders(body.clone(), place);
        self.editor.line(place.indent, Origin::Line(node.line), self.probes.declaration());
        let tail = if place.timing.is_on() { Tail::Lap(node.counter) } else { Tail::None };
        self.plain_body(body, rest, place, tail);
    }

    //  def f():     ->  def f():
    //      a()           <count a, and start the clock>
    //      b()           try:
    //                      a()
    //                      <count and lap to b>
    //                      b()
    //                      return
    //                    finally: <stop the clock>
    fn function_body(&mut self, index: usize, mut place: Place, header_indent: usize) {
        let body = self.tree.body(index);
        if !self.is_timed(&body) {
            let rest = self.leaders(body.clone(), place);
            return self.plain_body(body, rest, place, Tail::None);
        }
        place.guarded = place.can_guard();
        let inspects = self.tree.same_frame(body.clone()).any(|it| self.sites[it].frame.inspects);
        let hides_locals = place.guarded && !inspects && !self.locals_are_seen;
        place.timing = Timing {
            clock: if hides_locals { Clock::Locals } else { Clock::Record },
            suspends: self.suspends(index),
            entry: self.tree.body_counter(index),
        };
        if place.guarded {
            place.indent = header_indent + 1;
        }
        let rest = self.leaders(body.clone(), place);
        self.claim(place.timing.entry);
        let start = self.probes.start(place.timing, place.form);
        self.lines(place.indent, self.origin_at_start(&body, &rest), start);
        if !place.guarded {
            return self.block(rest, place, Tail::Stop);
        }
        let mut last = vec![self.probes.stop(place.timing).statement()];
        if place.timing.can_pause() {
            last.insert(0, self.probes.resume_if_paused(place.timing));
        }
        self.guarded(rest, place, Tail::Return, Origin::Finally, last);
    }

    /// A body whose first statement has an ordinary probe.
    fn plain_body(&mut self, body: Block, rest: Block, place: Place, tail: Tail) {
        let counter = self.tree.nodes[body.clone()].first().map_or(0, |first| first.counter);
        if rest.start > body.start && self.claim(counter) {
            let lines = match self.is_clocked(counter, place) {
                true => self.probes.count_and_lap(place.timing, counter, place.form),
                false => self.probes.count(counter, place.form),
            };
            self.lines(place.indent, self.origin_at_start(&body, &rest), lines);
        }
        self.block(rest, place, tail);
    }

    fn is_timed(&self, body: &Block) -> bool {
        self.options.timed && self.takes_time(body.clone())
    }

    fn suspends(&self, index: usize) -> Suspends {
        let frames = || self.tree.same_frame(self.tree.body(index)).map(|it| &self.sites[it].frame);
        if self.sites[index].is_coroutine {
            Suspends::AsCoroutine
        } else if frames().any(|it| it.hidden_wait || it.suspensions.iter().any(|it| it.waits)) {
            Suspends::ByDelegating
        } else if frames().any(|it| it.suspends()) {
            Suspends::AtYields
        } else {
            Suspends::Never
        }
    }

    /// The place of a body that is not timed yet.
    fn new_frame(&self, body: &Block, indent: usize, spare_levels: usize) -> Place {
        let deepest = self.deepest_blocks(body.clone());
        let place = Place {
            indent,
            timing: Timing::OFF,
            form: Form::Call,
            has_room: deepest <= MAX_BLOCKS,
            spare_blocks: MAX_BLOCKS.saturating_sub(deepest),
            spare_levels,
            guarded: true,
            at_break: Tail::None,
        };
        place.repeating()
    }

    /// Writes the docstring and `__future__` imports, and returns the rest of the body.
    fn leaders(&mut self, body: Block, place: Place) -> Block {
        let count = self.sites[body.clone()].iter().take_while(|site| site.leads).count();
        for site in &self.sites[body.start..][..count] {
            self.editor.restart(site.start, place.indent, Start::Anywhere);
        }
        body.start + count..body.end
    }

    /// For the probes that follow a body's leaders.
    fn origin_at_start(&self, body: &Block, rest: &Block) -> Origin {
        match self.tree.nodes[body.clone()].last() {
            Some(_) if !rest.is_empty() => self.origin_before(rest.start),
            Some(_) => Origin::Previous,
            None => Origin::Line(1),
        }
    }

    /// An upper bound for how deeply the compiler nests blocks in this frame.
    fn deepest_blocks(&self, block: Block) -> usize {
        let depths = self.tree.members(block).map(|index| {
            let own = match self.tree.nodes[index].kind {
                Kind::Def | Kind::Class => return 0,
                Kind::For | Kind::While | Kind::Else | Kind::Finally => 1,
                Kind::With => self.sites[index].subjects.len(),
                Kind::Try => 2,
                Kind::Except => 3,
                _ => 0,
            };
            own + self.deepest_blocks(self.tree.body(index))
        });
        depths.max().unwrap_or(0)
    }
}
