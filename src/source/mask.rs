//! Rewrites a file, keeping its length, into older syntax that the parser accepts.
//!
//! Only the structure and the ranges of the tree are used, so nothing masked reaches a copy.

use super::Span;
use super::names::mask_names;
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
    mask_names(text, &tokens.all, &mut masker.masked);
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

    // t"{row["a"]}"  ->  f"xxxxxxxxxx"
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
            Kind::Number => self.number_before_else(span),
            _ => {}
        }
    }

    // a if 1.5else b  ->  a if 111else b        Only the number's truth is ever used.
    fn number_before_else(&mut self, span: Span) {
        let Some((number, _)) = self.text[span.clone()].split_once("else") else { return };
        if number.bytes().all(|byte| byte.is_ascii_digit() || b"_.".contains(&byte)) {
            let is_zero = number.bytes().all(|byte| b"0_.".contains(&byte));
            let start = span.start - usize::from(self.text[..span.start].ends_with(" ."));
            self.fill(start..span.start + number.len(), if is_zero { b'0' } else { b'1' });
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

#[cfg(test)]
mod tests {
    use super::super::{layout, tokens::tokenise};
    use super::*;

    fn masked(text: &str) -> Masked {
        let tokens = tokenise(text).unwrap();
        mask(text, &tokens, &layout::levels(text, &tokens.lines).unwrap())
    }

    /// Each text gives the one beside it, which is as long and which the parser accepts.
    #[track_caller]
    fn check(pairs: &[(&str, &str)]) {
        for (text, expected) in pairs {
            let result = masked(text).text;
            assert_eq!(result, *expected);
            assert_eq!(result.len(), text.len());
            rustpython_parser::parse(&result, rustpython_parser::Mode::Module, "").unwrap();
        }
    }

    #[test]
    fn strings_and_comments_lose_their_content() {
        check(&[
            ("a = 'b#' # 'é\n", "a = 'xx' #####\n"),
            ("rb'''a\n'b'''\n", "rb'''xxxx'''\n"),
            ("f\"{row[\"a\"]}\"\n", "f\"xxxxxxxxxx\"\n"),
            ("rT'{a}', ''\n", "rf'xxx', ''\n"),
        ]);
    }

    #[test]
    fn names_become_ascii_byte_for_byte() {
        check(&[("größe = größe\n", "grAAAAe = grAAAAe\n")]);
    }

    #[test]
    fn different_names_stay_different() {
        check(&[("def f(α, β, BA): g(α=1, β=2)\n", "def f(AA, CA, BA): g(AA=1, CA=2)\n")]);
    }

    #[test]
    fn a_float_that_touches_else_keeps_its_truth() {
        check(&[
            ("a if 1.5else b if 0.else c\n", "a if 111else b if 00else c\n"),
            ("a if .5else b\n", "a if 11else b\n"),
        ]);
    }

    #[test]
    fn a_character_that_no_name_may_hold_is_left_for_the_parser_to_refuse() {
        assert_eq!(masked("a€ = 1\n").text, "a€ = 1\n");
    }

    #[test]
    fn indentation_becomes_one_space_a_level() {
        check(&[
            ("if a:\n    b\n", "if a:\n\n\n\n b\n"),
            ("if a:\n\tif b:\n\t\tc\n", "if a:\n if b:\n  c\n"),
            ("a\n \t\n \t#\n", "a\n  \n  #\n"),
            ("\x0ca\n", "\na\n"),
        ]);
    }

    #[test]
    fn type_parameters_and_aliases_go() {
        check(&[
            ("def f[T = a[b]](x): pass\n", "def f          (x): pass\n"),
            ("class C[*T]: pass\n", "class C    : pass\n"),
            ("type A[T = int] = T\n", "x.x             = T\n"),
            ("if a: type A = b; type B = c\n", "if a: x.x    = b; x.x    = c\n"),
        ]);
    }

    #[test]
    fn a_lazy_import_keeps_its_start_and_is_noted() {
        let text = "lazy import a; lazy from b import c\n";
        check(&[(text, "import      a; from      b import c\n")]);
        assert_eq!(masked(text).lazy_imports, [0, 15]);
    }

    #[test]
    fn only_the_commas_between_bare_exceptions_go() {
        check(&[
            ("try: a\nexcept A, B,: c, d\n", "try: a\nexcept A| B : c, d\n"),
            ("try: a\nexcept (A, B): c\n", "try: a\nexcept (A, B): c\n"),
        ]);
    }

    #[test]
    fn only_a_comprehension_loses_its_stars() {
        check(&[
            ("[*a for a in b]\n", "[ a for a in b]\n"),
            ("{**a for a in b}\n", "{  a for a in b}\n"),
            ("[*(a for a in b)]\n", "[*(a for a in b)]\n"),
        ]);
    }

    #[test]
    fn a_pattern_loses_only_its_unary_plus() {
        check(&[(
            "match a:\n case +1 | 2+3j if +b: +c\n",
            "match a:\n case  1 | 2+3j if +b: +c\n",
        )]);
    }

    #[test]
    fn soft_keywords_that_are_names_stay_names() {
        check(&[
            ("match[1]: int = 3\n", "Xatch[1]: int = 3\n"),
            ("case: int = +1\n", "Xase: int = +1\n"),
            ("type[a] = lazy\n", "type[a] = lazy\n"),
            ("lazy = type(a)\n", "lazy = type(a)\n"),
        ]);
    }
}
