//! What CPython's compiler can tell about a test without running it.

use rustpython_parser::ast::{self, BoolOp, Constant, Expr, UnaryOp};

/// The truth of a test, if it is the same on every run.
pub fn truth(test: &Expr) -> Option<bool> {
    match test {
        Expr::Constant(it) => Some(match &it.value {
            Constant::None => false,
            Constant::Bool(value) => *value,
            Constant::Str(text) => !text.is_empty(),
            Constant::Bytes(bytes) => !bytes.is_empty(),
            Constant::Int(number) => *number != 0.into(),
            Constant::Float(number) => *number != 0.0,
            Constant::Complex { real, imag } => *real != 0.0 || *imag != 0.0,
            Constant::Tuple(items) => !items.is_empty(),
            Constant::Ellipsis => true,
        }),
        Expr::Name(name) if name.id.as_str() == "__debug__" => Some(true),
        Expr::Tuple(it) if it.elts.iter().all(Expr::is_constant_expr) => Some(!it.elts.is_empty()),
        Expr::UnaryOp(it) if it.op == UnaryOp::Not => truth(&it.operand).map(|value| !value),
        Expr::UnaryOp(it) if it.op != UnaryOp::Invert && it.operand.is_constant_expr() => {
            truth(&it.operand)
        }
        Expr::BoolOp(it) => {
            let deciding = it.op == BoolOp::Or;
            let truths: Vec<_> = it.values.iter().map(truth).collect();
            if truths.contains(&Some(deciding)) {
                Some(deciding)
            } else {
                truths.iter().all(Option::is_some).then_some(!deciding)
            }
        }
        _ => None,
    }
}

/// Whether a test is built only of literals, `__debug__`, `not`, `and` and `or`.
pub fn is_constant(test: &Expr) -> bool {
    match test {
        Expr::Constant(_) => true,
        Expr::Name(name) => name.id.as_str() == "__debug__",
        Expr::UnaryOp(it) => it.op == UnaryOp::Not && is_constant(&it.operand),
        Expr::BoolOp(it) => it.values.iter().all(is_constant),
        _ => false,
    }
}

pub fn matches_anything(pattern: &ast::Pattern) -> bool {
    match pattern {
        ast::Pattern::MatchAs(it) => it.pattern.as_deref().is_none_or(matches_anything),
        ast::Pattern::MatchOr(it) => it.patterns.last().is_some_and(matches_anything),
        _ => false,
    }
}
