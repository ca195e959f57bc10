//! Rewrites a file, keeping its length, into older syntax that the parser accepts.
//!
//! Only the structure and the ranges of the tree are used, so nothing masked reaches a copy.

use super::Span;
use super::tokens::{Kind, Token, Tokens, is_quote};

pub struct Masked {
    pub text: String,
    /// Where each `lazy` import starts.
    pub lazy_imports: Vec<usize>,
}

pub fn mask(text: &str, tokens: &Tokens, levels: &[usize]) -> Masked {
    let mut masker = Masker { text, masked: text.as_bytes().to_vec(), lazy_imports: Vec::new() };
    for comment in &tokens.comments {
        masker.fill(comment.clone(), b'#');
    }
    for space in &tokens.odd_spaces {
        masker.fill(space.clone(), b' ');
    }
    for &token in &tokens.all {
        masker.token(token);
    }
    let mut is_match_at_level = Vec::new();
    for (line, &level) in tokens.lines.iter().zip(levels) {
        masker.indentation(line.indentation.clone(), level);
        is_match_at_level.resize(level, false);
        let in_match = is_match_at_level.last() == Some(&true);
        is_match_at_level.push(masker.line(&tokens.all[line.tokens.clone()], in_match));
    }
    let text = String::from_utf8(masker.masked).expect("whole characters are replaced by ASCII");
    Masked { text, lazy_imports: masker.lazy_imports }
}

struct Masker<'a> {
    text: &'a str,
    masked: Vec<u8>,
    lazy_imports: Vec<usize>,
}

impl<'a> Masker<'a> {
    fn fill(&mut self, span: Span, byte: u8) {
        self.masked[span].fill(byte);
    }

    /// Blanks a span and writes `replacement` at its start.
    fn replace(&mut self, span: Span, replacement: &str) {
        self.fill(span.clone(), b' ');
        self.masked[span.start..][..replacement.len()].copy_from_slice(replacement.as_bytes());
    }

    fn word(&self, tokens: &[Token], index: usize) -> &'a str {
        tokens.get(index).map_or("", |token| &self.text[token.span()])
    }

    // Tabs, form feeds and backslashes  ->  blank lines, then one space per level
    fn indentation(&mut self, span: Span, level: usize) {
        self.fill(span.start..span.end - level, b'\n');
        self.fill(span.end - level..span.end, b' ');
    }

    // t"{row["a"]}"  ->  f"xxxxxxxxxx"        größe  ->  grZZZZe
    fn token(&mut self, token: Token) {
        let span = token.span();
        let word = &self.text[span.clone()];
        match token.kind {
            Kind::Text | Kind::Formatted => {
                let prefix = word.bytes().take_while(|&byte| !is_quote(byte)).count();
                let quoted = &word[prefix..];
                let quotes =
                    if quoted.starts_with("\"\"\"") || quoted.starts_with("'''") { 3 } else { 1 };
                self.fill(span.start + prefix + quotes..span.end - quotes, b'x');
                if let Some(at) = word[..prefix].find(['t', 'T']) {
                    self.masked[span.start + at] = b'f';
                }
            }
            // The parser's Unicode tables are older than Python's.
            Kind::Name if !word.is_ascii() && word.chars().all(unicode_ident::is_xid_continue) => {
                let bytes = self.masked[span].iter_mut();
                bytes.filter(|byte| !byte.is_ascii()).for_each(|byte| *byte = b'Z');
            }
            _ => {}
        }
    }

    /// Masks a logical line, and tells whether it opens a `match` statement.
    fn line(&mut self, tokens: &[Token], in_match: bool) -> bool {
        let first = self.word(tokens, 0);
        let is_match = first == "match" && self.word(tokens, tokens.len() - 1) == ":";
        match first {
            "case" if in_match => self.case_pattern(tokens),
            // match[1]: int = 3  ->  Xatch[1]: int = 3
            "match" | "case" if !is_match => self.masked[tokens[0].span().start] = b'X',
            "except" => self.exception_list(tokens),
            _ => {}
        }
        for index in 0..tokens.len() {
            let rest = &tokens[index..];
            let starts_statement = || {
                index == 0
                    || (rest[0].depth == 0 && matches!(self.word(tokens, index - 1), ";" | ":"))
            };
            match self.word(rest, 0) {
                "def" | "class" if self.word(rest, 2) == "[" => self.type_parameters(&rest[2..]),
                "type" if starts_statement() => self.type_alias(rest),
                "lazy" if starts_statement() => self.lazy_import(rest),
                "(" | "[" | "{" if self.word(rest, 1) == "*" => self.unpacking_comprehension(rest),
                _ => {}
            }
        }
        is_match
    }

    // def f[T = int](x):  ->  def f         (x):
    fn type_parameters(&mut self, tokens: &[Token]) {
        self.fill(tokens[0].span().start..tokens[closer(tokens)].span().end, b' ');
    }

    // type Pair[T = int] = T  ->  x.x                = T
    fn type_alias(&mut self, tokens: &[Token]) {
        let last = if self.word(tokens, 2) == "[" { 2 + closer(&tokens[2..]) } else { 1 };
        if self.word(tokens, last + 1) == "=" && tokens[1].kind == Kind::Name {
            self.replace(tokens[0].span().start..tokens[last].span().end, "x.x");
        }
    }

    // lazy import json  ->  import      json
    fn lazy_import(&mut self, tokens: &[Token]) {
        if let keyword @ ("import" | "from") = self.word(tokens, 1) {
            self.lazy_imports.push(tokens[0].span().start);
            self.replace(tokens[0].span().start..tokens[1].span().end, keyword);
        }
    }

    // except A, B:  ->  except A| B:
    fn exception_list(&mut self, tokens: &[Token]) {
        for (index, token) in tokens.iter().enumerate().filter(|(_, token)| token.depth == 0) {
            match self.word(tokens, index) {
                ":" => break,
                "," if self.word(tokens, index + 1) == ":" => self.fill(token.span(), b' '),
                "," => self.fill(token.span(), b'|'),
                _ => {}
            }
        }
    }

    // [*x for x in y]  ->  [ x for x in y]        {**d for d in y}  ->  {  d for d in y}
    fn unpacking_comprehension(&mut self, tokens: &[Token]) {
        let mut direct =
            tokens[1..closer(tokens)].iter().filter(|it| it.depth == tokens[0].depth + 1);
        if direct.any(|token| &self.text[token.span()] == "for") {
            let stars = if self.word(tokens, 2) == "*" { 2 } else { 1 };
            self.fill(tokens[1].span().start..tokens[stars].span().end, b' ');
        }
    }

    // case +1:  ->  case  1:
    fn case_pattern(&mut self, tokens: &[Token]) {
        for index in 1..tokens.len() {
            match self.word(tokens, index) {
                "if" | ":" if tokens[index].depth == 0 => break,
                "+" if tokens[index - 1].kind != Kind::Number => {
                    self.fill(tokens[index].span(), b' ');
                }
                _ => {}
            }
        }
    }
}

/// The index of the bracket that closes `tokens[0]`.
fn closer(tokens: &[Token]) -> usize {
    1 + tokens[1..].iter().take_while(|token| token.depth > tokens[0].depth).count()
}
