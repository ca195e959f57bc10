//! Splices new text into a file, and records which original line each line of the copy shows.
//!
//! Original text keeps its column, behind a backslash continuation if need be. The runtime
//! therefore has little but line numbers to restore.

use std::cmp::Reverse;

use crate::source::{Span, Syntax};

/// The last line of a copy: this, then a number for each line before it. `7` is text of line 7,
/// `-7` is a probe that stands for line 7, and `0` is a probe that stays on the previous line.
/// After a `/` come pairs: a line of the copy, and the original column of its keyword. After
/// another come the lines of the copy that stand for no line, negative if they are in a `finally`.
const POSITIONS: &str = "# py3tester positions:";

/// Keeping every column of a huge one-line file would take quadratic space.
const MAX_KEPT_COLUMN: usize = 400;

/// The original line for each line of a copy; the first entry is for line 1.
pub fn original_lines(copy: &[u8]) -> Option<Vec<u32>> {
    let start = memchr::memmem::rfind(copy, POSITIONS.as_bytes())? + POSITIONS.len();
    let mut previous = 1;
    let numbers = std::str::from_utf8(&copy[start..]).ok()?.split_once('/')?.0.split_whitespace();
    numbers
        .map(|number| {
            let line = number.parse::<i32>().ok()?.unsigned_abs();
            previous = if line == 0 { previous } else { line };
            Some(previous)
        })
        .collect()
}

/// Text around an expression. A line break in `close` is followed by a probe. Of two wraps with one span, the earlier is outside.
pub struct Wrap {
    pub span: Span,
    pub open: String,
    pub close: String,
    pub keeps_columns: bool,
}

struct NewLine {
    indent: usize,
    text: String,
    origin: Origin,
}

/// The line that a tracer or a traceback is to see for a probe.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Line(u32),
    /// That of whatever ran just before.
    Previous,
    /// The same for a `finally`, which has none when an exception runs it.
    Finally,
    /// None, since several paths lead to it.
    Nowhere,
}

/// A place where the original text starts a logical line of the copy, after some new lines.
struct Restart {
    offset: usize,
    /// How many of the new lines come before it.
    lines: usize,
    indent: usize,
    start: Start,
}

/// What a logical line starts with, which decides how it keeps its column.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    /// Something that no traceback points at.
    Anywhere,
    Simple,
    /// The keyword of a compound statement, or `@`.
    Keyword,
    /// An `elif` that becomes an `if`.
    ElifAsIf,
}

#[derive(Default)]
pub struct Editor {
    lines: Vec<NewLine>,
    restarts: Vec<Restart>,
    wraps: Vec<Wrap>,
}

impl Editor {
    /// Adds a line before the next restart, and returns a handle for [`Self::rewrite`].
    pub fn line(&mut self, indent: usize, origin: Origin, text: impl Into<String>) -> usize {
        self.lines.push(NewLine { indent, text: text.into(), origin });
        self.lines.len() - 1
    }

    pub fn rewrite(&mut self, handle: usize, text: String) {
        self.lines[handle].text = text;
    }

    /// Offsets must come in order.
    pub fn restart(&mut self, offset: usize, indent: usize, start: Start) {
        self.restarts.push(Restart { offset, lines: self.lines.len(), indent, start });
    }

    pub fn wrap(&mut self, wrap: Wrap) {
        self.wraps.push(wrap);
    }

    pub fn render(&self, syntax: &Syntax, keeps_columns: bool) -> Vec<u8> {
        let mut insertions = Vec::with_capacity(2 * self.wraps.len());
        for (order, wrap) in self.wraps.iter().enumerate() {
            let (Span { start, end }, order) = (wrap.span.clone(), order as isize);
            // At one offset closings come first, inner before outer; then openings, outer first.
            insertions.push(((start, true, Reverse(end), order), &*wrap.open, wrap.keeps_columns));
            insertions.push((
                (end, false, Reverse(start), -order),
                &*wrap.close,
                wrap.keeps_columns,
            ));
        }
        insertions.retain(|(_, text, _)| !text.is_empty());
        insertions.sort_by_key(|(rank, ..)| *rank);
        let mut insertions = insertions.into_iter().peekable();

        let mut copy = Copy::new(syntax, keeps_columns);
        let end = syntax.source.text.len();
        let last =
            Restart { offset: end, lines: self.lines.len(), indent: 0, start: Start::Anywhere };
        let mut lines_written = 0;
        for restart in self.restarts.iter().chain([&last]) {
            let stop = syntax.end_of_code_before(restart.offset);
            while let Some(((offset, ..), text, keeps)) =
                insertions.next_if(|(rank, ..)| rank.0 <= stop)
            {
                copy.original_up_to(offset);
                copy.insert(text, keeps && keeps_columns);
            }
            copy.original_up_to(stop);
            for line in &self.lines[lines_written..restart.lines] {
                copy.probe_line(line.indent, line.origin);
                copy.bytes.extend(line.text.bytes());
            }
            lines_written = restart.lines;
            if restart.offset < end {
                copy.restart(restart);
            }
        }
        copy.finish()
    }
}

