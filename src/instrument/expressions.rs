//! The parts of statements and expressions, by reference. The parser's visitor consumes its
//! tree and skips keyword arguments, defaults and comprehensions.

use rustpython_parser::ast::{self, Expr, Stmt};

/// Calls `visit` with each direct subexpression.
pub fn children<'a>(expression: &'a Expr, visit: &mut dyn FnMut(&'a Expr)) {
    match expression {
        Expr::BoolOp(it) => it.values.iter().for_each(visit),
        Expr::NamedExpr(it) => [&*it.target, &it.value].into_iter().for_each(visit),
        Expr::BinOp(it) => [&*it.left, &it.right].into_iter().for_each(visit),
        Expr::UnaryOp(it) => visit(&it.operand),
        Expr::Lambda(it) => defaults(&it.args).chain([&*it.body]).for_each(visit),
        Expr::IfExp(it) => [&*it.body, &it.test, &it.orelse].into_iter().for_each(visit),
        Expr::Dict(it) => it.keys.iter().flatten().chain(&it.values).for_each(visit),
        Expr::Set(ast::ExprSet { elts, .. })
        | Expr::List(ast::ExprList { elts, .. })
        | Expr::Tuple(ast::ExprTuple { elts, .. }) => elts.iter().for_each(visit),
        Expr::ListComp(ast::ExprListComp { elt, generators, .. })
        | Expr::SetComp(ast::ExprSetComp { elt, generators, .. })
        | Expr::GeneratorExp(ast::ExprGeneratorExp { elt, generators, .. }) => {
            [&**elt].into_iter().chain(clause_parts(generators)).for_each(visit);
        }
        Expr::DictComp(it) => {
            [&*it.key, &it.value].into_iter().chain(clause_parts(&it.generators)).for_each(visit);
        }
        Expr::Await(ast::ExprAwait { value, .. })
        | Expr::YieldFrom(ast::ExprYieldFrom { value, .. })
        | Expr::Attribute(ast::ExprAttribute { value, .. })
        | Expr::Starred(ast::ExprStarred { value, .. }) => visit(value),
        Expr::Yield(it) => it.value.as_deref().into_iter().for_each(visit),
        Expr::Compare(it) => [&*it.left].into_iter().chain(&it.comparators).for_each(visit),
        Expr::Call(it) => {
            let keywords = it.keywords.iter().map(|keyword| &keyword.value);
            [&*it.func].into_iter().chain(&it.args).chain(keywords).for_each(visit);
        }
        Expr::Subscript(it) => [&*it.value, &it.slice].into_iter().for_each(visit),
        Expr::Slice(it) => {
            [&it.lower, &it.upper, &it.step].into_iter().flat_map(Option::as_deref).for_each(visit);
        }
        // The fields of f-strings are masked.
        Expr::JoinedStr(_) | Expr::FormattedValue(_) | Expr::Constant(_) | Expr::Name(_) => {}
    }
}

fn clause_parts(clauses: &[ast::Comprehension]) -> impl Iterator<Item = &Expr> {
    clauses.iter().flat_map(|it| [&it.target, &it.iter].into_iter().chain(&it.ifs))
}

/// Python 3.10 and 3.11 skip the second test in `(a and b) or c` only if both operations start on
/// one line. So a probe inside cannot restore the column after it, which takes a new line.
pub fn depends_on_its_lines(expression: &Expr) -> bool {
    let tested = expression.as_bool_op_expr().and_then(|it| it.values.split_last());
    tested.is_some_and(|(_, tested)| {
        tested.iter().any(|it| it.is_bool_op_expr() || it.is_if_exp_expr())
    })
}

/// The `for` clauses, if it is a comprehension.
pub fn comprehension_clauses(expression: &Expr) -> &[ast::Comprehension] {
    match expression {
        Expr::ListComp(it) => &it.generators,
        Expr::SetComp(it) => &it.generators,
        Expr::DictComp(it) => &it.generators,
        Expr::GeneratorExp(it) => &it.generators,
        _ => &[],
    }
}

fn named_parameters(it: &ast::Arguments) -> impl Iterator<Item = &ast::ArgWithDefault> {
    it.posonlyargs.iter().chain(&it.args).chain(&it.kwonlyargs)
}

pub fn defaults(arguments: &ast::Arguments) -> impl Iterator<Item = &Expr> {
    named_parameters(arguments).filter_map(|parameter| parameter.default.as_deref())
}

pub fn parameters(it: &ast::Arguments) -> impl Iterator<Item = &ast::Arg> {
    let starred = it.vararg.as_deref().into_iter().chain(it.kwarg.as_deref());
    named_parameters(it).map(|parameter| &parameter.def).chain(starred)
}

/// The expressions of a simple statement, annotations aside.
pub fn of_simple_statement(statement: &Stmt) -> Vec<&Expr> {
    match statement {
        Stmt::Expr(it) => vec![&it.value],
        Stmt::Return(it) => it.value.as_deref().into_iter().collect(),
        Stmt::Delete(it) => it.targets.iter().collect(),
        Stmt::Assign(it) => it.targets.iter().chain([&*it.value]).collect(),
        Stmt::AugAssign(it) => vec![&it.target, &it.value],
        Stmt::AnnAssign(it) => [&*it.target].into_iter().chain(it.value.as_deref()).collect(),
        Stmt::Raise(it) => it.exc.as_deref().into_iter().chain(it.cause.as_deref()).collect(),
        Stmt::Assert(it) => [&*it.test].into_iter().chain(it.msg.as_deref()).collect(),
        _ => Vec::new(),
    }
}

pub fn decorators(statement: &Stmt) -> &[Expr] {
    match statement {
        Stmt::FunctionDef(it) => &it.decorator_list,
        Stmt::AsyncFunctionDef(it) => &it.decorator_list,
        Stmt::ClassDef(it) => &it.decorator_list,
        _ => &[],
    }
}

pub fn handlers(statement: &Stmt) -> impl Iterator<Item = &ast::ExceptHandlerExceptHandler> {
    let all: &[_] = match statement {
        Stmt::Try(it) => &it.handlers,
        Stmt::TryStar(it) => &it.handlers,
        _ => &[],
    };
    all.iter().map(|ast::ExceptHandler::ExceptHandler(handler)| handler)
}

/// The blocks that a compound statement holds.
pub fn blocks(statement: &Stmt) -> Vec<&[Stmt]> {
    match statement {
        Stmt::FunctionDef(ast::StmtFunctionDef { body, .. })
        | Stmt::AsyncFunctionDef(ast::StmtAsyncFunctionDef { body, .. })
        | Stmt::ClassDef(ast::StmtClassDef { body, .. })
        | Stmt::With(ast::StmtWith { body, .. })
        | Stmt::AsyncWith(ast::StmtAsyncWith { body, .. }) => vec![body],
        Stmt::If(ast::StmtIf { body, orelse, .. })
        | Stmt::While(ast::StmtWhile { body, orelse, .. })
        | Stmt::For(ast::StmtFor { body, orelse, .. })
        | Stmt::AsyncFor(ast::StmtAsyncFor { body, orelse, .. }) => vec![body, orelse],
        Stmt::Try(ast::StmtTry { body, orelse, finalbody, .. })
        | Stmt::TryStar(ast::StmtTryStar { body, orelse, finalbody, .. }) => {
            let handled = handlers(statement).map(|handler| &handler.body[..]);
            handled.chain([&body[..], orelse, finalbody]).collect()
        }
        Stmt::Match(it) => it.cases.iter().map(|case| &case.body[..]).collect(),
        _ => Vec::new(),
    }
}
