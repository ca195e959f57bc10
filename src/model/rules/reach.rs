//! Which nodes the compiler keeps. coverage.py counts only lines that have bytecode.

use crate::plan::{Block, InnerCode, Kind, Tree};

/// For each node, whether it has bytecode in that version of Python.
pub fn compiled_nodes(tree: &Tree, version: (u32, u32)) -> Vec<bool> {
    let mut reach = Reach { tree, live: vec![false; tree.nodes.len()] };
    let mut scopes = vec![tree.root()];
    while let Some(scope) = scopes.pop() {
        reach.block(scope.clone());
        let last_live = tree.same_frame(scope.clone()).filter(|&it| reach.live[it]).last();
        for index in tree.same_frame(scope).filter(|&it| tree.nodes[it].kind.is_definition()) {
            // coverage.py takes any function of this name for one that the compiler made.
            if tree.nodes[index].name == "__annotate__" {
                scopes.extend(reach.only_inner_code(tree.body(index), version));
                continue;
            }
            // Before 3.12 the code of a dead definition stays among the constants, unless it is last.
            if reach.live[index] || (version < (3, 12) && last_live > Some(index)) {
                reach.live[tree.start_of(index)] = true;
                scopes.push(tree.body(index));
            }
        }
    }
    if version >= (3, 14) {
        // A class records an annotation, which takes code, only where it might be skipped.
        for class in tree.root().filter(|&it| tree.nodes[it].kind == Kind::Class) {
            for member in tree.members(tree.body(class)) {
                reach.live[member] &= !tree.nodes[member].only_annotates;
            }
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
    /// Marks the lines that have code apart from the block's own. Returns its definitions' bodies.
    fn only_inner_code(&mut self, block: Block, version: (u32, u32)) -> Vec<Block> {
        let (tree, mut bodies) = (self.tree, Vec::new());
        let least = if version < (3, 12) { InnerCode::Comprehension } else { InnerCode::Function };
        for index in tree.same_frame(block) {
            self.live[index] |= tree.nodes[index].inner_code >= least;
            if tree.nodes[index].kind.is_definition() {
                self.live[tree.start_of(index)] = true;
                bodies.push(tree.body(index));
            }
        }
        bodies
    }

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
