//! Finds what an expression does to its own frame: suspending it, or looking at its names.

use std::sync::LazyLock;

use regex::Regex;
use rustpython_parser::ast::Expr;

use super::expressions::{children, comprehension_clauses, defaults, depends_on_its_lines};
use crate::source::{Span, Syntax};

static YIELD_IN_FIELD: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\{(?:[^}]*\()?\s*yield\b").expect("the pattern is valid"));

#[derive(Default)]
pub struct FrameUse {
    pub yields: Vec<Yield>,
    /// It has a `yield` where no probe can stand: in an f-string or a comprehension's iterable.
    pub hidden_yield: bool,
    /// It may list the frame's local names.
    pub inspects: bool,
}

pub struct Yield {
    pub whole: Span,
    pub value: Option<Span>,
    pub keeps_columns: bool,
}

impl FrameUse {
    pub fn add(&mut self, syntax: &Syntax, expression: &Expr) {
        match expression {
            Expr::Yield(it) => {
                let value = it.value.as_deref().map(|value| syntax.span(value));
                self.yields.push(Yield {
                    whole: syntax.span(expression),
                    value,
                    keeps_columns: true,
                });
            }
            Expr::Lambda(it) => return defaults(&it.args).for_each(|it| self.add(syntax, it)),
            Expr::Name(it) => self.inspects |= lists_names(&it.id),
            Expr::Attribute(it) => self.inspects |= lists_names(&it.attr),
            // With an argument, `vars` and `dir` describe that object.
            Expr::Call(it)
                if matches!(syntax.written(&it.func), "vars" | "dir")
                    && matches!(&it.args[..], [only] if !only.is_starred_expr()) =>
            {
                return self.add(syntax, &it.args[0]);
            }
            Expr::JoinedStr(_) => {
                let text = syntax.written(expression);
                self.hidden_yield |= text.contains("yield") && YIELD_IN_FIELD.is_match(text);
                let before_calls = text.split_inclusive('(').filter_map(|it| it.strip_suffix('('));
                let mut called =
                    before_calls.filter_map(|it| it.trim_end().rsplit(is_separator).next());
                self.inspects |= called.any(lists_names);
            }
            _ => {}
        }
        let known = self.yields.len();
        children(expression, &mut |child| self.add(syntax, child));
        if depends_on_its_lines(expression) {
            self.yields[known..].iter_mut().for_each(|it| it.keeps_columns = false);
        }
        if !comprehension_clauses(expression).is_empty() && self.yields.len() > known {
            self.yields.truncate(known);
            self.hidden_yield = true;
        }
    }
}

fn is_separator(character: char) -> bool {
    !character.is_alphanumeric() && character != '_'
}

fn lists_names(name: &str) -> bool {
    name.ends_with("locals")
        || matches!(name, "vars" | "dir" | "eval" | "exec" | "_getframe" | "currentframe")
}

/// Whether a file has code that reads the locals of other frames, such as its callers'.
pub fn reads_other_frames(syntax: &Syntax) -> bool {
    ["f_locals", "getargvalues", "getgeneratorlocals", "getcoroutinelocals"]
        .iter()
        .any(|name| syntax.code_mentions(name))
}
