//! Every figure, computed once. Reporters only print what is here.

mod branches;
pub mod call_paths;
mod exclusion;
pub mod failures;
mod file;
mod flow;
pub mod folders;
pub mod index;
mod line_events;
mod percent;
pub mod profile;
pub mod regions;
mod rules;
mod slowest;
mod state;
pub mod tests;
mod times;

use std::collections::BTreeMap;
use std::ops::AddAssign;

pub use branches::{Branch, Target};
pub use exclusion::Patterns;
pub use file::Inputs;
pub use percent::{Ratio, Rounding};
pub use slowest::Slow;
pub use state::{Gap, State};
pub use tests::Test;

use crate::diagnostics::Diagnostic;
use crate::modes::Options;
use crate::settings::ReportSettings;
pub use crate::settings::Rules;
pub use crate::trace::Outcome;

#[derive(Default)]
pub struct Report {
    pub options: Options,
    pub settings: ReportSettings,
    /// In order of path.
    pub files: Vec<File>,
    /// In order of id.
    pub tests: Vec<Test>,
    pub totals: Totals,
    pub slowest: Vec<Slow>,
    /// Who called whom, the longest first.
    pub calls: Vec<Call>,
    /// Some traces come from a release that recorded no own time, so own times are total times.
    pub lacks_own_time: bool,
    /// From the top of the repository to the project root, with `/`. Empty if they are one, or unknown.
    pub root_in_repository: String,
    /// The top of that repository, if the project is in a folder of it.
    pub repository: Option<std::path::PathBuf>,
    /// What the user calls this report.
    pub title: Option<String>,
    /// Files, and parts of files, that are missing from the figures. Each message starts with the path.
    pub unmeasured: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Those of either kind that a setting keeps from being shown.
    pub silenced: Vec<Diagnostic>,
    /// The revision or patch whose changed lines alone are counted.
    pub diff: Option<String>,
    /// How the command of `run` ended, if it failed.
    pub command_failure: Option<String>,
}

/// A function, or the body of a module.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Scope {
    /// An index into the report's files.
    pub file: usize,
    /// An index into that file's definitions; none for the module.
    pub function: Option<usize>,
}

/// All calls of one function from one line, directly or through unmeasured code.
pub struct Call {
    /// With the line of its statement. None if no measured statement was running in that thread.
    pub caller: Option<(Scope, u32)>,
    pub callee: Scope,
    /// Each resumption of a generator or a coroutine counts.
    pub count: u64,
    /// The work done beneath these calls: no waiting, and no cost of probes.
    pub time: f64,
    /// The callee leads back to the caller, so that `time` is charged at every level.
    pub is_recursive: bool,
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
    /// Lines of which it is not known whether they ran, in order.
    pub untouched: Vec<u32>,
    /// Those of them that lie in definitions without probes.
    pub without_probes: Vec<u32>,
    /// Lines that ran without their probes, so that only line events tell of them.
    pub ran_bare: Vec<u32>,
    /// With `--diff`: all lines that changed, in order.
    pub changed: Vec<u32>,
    pub totals: Totals,
    /// The sum of its statements' own times.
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
    /// Its time without nested statements, measured callees and waiting.
    pub own_time: f64,
    /// Its own time cannot be told from what its probes cost.
    pub too_small: bool,
    pub statements: usize,
    pub covered: usize,
    /// Indexes into [`Report::tests`], in order.
    pub tests: Vec<u32>,
    pub ran_outside_tests: bool,
}

pub struct Statement {
    pub line: u32,
    pub hits: u64,
    pub at_least: bool,
    pub own_time: f64,
    pub too_small: bool,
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
    /// The sum of its statements' own times.
    pub own_time: f64,
    pub too_small: bool,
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
    /// Fills in what follows from the files and the settings.
    pub fn completed(mut self) -> Self {
        for file in &self.files {
            self.totals += file.totals;
        }
        self.slowest = slowest::statements(&self.files);
        for shown in [&mut self.warnings, &mut self.unmeasured] {
            self.silenced
                .extend(shown.extract_if(.., |it| it.is_silenced_by(&self.settings.silence)));
        }
        self
    }

    /// All of them, the silenced ones too: these are what a verdict must heed.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.warnings.iter().chain(&self.unmeasured).chain(&self.silenced)
    }

    pub fn has_own_time(&self) -> bool {
        self.options.timed && !self.lacks_own_time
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

    /// How many statements have each number of hits.
    pub fn hit_counts(&self) -> BTreeMap<u64, usize> {
        let mut counts = BTreeMap::from([(0, 0)]);
        self.statements
            .iter()
            .for_each(|statement| *counts.entry(statement.hits).or_default() += 1);
        counts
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

impl Lines {
    /// The runs of consecutive numbers among some in order.
    pub fn consecutive(numbers: &[u32]) -> impl Iterator<Item = Self> {
        numbers.chunk_by(|a, b| a + 1 == *b).map(|it| Self(it[0], it[it.len() - 1]))
    }
}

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
