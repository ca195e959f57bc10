//! What all tests, their runners and the command come to.

use serde::Serialize;

use super::{Detail, Test};
use crate::diagnostics::tests::RUNNER_FAILED;
use crate::model::{Outcome, Report};

#[derive(Serialize, Clone, Copy, PartialEq, Eq, Debug)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// A test passed, and nothing speaks against the run.
    Passed,
    /// A test, a runner or the command failed.
    Failed,
    /// Nothing is known to have failed, but the outcome of some test is unknown.
    Unknown,
    /// No test was recorded, or all were skipped.
    NoneRan,
}

/// Each test is in exactly one of these.
#[derive(Serialize, Default, Clone, Copy, PartialEq, Eq, Debug)]
pub struct Tally {
    pub passed: usize,
    pub expected_failures: usize,
    pub passed_on_retry: usize,
    pub failed: usize,
    pub errors: usize,
    pub skipped: usize,
    pub not_called: usize,
    pub unknown: usize,
}

impl Report {
    pub fn verdict(&self) -> Verdict {
        if self.went_wrong() {
            Verdict::Failed
        } else if self.tally().unknown > 0 {
            Verdict::Unknown
        } else if self.count(Outcome::Pass) == 0 {
            Verdict::NoneRan
        } else {
            Verdict::Passed
        }
    }

    pub fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        for test in &self.tests {
            *match (test.outcome, test.detail) {
                (Outcome::Pass, Some(Detail::ExpectedFailure)) => &mut tally.expected_failures,
                (Outcome::Pass, Some(Detail::Retried)) => &mut tally.passed_on_retry,
                (Outcome::Pass, _) => &mut tally.passed,
                (Outcome::Fail, _) => &mut tally.failed,
                (Outcome::Error, _) => &mut tally.errors,
                (Outcome::Skip, Some(Detail::NotCalled)) => &mut tally.not_called,
                (Outcome::Skip, Some(Detail::Unknown)) => &mut tally.unknown,
                (Outcome::Skip, _) => &mut tally.skipped,
            } += 1;
        }
        tally
    }

    pub fn count(&self, outcome: Outcome) -> usize {
        self.tests.iter().filter(|test| test.outcome == outcome).count()
    }

    /// Whether a test, its runner or the command that ran it failed.
    pub fn went_wrong(&self) -> bool {
        self.failures().next().is_some() || !self.run_failures().is_empty()
    }

    pub fn failures(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| test.outcome.is_bad())
    }

    /// What failed that no test's outcome shows: a runner, or else the command.
    pub fn run_failures(&self) -> Vec<&str> {
        let of_runners = self.diagnostics().filter(|it| it.tag == RUNNER_FAILED);
        let mut found: Vec<_> = of_runners.map(|it| &*it.message).collect();
        if found.is_empty() && self.failures().next().is_none() {
            found.extend(self.command_failure.as_deref());
        }
        found
    }
}
