//! Walks the outline and decides which probe goes where.

use super::editor::{Editor, Start, Wrap};
use super::frames::reads_other_frames;
use super::outline::{Outline, Site};
use super::probes::{Around, Clock, FIND_RUNTIME, IDLE, Probes};
use crate::modes::Options;
use crate::plan::{Block, Condition, Counter, Kind, Tree};
use crate::source::{Span, Syntax};

/// CPython compiles 20 nested blocks; generators and async comprehensions use up a few unseen.
const MAX_BLOCKS: usize = 17;

/// How many levels of indentation timed `elif`s may add before they take their slower form.
const MAX_ELIF_LEVELS: usize = 32;

pub fn emit(
    syntax: &Syntax,
    outline: &Outline,
    count: Counter,
    (key, path): (&str, &str),
    options: Options,
) -> (Vec<u8>, Vec<Condition>) {
    let tree = Tree::new(&outline.nodes);
    let mut needs_clock = vec![false; count as usize];
    for (node, site) in tree.nodes.iter().zip(&outline.sites) {
        needs_clock[node.counter as usize] |= node.counter != 0 && !site.instant;
    }
    let mut emitter = Emitter {
        syntax,
        tree: &tree,
        sites: &outline.sites,
        options,
        probes: Probes::new(key, count),
        editor: Editor::default(),
        needs_clock,
        placed: vec![false; count as usize],
        locals_are_seen: reads_other_frames(syntax),
    };
    let attachment = emitter.module();
    let Emitter { mut probes, mut editor, .. } = emitter;
    let conditions = match options.conditions {
        true => outline.decisions.place(syntax.source, &mut probes, &mut editor),
        false => Vec::new(),
    };
    editor.rewrite(attachment, probes.attachment(key, path, options));
    (editor.render(syntax, !options.standalone), conditions)
}

/// Where in the copy a block is being written.
#[derive(Clone, Copy)]
struct Place {
    indent: usize,
    clock: Clock,
    /// Blocks, in the compiler's sense, that may still be added here.
    spare_blocks: usize,
    /// Levels of indentation that may still be added here.
    spare_levels: usize,
    /// Whether a `finally` stops the frame's clock however the frame is left.
    guarded: bool,
}

impl Place {
    fn can_guard(self) -> bool {
        self.spare_blocks > 0 && self.spare_levels > 0
    }
}

struct Emitter<'a> {
    syntax: &'a Syntax<'a>,
    tree: &'a Tree<'a>,
    sites: &'a [Site],
    options: Options,
    probes: Probes,
    editor: Editor,
    /// By counter: whether a statement that shares it can take time.
    needs_clock: Vec<bool>,
    /// By counter: whether its probe is written.
    placed: Vec<bool>,
    locals_are_seen: bool,
}

