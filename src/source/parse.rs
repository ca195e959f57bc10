//! Parses a file, and answers the questions about its text that the tree leaves open.

use rustpython_parser::{Mode, ast};

use super::layout::{self, MAX_LEVEL};
use super::mask::{Masked, mask};
use super::tokens::{Token, tokenise};
use super::{Source, SourceError, Span};

pub struct Syntax<'a> {
    pub source: &'a Source,
    /// The tree of the masked text: its ranges are true, its strings and non-ASCII names are not.
    pub body: Vec<ast::Stmt>,
    pub comments: Vec<Span>,
    /// How many more levels of indentation CPython would accept everywhere in the file.
    pub spare_levels: usize,
    /// Whether the file only ever calls `range`, and so does not define its own.
    pub range_is_built_in: bool,
    masked: Masked,
    /// From the first token of each logical line to the end of its last.
    logical_lines: Vec<Span>,
}

impl<'a> Syntax<'a> {
    /// Needs a stack of [`super::STACK_BYTES`].
    pub fn parse(source: &'a Source) -> Result<Self, SourceError> {
        let text = &source.text;
        let tokens = tokenise(text)?;
        let in_comment = |offset: &usize| {
            let index = tokens.comments.partition_point(|comment| comment.end <= *offset);
            tokens.comments.get(index).is_some_and(|comment| comment.contains(offset))
        };
        if let Some(&offset) = source.invalid_offsets().iter().find(|it| !in_comment(it)) {
            let reason =
                "this is not valid UTF-8; save the file as UTF-8 or add a `# coding:` line";
            return Err(SourceError::at(text, offset, reason));
        }
        let levels = layout::levels(text, &tokens.lines)?;
        layout::check_depth(text, &tokens, &levels)?;
        let masked = mask(text, &tokens, &levels);
        let module = rustpython_parser::parse(&masked.text, Mode::Module, "")
            .map_err(|it| SourceError::at(text, it.offset.into(), it.error.to_string()))?;
        let logical_lines = tokens.lines.iter();
        let word = |token: &Token| &text[token.span()];
        let range_is_built_in =
            tokens.all.windows(3).all(|it| match [0, 1, 2].map(|at| word(&it[at])) {
                [before, "range", after] => after == "(" && before != "def" && before != "class",
                [_, "import", "*"] => false,
                _ => true,
            }) && [tokens.all.first(), tokens.all.last()]
                .into_iter()
                .flatten()
                .all(|it| word(it) != "range");
        Ok(Self {
            range_is_built_in,
            source,
            body: module.module().map_or_else(Vec::new, |module| module.body),
            spare_levels: MAX_LEVEL - levels.iter().max().unwrap_or(&0),
            logical_lines: logical_lines
                .map(|line| line.indentation.end..tokens.all[line.tokens.end - 1].span().end)
                .collect(),
            comments: tokens.comments,
            masked,
        })
    }

    /// The logical line that holds an offset, or the last one before it.
    pub fn logical_line(&self, offset: usize) -> Span {
        let after = self.logical_lines.partition_point(|line| line.start <= offset);
        self.logical_lines[after.saturating_sub(1)].clone()
    }

    /// The end of the last token or comment before an offset; semicolons do not count.
    pub fn end_of_code_before(&self, offset: usize) -> usize {
        self.masked.text[..offset].trim_end_matches([' ', '\t', '\n', ';']).len()
    }

    /// The end of the `except` or `except*` that starts at an offset.
    pub fn end_of_except_keyword(&self, start: usize) -> usize {
        let end = start + "except".len();
        let after_star = self.masked.text[end..].trim_start().strip_prefix('*');
        after_star.map_or(end, |rest| self.masked.text.len() - rest.len())
    }

    /// The span of an expression. The parser ends `x := (y)` before the last parenthesis.
    pub fn span(&self, expression: &ast::Expr) -> Span {
        let mut span: Span = ast::Ranged::range(expression).into();
        if expression.is_named_expr_expr() {
            let bytes = self.masked.text.as_bytes();
            let count = |wanted| memchr::memchr_iter(wanted, &bytes[span.clone()]).count();
            let unclosed = count(b'(').saturating_sub(count(b')'));
            let closers = memchr::memchr_iter(b')', &bytes[span.end..]).take(unclosed);
            span.end += closers.last().map_or(0, |at| at + 1);
        }
        span
    }

    /// The text of an expression as the user wrote it.
    pub fn written(&self, expression: &ast::Expr) -> &'a str {
        &self.source.text[self.span(expression)]
    }

    /// The name that a `def` or `class` statement at this offset gives, as the user wrote it.
    pub fn defined_name(&self, start: usize) -> &'a str {
        let words = self.source.text[start..].split(|it| !unicode_ident::is_xid_continue(it));
        let mut names = words.filter(|word| !matches!(*word, "" | "async" | "def" | "class"));
        names.next().unwrap_or_default()
    }

    /// Whether some text stands in the file outside strings and comments.
    pub fn code_mentions(&self, text: &str) -> bool {
        self.masked.text.contains(text)
    }

    pub fn is_lazy_import(&self, start: usize) -> bool {
        self.masked.lazy_imports.binary_search(&start).is_ok()
    }
}
