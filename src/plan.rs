//! What `instrument` tells `report` about one file: its outline, and which counter counts what.
//!
//! Counters are numbered from 1, and the same way whatever the flags, so that traces of one
//! source always add up. Time is kept under the number of its statement's counter.

use serde::{Deserialize, Serialize};

/// The number of a counter; 0 stands for none.
pub type Counter = u32;

/// Tells a statement from those of all other files: 40 bits of its file's key, then its counter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct StatementId(pub u64);

impl StatementId {
    const COUNTER_BITS: u32 = 24;

    pub fn new(key: &str, counter: Counter) -> Self {
        let file = key.get(..10).and_then(|it| u64::from_str_radix(it, 16).ok()).unwrap_or(0);
        Self(file << Self::COUNTER_BITS | u64::from(counter))
    }

    /// The same for all statements of a file.
    pub fn file(self) -> u64 {
        self.0 >> Self::COUNTER_BITS
    }

    pub fn counter(self) -> Counter {
        (self.0 & ((1 << Self::COUNTER_BITS) - 1)) as Counter
    }
}

/// The letters with which a copy tells the runtime, and a trace the report, what probe a counter
/// has. `runtime/_py3tester/recording/kinds.py` knows them too.
pub mod probe {
    pub const NONE: u8 = b'-';
    pub const COUNT: u8 = b'c';
    /// It counts a statement that runs at most once each time that its module does.
    pub const ONCE: u8 = b'o';
    pub const LAP: u8 = b't';
    /// A count, then a lap that needs no locals.
    pub const SLOW_LAP: u8 = b's';
    pub const ONCE_AND_SLOW_LAP: u8 = b'O';
    /// These two start a loop's turn, and choose the table of times.
    pub const COUNT_AND_TABLE: u8 = b'C';
    pub const LAP_AND_TABLE: u8 = b'T';
    pub const FUNCTION: u8 = b'F';
    /// It starts a generator or a coroutine.
    pub const RESUMABLE: u8 = b'G';
    pub const SLOW_FUNCTION: u8 = b'S';
}

#[derive(Serialize, Deserialize, Default, Clone)]
pub struct Plan {
    /// In source order. Clauses (`elif`, `else`, `except`, `finally`) follow their statement at
    /// its own depth, and decorators precede theirs, as they do in the text.
    pub nodes: Vec<Node>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<Condition>,
    /// Lines with a `# pragma: no cover` comment.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub no_cover: Vec<u32>,
    /// Lines with a `# pragma: no branch` comment.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub no_branch: Vec<u32>,
}

#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, Eq, Debug, Default)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    #[default]
    Simple,
    /// A statement that compiles to nothing: `global`, `nonlocal`, a local's bare annotation.
    Declaration,
    Docstring,
    /// Any other bare constant.
    Constant,
    Return,
    Raise,
    Assert,
    Break,
    Continue,
    If,
    Elif,
    Else,
    For,
    While,
    Try,
    Except,
    Finally,
    With,
    Match,
    Case,
    Decorator,
    Def,
    Class,
}

impl Kind {
    pub fn is_statement(self) -> bool {
        use Kind::*;
        !matches!(self, Docstring | Constant | Else | Except | Finally | Case | Decorator)
    }

    /// Whether it continues the statement before it.
    pub fn is_clause(self) -> bool {
        matches!(self, Self::Elif | Self::Else | Self::Except | Self::Finally)
    }

    pub fn is_definition(self) -> bool {
        matches!(self, Self::Def | Self::Class)
    }

    pub fn is_loop(self) -> bool {
        matches!(self, Self::For | Self::While)
    }
}

