//! Finds the decisions inside a statement, and wraps each so that its outcomes are counted.
//!
//! The `and`, `or` and `if` operators all stay where they are. So the compiler lays out the same
//! jumps, and takes each operand's truth exactly as often as in the original.

use rustpython_parser::ast::{Expr, UnaryOp};

use super::editor::{Editor, Wrap};
use super::expressions::{children, comprehension_clauses, defaults, depends_on_its_lines};
use super::folding;
use super::probes::Probes;
use crate::plan::{Condition, ConditionKind as Kind, Counter};
use crate::source::{Source, Span, Syntax};

/// What a statement does with an expression.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Value,
    Test,
    Assertion,
    Guard,
}

#[derive(Clone, Copy)]
enum Probe {
    /// Only its truth is used.
    Truth(Kind),
    /// Its truth is taken, and then it may become the result.
    Watch,
    /// The result may be a watched operand.
    Unwatch,
    Run(Kind),
}

struct Decision {
    probe: Probe,
    node: usize,
    span: Span,
    keeps_columns: bool,
    /// The first of its counters.
    counter: Counter,
}

pub struct Decisions {
    in_asserts: bool,
    found: Vec<Decision>,
}

impl Decisions {
    pub fn new(in_asserts: bool) -> Self {
        Self { in_asserts, found: Vec::new() }
    }

    pub fn add(&mut self, syntax: &Syntax, node: usize, expression: &Expr, role: Role) {
        let mut finder = Finder { syntax, node, found: &mut self.found };
        match role {
            Role::Assertion if !self.in_asserts => {}
            Role::Value => finder.value(expression),
            Role::Test | Role::Assertion => finder.test(expression),
            Role::Guard => finder.decision(expression, Kind::Guard),
        }
    }

    /// Numbers their counters from `next` on, and returns the first unused number.
    pub fn number(&mut self, mut next: Counter) -> Counter {
        for decision in &mut self.found {
            decision.counter = next;
            next += match decision.probe {
                Probe::Truth(_) | Probe::Watch => 2,
                Probe::Run(_) => 1,
                Probe::Unwatch => 0,
            };
        }
        next
    }

    /// What each counter stands for.
    pub fn numbering(&self) -> impl Iterator<Item = u32> {
        self.found.iter().flat_map(|it| [it.counter, it.span.start as u32, it.span.end as u32])
    }

    pub fn place(
        &self,
        source: &Source,
        probes: &mut Probes,
        editor: &mut Editor,
    ) -> Vec<Condition> {
        let mut conditions = Vec::new();
        let column = |offset| source.line_before(offset).chars().count() as u32 + 1;
        for &Decision { probe, node, ref span, keeps_columns, counter } in &self.found {
            let (kind, (open, close)) = match probe {
                Probe::Truth(kind) => (Some(kind), probes.count_truth(counter)),
                Probe::Watch => (Some(Kind::Operand), probes.watch(counter)),
                Probe::Unwatch => (None, probes.unwatch()),
                Probe::Run(kind) => (Some(kind), probes.count_before(counter)),
            };
            editor.wrap(Wrap { span: span.clone(), open, close, keeps_columns });
            conditions.extend(kind.map(|kind| Condition {
                kind,
                node,
                line: source.line(span.start),
                column: column(span.start),
                end_line: source.line(span.end),
                end_column: column(span.end),
                counter,
            }));
        }
        conditions
    }
}

struct Finder<'a> {
    syntax: &'a Syntax<'a>,
    node: usize,
    found: &'a mut Vec<Decision>,
}

impl Finder<'_> {
    fn probe(&mut self, probe: Probe, expression: &Expr) {
        let span = self.syntax.span(expression);
        self.found.push(Decision { probe, node: self.node, span, keeps_columns: true, counter: 0 });
    }

    /// An expression that is tested and counted as a whole.
    fn decision(&mut self, test: &Expr, kind: Kind) {
        if !folding::is_constant(test) {
            self.probe(Probe::Truth(kind), test);
        }
        self.test(test);
    }

    /// An expression of which only the truth is used.
    fn test(&mut self, test: &Expr) {
        match test {
            Expr::BoolOp(it) => it.values.iter().for_each(|operand| match operand {
                Expr::BoolOp(_) => self.test(operand),
                _ => self.decision(operand, Kind::Operand),
            }),
            Expr::UnaryOp(it) if it.op == UnaryOp::Not => self.test(&it.operand),
            Expr::IfExp(it) => {
                self.test(&it.body);
                self.decision(&it.test, Kind::Conditional);
                self.test(&it.orelse);
            }
            _ => self.value(test),
        }
    }

    fn value(&mut self, expression: &Expr) {
        match expression {
            Expr::BoolOp(it) => {
                let first = self.found.len();
                self.probe(Probe::Unwatch, expression);
                let Some((last, tested)) = it.values.split_last() else { return };
                tested.iter().for_each(|operand| self.tested_value(operand));
                if !last.is_bool_op_expr() {
                    self.probe(Probe::Run(Kind::LastOperand), last);
                }
                self.value(last);
                if depends_on_its_lines(expression) {
                    self.found[first..].iter_mut().for_each(|it| it.keeps_columns = false);
                }
            }
            Expr::IfExp(it) => {
                self.value(&it.body);
                self.decision(&it.test, Kind::Conditional);
                self.value(&it.orelse);
            }
            Expr::Lambda(it) => {
                defaults(&it.args).for_each(|default| self.value(default));
                self.probe(Probe::Run(Kind::Lambda), &it.body);
                self.value(&it.body);
            }
            _ => {
                let filters = || comprehension_clauses(expression).iter().flat_map(|it| &it.ifs);
                children(
                    expression,
                    &mut |child| match filters().any(|it| std::ptr::eq(it, child)) {
                        true => self.decision(child, Kind::Filter),
                        false => self.value(child),
                    },
                );
            }
        }
    }

    /// An operand that is tested, and that may then become the result.
    fn tested_value(&mut self, operand: &Expr) {
        match operand {
            Expr::BoolOp(it) => it.values.iter().for_each(|inner| self.tested_value(inner)),
            Expr::IfExp(it) => {
                self.tested_value(&it.body);
                self.decision(&it.test, Kind::Conditional);
                self.tested_value(&it.orelse);
            }
            Expr::Constant(_) => {}
            _ => {
                self.probe(Probe::Watch, operand);
                self.value(operand);
            }
        }
    }
}
