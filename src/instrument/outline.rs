//! Flattens the parser's tree into the plan's nodes, and notes where probes can go.

use rustpython_parser::ast::{self, Expr, Ranged, Stmt};

use super::conditions::{Decisions, Role};
use super::effects::Names;
use super::expressions::{decorators, defaults, of_simple_statement};
use super::frames::FrameUse;
use super::{compilers, folding};
use crate::plan::{Kind, Node};
use crate::source::{Span, Syntax};

pub struct Outline {
    pub nodes: Vec<Node>,
    /// One for each node.
    pub sites: Vec<Site>,
    pub decisions: Decisions,
}

/// What placing probes needs to know about a node, and reports do not.
#[derive(Default)]
pub struct Site {
    pub start: usize,
    /// It can neither raise, suspend nor take time. Of a compound statement: its header.
    pub instant: bool,
    /// The test of an `elif`, the type of an `except`, or the value of a `return`.
    pub expression: Option<Span>,
    pub frame: FrameUse,
    /// It is `yield x`, `name = await x` or the like, so nothing of it is left to time once it resumes.
    pub ends_suspended: bool,
    /// All the time that it takes is time suspended.
    pub only_yields: bool,
    /// It is a loop that takes no time to go round.
    pub instant_turn: bool,
    /// The context managers of a `with`, or the iterable of a `for`.
    pub subjects: Vec<Span>,
    /// It is an `async def`.
    pub is_coroutine: bool,
    /// It is a `try` with `except*`, which no jump may leave.
    pub has_groups: bool,
    /// It is a docstring or a `__future__` import, which nothing may precede.
    pub leads: bool,
    pub lazy_import: bool,
}

impl Outline {
    pub fn of(syntax: &Syntax, no_instrument: &[u32], conditions_in_asserts: bool) -> Self {
        let outline = Self {
            nodes: Vec::new(),
            sites: Vec::new(),
            decisions: Decisions::new(conditions_in_asserts),
        };
        let mut builder = Builder {
            syntax,
            outline,
            no_instrument,
            compilers: compilers::Compilers::imported_by(syntax),
            names: Names::outside_functions(syntax),
            depth: 0,
            in_function: false,
            untouched: false,
            annotations_are_text: false,
        };
        builder.scope_body(&syntax.body);
        builder.outline
    }
}

struct Builder<'a> {
    syntax: &'a Syntax<'a>,
    outline: Outline,
    no_instrument: &'a [u32],
    compilers: compilers::Compilers,
    names: Names<'a>,
    depth: u8,
    in_function: bool,
    untouched: bool,
    annotations_are_text: bool,
}

impl<'a> Builder<'a> {
    fn push(&mut self, kind: Kind, start: usize, instant: bool) -> usize {
        let source = self.syntax.source;
        let (line, logical) = (source.line(start), self.syntax.logical_line(start));
        let (above, below) = (line - source.line(logical.start), source.line(logical.end) - line);
        self.outline.nodes.push(Node {
            kind,
            depth: self.depth,
            line,
            above,
            below,
            ..Node::default()
        });
        self.outline.sites.push(Site { start, instant, ..Site::default() });
        self.outline.nodes.len() - 1
    }

    /// The node pushed last.
    fn node(&mut self) -> &mut Node {
        self.outline.nodes.last_mut().expect("a node was pushed")
    }

    fn site(&mut self) -> &mut Site {
        self.outline.sites.last_mut().expect("a node was pushed")
    }

    /// Notes an expression that the last node evaluates.
    fn evaluates(&mut self, expression: &Expr, role: Role) {
        let syntax = self.syntax;
        self.site().frame.add(syntax, expression);
        if !self.untouched {
            self.outline.decisions.add(syntax, self.outline.nodes.len() - 1, expression, role);
        }
    }

    fn tests(&mut self, test: &Expr, role: Role) {
        self.node().always = folding::truth(test);
        self.node().constant = folding::is_constant(test);
        self.evaluates(test, role);
    }

    fn scope_body(&mut self, body: &'a [Stmt]) {
        let is_text = |it: &Expr| it.as_constant_expr().is_some_and(|it| it.value.is_str());
        let documented = matches!(body.first(), Some(Stmt::Expr(it)) if is_text(&it.value));
        if documented {
            self.push(Kind::Docstring, body[0].start().into(), true);
            self.site().leads = true;
            self.node().eventless = self.in_function;
        }
        body[usize::from(documented)..].iter().for_each(|statement| self.statement(statement));
    }

