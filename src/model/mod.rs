//! Every figure, computed once. Reporters only print what is here.

mod assemble;
mod exclusion;
mod file;
mod flow;
mod percent;
mod reach;
mod slowest;
mod test_runs;
mod tracebacks;

use std::ops::AddAssign;

pub use assemble::{Request, assemble};
pub use percent::{Ratio, Rounding};
pub use slowest::Slow;

use crate::modes::Options;
use crate::settings::ReportSettings;
pub use crate::settings::Rules;
pub use crate::trace::Outcome;

pub struct Report {
    pub options: Options,
    pub settings: ReportSettings,
    /// In order of path.
    pub files: Vec<File>,
    /// In order of id.
    pub tests: Vec<Test>,
    pub totals: Totals,
    pub slowest: Vec<Slow>,
    /// What is missing from the figures; each message starts with the path.
    pub unmeasured: Vec<Unmeasured>,
    pub warnings: Vec<String>,
    /// The revision or patch whose changed lines alone are counted.
    pub diff: Option<String>,
}

pub struct Unmeasured {
    pub path: String,
    pub message: String,
}

pub struct Test {
    pub id: String,
    pub outcome: Outcome,
    pub time: f64,
    pub message: String,
    pub traceback: String,
    pub runner: String,
    /// What its runner takes on the command line; empty if it takes nothing for this test.
    pub selector: String,
    /// The project's file that holds it; empty if unknown.
    pub file: String,
}

#[derive(Default)]
pub struct File {
    pub path: String,
    pub source: String,
    pub loaded: bool,
    /// Those on which a counted statement starts.
    pub lines: Vec<Line>,
    pub statements: Vec<Statement>,
    pub branches: Vec<Branch>,
    pub conditions: Vec<Condition>,
    pub definitions: Vec<Definition>,
    pub excluded: Vec<u32>,
    /// Excluded lines that ran all the same, where the user's own mark excluded them.
    pub excluded_but_ran: Vec<u32>,
    /// Lines in definitions that were left untouched.
    pub untouched: Vec<u32>,
    pub totals: Totals,
    /// The time of its statements, without those that only pass it on to measured code.
    pub own_time: f64,
    /// Whether its times are lower bounds.
    pub time_at_least: bool,
}

#[derive(Default)]
pub struct Line {
    pub line: u32,
    /// Where its logical line ends.
    pub last: u32,
    pub hits: u64,
    pub at_least: bool,
    pub time: f64,
    pub statements: usize,
    pub covered: usize,
    /// Indexes into [`Report::tests`], in order.
    pub tests: Vec<u32>,
    pub ran_outside_tests: bool,
}

pub struct Statement {
    pub line: u32,
    pub last: u32,
    pub hits: u64,
    pub at_least: bool,
    pub time: f64,
    /// Its time without that of the statements nested in it.
    pub own_time: f64,
    /// The function that holds it, as an index into the file's definitions.
    pub function: Option<usize>,
}

pub struct Branch {
    pub from: u32,
    pub to: Target,
    pub hits: u64,
    /// It counts as taken, whatever happened.
    pub forgiven: bool,
    /// What it means for this branch not to be taken, as in "the loop never started".
    pub if_missed: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// Out of the module, class or function that starts on this line.
    Exit(u32),
    Line(u32),
}

pub struct Condition {
    pub place: crate::plan::Condition,
    /// For one that is not tested: how often it ran.
    pub when_true: u64,
    pub when_false: u64,
}

/// A function or a class. Its figures leave out the functions nested in it.
#[derive(Default)]
pub struct Definition {
    /// With the names of the enclosing definitions, joined by dots.
    pub name: String,
    pub is_class: bool,
    pub parent: Option<usize>,
    pub line: u32,
    pub body_line: u32,
    pub last: u32,
    /// Whether it has figures: it is not excluded, untouched or outside the diff.
    pub counted: bool,
    pub calls: u64,
    pub at_least: bool,
    pub time: f64,
    /// Its time as its callers saw it, with the cost of its probes.
    pub gross_time: f64,
    /// Its time without that of the measured code which it calls.
    pub own_time: f64,
    pub totals: Totals,
}

#[derive(Default, Clone, Copy)]
pub struct Totals {
    pub statements: Ratio,
    pub branches: Ratio,
    /// Missed branches of lines that ran.
    pub partial_branches: usize,
    /// Outcomes: two for a condition that is tested, one for any other.
    pub conditions: Ratio,
    /// The hits of all statements.
    pub executed: u64,
}