impl Emitter<'_> {
    /// Returns the editor's handle for the line that attaches the runtime.
    fn module(&mut self) -> usize {
        // One level is kept for bodies that stood on their header's line.
        let spare_levels = self.syntax.spare_levels.saturating_sub(1);
        let place = self.frame(self.tree.root(), 0, spare_levels, false);
        let rest = self.leaders(self.tree.root(), place);
        let line = self.line_of(&rest);
        self.editor.line(0, line, self.probes.declaration());
        self.editor.line(0, line, self.probes.module_hint());
        if self.options.standalone {
            self.editor.line(0, line, FIND_RUNTIME);
        }
        let attachment = self.editor.line(0, line, "");
        self.frame_body(self.tree.root(), rest, place);
        attachment
    }

    fn definition_body(&mut self, index: usize, outer: Place) {
        let (node, body) = (&self.tree.nodes[index], self.tree.body(index));
        if self.tree.body_counter(index) == 0 {
            return self.nested(body, Place { clock: Clock::Off, ..outer });
        }
        let inspects = self.tree.same_frame(body.clone()).any(|it| self.sites[it].frame.inspects);
        let hides_locals = node.kind == Kind::Def && !inspects && !self.locals_are_seen;
        let mut place =
            self.frame(body.clone(), outer.indent + 1, outer.spare_levels, hides_locals);
        if !place.guarded {
            place.indent = self.indent_for(&body, outer.indent);
        }
        let rest = self.leaders(body.clone(), place);
        if node.kind == Kind::Class {
            self.editor.line(place.indent, node.line, self.probes.declaration());
        }
        self.frame_body(body, rest, place);
    }

    /// Chooses how the body of a module, class or function is timed.
    fn frame(&self, body: Block, indent: usize, spare_levels: usize, hides_locals: bool) -> Place {
        let spare_blocks = MAX_BLOCKS.saturating_sub(self.deepest_blocks(body.clone()));
        let place = Place { indent, clock: Clock::Off, spare_blocks, spare_levels, guarded: false };
        if !self.options.timed || !self.takes_time(body) {
            return place;
        }
        let guarded = place.can_guard();
        Place {
            guarded,
            clock: if guarded && hides_locals { Clock::Locals } else { Clock::Calls },
            ..place
        }
    }

    /// Writes the docstring and `__future__` imports, and returns the rest of the body.
    fn leaders(&mut self, body: Block, place: Place) -> Block {
        let count = self.sites[body.clone()].iter().take_while(|site| site.leads).count();
        for site in &self.sites[body.start..][..count] {
            self.editor.restart(site.start, place.indent, Start::Anywhere);
        }
        body.start + count..body.end
    }

    //  def f():     ->  def f():
    //      a()           <count and start to time a>
    //      b()           try:
    //                      a()
    //                      <count and lap to b>
    //                      b()
    //                    finally: <stop>
    fn frame_body(&mut self, body: Block, rest: Block, place: Place) {
        let Some(first) = self.tree.nodes[body].first() else { return };
        let line = if rest.is_empty() { first.line } else { self.line_of(&rest) };
        self.placed[first.counter as usize] = true;
        self.editor.line(place.indent, line, self.probes.start(place.clock, first.counter));

        // A lazy import may not stand inside a `try`.
        let last_lazy =
            self.tree.same_frame(rest.clone()).filter(|&it| self.sites[it].lazy_import).last();
        let mut statements =
            self.tree.members(rest.clone()).filter(|&it| !self.tree.nodes[it].kind.is_clause());
        let split = statements.find(|&it| place.guarded && last_lazy.is_none_or(|lazy| it > lazy));
        let split = split.unwrap_or(rest.end);
        self.block(rest.start..split, Place { spare_blocks: 0, guarded: false, ..place });
        if split < rest.end {
            let stop = self.probes.stop(place.clock);
            self.guarded(split..rest.end, place, (0, stop), Self::block);
        } else if place.clock != Clock::Off {
            self.editor.line(place.indent, 0, self.probes.stop(place.clock));
        }
    }

    /// Writes a block inside `try:`, with a probe and its line as the `finally`.
    fn guarded(
        &mut self,
        block: Block,
        place: Place,
        (line, probe): (u32, String),
        write: fn(&mut Self, Block, Place),
    ) {
        self.editor.line(place.indent, self.line_of(&block), "try:");
        let indent = self.indent_for(&block, place.indent);
        let (spare_blocks, spare_levels) = (place.spare_blocks - 1, place.spare_levels - 1);
        write(self, block, Place { indent, spare_blocks, spare_levels, ..place });
        self.editor.line(place.indent, line, format!("finally: {probe}"));
    }

    fn nested(&mut self, block: Block, outer: Place) {
        let indent = self.indent_for(&block, outer.indent);
        self.block(block, Place { indent, ..outer });
    }

    fn block(&mut self, block: Block, outer: Place) {
        let mut place = outer;
        for index in self.tree.members(block) {
            let (node, site) = (&self.tree.nodes[index], &self.sites[index]);
            if !node.kind.is_clause() {
                place = outer;
            }
            match node.kind {
                Kind::Elif => place = self.elif(index, place, outer),
                Kind::Except => self.handler(index, place),
                _ => {
                    self.count_statement(index, place);
                    let is_compound =
                        node.kind == Kind::Decorator || !self.tree.body(index).is_empty();
                    let start = if is_compound { Start::Keyword } else { Start::Simple };
                    self.editor.restart(site.start, place.indent, start);
                }
            }
            if place.clock != Clock::Off {
                self.pause_at_exits(index, place);
            }
            match node.kind {
                Kind::Def | Kind::Class => self.definition_body(index, place),
                Kind::For | Kind::While | Kind::With => self.resuming_body(index, place),
                _ => self.nested(self.tree.body(index), place),
            }
            // Whether a `case` was tried follows from the arms after it, branches or not.
            if node.otherwise != 0 && (self.options.branch || node.kind == Kind::Match) {
                self.missing_arm(index, place);
            }
        }
    }

    fn is_clocked(&self, counter: Counter, place: Place) -> bool {
        place.clock != Clock::Off && self.needs_clock[counter as usize]
    }

    fn count_statement(&mut self, index: usize, place: Place) {
        let node = &self.tree.nodes[index];
        if node.counter != 0 && !std::mem::replace(&mut self.placed[node.counter as usize], true) {
            let probe = match self.is_clocked(node.counter, place) {
                true => self.probes.lap(place.clock, node.counter, true),
                false => self.probes.count(node.counter),
            };
            self.editor.line(place.indent, node.line, probe);
        }
    }

    /// Returns the place of the clauses that follow.
    //  elif x:  ->  else:              or  elif (<probe> or (x)):
    //                <probe>
    //                if x:
    fn elif(&mut self, index: usize, place: Place, chain: Place) -> Place {
        let (node, site) = (&self.tree.nodes[index], &self.sites[index]);
        let clocked = self.is_clocked(node.counter, place);
        // Half of the levels stay for the guards of whatever the arms hold.
        let added = chain.spare_levels - place.spare_levels;
        if clocked && added < MAX_ELIF_LEVELS.min(chain.spare_levels / 2) {
            self.editor.line(place.indent, node.line, "else:");
            let inner =
                Place { indent: place.indent + 1, spare_levels: place.spare_levels - 1, ..place };
            self.count_statement(index, inner);
            self.editor.restart(site.start, inner.indent, Start::ElifAsIf);
            return inner;
        }
        self.editor.restart(site.start, place.indent, Start::Keyword);
        if let (Some(test), true) = (&site.expression, node.counter != 0) {
            let probe = match clocked {
                true => self.probes.lap_before(place.clock, node.counter),
                false => self.probes.count_before(node.counter),
            };
            self.wrap(test.clone(), probe);
        }
        place
    }

    fn handler(&mut self, index: usize, place: Place) {
        let (counter, site) = (self.tree.nodes[index].counter, &self.sites[index]);
        self.editor.restart(site.start, place.indent, Start::Keyword);
        if let (Some(caught), true) = (&site.expression, counter != 0) {
            let span = self.syntax.end_of_except_keyword(site.start)..caught.end;
            let probe = self.probes.count_handler(counter);
            self.wrap(span, (probe, String::new()));
        }
    }

    /// Stops the clock where the frame is left and no `finally` notices.
    //  f((yield x))  ->  f((yield (x, <lap to idle>)[0], <lap back>)[0])
    //  return x      ->  return (x, <lap to idle>)[0]
    fn pause_at_exits(&mut self, index: usize, place: Place) {
        let (node, site) = (&self.tree.nodes[index], &self.sites[index]);
        for (position, found) in site.frame.yields.iter().enumerate().filter(|_| !site.only_yields)
        {
            let mut wrap = |span: &Span, (open, close): Around| {
                let (span, keeps_columns) = (span.clone(), found.keeps_columns);
                self.editor.wrap(Wrap { span, open, close, keeps_columns });
            };
            if !(site.ends_at_yield && position == 0) {
                wrap(&found.whole, self.probes.lap_after(place.clock, node.counter));
            }
            let (open, close) = self.probes.lap_after(place.clock, IDLE);
            match &found.value {
                Some(value) => wrap(value, (open, close)),
                // An empty span puts it inside any other wrap of the `yield`.
                None => {
                    let end = found.whole.end;
                    wrap(&(end..end), (String::new(), format!(" {open}None{close}")))
                }
            }
        }
        if node.kind == Kind::Return && !place.guarded {
            let (open, close) = self.probes.lap_after(place.clock, IDLE);
            match &site.expression {
                Some(value) => self.wrap(value.clone(), (open, close)),
                None => {
                    let keyword = site.start..site.start + "return".len();
                    self.wrap(keyword, (String::new(), format!(" {open}None{close}")));
                }
            }
        }
    }

    /// The body of a loop or `with`, after which the header works again: it fetches an item,
    /// repeats its test or calls `__exit__`.
    //  for x in xs:  ->  for x in xs:         with c:  ->  with c:
    //      a()               <lap to a>           a()       try:
    //                        a()                              <lap to a>
    //                        <lap to the for>                 a()
    //                                                       finally: <lap to the with>
    fn resuming_body(&mut self, index: usize, outer: Place) {
        let (node, body) = (&self.tree.nodes[index], self.tree.body(index));
        let write: fn(&mut Self, Block, Place) =
            if node.kind.is_loop() { Self::loop_turn } else { Self::block };
        let place = Place { indent: self.indent_for(&body, outer.indent), ..outer };
        if outer.clock == Clock::Off || !node.resumes {
            write(self, body, place);
            return self.count_turn(index, place.indent);
        }
        let lap = self.probes.lap(outer.clock, node.counter, false);
        let can_skip_the_end = node.kind == Kind::With
            || self
                .tree
                .same_frame(body.clone())
                .any(|it| self.tree.nodes[it].kind == Kind::Continue);
        if can_skip_the_end && outer.can_guard() {
            self.guarded(
                body,
                Place { indent: outer.indent + 1, ..outer },
                (node.line, lap),
                write,
            );
            self.count_turn(index, outer.indent + 1);
        } else {
            write(self, body, place);
            self.count_turn(index, place.indent);
            self.editor.line(place.indent, node.line, lap);
        }
    }

    fn count_turn(&mut self, index: usize, indent: usize) {
        let node = &self.tree.nodes[index];
        if node.turns != 0 && self.options.branch {
            self.editor.line(indent, node.line, self.probes.count(node.turns));
        }
    }

    /// A loop can become hot in a function that is called once.
    fn loop_turn(&mut self, body: Block, place: Place) {
        if place.clock == Clock::Locals && self.takes_time(body.clone()) {
            let first = &self.tree.nodes[body.start];
            self.editor.line(place.indent, first.line, self.probes.choose_table(first.counter));
        }
        self.block(body, place);
    }

    //  if x: a()  ->  if x: a()             match x:       ->  match x:
    //                 else: next(P.c5)          case 1: a()        case 1: a()
    //                                                              case _: next(P.c5)
    fn missing_arm(&mut self, index: usize, place: Place) {
        let node = &self.tree.nodes[index];
        let (indent, keyword) = match node.kind {
            Kind::Match => (self.indent_for(&self.tree.body(index), place.indent), "case _"),
            _ => (place.indent, "else"),
        };
        self.editor.line(
            indent,
            node.line,
            format!("{keyword}: {}", self.probes.count(node.otherwise)),
        );
    }

    fn wrap(&mut self, span: Span, (open, close): Around) {
        self.editor.wrap(Wrap { span, open, close, keeps_columns: true });
    }

    fn takes_time(&self, block: Block) -> bool {
        self.tree.same_frame(block).any(|index| !self.sites[index].instant)
    }

    fn line_of(&self, block: &Block) -> u32 {
        self.tree.nodes[block.clone()].first().map_or(1, |node| node.line)
    }

    /// A block stays in its own column if that is deeper than its header.
    fn indent_for(&self, block: &Block, header: usize) -> usize {
        let first = self.sites[block.clone()].first();
        let column = first.map_or(0, |site| self.syntax.source.line_before(site.start).len());
        column.max(header + 1)
    }

    /// An upper bound for how deeply the compiler nests blocks in this frame.
    fn deepest_blocks(&self, block: Block) -> usize {
        let depths = self.tree.members(block).map(|index| {
            let own = match self.tree.nodes[index].kind {
                Kind::Def | Kind::Class => return 0,
                Kind::For | Kind::While | Kind::Else | Kind::Finally => 1,
                Kind::With => self.sites[index].managers,
                Kind::Try => 2,
                Kind::Except => 3,
                _ => 0,
            };
            own + self.deepest_blocks(self.tree.body(index))
        });
        depths.max().unwrap_or(0)
    }
}
