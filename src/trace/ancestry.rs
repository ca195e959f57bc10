//! The tests of all traces, and which of them each process's work belongs to.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::tests::{Test, Touched};
use super::{Counts, Process, Trace};
use crate::modes;

/// By key.
type Files = HashMap<String, Counts>;

/// One run of one test.
pub struct Run {
    pub test: Test,
    pub process: Arc<Process>,
}

/// A process that ran no test of its own: what it touched belongs to the tests around it.
struct Child {
    process: Arc<Process>,
    ended: Option<f64>,
    touched: Vec<(String, Vec<u32>)>,
}

#[derive(Default)]
pub struct Tests {
    pub runs: Vec<Run>,
    /// Those that touched some counter, in the order of the numbers that the counters know them by.
    pub ids: Vec<String>,
    numbers: HashMap<String, u32>,
    children: Vec<Child>,
}

impl Tests {
    /// In a trace that is open-ended, a test without an end may only lack that record.
    pub(super) fn add(
        &mut self,
        trace: &mut Trace,
        process: &Arc<Process>,
        is_open_ended: bool,
        files: &mut Files,
    ) {
        if trace.tests.started.is_empty() {
            let followed = trace.files.iter().filter(|file| file.modes.has(modes::PER_TEST));
            let touched: Vec<_> =
                followed.map(|file| (file.key.clone(), file.counters_hit().collect())).collect();
            if !touched.is_empty() {
                let ended = trace.finished.then_some(trace.saved_at);
                self.children.push(Child { process: process.clone(), ended, touched });
            }
        } else {
            for touched in trace.tests.touched.iter().chain(&touched_by_last_test(trace)) {
                let test = Some(&*touched.test).filter(|it| !it.is_empty());
                self.credit(files, &touched.key, &touched.counters, test);
            }
        }
        let tests =
            trace.tests.started.drain(..).filter(|test| test.end.is_some() || !is_open_ended);
        self.runs.extend(tests.map(|test| Run { test, process: process.clone() }));
    }

    pub(super) fn finish(&mut self, processes: &[Arc<Process>], files: &mut Files) {
        for child in std::mem::take(&mut self.children) {
            let tests = self.tests_around(&child, processes);
            for (key, counters) in &child.touched {
                tests.iter().for_each(|test| self.credit(files, key, counters, Some(test)));
                if tests.is_empty() {
                    self.credit(files, key, counters, None);
                }
            }
        }
    }

    fn credit(&mut self, files: &mut Files, key: &str, counters: &[u32], test: Option<&str>) {
        let number = test.map(|id| {
            *self.numbers.entry(id.into()).or_insert_with(|| {
                self.ids.push(id.into());
                self.ids.len() as u32 - 1
            })
        });
        if let Some(counts) = files.get_mut(key) {
            counts.credit(counters, number);
        }
    }

    /// The tests that ran while a child did, in its nearest ancestor that ran any. Going by time
    /// needs no variable in the environment, which tests may clear or inspect.
    fn tests_around(&self, child: &Child, processes: &[Arc<Process>]) -> Vec<String> {
        let Child { process, ended, .. } = child;
        let runs = || self.runs.iter().filter(|run| run.process.host == process.host);
        let ancestors = std::iter::successors(Some(process.parent_pid), |&pid| {
            let mut known = processes.iter();
            known.find(|it| it.pid == pid && it.host == process.host).map(|it| it.parent_pid)
        });
        let runner = ancestors.take(16).find(|&pid| runs().any(|run| run.process.pid == pid));
        let during = |until: f64| -> Vec<String> {
            let related = runs().filter(|run| runner.is_none_or(|pid| run.process.pid == pid));
            let begun = related.filter(|run| run.test.started <= until);
            let overlapping =
                begun.filter(|run| run.test.end.as_ref().is_none_or(|it| it.at >= process.started));
            overlapping.map(|run| run.test.id.clone()).collect()
        };
        match during(ended.unwrap_or(process.started)) {
            // Started by a fixture and then killed: nothing tells when.
            tests if tests.is_empty() && ended.is_none() && runner.is_some() => {
                during(f64::INFINITY)
            }
            tests => tests,
        }
    }
}

/// A test records what it touched when it ends. If it never did, what no one else claims is its.
fn touched_by_last_test(trace: &Trace) -> Vec<Touched> {
    let Some(test) = trace.tests.started.last().filter(|it| it.end.is_none()) else {
        return Vec::new();
    };
    let claims =
        trace.tests.touched.iter().flat_map(|it| it.counters.iter().map(|&at| (&it.key, at)));
    let claimed: HashSet<_> = claims.collect();
    let followed = trace.files.iter().filter(|file| file.modes.has(modes::PER_TEST));
    let unclaimed = followed.map(|file| Touched {
        test: test.id.clone(),
        key: file.key.clone(),
        counters: file.counters_hit().filter(|&at| !claimed.contains(&(&file.key, at))).collect(),
    });
    unclaimed.collect()
}
