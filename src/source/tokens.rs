//! A coarse tokeniser for every Python from 3.9 on. It finds where things end and judges little.

use super::{SourceError, Span};

/// CPython's own limit for brackets; it allows fewer nested f-strings.
const MAX_BRACKETS: usize = 200;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Kind {
    Name,
    Number,
    Text,
    /// An f-string or t-string, with everything nested in it.
    Formatted,
    Open,
    Close,
    /// One character of an operator or of punctuation.
    Symbol,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    /// How many brackets enclose it. A bracket does not enclose itself.
    pub depth: u8,
    start: u32,
    end: u32,
}

impl Token {
    pub fn span(self) -> Span {
        self.start as usize..self.end as usize
    }
}

pub struct LogicalLine {
    /// The white space before the first token, backslash continuations included.
    pub indentation: Span,
    /// Indexes into [`Tokens::all`]; never empty.
    pub tokens: std::ops::Range<usize>,
}

#[derive(Default)]
pub struct Tokens {
    pub all: Vec<Token>,
    pub lines: Vec<LogicalLine>,
    pub comments: Vec<Span>,
    /// Tabs, form feeds and backslash continuations between tokens.
    pub odd_spaces: Vec<Span>,
}

pub fn tokenise(text: &str) -> Result<Tokens, SourceError> {
    let mut scanner = Scanner { text, at: 0 };
    let mut found = Tokens::default();
    let mut brackets = Vec::new();
    let (mut line_start, mut first_token) = (0, 0);
    loop {
        let start = scanner.at;
        let byte = scanner.take();
        let kind = match byte {
            None | Some(b'\n') => {
                if let Some(&open) = brackets.last() {
                    if byte.is_none() {
                        return Err(scanner.error(open, "this bracket is never closed"));
                    }
                    continue;
                }
                if let Some(first) = found.all.get(first_token) {
                    let indentation = line_start..first.span().start;
                    let tokens = first_token..found.all.len();
                    found.lines.push(LogicalLine { indentation, tokens });
                }
                if byte.is_none() {
                    return Ok(found);
                }
                (line_start, first_token) = (scanner.at, found.all.len());
                continue;
            }
            Some(b' ') => continue,
            Some(b'#') => {
                scanner.take_while(|byte| byte != b'\n');
                found.comments.push(start..scanner.at);
                continue;
            }
            Some(b'\\') if !scanner.take_if("\n") || scanner.at == text.len() => {
                return Err(scanner.error(start, "a backslash must lead to another line"));
            }
            Some(b'\\' | b'\t' | b'\x0C') => {
                found.odd_spaces.push(start..scanner.at);
                continue;
            }
            Some(b'(' | b'[' | b'{') if brackets.len() == MAX_BRACKETS => {
                return Err(scanner.error(start, "brackets are nested more than 200 deep"));
            }
            Some(b'(' | b'[' | b'{') => Kind::Open,
            Some(b')' | b']' | b'}') => {
                brackets
                    .pop()
                    .ok_or_else(|| scanner.error(start, "this bracket closes nothing"))?;
                Kind::Close
            }
            Some(byte) if byte.is_ascii_digit() => {
                scanner.take_while(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte));
                Kind::Number
            }
            Some(byte) if is_name_byte(byte) || is_quote(byte) => {
                scanner.at = start;
                scanner.name_or_string(0)?
            }
            Some(_) => Kind::Symbol,
        };
        let depth = brackets.len() as u8;
        found.all.push(Token { kind, depth, start: start as u32, end: scanner.at as u32 });
        if kind == Kind::Open {
            brackets.push(start);
        }
    }
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

pub fn is_quote(byte: u8) -> bool {
    byte == b'"' || byte == b'\''
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
}

#[derive(Clone, Copy)]
struct Quoting {
    start: usize,
    quotes: &'static str,
    raw: bool,
    formatted: bool,
}

impl Scanner<'_> {
    fn rest(&self) -> &[u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn take(&mut self) -> Option<u8> {
        let byte = *self.rest().first()?;
        self.at += 1;
        Some(byte)
    }

    fn take_if(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected.as_bytes());
        self.at += if found { expected.len() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) {
        self.at += self.rest().iter().take_while(|&&byte| wanted(byte)).count();
    }

    fn error(&self, offset: usize, reason: &str) -> SourceError {
        SourceError::at(self.text, offset, reason)
    }

    fn unterminated(&self, string: Quoting) -> SourceError {
        self.error(string.start, "this string is never closed")
    }

    fn name_or_string(&mut self, nesting: usize) -> Result<Kind, SourceError> {
        const PREFIXES: [&str; 12] =
            ["", "r", "u", "b", "f", "t", "rb", "br", "rf", "fr", "rt", "tr"];
        let start = self.at;
        self.take_while(is_name_byte);
        let prefix = &self.text[start..self.at];
        if !self.rest().first().is_some_and(|&byte| is_quote(byte))
            || !PREFIXES.iter().any(|it| it.eq_ignore_ascii_case(prefix))
        {
            return Ok(Kind::Name);
        }
        let quotes = ["\"\"\"", "'''", "\""].into_iter().find(|it| self.take_if(it));
        let quotes = quotes.unwrap_or_else(|| {
            self.at += 1;
            "'"
        });
        let formatted = prefix.contains(['f', 'F', 't', 'T']);
        let string = Quoting { start, quotes, raw: prefix.contains(['r', 'R']), formatted };
        while !self.take_if(quotes) {
            match self.take().ok_or_else(|| self.unterminated(string))? {
                b'\n' if quotes.len() == 1 => return Err(self.unterminated(string)),
                b'\\' => self.escape(string),
                b'{' if formatted && !self.take_if("{") => self.field(string, nesting + 1)?,
                _ => {}
            }
        }
        Ok(if formatted { Kind::Formatted } else { Kind::Text })
    }

    fn escape(&mut self, string: Quoting) {
        if string.formatted && !string.raw && self.take_if("N{") {
            self.take_while(|byte| byte != b'}' && !is_quote(byte));
        } else if !self.rest().starts_with(b"{") && !self.rest().starts_with(b"}") {
            self.take();
        }
    }

    /// Passes a replacement field whose `{` is already taken.
    fn field(&mut self, string: Quoting, nesting: usize) -> Result<(), SourceError> {
        if nesting > 2 * MAX_BRACKETS {
            return Err(self.error(string.start, "f-strings are nested too deeply"));
        }
        let mut depth = 0usize;
        loop {
            match self.take().ok_or_else(|| self.unterminated(string))? {
                b'}' if depth == 0 => return Ok(()),
                b':' if depth == 0 => break,
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth = depth.saturating_sub(1),
                b'#' => self.take_while(|byte| byte != b'\n'),
                byte if is_name_byte(byte) || is_quote(byte) => {
                    self.at -= 1;
                    self.name_or_string(nesting)?;
                }
                _ => {}
            }
        }
        while !self.rest().starts_with(string.quotes.as_bytes()) {
            match self.take().ok_or_else(|| self.unterminated(string))? {
                b'}' => return Ok(()),
                b'{' => self.field(string, nesting + 1)?,
                b'\\' => self.escape(string),
                _ => {}
            }
        }
        Err(self.error(string.start, "a `{` in this string is never closed"))
    }
}