struct Copy<'a> {
    syntax: &'a Syntax<'a>,
    keeps_columns: bool,
    bytes: Vec<u8>,
    origins: Vec<i32>,
    /// For each line of the copy whose keyword had to move: its number, and the original column.
    keyword_columns: Vec<(usize, usize)>,
    /// Lines of the copy that stand for no line, negative if they are in a `finally`.
    unseen: Vec<isize>,
    /// How much of the original has been dealt with.
    cursor: usize,
    /// Whether the next token would land in the wrong column.
    displaced: bool,
}

impl<'a> Copy<'a> {
    fn new(syntax: &'a Syntax, keeps_columns: bool) -> Self {
        let source = syntax.source;
        let first_line = source.text.lines().next().unwrap_or_default();
        let is_shebang = first_line.starts_with("#!") && !first_line.contains("coding");
        let cursor = if is_shebang { first_line.len() } else { 0 };
        let mut bytes = source.encoded(0..cursor).to_vec();
        if !is_shebang {
            bytes.extend(b"# Instrumented by py3tester. Edit the original, not this copy.");
        }
        let mut copy = Self {
            syntax,
            keeps_columns,
            bytes,
            origins: vec![-1],
            keyword_columns: Vec::new(),
            unseen: Vec::new(),
            cursor,
            displaced: false,
        };
        copy.new_line(0, -1);
        copy.bytes
            .extend(source.cookie().map_or("#".into(), |it| format!("# coding: {it}")).bytes());
        if !is_shebang {
            copy.new_line(0, 1);
        }
        copy
    }

    fn new_line(&mut self, indent: usize, origin: i32) {
        self.bytes.push(b'\n');
        self.bytes.resize(self.bytes.len() + indent, b' ');
        self.origins.push(origin);
        self.displaced = false;
    }

    fn probe_line(&mut self, indent: usize, origin: Origin) {
        self.new_line(indent, if let Origin::Line(line) = origin { -(line as i32) } else { 0 });
        match origin {
            Origin::Nowhere => self.unseen.push(self.origins.len() as isize),
            Origin::Finally => self.unseen.push(-(self.origins.len() as isize)),
            Origin::Line(_) | Origin::Previous => {}
        }
    }

    /// A probe that follows an expression has a line to itself, and its last bracket ends where the
    /// expression did. So the carets of a traceback stay under what holds the expression.
    //  await f()  ->  await ((f()),
    //                 <probe>)[0
    //                         ]
    fn insert(&mut self, text: &str, keeps_columns: bool) {
        let source = self.syntax.source;
        let column = source.line_before(self.cursor).len().saturating_sub(1);
        match text.split_once('\n').filter(|_| keeps_columns && column <= MAX_KEPT_COLUMN) {
            Some((start, probe)) => {
                let (probe, bracket) = probe.split_at(probe.len() - 1);
                self.bytes.extend(start.bytes());
                self.new_line(0, 0);
                self.bytes.extend(probe.bytes());
                self.new_line(column, source.line(self.cursor) as i32);
                self.bytes.extend(bracket.bytes());
            }
            None => {
                self.bytes.extend(text.replace('\n', " ").bytes());
                self.displaced = keeps_columns;
            }
        }
    }

    fn original_up_to(&mut self, end: usize) {
        let source = self.syntax.source;
        if self.displaced && self.cursor < end {
            let rest = source.text[self.cursor..end].trim_start_matches([' ', '\t', '\x0C']);
            if !rest.is_empty() && !rest.starts_with(['\n', '#', '\\']) {
                self.cursor = end - rest.len();
                self.continue_at_own_column();
            }
            self.displaced = rest.is_empty();
        }
        if self.cursor < end {
            let bytes = source.encoded(self.cursor..end);
            let newlines = memchr::memchr_iter(b'\n', bytes).count() as i32;
            if newlines > 0 {
                let line = source.line(self.cursor) as i32;
                self.origins.extend(line + 1..=line + newlines);
            }
            self.bytes.extend(bytes);
            self.cursor = end;
        }
    }

