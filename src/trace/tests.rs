//! What one trace says about tests.

use serde::{Deserialize, Serialize};

pub use super::ancestry::{Journal, RunId};
use super::fields::Fields;

/// In order of severity.
#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Default)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    #[default]
    Skip,
    Pass,
    Fail,
    Error,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        ["skip", "pass", "fail", "error"][self as usize]
    }

    pub fn is_bad(self) -> bool {
        self >= Self::Fail
    }
}

/// What the four outcomes cannot say.
#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, Eq, Debug)]
#[serde(rename_all = "snake_case")]
pub enum Detail {
    /// A pass: it failed, as it is marked to.
    ExpectedFailure,
    /// It is marked to fail, and did not. Its runner decides whether that is a pass.
    UnexpectedSuccess,
    /// A pass, after its runner had seen it fail.
    Retried,
    /// A skip: its runner only set it up, or listed it.
    NotCalled,
    /// A skip: it started, and its runner never told how it ended.
    Unknown,
}

impl Detail {
    fn named(name: &str) -> Option<Self> {
        serde_json::from_value(name.into()).ok()
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::ExpectedFailure => "expected failure",
            Self::UnexpectedSuccess => "unexpected success",
            Self::Retried => "passed on retry",
            Self::NotCalled => "not called",
            Self::Unknown => "outcome unknown",
        }
    }
}

#[derive(Default, Clone)]
pub struct Test {
    pub id: String,
    pub started: f64,
    pub runner: String,
    pub selector: String,
    pub file: String,
    /// The shared fixtures that it uses, by name.
    pub uses: Vec<String>,
    pub end: Option<TestEnd>,
}

impl Test {
    /// One without an end died.
    pub fn outcome(&self) -> Outcome {
        self.end.as_ref().map_or(Outcome::Error, |end| end.outcome)
    }

    pub fn detail(&self) -> Option<Detail> {
        self.end.as_ref()?.detail
    }

    pub fn ended(&self) -> f64 {
        self.end.as_ref().map_or(f64::INFINITY, |end| end.at)
    }

    /// Empty for an ordinary test.
    pub fn blocks(&self) -> &str {
        self.end.as_ref().map_or("", |end| &end.blocks)
    }

    /// Whether the run tells nothing of whether the test passes.
    pub fn is_inconclusive(&self) -> bool {
        matches!(self.detail(), Some(Detail::Unknown | Detail::NotCalled))
    }
}

#[derive(Clone, Default)]
pub struct TestEnd {
    pub at: f64,
    pub outcome: Outcome,
    pub seconds: f64,
    pub message: String,
    pub details: String,
    /// The start of the ids of the tests that this failure kept from running.
    pub blocks: String,
    pub detail: Option<Detail>,
    pub again: Again,
    /// Failed attempts that have no records of their own.
    pub retries: u32,
    /// Tells apart the result objects, or pytest sessions, of one process.
    pub round: u32,
}

/// How a run relates to an earlier one with its id, in the same run of a runner.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Again {
    /// It is a test of its own.
    #[default]
    No,
    Retry,
    /// A retry if its round repeats no test that had passed.
    PerhapsRetry,
    /// It only passes on what the earlier one reported.
    Replay,
    /// A failure of the earlier one, reported after its end.
    Late,
}

/// The tests and fixtures of one process that were under way, as indexes into its records.
#[derive(Default, Clone, PartialEq)]
pub struct During {
    pub tests: Vec<usize>,
    pub fixtures: Vec<usize>,
}

/// The counters of one file that were advanced between two starts or ends.
pub struct Touched {
    pub during: During,
    pub key: String,
    pub counters: Vec<u32>,
}

#[derive(Default, Clone)]
pub struct Lineage {
    /// A moment between the process's start and its first test.
    pub born: f64,
    /// The parent's pid first. Only Linux tells more than that one.
    pub ancestors: Vec<u32>,
    /// Whether it recorded the files that it opened.
    pub is_watched: bool,
    pub is_forked: bool,
    pub folder: String,
    /// Python's own, without the name of the interpreter.
    pub arguments: Vec<String>,
}

/// The set-up or teardown of a fixture that serves several tests, or pytest's collection.
pub struct Fixture {
    pub name: String,
    pub started: f64,
    pub ended: f64,
}

pub struct RunnerEnd {
    pub runner: String,
    pub at: f64,
    /// Empty if it succeeded.
    pub failure: String,
    pub details: String,
    /// The file that kept it from starting, if it named one.
    pub file: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Listed,
    Imported,
    /// A program: the path is its command line.
    Started,
}

pub struct Opened {
    pub during: During,
    pub access: Access,
    pub path: String,
    /// The file whose top level was running.
    pub importer: String,
}

#[derive(Default)]
pub struct TestRecords {
    pub started: Vec<Test>,
    pub touched: Vec<Touched>,
    /// The first release wrote none, nor anything below.
    pub lineage: Option<Lineage>,
    pub fixtures: Vec<Fixture>,
    pub runner_ends: Vec<RunnerEnd>,
    pub opened: Vec<Opened>,
    /// Tests that the runner found, whether or not it ran them.
    pub listed: Vec<Test>,
    /// Files and folders in which the runner looked for every test.
    pub collected: Vec<String>,
    /// What has started and not ended.
    pub open: During,
}

