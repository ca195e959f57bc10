//! Proves that a statement can neither raise, suspend nor take time, which saves its probes.
//!
//! Nearly anything can run user code in Python, so the proofs cover only constants, local
//! names that are certainly bound, and `is`.

use std::collections::HashSet;

use rustpython_parser::ast::{self, CmpOp, Expr, Stmt, UnaryOp};

use super::expressions::{blocks, children, defaults, handlers, parameters};
use crate::source::Syntax;

/// What is known about the names of one frame at the current statement.
pub struct Names<'a> {
    syntax: &'a Syntax<'a>,
    is_function: bool,
    /// Locals that hold a value here, in the order of their binding.
    bound: Vec<&'a str>,
    /// Names that something may unbind, or that are not locals.
    unreliable: HashSet<&'a str>,
    /// Names that may hold a value, whose release could run a finaliser.
    seen: HashSet<&'a str>,
    pub loop_depth: usize,
}

/// Searching a longer list would make generated code with thousands of locals quadratic.
const MAX_BOUND: usize = 64;

impl<'a> Names<'a> {
    pub fn outside_functions(syntax: &'a Syntax) -> Self {
        let (unreliable, seen) = Default::default();
        Self { syntax, is_function: false, bound: Vec::new(), unreliable, seen, loop_depth: 0 }
    }

    pub fn of_function(
        syntax: &'a Syntax,
        arguments: &'a ast::Arguments,
        body: &'a [Stmt],
    ) -> Self {
        let mut names = Self { is_function: true, ..Self::outside_functions(syntax) };
        names.find_unreliable(body);
        for parameter in parameters(arguments) {
            names.bind_name(&parameter.arg);
        }
        names
    }

    /// Nested functions are searched too: they can delete a name that they declare `nonlocal`.
    fn find_unreliable(&mut self, body: &'a [Stmt]) {
        for statement in body {
            match statement {
                Stmt::Global(ast::StmtGlobal { names, .. })
                | Stmt::Nonlocal(ast::StmtNonlocal { names, .. }) => {
                    self.unreliable.extend(names.iter().map(|name| name.as_str()));
                }
                Stmt::Delete(it) => it.targets.iter().for_each(|target| {
                    target_names(target, &mut |name| _ = self.unreliable.insert(name));
                }),
                _ => {
                    self.unreliable.extend(handlers(statement).filter_map(|it| it.name.as_deref()));
                    blocks(statement).into_iter().for_each(|block| self.find_unreliable(block));
                }
            }
        }
    }

    /// Notes that from here to the end of the current block, the target's names hold values.
    pub fn bind(&mut self, target: &'a Expr) {
        target_names(target, &mut |name| self.bind_name(name));
    }

    pub fn bind_name(&mut self, name: &'a str) {
        self.seen.insert(name);
        let is_local = self.is_function && !self.unreliable.contains(name);
        if is_local && self.bound.len() < MAX_BOUND && !self.bound.contains(&name) {
            self.bound.push(name);
        }
    }

    pub fn enter_block(&self) -> usize {
        self.bound.len()
    }

    pub fn leave_block(&mut self, entered: usize) {
        self.bound.truncate(entered);
    }

    /// Whether evaluating it runs no user code and cannot fail.
    pub fn is_instant(&self, expression: &Expr) -> bool {
        match expression {
            Expr::Constant(_) => true,
            // Masking can make different non-ASCII names look alike; as written they match nothing.
            Expr::Name(_) => self.bound.contains(&self.syntax.written(expression)),
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                elts.iter().all(|item| self.is_instant(item))
            }
            Expr::Dict(it) => it.values.is_empty(),
            Expr::UnaryOp(it) if it.op == UnaryOp::USub => it
                .operand
                .as_constant_expr()
                .is_some_and(|it| it.value.is_int() || it.value.is_float()),
            Expr::UnaryOp(_) | Expr::Compare(_) | Expr::BoolOp(_) => {
                self.is_instant_test(expression)
            }
            _ => false,
        }
    }

    /// Whether the same holds for taking its truth.
    pub fn is_instant_test(&self, test: &Expr) -> bool {
        match test {
            Expr::Constant(_) => true,
            Expr::Compare(it) => {
                it.ops.iter().all(|op| matches!(op, CmpOp::Is | CmpOp::IsNot))
                    && self.is_instant(&it.left)
                    && it.comparators.iter().all(|operand| self.is_instant(operand))
            }
            Expr::UnaryOp(it) => it.op == UnaryOp::Not && self.is_instant_test(&it.operand),
            Expr::BoolOp(it) => it.values.iter().all(|operand| self.is_instant_test(operand)),
            _ => false,
        }
    }

    /// Whether storing under this name releases no earlier value.
    pub fn is_fresh(&self, name: &str) -> bool {
        self.loop_depth == 0 && !self.seen.contains(name) && !self.unreliable.contains(name)
    }

    pub fn is_instant_statement(&self, statement: &Stmt) -> bool {
        let is_fresh =
            |target: &Expr| target.as_name_expr().is_some_and(|it| self.is_fresh(&it.id));
        match statement {
            Stmt::Pass(_) | Stmt::Break(_) | Stmt::Continue(_) => true,
            Stmt::Global(_) | Stmt::Nonlocal(_) => true,
            Stmt::Expr(it) => it.value.is_constant_expr(),
            Stmt::Return(it) => it.value.as_deref().is_none_or(|value| self.is_instant(value)),
            Stmt::Assign(it) => it.targets.iter().all(is_fresh) && self.is_instant(&it.value),
            // A local's annotation is never evaluated.
            Stmt::AnnAssign(it) if self.is_function && it.target.is_name_expr() => it
                .value
                .as_deref()
                .is_none_or(|value| is_fresh(&it.target) && self.is_instant(value)),
            _ => false,
        }
    }

    /// Whether making an undecorated function evaluates nothing but constants.
    pub fn is_instant_signature(
        &self,
        arguments: &ast::Arguments,
        returns: Option<&Expr>,
        annotations_are_text: bool,
    ) -> bool {
        let mut annotations =
            parameters(arguments).filter_map(|it| it.annotation.as_deref()).chain(returns);
        defaults(arguments).all(|default| self.is_instant(default))
            && (annotations_are_text || annotations.all(Expr::is_constant_expr))
    }
}

fn target_names<'a>(target: &'a Expr, found: &mut dyn FnMut(&'a str)) {
    match target {
        Expr::Name(name) => found(&name.id),
        Expr::Tuple(_) | Expr::List(_) | Expr::Starred(_) => {
            children(target, &mut |inner| target_names(inner, found));
        }
        _ => {}
    }
}
