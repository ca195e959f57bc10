//! A file as the bodies of its functions and all the rest, without blank and comment lines.

use std::ops::RangeInclusive;

use crate::plan::{Kind, Tree};
use crate::source::Source;

pub struct Shape {
    /// Everything outside function bodies, signatures and docstrings included.
    frame: String,
    /// The outermost ones, in order.
    functions: Vec<Function>,
    /// Of the definitions outside functions, and the decorators and base classes that can make tests.
    pub names: Vec<String>,
}

pub struct Function {
    body: String,
    pub lines: RangeInclusive<u32>,
    /// It looks as if what it computes outlives the call.
    pub keeps_state: bool,
}

impl Shape {
    /// `None` if it does not parse.
    pub fn of(saved: &[u8]) -> Option<Self> {
        Self::of_source(&Source::decode(saved).ok()?)
    }

    pub fn of_text(decoded: &str) -> Option<Self> {
        Self::of_source(&Source::from_text(decoded.into()))
    }

    fn of_source(source: &Source) -> Option<Self> {
        let nodes = crate::instrument::outline(source).ok()?;
        let (tree, lines): (_, Vec<_>) =
            (Tree::new(&nodes), source.text.split_inclusive('\n').collect());
        let text = |index: usize| {
            lines[nodes[index].first_line() as usize - 1..nodes[index].last_line() as usize]
                .concat()
        };
        let mut shape = Self { frame: String::new(), functions: Vec::new(), names: Vec::new() };
        let mut index = 0;
        while let Some(node) = nodes.get(index) {
            shape.frame += &text(index);
            match node.kind {
                Kind::Class | Kind::Decorator => shape.names.push(text(index)),
                Kind::Def => shape.names.push(node.name.clone()),
                _ => {}
            }
            let body = tree.body(index);
            if node.kind == Kind::Def {
                shape
                    .frame
                    .extend((nodes[body.start].kind == Kind::Docstring).then(|| text(body.start)));
                let decorators: String = (tree.start_of(index)..index).map(text).collect();
                let declares =
                    |it: usize| nodes[it].kind == Kind::Declaration && text(it).contains("global ");
                shape.functions.push(Function {
                    keeps_state: ["cache", "memo"].iter().any(|it| decorators.contains(it))
                        || body.clone().any(declares),
                    lines: nodes[body.start].line..=tree.last_line(index),
                    body: body.clone().map(text).collect(),
                });
            }
            index = if node.kind == Kind::Def { body.end } else { index + 1 };
        }
        Some(shape)
    }

    /// Our functions whose body is different there, or `None` if anything else is.
    pub fn changed_functions<'a>(&'a self, other: &Self) -> Option<Vec<&'a Function>> {
        let pairs = self.functions.iter().zip(&other.functions);
        let changed = pairs.filter(|(ours, theirs)| ours.body != theirs.body).map(|(ours, _)| ours);
        (self.frame == other.frame).then(|| changed.collect())
    }
}
