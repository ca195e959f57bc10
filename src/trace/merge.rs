//! Adds traces up. They are read a few at a time, so memory does not grow with their number.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::read::{self, File, Test, Touched};
use super::{Process, Trace, alive};
use crate::console::{Progress, counted};
use crate::modes::{self, Modes};

/// One source file's counters, over all processes.
#[derive(Default)]
pub struct Counts {
    pub path: String,
    /// Those of each build that ran it.
    pub modes: Vec<Modes>,
    /// Whether a process that ran it is unfinished, so that some of its time is missing.
    pub time_is_partial: bool,
    counters: Vec<Count>,
}

#[derive(Default, Clone)]
pub struct Count {
    pub hits: u64,
    pub at_least: bool,
    pub seconds: f64,
    /// What one timing probe per hit cost.
    pub overhead: f64,
    /// Indexes into [`Recorded::test_ids`], with repeats.
    pub tests: Vec<u32>,
    pub outside_tests: bool,
}

impl Counts {
    pub fn get(&self, counter: u32) -> &Count {
        static NEVER: Count = Count {
            hits: 0,
            at_least: false,
            seconds: 0.0,
            overhead: 0.0,
            tests: Vec::new(),
            outside_tests: false,
        };
        self.counters.get(counter as usize).filter(|_| counter != 0).unwrap_or(&NEVER)
    }

    fn credit(&mut self, counters: &[u32], test: Option<u32>) {
        for &counter in counters {
            if let Some(count) = self.counters.get_mut(counter as usize) {
                count.tests.extend(test);
                count.outside_tests |= test.is_none();
            }
        }
    }
}

/// One run of one test.
pub struct Run {
    pub test: Test,
    pub process: Arc<Process>,
}

#[derive(Default)]
pub struct Recorded {
    /// By key.
    pub files: HashMap<String, Counts>,
    pub runs: Vec<Run>,
    pub test_ids: Vec<String>,
    /// Files that ran unmeasured, and why.
    pub notes: BTreeMap<String, String>,
    pub processes: Vec<Arc<Process>>,
    pub warnings: Vec<String>,
}

/// A process that ran no test of its own: what it touched belongs to the tests around it.
struct Child {
    process: Arc<Process>,
    ended: Option<f64>,
    touched: Vec<(String, Vec<u32>)>,
}

#[derive(Default)]
struct Merger {
    recorded: Recorded,
    test_numbers: HashMap<String, u32>,
    children: Vec<Child>,
    running: usize,
    killed: usize,
}

/// `renamed` leads from the keys of an earlier release to today's.
pub fn merge(paths: Vec<PathBuf>, renamed: &HashMap<&str, &str>) -> Recorded {
    let paths = without_duplicates(paths);
    let mut merger = Merger::default();
    let progress = Progress::new("Reading traces", paths.len());
    for batch in paths.chunks(4 * rayon::current_num_threads()) {
        let traces: Vec<_> = batch.par_iter().map(|path| load(path)).collect();
        for (path, trace) in batch.iter().zip(traces) {
            progress.step();
            match trace {
                Ok((mut trace, is_running)) => {
                    trace.rename_keys(renamed);
                    merger.add(path, trace, is_running);
                }
                Err(reason) => {
                    merger.warn(format!("the trace {} is left out: {reason}", path.display()))
                }
            }
        }
    }
    merger.finish()
}

fn load(path: &Path) -> Result<(Trace, bool), String> {
    let read = || Trace::parse(&std::fs::read(path).map_err(|it| it.to_string())?);
    let trace = read()?;
    if trace.finished || alive::is_running(&trace.process, path) {
        let is_running = !trace.finished;
        return Ok((trace, is_running));
    }
    // It may have ended, in good order, since the first read.
    Ok((read()?, false))
}

/// Of several copies of one process's trace, the most complete is kept.
fn without_duplicates(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    let ranked = paths.into_par_iter().map(|path| {
        let start =
            read::beginning(&path).ok().and_then(|it| Trace::parse(&it).ok()).unwrap_or_default();
        let size = path.metadata().map_or(0, |it| it.len());
        let name = Some(start.process.name).filter(|it| !it.is_empty());
        let name =
            name.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into());
        (name, std::cmp::Reverse((size, start.promised, start.saved_at.to_bits())), path)
    });
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort();
    ranked.dedup_by(|later, first| later.0 == first.0);
    ranked.into_iter().map(|(.., path)| path).collect()
}

/// A test records what it touched when it ends. If it never did, what no one else claims is its.
fn touched_by_last_test(trace: &Trace) -> Vec<Touched> {
    let Some(test) = trace.tests.last().filter(|it| it.end.is_none()) else { return Vec::new() };
    let claims = trace.touched.iter().flat_map(|it| it.counters.iter().map(|&at| (&it.key, at)));
    let claimed: HashSet<_> = claims.collect();
    let followed = trace.files.iter().filter(|file| file.modes.has(modes::PER_TEST));
    let unclaimed = followed.map(|file| Touched {
        test: test.id.clone(),
        key: file.key.clone(),
        counters: file.counters_hit().filter(|&at| !claimed.contains(&(&file.key, at))).collect(),
    });
    unclaimed.collect()
}