impl Totals {
    /// Statements and branches together: the one figure that coverage.py shows too.
    pub fn overall(&self) -> Ratio {
        let mut overall = self.statements;
        overall += self.branches;
        overall
    }
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.statements += other.statements;
        self.branches += other.branches;
        self.partial_branches += other.partial_branches;
        self.conditions += other.conditions;
        self.executed = self.executed.saturating_add(other.executed);
    }
}

impl Report {
    pub fn count(&self, outcome: Outcome) -> usize {
        self.tests.iter().filter(|test| test.outcome == outcome).count()
    }

    pub fn failures(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| test.outcome.is_bad())
    }

    pub fn rounding(&self) -> Rounding {
        Rounding { rules: self.settings.rules, decimals: self.settings.precision }
    }

    /// Whether a table of files has a row for it.
    pub fn lists(&self, file: &File) -> bool {
        let overall = file.totals.overall();
        let is_complete = overall.missed() == 0 && file.totals.conditions.missed() == 0;
        !((self.settings.skip_covered && is_complete)
            || (self.settings.skip_empty && overall.total == 0))
    }

    /// Whether tests ran the line, and every one of them failed.
    pub fn only_failures_reached(&self, line: &Line) -> bool {
        let mut outcomes = line.tests.iter().map(|&test| self.tests[test as usize].outcome);
        !line.tests.is_empty() && !line.ran_outside_tests && outcomes.all(Outcome::is_bad)
    }
}

impl File {
    pub fn line(&self, number: u32) -> Option<&Line> {
        self.lines.binary_search_by_key(&number, |it| it.line).ok().map(|at| &self.lines[at])
    }

    pub fn branches_from(&self, line: u32) -> &[Branch] {
        let rest = &self.branches[self.branches.partition_point(|it| it.from < line)..];
        &rest[..rest.partition_point(|it| it.from == line)]
    }

    /// Line numbers and hits, for formats in which a branch needs a line: a `case` gets one too.
    pub fn lines_with_hits(&self) -> Vec<(u32, u64)> {
        let mut lines: Vec<_> =
            self.lines.iter().map(|it| (it.line, it.hits.max(it.ran().into()))).collect();
        let origins = self.branches.chunk_by(|a, b| a.from == b.from);
        let unlisted = origins.filter(|siblings| self.line(siblings[0].from).is_none());
        lines.extend(
            unlisted.map(|siblings| (siblings[0].from, siblings.iter().map(|it| it.hits).sum())),
        );
        lines.sort_unstable();
        lines
    }

    pub fn functions(&self) -> impl Iterator<Item = &Definition> {
        self.definitions.iter().filter(|it| it.counted && !it.is_class)
    }

    /// Runs of consecutive lines of which something holds; lines without a statement join them.
    pub fn runs(&self, holds: impl Fn(&Line) -> bool) -> Vec<Lines> {
        let runs = self.lines.split(|line| !holds(line));
        runs.filter_map(|run| Some(Lines(run.first()?.line, run.last()?.line))).collect()
    }
}

/// From one line to another, both included.
pub struct Lines(pub u32, pub u32);

impl std::fmt::Display for Lines {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.0 == self.1 { write!(f, "{}", self.0) } else { write!(f, "{}-{}", self.0, self.1) }
    }
}

impl Line {
    pub fn ran(&self) -> bool {
        self.covered > 0
    }
}

impl Branch {
    pub fn is_taken(&self) -> bool {
        self.hits > 0 || self.forgiven
    }
}

impl Target {
    /// As coverage.py writes it: an exit is the negative of its scope's first line.
    pub fn number(self) -> i64 {
        match self {
            Self::Line(line) => line.into(),
            Self::Exit(line) => -i64::from(line),
        }
    }
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Line(line) => write!(f, "{line}"),
            Self::Exit(_) => write!(f, "exit"),
        }
    }
}

impl Condition {
    pub fn outcomes(&self) -> Ratio {
        let seen = usize::from(self.when_true > 0) + usize::from(self.when_false > 0);
        Ratio { covered: seen, total: 1 + usize::from(self.place.kind.is_tested()) }
    }

    pub fn missed(&self) -> Option<&'static str> {
        match (self.when_true, self.when_false) {
            (0, 0) => Some("never ran"),
            _ if !self.place.kind.is_tested() => None,
            (0, _) => Some("never true"),
            (_, 0) => Some("never false"),
            _ => None,
        }
    }
}
