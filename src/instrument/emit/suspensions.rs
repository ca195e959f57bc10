//! Stops a frame's clock where the frame is suspended, and starts it again afterwards.

use super::{Emitter, Place};
use crate::instrument::editor::{Origin, Wrap};
use crate::instrument::probes::{after, before};
use crate::plan::{Counter, Kind};
use crate::source::Span;

impl Emitter<'_> {
    /// Whether the clock stops for the whole of a statement, or of a compound statement's header.
    fn pauses_wholly(&self, index: usize) -> bool {
        self.sites[index].only_yields || self.sites[index].frame.suspends_unseen()
    }

    /// Whether the clock may still be stopped when control leaves a statement or a header.
    pub(super) fn is_left_paused(&self, index: usize) -> bool {
        self.pauses_wholly(index)
            || self.sites[index].ends_suspended
            || self.tree.nodes[index].awaits
    }

    //  yield x  ->  <pause>
    //               yield x
    pub(super) fn pause_before(&mut self, index: usize, place: Place) {
        let node = &self.tree.nodes[index];
        // Nothing may stand between a decorator and its definition.
        if place.timing.can_pause()
            && self.pauses_wholly(index)
            && self.tree.start_of(index) == index
        {
            let waiting = self.sites[index].frame.hidden_wait.then_some(node.counter);
            let pause = self.probes.pause(place.timing, waiting).statement();
            self.editor.line(place.indent, Origin::Line(node.line), pause);
        }
    }

    //  f((yield x))       ->  f((yield (x, <pause>)[0], <resume>)[0])
    //  async for x in xs  ->  async for x in (xs, <pause>)[0]
    pub(super) fn pause_inside(&mut self, index: usize, place: Place) {
        let (node, site, timing) = (&self.tree.nodes[index], &self.sites[index], place.timing);
        if node.kind == Kind::Return && timing.is_on() && !place.guarded {
            self.stop_at_return(index, place);
        }
        if !timing.can_pause() || self.pauses_wholly(index) {
            return;
        }
        let counter = self.timer_of(index);
        for (position, subject) in site.subjects.iter().enumerate().filter(|_| node.awaits) {
            self.wrap(
                subject.clone(),
                after(&self.probes.pause(timing, Some(counter)).expression()),
            );
            if position > 0 {
                self.wrap(
                    subject.clone(),
                    before(&self.probes.resume(timing, Some(counter)).expression()),
                );
            }
        }
        for (position, found) in site.frame.suspensions.iter().enumerate() {
            let pause =
                after(&self.probes.pause(timing, found.waits.then_some(counter)).expression());
            let resume = after(&self.probes.resume(timing, Some(counter)).expression());
            let mut wrap = |span: Span, (open, close)| {
                self.editor.wrap(Wrap { span, open, close, keeps_columns: found.keeps_columns });
            };
            if !(site.ends_suspended && position == 0) {
                wrap(found.whole.clone(), resume);
            }
            match &found.value {
                Some(value) => wrap(value.clone(), pause),
                // An empty span puts it inside any other wrap of the `yield`.
                None => wrap(
                    found.whole.end..found.whole.end,
                    (String::new(), format!(" {}None{}", pause.0, pause.1)),
                ),
            }
        }
    }

    /// A `case` has no counter, so its guard's time is that of its `match`.
    fn timer_of(&self, index: usize) -> Counter {
        let (nodes, depth) = (self.tree.nodes, self.tree.nodes[index].depth);
        match nodes[index].kind {
            Kind::Case => {
                nodes[..index].iter().rfind(|it| it.depth < depth).map_or(0, |it| it.counter)
            }
            _ => nodes[index].counter,
        }
    }

    //  return x  ->  return (x, <stop>)[0]
    fn stop_at_return(&mut self, index: usize, place: Place) {
        let site = &self.sites[index];
        // A `finally` or an `__exit__` may still follow, so what the probes need is kept.
        let (open, close) = after(&self.probes.pause(place.timing, None).expression());
        match &site.expression {
            Some(value) => self.wrap(value.clone(), (open, close)),
            None => self.wrap(
                site.start..site.start + "return".len(),
                (String::new(), format!(" {open}None{close}")),
            ),
        }
    }

    /// At the start of a clause's body. An exception that is thrown in skips the usual resumption.
    pub(super) fn resume_on_arrival(&mut self, index: usize, place: Place) {
        if !place.timing.can_pause() {
            return;
        }
        let (nodes, node) = (self.tree.nodes, &self.tree.nodes[index]);
        let follows_paused_header = || {
            let depth = node.depth - u8::from(node.kind == Kind::Case);
            (0..index)
                .rfind(|&it| nodes[it].depth <= depth)
                .is_some_and(|it| self.is_left_paused(it))
        };
        let may_be_paused = match node.kind {
            Kind::Except | Kind::Finally => true,
            Kind::Else | Kind::Case => follows_paused_header(),
            Kind::Elif => follows_paused_header() || self.is_left_paused(index),
            _ => self.is_left_paused(index),
        };
        if may_be_paused {
            let origin = if node.kind == Kind::Elif {
                Origin::Line(node.line)
            } else {
                self.origin_before(index + 1)
            };
            self.editor.line(place.indent, origin, self.probes.resume_if_paused(place.timing));
        }
    }

    /// Follows a whole statement.
    pub(super) fn resume_after(&mut self, first: usize, place: Place) {
        let tree = self.tree;
        let node = &tree.nodes[first];
        if !place.timing.can_pause() || !tree.clauses(first).any(|it| self.is_left_paused(it)) {
            return;
        }
        let next = tree.clauses(first).last().map_or(first + 1, |it| tree.body(it).end);
        let is_last = tree.nodes.get(next).is_none_or(|it| it.depth < node.depth);
        let breaks = node.kind == Kind::For && self.jumps_of(first, Kind::Break).next().is_some();
        let (origin, line) = match node.kind {
            Kind::Return | Kind::Raise | Kind::Decorator => return,
            Kind::With | Kind::For if node.kind == Kind::With || (is_last && breaks) => {
                (Origin::Line(node.line), self.probes.resume_if_paused(place.timing))
            }
            _ if tree.body(first).is_empty() => {
                (Origin::Previous, self.probes.resume(place.timing, None).statement())
            }
            // Its arms have resumed, or else what follows the block copes.
            _ if is_last => return,
            _ => (self.origin_before(next), self.probes.resume_if_paused(place.timing)),
        };
        self.editor.line(place.indent, origin, line);
    }
}
