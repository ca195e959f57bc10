//! What one trace says about tests.

use serde::{Deserialize, Serialize};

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
    pub end: Option<TestEnd>,
}

#[derive(Clone)]
pub struct TestEnd {
    pub at: f64,
    pub outcome: Outcome,
    pub seconds: f64,
    pub message: String,
    pub details: String,
    /// The start of the ids of the tests that this failure kept from running.
    pub blocks: String,
}

/// The counters of one file that a test advanced. The test is empty for code between tests.
pub struct Touched {
    pub test: String,
    pub key: String,
    pub counters: Vec<u32>,
}

#[derive(Default)]
pub struct TestRecords {
    pub started: Vec<Test>,
    pub touched: Vec<Touched>,
}

impl TestRecords {
    /// Returns `None` for a record that lacks fields.
    pub fn add(&mut self, kind: u8, mut fields: Fields) -> Option<()> {
        match kind {
            3 => self.started.push(Test {
                id: fields.next()?,
                started: fields.next()?,
                runner: fields.next()?,
                selector: fields.next()?,
                file: fields.next()?,
                end: None,
            }),
            4 => self.end_test(fields)?,
            6 => {
                let test: String = fields.next()?;
                while let (Some(key), Some(names)) = (fields.next(), fields.next::<String>()) {
                    let counters =
                        names.split('c').filter_map(|number| number.parse().ok()).collect();
                    self.touched.push(Touched { test: test.clone(), key, counters });
                }
            }
            // A later release may add kinds without changing the format.
            _ => {}
        }
        Some(())
    }

    fn end_test(&mut self, mut fields: Fields) -> Option<()> {
        let id: String = fields.next()?;
        let (at, outcome): (f64, String) = (fields.next()?, fields.next()?);
        let outcomes = [Outcome::Skip, Outcome::Pass, Outcome::Fail, Outcome::Error];
        let end = TestEnd {
            at,
            outcome: outcomes.into_iter().find(|it| it.name() == outcome)?,
            seconds: fields.next().filter(|it: &f64| it.is_finite())?,
            message: fields.next()?,
            details: fields.next()?,
            blocks: fields.next()?,
        };
        // A forked child that returns into the runner ends a test that its parent started.
        if let Some(test) = self.started.iter_mut().rev().find(|it| it.end.is_none() && it.id == id)
        {
            test.end = Some(end);
        }
        Some(())
    }
}
