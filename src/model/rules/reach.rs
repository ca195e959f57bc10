//! Which nodes the compiler keeps. coverage.py counts only lines that have bytecode.

use crate::plan::{Block, Kind, Tree};

/// For each node, whether it has bytecode. Before Python 3.12 a function in dead code keeps its own.
pub fn compiled_nodes(tree: &Tree, keeps_dead_functions: bool) -> Vec<bool> {
    let mut reach = Reach { tree, live: vec![false; tree.nodes.len()] };
    reach.block(tree.root());
    for (index, node) in tree.nodes.iter().enumerate() {
        if node.kind.is_definition() && (reach.live[index] || keeps_dead_functions) {
            reach.block(tree.body(index));
        }
    }
    let has_code =
        |kind| !matches!(kind, Kind::Declaration | Kind::Docstring | Kind::Else | Kind::Finally);
    reach.live.iter().zip(tree.nodes).map(|(&live, node)| live && has_code(node.kind)).collect()
}

struct Reach<'a> {
    tree: &'a Tree<'a>,
    live: Vec<bool>,
}

/// The ways in which control can leave some code, short of leaving the function.
#[derive(Default, Clone, Copy)]
struct Exits {
    at_end: bool,
    by_break: bool,
}

impl std::ops::BitOr for Exits {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { at_end: self.at_end || other.at_end, by_break: self.by_break || other.by_break }
    }
}

const GOES_ON: Exits = Exits { at_end: true, by_break: false };

impl Reach<'_> {
    fn block(&mut self, block: Block) -> Exits {
        let tree = self.tree;
        let mut exits = GOES_ON;
        for index in tree.members(block).filter(|&it| !tree.nodes[it].kind.is_clause()) {
            exits = Exits { at_end: false, ..exits } | self.statement(index);
            if !exits.at_end {
                break;
            }
        }
        exits
    }

    fn clause(&mut self, index: usize) -> Exits {
        self.live[index] = true;
        self.block(self.tree.body(index))
    }

    fn statement(&mut self, index: usize) -> Exits {
        let (tree, node) = (self.tree, &self.tree.nodes[index]);
        self.live[index] = true;
        match node.kind {
            Kind::Return | Kind::Raise | Kind::Continue => Exits::default(),
            Kind::Assert if node.always == Some(false) => Exits::default(),
            Kind::Break => Exits { at_end: false, by_break: true },
            Kind::If => self.alternatives(tree.clauses(index)),
            Kind::Match => self.alternatives(tree.members(tree.body(index))),
            Kind::With => self.clause(index) | GOES_ON,
            Kind::For | Kind::While => {
                let breaks = node.always != Some(false) && self.clause(index).by_break;
                let finished = match tree.next_clause(index) {
                    _ if node.always == Some(true) => Exits::default(),
                    Some(otherwise) => self.clause(otherwise),
                    None => GOES_ON,
                };
                finished | Exits { at_end: breaks, by_break: false }
            }
            Kind::Try => self.attempt(index),
            _ => GOES_ON,
        }
    }

    fn alternatives(&mut self, arms: impl Iterator<Item = usize>) -> Exits {
        let mut exits = Exits::default();
        for arm in arms {
            let node = &self.tree.nodes[arm];
            self.live[arm] = true;
            if node.always != Some(false) {
                exits = exits | self.clause(arm);
            }
            if node.always == Some(true) || node.kind == Kind::Else {
                return exits;
            }
        }
        exits | GOES_ON
    }

    fn attempt(&mut self, index: usize) -> Exits {
        let tree = self.tree;
        let (mut normal, mut handled) = (self.clause(index), Exits::default());
        for clause in tree.clauses(index).skip(1) {
            match tree.nodes[clause].kind {
                Kind::Except => handled = handled | self.clause(clause),
                Kind::Else if normal.at_end => {
                    normal = Exits { at_end: false, ..normal } | self.clause(clause)
                }
                Kind::Finally => {
                    let last = self.clause(clause);
                    let before = if last.at_end { normal | handled } else { Exits::default() };
                    return before | Exits { at_end: false, ..last };
                }
                _ => {}
            }
        }
        normal | handled
    }
}