#[derive(Serialize, Deserialize, Default, Debug, Clone)]
#[serde(default)]
pub struct Node {
    #[serde(skip_serializing_if = "is_default")]
    pub kind: Kind,
    #[serde(skip_serializing_if = "is_default")]
    pub depth: u8,
    pub line: u32,
    /// How many lines before `line` its logical line starts.
    #[serde(skip_serializing_if = "is_default")]
    pub above: u32,
    /// How many lines after `line` its logical line ends.
    #[serde(skip_serializing_if = "is_default")]
    pub below: u32,
    /// Counts its starts; for an `except` clause, its tests.
    #[serde(skip_serializing_if = "is_default")]
    pub counter: Counter,
    /// Counts how often the `else` or `case _` that it lacks would have run.
    #[serde(skip_serializing_if = "is_default")]
    pub otherwise: Counter,
    /// Counts how often a loop's body ran to its end. Only a loop that ends a block has it.
    #[serde(skip_serializing_if = "is_default")]
    pub turns: Counter,
    /// Counts the part of `otherwise` in which an exception was passing. The next counter has the
    /// rest, and the third how often the test was true with one passing. Only the last test of a
    /// `finally` has them.
    #[serde(skip_serializing_if = "is_default")]
    pub unwinding: Counter,
    /// Counts how often a definition was made without raising. Only one that stands on one line, and
    /// ends the body of a `with` or a `try`, has it.
    #[serde(skip_serializing_if = "is_default")]
    pub completions: Counter,
    /// Whether the time under `counter` is this node's.
    #[serde(skip_serializing_if = "is_default")]
    pub timed: bool,
    /// Whether its clock runs again after its body: to fetch an item, repeat a test or exit.
    #[serde(skip_serializing_if = "is_default")]
    pub resumes: bool,
    /// The outcome of its test, if the compiler can tell. A catch-all `case` is always true.
    #[serde(skip_serializing_if = "is_default")]
    pub always: Option<bool>,
    /// Whether its test is built of constants alone.
    #[serde(skip_serializing_if = "is_default")]
    pub constant: bool,
    /// Whether it is an `async for` or an `async with`.
    #[serde(skip_serializing_if = "is_default")]
    pub awaits: bool,
    /// Whether it is `name: type` outside a function, which Python 3.14 evaluates only on demand.
    #[serde(skip_serializing_if = "is_default")]
    pub only_annotates: bool,
    /// Whether it has such an annotation, with a value or without.
    #[serde(skip_serializing_if = "is_default")]
    pub annotates: bool,
    /// Whether it can run without a line event, on some version of Python.
    #[serde(skip_serializing_if = "is_default")]
    pub eventless: bool,
    /// Noted only inside a function named `__annotate__`.
    #[serde(skip_serializing_if = "is_default")]
    pub inner_code: InnerCode,
    /// What a definition is called.
    #[serde(skip_serializing_if = "is_default")]
    pub name: String,
    /// Whether it is a definition whose body has no probes.
    #[serde(skip_serializing_if = "is_default")]
    pub untouched: bool,
}

/// Whether a statement has an expression that is compiled apart from it.
#[derive(Serialize, Deserialize, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
#[serde(rename_all = "snake_case")]
pub enum InnerCode {
    #[default]
    None,
    /// Which Python 3.12 and later inline.
    Comprehension,
    /// A `lambda` or a generator expression.
    Function,
}

impl Node {
    pub fn first_line(&self) -> u32 {
        self.line.saturating_sub(self.above)
    }

    pub fn last_line(&self) -> u32 {
        self.line.saturating_add(self.below)
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, Eq, Debug)]
#[serde(rename_all = "kebab-case")]
pub enum ConditionKind {
    Conditional,
    Operand,
    Filter,
    Guard,
    LastOperand,
    Lambda,
}

impl ConditionKind {
    /// Whether Python takes its truth; otherwise it only runs or does not.
    pub fn is_tested(self) -> bool {
        !matches!(self, Self::LastOperand | Self::Lambda)
    }
}

/// A decision inside a statement. Columns count characters from 1; the end is exclusive.
#[derive(Serialize, Deserialize, Clone, Debug)]
pub struct Condition {
    pub kind: ConditionKind,
    /// The index of the node that holds it.
    pub node: usize,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
    /// Counts true outcomes, or runs. The next counter counts false outcomes.
    pub counter: Counter,
}

/// The nodes of a plan, seen as a tree.
pub struct Tree<'a> {
    pub nodes: &'a [Node],
    /// For each node, the index after its last descendant.
    ends: Vec<usize>,
}

/// The indexes of consecutive siblings and all their descendants.
pub type Block = std::ops::Range<usize>;

