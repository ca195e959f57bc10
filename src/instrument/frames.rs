//! Finds what an expression does to its own frame: suspending it, or looking at its names.

use std::sync::LazyLock;

use regex::Regex;
use rustpython_parser::ast::Expr;

use super::expressions::{children, comprehension_clauses, defaults, depends_on_its_lines};
use crate::plan::InnerCode;
use crate::source::{Span, Syntax};

static SUSPENDS_IN_FIELD: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\{(?:[^}]*\()?\s*(yield|await)\b").expect("the pattern is valid")
});

#[derive(Default)]
pub struct FrameUse {
    /// Outer ones first.
    pub suspensions: Vec<Suspension>,
    /// It has a `yield` where no probe can stand: in an f-string or a comprehension's iterable.
    pub hidden_yield: bool,
    /// The same for `await` and `yield from`.
    pub hidden_wait: bool,
    /// It may list the frame's local names.
    pub inspects: bool,
    /// It calls `any` or `all` on a generator expression, of which Python 3.14 makes a loop.
    pub may_inline_loop: bool,
    pub inner_code: InnerCode,
}

pub struct Suspension {
    pub whole: Span,
    pub value: Option<Span>,
    /// It is an `await` or a `yield from`, whose time is the statement's, though no work.
    pub waits: bool,
    pub keeps_columns: bool,
}

impl FrameUse {
    pub fn suspends(&self) -> bool {
        !self.suspensions.is_empty() || self.suspends_unseen()
    }

    pub fn suspends_unseen(&self) -> bool {
        self.hidden_yield || self.hidden_wait
    }

    fn add_suspension(&mut self, syntax: &Syntax, whole: &Expr, value: Option<&Expr>) {
        let (value, waits) = (value.map(|it| syntax.span(it)), !whole.is_yield_expr());
        self.suspensions.push(Suspension {
            whole: syntax.span(whole),
            value,
            waits,
            keeps_columns: true,
        });
    }

    pub fn add(&mut self, syntax: &Syntax, expression: &Expr) {
        match expression {
            Expr::Yield(it) => self.add_suspension(syntax, expression, it.value.as_deref()),
            Expr::YieldFrom(it) => self.add_suspension(syntax, expression, Some(&it.value)),
            Expr::Await(it) => self.add_suspension(syntax, expression, Some(&it.value)),
            Expr::Lambda(it) => {
                self.inner_code = InnerCode::Function;
                return defaults(&it.args).for_each(|it| self.add(syntax, it));
            }
            Expr::Name(it) => self.inspects |= lists_names(&it.id),
            Expr::Attribute(it) => self.inspects |= lists_names(&it.attr),
            // With an argument, `vars` and `dir` describe that object.
            Expr::Call(it)
                if matches!(syntax.written(&it.func), "vars" | "dir")
                    && matches!(&it.args[..], [only] if !only.is_starred_expr()) =>
            {
                return self.add(syntax, &it.args[0]);
            }
            // With a depth, it gives a caller's frame.
            Expr::Call(it)
                if syntax.written(&it.func) == "sys._getframe"
                    && matches!(&it.args[..], [depth] if syntax.written(depth) != "0") =>
            {
                return self.add(syntax, &it.args[0]);
            }
            Expr::Call(it) if matches!(syntax.written(&it.func), "any" | "all") => {
                self.may_inline_loop |= it.args.iter().any(Expr::is_generator_exp_expr);
            }
            Expr::JoinedStr(_) => {
                let text = syntax.written(expression);
                if text.contains("yield") || text.contains("await") {
                    for found in SUSPENDS_IN_FIELD.captures_iter(text) {
                        self.hidden_yield |= &found[1] == "yield";
                        self.hidden_wait |= &found[1] == "await";
                    }
                }
                let before_calls = text.split_inclusive('(').filter_map(|it| it.strip_suffix('('));
                let mut called =
                    before_calls.filter_map(|it| it.trim_end().rsplit(is_separator).next());
                self.inspects |= called.any(lists_names);
            }
            _ => {}
        }
        let known = self.suspensions.len();
        children(expression, &mut |child| self.add(syntax, child));
        if depends_on_its_lines(expression) {
            self.suspensions[known..].iter_mut().for_each(|it| it.keeps_columns = false);
        }
        if let clauses @ [first, ..] = comprehension_clauses(expression) {
            // Of a generator expression only the first iterable runs in this frame.
            let is_lazy = expression.is_generator_exp_expr();
            let code = if is_lazy { InnerCode::Function } else { InnerCode::Comprehension };
            self.inner_code = self.inner_code.max(code);
            let iterable = syntax.span(&first.iter);
            self.hidden_wait |= !is_lazy && clauses.iter().any(|it| it.is_async);
            for inner in self.suspensions.drain(known..) {
                self.hidden_yield |= !inner.waits;
                self.hidden_wait |=
                    inner.waits && (!is_lazy || iterable.contains(&inner.whole.start));
            }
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
