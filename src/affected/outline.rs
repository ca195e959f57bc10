//! A file as its outermost functions, each with its logical lines. All the rest is one more unit.

use std::collections::HashMap;

use super::words::Words;
use crate::plan::{Counter, Kind, Node, Tree};

pub struct Line {
    pub words: Words,
    pub counters: Vec<Counter>,
    /// How many functions enclose it.
    pub nesting: usize,
    /// Whether it stands directly in its function, and so runs in every call.
    pub is_direct: bool,
    /// The class in whose own body it stands.
    pub class: Option<String>,
}

#[derive(Default)]
pub struct Unit {
    /// With the names of its classes. Empty for what stands outside all functions.
    pub name: String,
    pub class: Option<String>,
    pub decorators: Vec<Words>,
    /// Its `def` line.
    pub header: Words,
    pub lines: Vec<Line>,
    /// Without blank lines and comment lines. The first unit's has every signature and docstring.
    pub text: String,
    pub is_untouched: bool,
    pub is_autouse: bool,
}

impl Unit {
    pub fn short_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    pub fn has_inputs(&self) -> bool {
        self.header.bound.iter().any(|it| it != "self" && it != "cls")
    }

    pub fn is_decorated_with(&self, is_it: impl Fn(&str) -> bool) -> bool {
        self.decorators.iter().flat_map(|it| &it.mentions).any(|it| is_it(&it.name))
    }
}

pub struct Outline {
    /// The first is the top level.
    pub units: Vec<Unit>,
    /// Each class, with the names in its list of bases.
    pub classes: Vec<(String, Vec<String>)>,
    /// Of the definitions outside functions, with the decorators and bases that can make tests.
    pub names: String,
}

impl Outline {
    /// Reading every line's words takes most of the time, and comparing versions needs none.
    pub fn of(source: &str, nodes: &[Node], with_lines: bool) -> Self {
        let (tree, lines): (_, Vec<_>) = (Tree::new(nodes), source.split_inclusive('\n').collect());
        let text = |index: usize| {
            let span = nodes[index].first_line() as usize - 1..nodes[index].last_line() as usize;
            lines.get(span).unwrap_or_default().concat()
        };
        let mut outline =
            Self { units: vec![Unit::default()], classes: Vec::new(), names: String::new() };
        let mut open: Vec<usize> = Vec::new();
        let (mut unit_of, mut last_line) = (HashMap::new(), None);
        for (index, node) in nodes.iter().enumerate() {
            open.retain(|&outer| tree.body(outer).contains(&index));
            let functions: Vec<_> =
                open.iter().filter(|&&it| nodes[it].kind == Kind::Def).collect();
            let at = functions.first().map_or(0, |it| unit_of[*it]);
            let class = open.last().filter(|&&it| nodes[it].kind == Kind::Class);
            let class = class.map(|&it| nodes[it].name.clone());
            if at == 0 {
                match node.kind {
                    Kind::Decorator => outline.names += &text(index),
                    Kind::Class => {
                        outline.names += &text(index);
                        let bases = Words::of(&text(index)).mentions.into_iter().map(|it| it.name);
                        outline.classes.push((node.name.clone(), bases.collect()));
                    }
                    Kind::Def => {
                        outline.names += &format!("{}\n", node.name);
                        let path: Vec<_> =
                            open.iter().chain([&index]).map(|&it| &*nodes[it].name).collect();
                        unit_of.insert(index, outline.units.len());
                        outline.units.push(Unit {
                            name: path.join("."),
                            class: class.clone(),
                            decorators: (tree.start_of(index)..index)
                                .map(|it| Words::of(&text(it)))
                                .collect(),
                            header: if with_lines {
                                Words::of_header(&text(index))
                            } else {
                                Words::default()
                            },
                            is_untouched: node.untouched,
                            is_autouse: (tree.start_of(index)..index)
                                .any(|it| text(it).contains("autouse")),
                            ..Unit::default()
                        });
                    }
                    _ => {}
                }
            }
            let is_own_docstring =
                node.kind == Kind::Docstring && open.last() == functions.first().copied();
            outline.units[if is_own_docstring { 0 } else { at }].text += &text(index);
            let nesting = functions.len();
            let is_direct = open.last().is_some_and(|&it| nodes[it].depth + 1 == node.depth);
            open.extend(node.kind.is_definition().then_some(index));
            if !with_lines {
                continue;
            }
            let unit = &mut outline.units[at];
            match unit.lines.last_mut().filter(|_| last_line == Some((at, node.first_line()))) {
                Some(line) => {
                    line.counters.push(node.counter);
                    line.is_direct = false;
                }
                None => unit.lines.push(Line {
                    words: match node.kind {
                        Kind::Docstring => Words::default(),
                        Kind::Def if at == 0 => Words::of_header(&text(index)),
                        _ => Words::of(&text(index)),
                    },
                    counters: vec![node.counter],
                    nesting,
                    is_direct,
                    class,
                }),
            }
            last_line = Some((at, node.first_line()));
        }
        outline
    }
}
