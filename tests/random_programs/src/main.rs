//! Writes seeded random programs for `test_random_programs.py`: `random_programs DIR SEED COUNT`.
//!
//! COUNT are saved as generated, with crowded lines, and COUNT as rustpython-unparser prints them.

use fastrand::Rng;
use rustpython_parser::{Parse, ParseError, ast};
use rustpython_unparser::Unparser;

#[derive(Clone, Copy, Default)]
struct Context {
    depth: usize,
    in_loop: bool,
    in_function: bool,
    may_yield: bool,
}

struct Generator {
    random: Rng,
    numbers: u32,
}

impl Generator {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.random.usize(..choices.len())]
    }

    fn name(&mut self) -> &'static str {
        self.pick(&["a", "b", "c", "d"])
    }

    /// `ask`, `items`, `manager` and `drive` come from the test, and log all that happens to them.
    fn expression(&mut self, context: Context, size: usize) -> String {
        self.numbers += 1;
        let number = self.numbers;
        let no_yield = Context { may_yield: false, ..context };
        let mut inner = |context| self.expression(context, size.saturating_sub(1));
        let [x, y, z] =
            if size > 0 { [(); 3].map(|()| inner(context)) } else { Default::default() };
        let quiet = if size > 0 { inner(no_yield) } else { String::new() };
        match self.random.u8(..if size == 0 { 6 } else { 27 }) {
            0..=3 => format!("ask({number})"),
            4 => self.name().into(),
            5 if context.may_yield && self.random.bool() => "(yield)".into(),
            5 => self.pick(&["None", "0", "1", "()", "'text'"]).into(),
            6 | 7 => format!("({x} and {y})"),
            8 | 9 => format!("({x} or {y} or {z})"),
            10 => format!("(not {x})"),
            11 => format!("({x} if {y} else {z})"),
            12 => format!("[a for a in items({number}) if {quiet}]"),
            13 => format!("(lambda: {quiet})()"),
            14 | 15 if context.may_yield => format!("(yield {x})"),
            16 => format!("({} is None)", self.name()),
            17 if context.may_yield => format!("({} := {x})", self.name()),
            18 if context.may_yield => format!("(yield from items({x}))"),
            19 => format!("({x} or\n {y})"),
            20 => format!("({x} is {y} is not {z})"),
            21 => format!("({x}, *items({y}))[0]"),
            22 => format!("any({quiet} for a in items({number}))"),
            23 => format!("(lambda a={x}: a)()"),
            24 => format!("{{0: {x}, 1: {y}}}[1]"),
            _ => format!("ask({number}, {x})"),
        }
    }

    fn value(&mut self, context: Context) -> String {
        let size = self.random.usize(..3);
        self.expression(context, size)
    }

    fn simple(&mut self, context: Context) -> String {
        let value = self.value(context);
        match self.random.u8(..24) {
            0..=5 => format!("{} = {value}", self.name()),
            6 => self.pick(&["pass", "...", "'text'"]).into(),
            7 | 8 if context.in_loop => self.pick(&["break", "continue"]).into(),
            9 | 10 if context.in_function => format!("return {value}"),
            11 => format!("raise {}", self.pick(&["KeyError", "ValueError"])),
            12 => format!("del {}", self.name()),
            13 => format!("assert {value}"),
            14..=16 if context.may_yield => format!("yield {value}"),
            17 if context.may_yield => "yield from items(0)".into(),
            18 if context.may_yield => self.pick(&["yield", "return"]).into(),
            _ => value,
        }
    }

    /// What follows a colon.
    fn suite(&mut self, outer: Context) -> String {
        let context = Context { depth: outer.depth + 1, ..outer };
        if self.random.u8(..4) == 0 {
            return format!(" {}; {}\n", self.simple(context), self.simple(context));
        }
        (0..self.random.u8(1..4)).fold("\n".into(), |text, _| text + &self.statement(context))
    }

    fn statement(&mut self, context: Context) -> String {
        let indent = " ".repeat(context.depth);
        let (in_loop, value) = (Context { in_loop: true, ..context }, self.value(context));
        let fresh = Context { depth: context.depth, ..Context::default() };
        let mut clauses = Vec::new();
        let mut optional: &[&str] = &["else"];
        match if context.depth > 4 { u8::MAX } else { self.random.u8(..18) } {
            0..=2 => {
                clauses.push((format!("if {value}"), context));
                for _ in 0..self.random.u8(..3) {
                    clauses.push((format!("elif {}", self.value(context)), context));
                }
            }
            3 => clauses.push((format!("for {} in items({value})", self.name()), in_loop)),
            4 => clauses.push((format!("for {} in range(3)", self.name()), in_loop)),
            5 => clauses.push((format!("while fuel() and {value}"), in_loop)),
            6 | 7 => {
                let caught = self.pick(&[
                    "except KeyError",
                    "except NameError as d",
                    "except (ValueError, OSError)",
                ]);
                clauses.extend(["try", caught, "except Exception"].map(|it| (it.into(), context)));
                optional = &["else", "finally"];
            }
            kind @ 8..=11 => {
                let function = Context { in_function: true, may_yield: kind == 9, ..fresh };
                clauses.push(match kind {
                    8 | 9 => (format!("@drive\n{indent}def f(a=None, b=0, c=1, d=2)"), function),
                    10 => ("class C".into(), fresh),
                    _ => (format!("with manager({value}) as {}", self.name()), context),
                });
                optional = &[];
            }
            _ => return format!("{indent}{}\n", self.simple(context)),
        }
        clauses.extend(
            optional.iter().filter(|_| self.random.bool()).map(|it| (it.to_string(), context)),
        );
        clauses
            .into_iter()
            .map(|(header, inner)| format!("{indent}{header}:{}", self.suite(inner)))
            .collect()
    }

    fn program(&mut self) -> String {
        let mut text = String::from("from helpers import *\na = b = c = d = None\n");
        for may_yield in [false, true, false] {
            let function = Context { in_function: true, may_yield, ..Context::default() };
            text += &format!("@drive\ndef f(a=None, b=0, c=1):{}", self.suite(function));
        }
        text + &self.statement(Context::default())
    }

    /// The unparser drops some parentheses, so this draws until its text parses.
    fn printed_program(&mut self) -> Result<String, ParseError> {
        loop {
            let mut unparser = Unparser::new();
            for statement in ast::Suite::parse(&self.program(), "")? {
                unparser.unparse_stmt(&statement);
            }
            if ast::Suite::parse(&unparser.source, "").is_ok() {
                return Ok(unparser.source);
            }
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, folder, seed, count] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: random_programs DIR SEED COUNT".into());
    };
    let mut generator = Generator { random: Rng::with_seed(seed.parse()?), numbers: 0 };
    for number in 0..count.parse::<u32>()? {
        std::fs::write(format!("{folder}/crowded_{number}.py"), generator.program())?;
        std::fs::write(format!("{folder}/printed_{number}.py"), generator.printed_program()?)?;
    }
    Ok(())
}