    //  elif x:  ->  elif (<probe> or (\
    //                    x)):
    fn continue_at_own_column(&mut self) {
        let source = self.syntax.source;
        let column = source.line_before(self.cursor).len();
        if column <= MAX_KEPT_COLUMN {
            self.bytes.push(b'\\');
            self.new_line(column, source.line(self.cursor) as i32);
        }
    }

    // A line that starts with a backslash would do for both kinds, but Python 3.9 and PyPy
    // take their indentation from the line after it.
    //  x = 1  ->   pass;\          def f():  ->   def\
    //             x = 1                               f():
    fn restart(&mut self, restart: &Restart) {
        let source = self.syntax.source;
        self.new_line(restart.indent, source.line(restart.offset) as i32);
        let column = source.line_before(restart.offset).len();
        self.cursor =
            restart.offset + if restart.start == Start::ElifAsIf { "el".len() } else { 0 };
        let is_in_place = column == restart.indent && self.cursor == restart.offset;
        if !self.keeps_columns || is_in_place || column > MAX_KEPT_COLUMN {
            return;
        }
        match restart.start {
            Start::Anywhere => {}
            Start::Simple => {
                self.origins.last_mut().into_iter().for_each(|origin| *origin *= -1);
                self.bytes.extend(b"pass;");
                self.continue_at_own_column();
            }
            Start::Keyword | Start::ElifAsIf => {
                self.keyword_columns.push((self.origins.len(), column));
                let keyword = source.text[self.cursor..].bytes().take_while(u8::is_ascii_lowercase);
                self.original_up_to(self.cursor + keyword.count().max("@".len()));
                self.displaced = !source.text[self.cursor..].starts_with(':');
            }
        }
    }

    fn finish(mut self) -> Vec<u8> {
        use std::io::Write;
        self.bytes.push(b'\n');
        self.bytes.extend(POSITIONS.bytes());
        for origin in &self.origins {
            write!(self.bytes, " {origin}").expect("a vector accepts every write");
        }
        self.bytes.extend(b" /");
        for (line, column) in &self.keyword_columns {
            write!(self.bytes, " {line} {column}").expect("a vector accepts every write");
        }
        self.bytes.extend(b" /");
        for line in &self.unseen {
            write!(self.bytes, " {line}").expect("a vector accepts every write");
        }
        self.bytes.push(b'\n');
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Source;

    /// The copy of `abc` with wraps of a span each, named by their order.
    fn wrapped(spans: &[Span]) -> String {
        let source = Source::from_text("abc\n".into());
        let mut editor = Editor::default();
        for (span, name) in spans.iter().zip(1..) {
            let (open, close) = (format!("<{name}"), format!("{name}>"));
            editor.wrap(Wrap { span: span.clone(), open, close, keeps_columns: false });
        }
        let copy = editor.render(&Syntax::parse(&source).unwrap(), true);
        String::from_utf8(copy).unwrap().lines().nth(2).unwrap().into()
    }

    #[test]
    fn of_two_wraps_with_one_span_the_earlier_is_outside() {
        assert_eq!(wrapped(&[0..3, 0..3]), "<1<2abc2>1>");
    }

    #[test]
    fn at_a_shared_end_the_wider_wrap_is_outside_whatever_the_order() {
        assert_eq!(wrapped(&[0..1, 0..3, 2..3]), "<2<1a1>b<3c3>2>");
    }

    #[test]
    fn a_wrap_closes_before_its_neighbour_opens() {
        assert_eq!(wrapped(&[1..3, 0..1]), "<2a2><1bc1>");
    }

    #[test]
    fn the_close_of_an_empty_wrap_comes_inside_one_that_ends_there() {
        assert!(wrapped(&[0..3, 3..3]).starts_with("<1abc2>1>"));
    }

    #[test]
    fn new_lines_keep_their_order_and_the_map_says_what_each_stands_for() {
        let source = Source::from_text("a\nb\n".into());
        let mut editor = Editor::default();
        editor.line(0, Origin::Line(2), "first");
        editor.line(0, Origin::Finally, "second");
        editor.restart(2, 0, Start::Simple);
        let copy = editor.render(&Syntax::parse(&source).unwrap(), true);
        assert!(
            copy.ends_with(b"a\nfirst\nsecond\nb\n# py3tester positions: -1 -1 1 -2 0 2 / / -5\n")
        );
        assert_eq!(original_lines(&copy).unwrap(), [1, 1, 1, 2, 2, 2]);
    }
}