impl<'a> Tree<'a> {
    pub fn new(nodes: &'a [Node]) -> Self {
        let mut ends = vec![nodes.len(); nodes.len()];
        let mut open: Vec<usize> = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            while let Some(closed) = open.pop_if(|outer| nodes[*outer].depth >= node.depth) {
                ends[closed] = index;
            }
            open.push(index);
        }
        Self { nodes, ends }
    }

    pub fn root(&self) -> Block {
        0..self.nodes.len()
    }

    pub fn body(&self, index: usize) -> Block {
        index + 1..self.ends[index]
    }

    /// The outermost nodes of a block.
    pub fn members(&self, block: Block) -> impl Iterator<Item = usize> + '_ {
        let successors = std::iter::successors(Some(block.start), |&it| self.ends.get(it).copied());
        successors.take_while(move |&index| index < block.end)
    }

    /// The `elif`, `else`, `except` or `finally` that follows a node.
    pub fn next_clause(&self, index: usize) -> Option<usize> {
        let next = self.nodes.get(self.ends[index])?;
        (next.kind.is_clause() && next.depth == self.nodes[index].depth).then_some(self.ends[index])
    }

    /// A node and the clauses that follow it.
    pub fn clauses(&self, index: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(index), |&clause| self.next_clause(clause))
    }

    /// The nodes of a block that run in its own frame: the bodies of definitions are left out.
    pub fn same_frame(&self, block: Block) -> impl Iterator<Item = usize> + '_ {
        let successors = std::iter::successors(Some(block.start), |&index| {
            let is_definition = self.nodes.get(index)?.kind.is_definition();
            Some(if is_definition { self.ends[index] } else { index + 1 })
        });
        successors.take_while(move |&index| index < block.end)
    }

    /// The counter that tells how often a node's body was entered.
    pub fn body_counter(&self, index: usize) -> Counter {
        self.nodes[self.body(index)].first().map_or(0, |first| first.counter)
    }

    /// Whether a line event fires each time that a node starts, and only then.
    pub fn is_told_by_events(&self, index: usize) -> bool {
        !self.nodes[index].eventless && self.telling_lines(index).is_some()
    }

    /// A statement's last test and the next statement, if only that test's being false leads there.
    /// That holds after a guard clause, and after a loop without `break`.
    pub fn reached_only_if_false(&self, first: usize) -> Option<(usize, usize)> {
        use Kind::*;
        let last = self.clauses(first).last()?;
        let leaves = |clause| {
            let end = self.members(self.body(clause)).last();
            end.is_some_and(|it| matches!(self.nodes[it].kind, Return | Raise | Break | Continue))
        };
        let is_only_way = match self.nodes[first].kind {
            If => self.clauses(first).all(leaves),
            For | While => self.body(first).all(|it| self.nodes[it].kind != Break),
            _ => false,
        };
        let next = self.ends[last];
        let follows = self.nodes.get(next)?;
        let is_sibling = follows.depth == self.nodes[first].depth && follows.counter != 0;
        (is_only_way && is_sibling && self.nodes[last].otherwise != 0).then_some((last, next))
    }

    /// The lines whose events prove that a node started, if it has them to itself.
    pub fn telling_lines(&self, index: usize) -> Option<std::ops::RangeInclusive<u32>> {
        let node = &self.nodes[index];
        let has_events = !matches!(node.kind, Kind::Declaration | Kind::Else | Kind::Finally);
        let is_first_on_line = self.nodes[..index].last().is_none_or(|before| {
            before.last_line() < node.first_line()
                || matches!(before.kind, Kind::Else | Kind::Finally)
        });
        (has_events && is_first_on_line).then(|| node.first_line()..=node.last_line())
    }

    /// The first decorator of a definition, or the node itself.
    pub fn start_of(&self, index: usize) -> usize {
        let before = self.nodes[..index].iter().rev();
        index - before.take_while(|node| node.kind == Kind::Decorator).count()
    }

    /// The last line of a node's body, or of the node itself.
    pub fn last_line(&self, index: usize) -> u32 {
        self.nodes[self.ends[index] - 1].last_line()
    }
}