impl TestRecords {
    /// Returns `None` for a record that lacks fields.
    pub fn add(&mut self, kind: u8, mut fields: Fields) -> Option<()> {
        match kind {
            3 => self.start_test(fields)?,
            4 => self.end_test(fields)?,
            6 => self.add_touched(fields)?,
            20 => self.lineage = Some(lineage(fields)?),
            21 => {
                let (name, started) = (fields.next()?, fields.next()?);
                self.open.fixtures.push(self.fixtures.len());
                self.fixtures.push(Fixture { name, started, ended: f64::INFINITY });
            }
            22 => {
                let (name, ended): (String, _) = (fields.next()?, fields.next()?);
                let open = &mut self.open.fixtures;
                if let Some(at) = open.iter().rposition(|&it| self.fixtures[it].name == name) {
                    self.fixtures[open.remove(at)].ended = ended;
                }
            }
            23 => self.runner_ends.push(RunnerEnd {
                runner: fields.next()?,
                at: fields.next()?,
                failure: fields.next()?,
                details: fields.next()?,
                file: fields.next()?,
            }),
            24 => self.add_opened(fields)?,
            25 => {
                if let Some(&test) = self.open.tests.last() {
                    self.started[test].uses.extend(rest(fields));
                }
            }
            26 => {
                let runner: String = fields.next()?;
                for [id, selector, file] in rest(fields).as_chunks().0.iter().cloned() {
                    let runner = runner.clone();
                    self.listed.push(Test { id, runner, selector, file, ..Test::default() });
                }
            }
            27 => self.collected.extend(rest(fields).into_iter().filter(|it| !it.is_empty())),
            // A later release may add kinds without changing the format.
            _ => {}
        }
        Some(())
    }

    fn start_test(&mut self, mut fields: Fields) -> Option<()> {
        self.started.push(Test {
            id: fields.next()?,
            started: fields.next()?,
            runner: fields.next()?,
            selector: fields.next()?,
            file: fields.next()?,
            ..Test::default()
        });
        self.open.tests.push(self.started.len() - 1);
        Some(())
    }

    fn end_test(&mut self, mut fields: Fields) -> Option<()> {
        let id: String = fields.next()?;
        let (at, outcome): (f64, String) = (fields.next()?, fields.next()?);
        let outcomes = [Outcome::Skip, Outcome::Pass, Outcome::Fail, Outcome::Error];
        let mut end = TestEnd {
            at,
            outcome: outcomes.into_iter().find(|it| it.name() == outcome)?,
            seconds: fields.next().filter(|it: &f64| it.is_finite())?,
            message: fields.next()?,
            details: fields.next()?,
            blocks: fields.next()?,
            detail: fields
                .next::<String>()
                .filter(|it| !it.is_empty())
                .and_then(|it| Detail::named(&it)),
            ..TestEnd::default()
        };
        // A forked child that returns into the runner ends a test that its parent started.
        let Some(at) = self.open.tests.iter().rposition(|&it| self.started[it].id == id) else {
            return Some(());
        };
        let test = &mut self.started[self.open.tests.remove(at)];
        end.again = match fields.next::<String>().as_deref() {
            Some("retry") => Again::Retry,
            Some("perhaps-retry") => Again::PerhapsRetry,
            Some("late") => Again::Late,
            Some("replay") => Again::Replay,
            // The first release did not say, and under pytest a repeat is nearly always a retry.
            None if test.runner == "pytest" => Again::Retry,
            _ => Again::No,
        };
        (end.retries, end.round) = (fields.next().unwrap_or(0), fields.next().unwrap_or(0));
        test.end = Some(end);
        Some(())
    }

    fn add_touched(&mut self, mut fields: Fields) -> Option<()> {
        // Its place among the other records says more than the test's id does.
        fields.next::<String>()?;
        while let (Some(key), Some(names)) = (fields.next(), fields.next::<String>()) {
            let counters = names.split('c').filter_map(|number| number.parse().ok()).collect();
            self.touched.push(Touched { during: self.open.clone(), key, counters });
        }
        Some(())
    }

    fn add_opened(&mut self, mut fields: Fields) -> Option<()> {
        let access = match fields.next::<char>()? {
            'l' => Access::Listed,
            'i' => Access::Imported,
            'x' => Access::Started,
            _ => Access::Read,
        };
        let (path, importer) = (fields.next()?, fields.next()?);
        self.opened.push(Opened { during: self.open.clone(), access, path, importer });
        Some(())
    }
}

fn lineage(mut fields: Fields) -> Option<Lineage> {
    let (born, ancestors, flags): (f64, String, String) =
        (fields.next()?, fields.next()?, fields.next()?);
    Some(Lineage {
        born,
        ancestors: ancestors.split(' ').filter_map(|it| it.parse().ok()).collect(),
        is_watched: flags.contains('w'),
        is_forked: flags.contains('f'),
        folder: fields.next()?,
        arguments: rest(fields),
    })
}

fn rest(mut fields: Fields) -> Vec<String> {
    std::iter::from_fn(|| fields.next()).collect()
}
