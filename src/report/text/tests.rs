//! Tests in the terminal: those that failed or need a look, and with `--full` all of them.

use anyhow::Result;

use super::Text;
use crate::console::counted;
use crate::model::failures::Cause;
use crate::model::tests::{Detail, TRACEBACK_BYTES, cut_in_the_middle};
use crate::model::{Outcome, Test};
use crate::report::table::{DIM, PLAIN, RED, shortened};
use crate::report::words::{duration, id_with_remarks, outcome};

/// So many failures, or causes of failures, are explained. So many tests are named in all.
const EXPLAINED: usize = 5;
const NAMED: usize = 20;
const NAMED_IN_GROUP: usize = 3;

impl Text<'_> {
    pub(super) fn all_tests(&mut self) -> Result<()> {
        let row = |test: &Test| {
            let mut name = id_with_remarks(test);
            if test.outcome == Outcome::Skip && !test.headline().is_empty() {
                name += &format!(" ({})", shortened(test.headline(), 200));
            }
            vec![outcome(test).into(), duration(test.time), name]
        };
        self.section("Tests", "<><", self.report.tests.iter().map(row).collect(), 0)
    }

    /// Those that count as no failure, and yet are no plain pass.
    pub(super) fn doubtful_tests(&mut self) -> Result<()> {
        for (detail, heading) in
            [(Detail::Retried, "Passed only on retry"), (Detail::Unknown, "Outcome unknown")]
        {
            let tests = self.report.tests.iter().filter(|test| test.detail == Some(detail));
            let rows = tests.map(|test| vec![test.id.clone(), shortened(test.headline(), 100)]);
            self.section(heading, "<<", rows.collect(), 10)?;
        }
        Ok(())
    }

    pub(super) fn failures(&mut self) -> Result<()> {
        let failures: Vec<_> = self.report.failures().collect();
        if failures.len() <= self.limit(EXPLAINED) {
            for test in failures {
                self.explain(test)?;
                self.blank()?;
            }
            return Ok(());
        }

        let causes = self.report.causes();
        let (explained, rest) = causes.split_at(causes.len().min(EXPLAINED));
        let mut named = 0;
        for cause in explained {
            named += self.group(cause, if causes.len() == 1 { NAMED } else { NAMED_IN_GROUP })?;
        }
        // One test of each cause says more than several of one.
        let later = rest.iter().flat_map(|cause| &cause.tests[1..]);
        let rest: Vec<_> = rest.iter().map(|cause| &cause.tests[0]).chain(later).collect();
        let room = NAMED.saturating_sub(named);
        rest.iter().take(room).try_for_each(|test| self.name(test))?;
        self.more(rest.len().saturating_sub(room), "failed test", "--full shows all")?;
        if rest.is_empty() { Ok(()) } else { self.blank() }
    }

    /// Explains its first test, and returns how many it named.
    fn group(&mut self, cause: &Cause, most: usize) -> Result<usize> {
        let (first, others) = (cause.tests[0], &cause.tests[1..]);
        self.explain(first)?;
        if !others.is_empty() {
            let how =
                if cause.frame.is_some() { "at the same place" } else { "with a similar message" };
            self.say(DIM, &format!("{} failed {how}:", counted(others.len(), "more test")))?;
            others.iter().take(most - 1).try_for_each(|test| self.name(test))?;
            self.more(others.len().saturating_sub(most - 1), "such test", "--full shows all")?;
        }
        self.blank()?;
        Ok(cause.tests.len().min(most))
    }

    fn name(&mut self, test: &Test) -> Result<()> {
        let outcome = outcome(test).to_uppercase();
        self.line(RED.bold(), &format!("{outcome} {}", id_with_remarks(test)))
    }

    /// The whole traceback, or the last frame and the start of the message.
    fn explain(&mut self, test: &Test) -> Result<()> {
        self.name(test)?;
        if self.view.full {
            let text = if test.traceback.is_empty() { &test.message } else { &test.traceback };
            let text = cut_in_the_middle(text, TRACEBACK_BYTES);
            return text.lines().try_for_each(|it| self.line(PLAIN, format!("  {it}").trim_end()));
        }
        if let Some(frame) = test.last_frame() {
            self.say_indented(2, PLAIN, &shortened(frame.text, 200))?;
            if let Some(source) = frame.source {
                self.say_indented(4, PLAIN, &shortened(source, 200))?;
            }
        }
        let mut message = test.message.lines().take(4);
        message.try_for_each(|text| self.say_indented(2, PLAIN, &shortened(text, 200)))
    }
}