    /// The body of the last node, in which `targets` are bound.
    fn body(&mut self, body: &'a [Stmt], targets: &[&'a Expr]) {
        let entered = self.names.enter_block();
        targets.iter().for_each(|target| self.names.bind(target));
        self.depth += 1;
        body.iter().for_each(|statement| self.statement(statement));
        self.depth -= 1;
        self.names.leave_block(entered);
    }

    /// An `else` or `finally`. The tree has no range for it: it heads the line before its body.
    fn plain_clause(&mut self, kind: Kind, body: &'a [Stmt]) {
        if let Some(first) = body.first() {
            let first_line = match decorators(first).first() {
                Some(decorator) => self.syntax.logical_line(decorator.start().into()).start,
                None => first.start().into(),
            };
            self.push(kind, self.syntax.logical_line(first_line - 1).start, true);
            self.body(body, &[]);
        }
    }

    fn statement(&mut self, statement: &'a Stmt) {
        let start = statement.start().into();
        match statement {
            Stmt::If(it) => self.conditional(it),
            Stmt::While(it) => {
                let instant = self.names.is_instant_test(&it.test);
                self.push(Kind::While, start, instant);
                self.site().instant_turn = instant;
                self.tests(&it.test, Role::Test);
                self.loop_body(&it.body, &[], &it.orelse);
            }
            Stmt::For(ast::StmtFor { target, iter, body, orelse, .. })
            | Stmt::AsyncFor(ast::StmtAsyncFor { target, iter, body, orelse, .. }) => {
                self.push(Kind::For, start, false);
                self.node().awaits = statement.is_async_for_stmt();
                self.site().instant_turn = target.is_name_expr() && self.is_ready_made(iter);
                self.site().subjects = vec![self.syntax.span(iter)];
                self.evaluates(target, Role::Value);
                self.evaluates(iter, Role::Value);
                self.loop_body(body, &[target], orelse);
            }
            Stmt::With(ast::StmtWith { items, body, .. })
            | Stmt::AsyncWith(ast::StmtAsyncWith { items, body, .. }) => {
                self.push(Kind::With, start, false);
                self.node().awaits = statement.is_async_with_stmt();
                self.site().subjects =
                    items.iter().map(|it| self.syntax.span(&it.context_expr)).collect();
                let targets: Vec<_> =
                    items.iter().filter_map(|it| it.optional_vars.as_deref()).collect();
                for expression in items.iter().map(|it| &it.context_expr).chain(targets.clone()) {
                    self.evaluates(expression, Role::Value);
                }
                self.body(body, &targets);
            }
            Stmt::Try(ast::StmtTry { body, handlers, orelse, finalbody, .. })
            | Stmt::TryStar(ast::StmtTryStar { body, handlers, orelse, finalbody, .. }) => {
                self.push(Kind::Try, start, true);
                self.site().has_groups = statement.is_try_star_stmt();
                self.body(body, &[]);
                handlers.iter().for_each(|handler| self.handler(handler));
                self.plain_clause(Kind::Else, orelse);
                self.plain_clause(Kind::Finally, finalbody);
            }
            Stmt::Match(it) => {
                self.push(Kind::Match, start, false);
                self.evaluates(&it.subject, Role::Value);
                self.depth += 1;
                it.cases.iter().for_each(|case| self.case(case));
                self.depth -= 1;
            }
            Stmt::FunctionDef(ast::StmtFunctionDef {
                name,
                args,
                body,
                decorator_list,
                returns,
                ..
            })
            | Stmt::AsyncFunctionDef(ast::StmtAsyncFunctionDef {
                name,
                args,
                body,
                decorator_list,
                returns,
                ..
            }) => {
                let instant = decorator_list.is_empty()
                    && self.names.is_fresh(name)
                    && self.names.is_instant_signature(
                        args,
                        returns.as_deref(),
                        self.annotations_are_text,
                    );
                self.header(Kind::Def, start, decorator_list, instant);
                self.site().is_coroutine = statement.is_async_function_def_stmt();
                defaults(args).for_each(|default| self.evaluates(default, Role::Value));
                self.definition_body(name, body, Names::of_function(self.syntax, args, body));
            }
            Stmt::ClassDef(it) => {
                self.header(Kind::Class, start, &it.decorator_list, false);
                for argument in it.bases.iter().chain(it.keywords.iter().map(|it| &it.value)) {
                    self.evaluates(argument, Role::Value);
                }
                self.definition_body(&it.name, &it.body, Names::outside_functions(self.syntax));
            }
            _ => self.simple(statement),
        }
    }

    fn conditional(&mut self, mut clause: &'a ast::StmtIf) {
        let mut kind = Kind::If;
        loop {
            self.push(kind, clause.start().into(), self.names.is_instant_test(&clause.test));
            self.site().expression = Some(self.syntax.span(&clause.test));
            self.tests(&clause.test, Role::Test);
            self.body(&clause.body, &[]);
            match &clause.orelse[..] {
                [Stmt::If(next)] if self.syntax.source.text[next.range].starts_with("elif") => {
                    (clause, kind) = (next, Kind::Elif);
                }
                other => return self.plain_clause(Kind::Else, other),
            }
        }
    }

    /// Whether an iterable gives its items at once: a display, or a call of the built-in `range`.
    fn is_ready_made(&self, iterable: &Expr) -> bool {
        match iterable {
            Expr::Tuple(_) | Expr::List(_) | Expr::Constant(_) => true,
            Expr::Call(it) => {
                self.syntax.written(&it.func) == "range" && self.syntax.range_is_built_in
            }
            _ => false,
        }
    }

    fn loop_body(&mut self, body: &'a [Stmt], targets: &[&'a Expr], orelse: &'a [Stmt]) {
        self.names.loop_depth += 1;
        self.body(body, targets);
        self.names.loop_depth -= 1;
        self.plain_clause(Kind::Else, orelse);
    }

    fn handler(&mut self, ast::ExceptHandler::ExceptHandler(handler): &'a ast::ExceptHandler) {
        self.push(Kind::Except, handler.start().into(), true);
        if let Some(caught) = &handler.type_ {
            self.site().expression = Some(self.syntax.span(caught));
            self.evaluates(caught, Role::Value);
        }
        self.body(&handler.body, &[]);
    }

    fn case(&mut self, case: &'a ast::MatchCase) {
        self.push(Kind::Case, self.syntax.logical_line(case.pattern.start().into()).start, true);
        match &case.guard {
            Some(guard) => self.evaluates(guard, Role::Guard),
            None => self.node().always = folding::matches_anything(&case.pattern).then_some(true),
        }
        self.body(&case.body, &[]);
    }

    fn header(&mut self, kind: Kind, start: usize, decorators: &[Expr], instant: bool) {
        let first = self.outline.nodes.len();
        for decorator in decorators {
            self.push(
                Kind::Decorator,
                self.syntax.logical_line(decorator.start().into()).start,
                true,
            );
            self.evaluates(decorator, Role::Value);
        }
        self.push(kind, start, instant);
        let lines = self.outline.nodes[first].line..=self.node().last_line();
        self.node().name = self.syntax.defined_name(start).into();
        self.node().untouched = self.no_instrument.iter().any(|line| lines.contains(line))
            || decorators.iter().any(|decorator| self.compilers.include(decorator));
    }

    fn definition_body(&mut self, name: &'a str, body: &'a [Stmt], names: Names<'a>) {
        let outer_names = std::mem::replace(&mut self.names, names);
        let outer = (self.in_function, self.untouched);
        self.in_function = self.node().kind == Kind::Def;
        self.untouched |= self.node().untouched;
        self.depth += 1;
        self.scope_body(body);
        self.depth -= 1;
        (self.in_function, self.untouched) = outer;
        self.names = outer_names;
        self.names.bind_name(name);
    }

    fn simple(&mut self, statement: &'a Stmt) {
        let kind = match statement {
            Stmt::Expr(it) if it.value.is_constant_expr() => Kind::Constant,
            Stmt::Global(_) | Stmt::Nonlocal(_) => Kind::Declaration,
            Stmt::AnnAssign(it) if self.in_function && it.value.is_none() && it.simple => {
                Kind::Declaration
            }
            Stmt::Return(_) => Kind::Return,
            Stmt::Raise(_) => Kind::Raise,
            Stmt::Assert(_) => Kind::Assert,
            Stmt::Break(_) => Kind::Break,
            Stmt::Continue(_) => Kind::Continue,
            _ => Kind::Simple,
        };
        let start = statement.start().into();
        self.push(kind, start, self.names.is_instant_statement(statement));
        self.site().lazy_import = self.syntax.is_lazy_import(start);
        for (index, expression) in of_simple_statement(statement).into_iter().enumerate() {
            match kind {
                Kind::Assert if index == 0 => self.tests(expression, Role::Assertion),
                _ => self.evaluates(expression, Role::Value),
            }
        }
        match statement {
            Stmt::Return(it) => {
                self.site().expression = it.value.as_ref().map(|it| self.syntax.span(it));
            }
            Stmt::Expr(it) => self.note_plain_suspension(&it.value),
            Stmt::Assign(it) => {
                if it.targets.iter().all(Expr::is_name_expr) {
                    self.note_plain_suspension(&it.value);
                }
                it.targets.iter().for_each(|target| self.names.bind(target));
            }
            Stmt::AnnAssign(it) => {
                let annotates = it.simple && !self.in_function && !self.annotations_are_text;
                self.node().annotates = annotates;
                if it.value.is_some() {
                    self.names.bind(&it.target);
                } else if !it.simple || !self.in_function {
                    (self.node().only_annotates, self.node().eventless) = (annotates, true);
                }
            }
            Stmt::ImportFrom(it) if is_future_import(it) && self.follows_only_leaders() => {
                (self.site().leads, self.site().instant) = (true, true);
                self.annotations_are_text |=
                    it.names.iter().any(|it| it.name.as_str() == "annotations");
            }
            _ => {}
        }
    }

    fn follows_only_leaders(&self) -> bool {
        self.depth == 0 && self.outline.sites.iter().rev().skip(1).all(|site| site.leads)
    }

    fn note_plain_suspension(&mut self, value: &Expr) {
        self.site().ends_suspended =
            matches!(value, Expr::Yield(_) | Expr::YieldFrom(_) | Expr::Await(_));
        if let Expr::Yield(it) = value {
            self.site().only_yields =
                it.value.as_deref().is_none_or(|it| self.names.is_instant(it));
        }
    }
}

fn is_future_import(import: &ast::StmtImportFrom) -> bool {
    import.module.as_deref() == Some("__future__") && import.level.is_none_or(|it| it.to_u32() == 0)
}