impl Merger {
    fn warn(&mut self, warning: String) {
        self.recorded.warnings.push(warning);
    }

    fn add(&mut self, path: &Path, mut trace: Trace, is_running: bool) {
        let stray = (trace.has_stray_bytes && !is_running)
            .then_some("it holds bytes that belong to no record");
        let overflow = trace.overflowed.then_some("its process ran out of disk space");
        let damage = trace.damage.or(stray).or(overflow);
        if let Some(damage) = damage {
            let path = path.display();
            self.warn(format!("the trace {path} is incomplete: {damage}. What is readable is counted; run the tests again for the rest"));
        }
        self.running += usize::from(is_running);
        let mut lost_hits = false;
        for file in &trace.files {
            lost_hits |= self.add_file(file, &trace, damage.is_some());
        }
        self.killed += usize::from(lost_hits && !is_running && damage.is_none());

        let process = Arc::new(std::mem::take(&mut trace.process));
        if trace.tests.is_empty() {
            let followed = trace.files.iter().filter(|file| file.modes.has(modes::PER_TEST));
            let touched: Vec<_> =
                followed.map(|file| (file.key.clone(), file.counters_hit().collect())).collect();
            if !touched.is_empty() {
                let ended = trace.finished.then_some(trace.saved_at);
                self.children.push(Child { process: process.clone(), ended, touched });
            }
        } else {
            for touched in trace.touched.iter().chain(&touched_by_last_test(&trace)) {
                self.credit(
                    &touched.key,
                    &touched.counters,
                    Some(&*touched.test).filter(|it| !it.is_empty()),
                );
            }
        }
        // In a damaged trace, a test without an end may only have lost that record.
        let is_open_ended = is_running || damage.is_some();
        let tests = trace.tests.into_iter().filter(|test| test.end.is_some() || !is_open_ended);
        self.recorded.runs.extend(tests.map(|test| Run { test, process: process.clone() }));
        self.recorded.notes.extend(trace.notes);
        self.recorded.processes.push(process);
    }

    /// Tells whether some of its hits may be missing.
    fn add_file(&mut self, file: &File, trace: &Trace, is_damaged: bool) -> bool {
        let counts = self.recorded.files.entry(file.key.clone()).or_default();
        counts.path.clone_from(&file.path);
        counts.time_is_partial |= !trace.finished || is_damaged;
        if !counts.modes.contains(&file.modes) {
            counts.modes.push(file.modes.clone());
        }
        counts.counters.resize(counts.counters.len().max(file.hits.len()), Count::default());
        let exact_hits = trace.process.exact_hits;
        let mut lost_hits = false;
        for (at, (count, &hits)) in counts.counters.iter_mut().zip(&file.hits).enumerate() {
            // On a 32-bit Python a counter stops at its largest integer.
            let is_full = hits == exact_hits + i32::MAX as u64;
            let at_least = is_full || (!trace.finished && exact_hits > 0 && hits >= exact_hits);
            lost_hits |= at_least;
            count.hits = count.hits.saturating_add(hits);
            count.at_least |= at_least || trace.damage.is_some();
            if let Some(seconds) = file.seconds.get(at) {
                count.seconds += seconds;
                count.overhead += trace.probe_cost * hits as f64;
            }
        }
        lost_hits
    }

    fn credit(&mut self, key: &str, counters: &[u32], test: Option<&str>) {
        let ids = &mut self.recorded.test_ids;
        let number = test.map(|id| {
            *self.test_numbers.entry(id.into()).or_insert_with(|| {
                ids.push(id.into());
                ids.len() as u32 - 1
            })
        });
        if let Some(counts) = self.recorded.files.get_mut(key) {
            counts.credit(counters, number);
        }
    }

    /// The tests that ran while a child did, in its nearest ancestor that ran any. Going by time
    /// needs no variable in the environment, which tests may clear or inspect.
    fn tests_around(&self, child: &Child) -> Vec<String> {
        let Child { process, ended, .. } = child;
        let runs = || self.recorded.runs.iter().filter(|run| run.process.host == process.host);
        let ancestors = std::iter::successors(Some(process.parent_pid), |&pid| {
            let mut known = self.recorded.processes.iter();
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

    fn finish(mut self) -> Recorded {
        for child in std::mem::take(&mut self.children) {
            let tests = self.tests_around(&child);
            for (key, counters) in &child.touched {
                tests.iter().for_each(|test| self.credit(key, counters, Some(test)));
                if tests.is_empty() {
                    self.credit(key, counters, None);
                }
            }
        }
        if self.running > 0 {
            let running = counted(self.running, "process");
            self.warn(format!(
                "{running} still running: all figures are lower bounds until the end"
            ));
        }
        if self.killed > 0 {
            let killed = counted(self.killed, "process");
            self.warn(format!(
                "{killed} ended without saving: figures marked ≥ are lower bounds. \
                 Set PY3TESTER_DURABLE=1 for processes that get killed"
            ));
        }
        self.recorded
    }
}
