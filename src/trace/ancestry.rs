//! Which processes are a runner's workers, which are part of a test, and whose work is whose.
//!
//! It goes by process ids and by time. That needs no variable in the environment, which tests may
//! clear or inspect.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::tests::{Again, During, Lineage, Test, TestRecords, Touched};
use super::{Counts, Process, Trace};
use crate::modes;

/// By key.
type Files = HashMap<String, Counts>;

const MAX_ANCESTORS: usize = 32;

/// What one process recorded about tests.
pub struct Journal {
    pub process: Arc<Process>,
    pub records: TestRecords,
    pub lineage: Lineage,
    /// `None` if it was killed, or still runs.
    pub ended: Option<f64>,
    /// A test of it that has no end may only lack that record.
    pub is_open_ended: bool,
    /// The files that it ran without measuring them.
    pub unmeasured: Vec<String>,
    /// The journal of the outermost runner, of which this process is a worker; or its own.
    pub session: usize,
    /// If it is no runner of the project's tests: the journals whose tests and fixtures it served.
    pub serves: Option<Vec<(usize, During)>>,
    /// For each of its tests that only passes another one's events on, that one.
    pub replays: HashMap<usize, RunId>,
    /// For each of its tests, the latest end of any so far.
    reach: Vec<f64>,
}

/// A journal, and a test in it.
pub type RunId = (usize, usize);

impl Journal {
    pub fn is_runner(&self) -> bool {
        let records = &self.records;
        let has_tests = !records.started.is_empty() || !records.listed.is_empty();
        self.serves.is_none() && (has_tests || !records.runner_ends.is_empty())
    }

    /// A later run replaces an earlier one only where these are the same.
    pub fn environment(&self) -> [&str; 3] {
        [&self.process.interpreter, &self.process.environment, &self.process.host]
    }

    /// What was under way at some time between two moments.
    fn during(&self, from: f64, until: f64) -> During {
        let (tests, fixtures) = (&self.records.started, &self.records.fixtures);
        let candidates = self.reach.partition_point(|&it| it < from)
            ..tests.partition_point(|it| it.started <= until);
        let is_open = |at: &usize| tests[*at].ended() >= from && !self.replays.contains_key(at);
        let was_open = |at: &usize| fixtures[*at].started <= from && from <= fixtures[*at].ended;
        During {
            tests: candidates.filter(is_open).collect(),
            fixtures: (0..fixtures.len()).filter(was_open).collect(),
        }
    }
}

#[derive(Default)]
pub struct Tests {
    /// In order of birth, once all are added.
    pub journals: Vec<Journal>,
    /// Every run of a test of the project's. Counters know a test by its place here.
    pub runs: Vec<RunId>,
}

impl Tests {
    pub fn run(&self, id: RunId) -> Run<'_> {
        let journal = &self.journals[id.0];
        Run { id, test: &journal.records.started[id.1], journal }
    }

    pub(super) fn add(
        &mut self,
        trace: &mut Trace,
        process: &Arc<Process>,
        is_open_ended: bool,
        _files: &mut Files,
    ) {
        let unclaimed = unclaimed_touches(trace);
        let mut records = std::mem::take(&mut trace.tests);
        records.touched.extend(unclaimed);
        let mut latest = f64::NEG_INFINITY;
        let reach = records.started.iter().map(|test| {
            latest = latest.max(test.ended());
            latest
        });
        let lineage = records.lineage.clone().unwrap_or_else(|| Lineage {
            born: process.started,
            ancestors: vec![process.parent_pid],
            ..Lineage::default()
        });
        self.journals.push(Journal {
            process: process.clone(),
            reach: reach.collect(),
            records,
            lineage: Lineage { born: lineage.born.min(process.started), ..lineage },
            ended: trace.finished.then_some(trace.saved_at),
            is_open_ended,
            unmeasured: trace.notes.iter().map(|it| it.path.clone()).collect(),
            session: 0,
            serves: None,
            replays: HashMap::new(),
        });
    }

    pub(super) fn finish(&mut self, _processes: &[Arc<Process>], files: &mut Files) {
        self.journals.sort_by(|a, b| a.lineage.born.total_cmp(&b.lineage.born));
        let ancestors = self.ancestors();
        // In order of birth: a process can only be part of a test that no earlier one has shown
        // to be a replay.
        for (at, ancestors) in ancestors.iter().enumerate() {
            self.journals[at].session = at;
            if self.journals[at].is_runner() {
                self.place_runner(at, ancestors);
            }
        }
        let runners: Vec<_> =
            (0..ancestors.len()).filter(|&it| self.journals[it].is_runner()).collect();
        let above_runners: HashSet<_> = runners.iter().flat_map(|&it| &ancestors[it]).collect();
        for (at, ancestors) in ancestors.iter().enumerate() {
            let journal = &self.journals[at];
            let has_work = !journal.records.touched.is_empty() || journal.lineage.is_watched;
            if !journal.is_runner() && journal.serves.is_none() {
                let is_helper = has_work && !above_runners.contains(&at);
                let served = is_helper.then(|| self.served_by(at, ancestors, &runners));
                self.journals[at].serves = Some(served.unwrap_or_default());
            }
        }
        for &at in &runners {
            let Journal { records, is_open_ended, .. } = &self.journals[at];
            let tests = records.started.iter().enumerate();
            let known = tests.filter(|(_, test)| test.end.is_some() || !is_open_ended);
            self.runs.extend(known.map(|(test, _)| (at, test)));
        }
        self.credit(files);
    }

    /// For each journal, those of its ancestors, the nearest first.
    fn ancestors(&self) -> Vec<Vec<usize>> {
        let mut by_pid: HashMap<_, Vec<usize>> = HashMap::new();
        for (at, Journal { process, .. }) in self.journals.iter().enumerate() {
            by_pid.entry((&process.host, process.pid)).or_default().push(at);
        }
        let chain = |child: &Journal| {
            let born = child.lineage.born;
            // Process ids are used again. One with no lineage may have started before it says.
            let is_alive = |at: &usize| {
                let it = &self.journals[*at];
                (it.lineage.born < born || it.records.lineage.is_none())
                    && it.ended.is_none_or(|ended| ended >= born)
            };
            let (mut pids, mut found) = (child.lineage.ancestors.clone(), Vec::new());
            for at in 0..MAX_ANCESTORS {
                let Some(&pid) = pids.get(at) else { break };
                let namesakes = by_pid.get(&(&child.process.host, pid));
                if let Some(known) = namesakes.and_then(|it| it.iter().copied().rfind(is_alive)) {
                    found.push(known);
                    if at + 1 == pids.len() {
                        pids.extend(&self.journals[known].lineage.ancestors);
                    }
                }
            }
            found
        };
        let others = |(at, child)| chain(child).into_iter().filter(|&it| it != at).collect();
        self.journals.iter().enumerate().map(others).collect()
    }

    fn place_runner(&mut self, at: usize, ancestors: &[usize]) {
        let journal = &self.journals[at];
        let above: Vec<_> =
            ancestors.iter().copied().filter(|&it| self.journals[it].is_runner()).collect();
        let born = journal.lineage.born;
        let was_busy = |it: &usize| self.journals[*it].during(born, born) != During::default();
        let host = above.iter().copied().find(was_busy).or_else(|| self.host_by_time(at));
        if let Some(host) = host {
            let during = self.journals[host].during(born, journal.ended.unwrap_or(born));
            self.journals[at].serves = Some(vec![(host, during)]);
            return;
        }
        self.journals[at].session = above.last().copied().unwrap_or(at);
        self.find_own_replays(at);
        for parent in above {
            self.find_replays(parent, at);
        }
    }

    /// Where the system does not tell the grandparents: tests from outside the project that ran
    /// wholly within one of its tests.
    fn host_by_time(&self, at: usize) -> Option<usize> {
        let journal = &self.journals[at];
        let project = Path::new(&journal.process.build).parent()?;
        let is_in_project = |test: &Test| Path::new(&test.file).starts_with(project);
        let is_foreign = |test: &Test| Path::new(&test.file).is_absolute() && !is_in_project(test);
        let tests = &journal.records.started;
        if journal.lineage.ancestors.len() > 1 || tests.is_empty() || !tests.iter().all(is_foreign)
        {
            return None;
        }
        let (born, ended) = (journal.lineage.born, journal.ended?);
        (0..at).find(|&other| {
            let other = &self.journals[other];
            let mut open =
                other.during(born, born).tests.into_iter().map(|it| &other.records.started[it]);
            other.is_runner()
                && other.process.host == journal.process.host
                && open.any(|test| is_in_project(test) && test.ended() >= ended)
        })
    }

    fn find_own_replays(&mut self, at: usize) {
        let Journal { records, replays, .. } = &mut self.journals[at];
        let mut latest = HashMap::new();
        for (index, test) in records.started.iter().enumerate() {
            let is_replay = test.end.as_ref().is_some_and(|it| it.again == Again::Replay);
            match latest.get(&test.id).filter(|_| is_replay) {
                Some(&original) => _ = replays.insert(index, (at, original)),
                None => _ = latest.insert(&test.id, index),
            }
        }
    }

    /// A parallel runner tells its own result of all that its workers report.
    fn find_replays(&mut self, parent: usize, worker: usize) {
        let Journal { records, lineage, .. } = &self.journals[worker];
        let originals: HashMap<_, _> =
            records.started.iter().enumerate().rev().map(|(at, it)| (&it.id, at)).collect();
        let mut found = Vec::new();
        for (at, test) in self.journals[parent].records.started.iter().enumerate() {
            if let Some(&original) = originals.get(&test.id)
                && test.started >= lineage.born
                && test.ended() >= records.started[original].started
            {
                found.push((at, (worker, original)));
            }
        }
        self.journals[parent].replays.extend(found);
    }

    /// The tests that ran while a process did, in its nearest ancestor that ran any. One that no
    /// runner started, such as a server, may have served them all.
    fn served_by(&self, at: usize, ancestors: &[usize], runners: &[usize]) -> Vec<(usize, During)> {
        let Journal { process, lineage, ended, .. } = &self.journals[at];
        let born = lineage.born;
        let has_own_tests = |it: &usize| {
            let it = &self.journals[*it];
            it.is_runner() && it.records.started.len() > it.replays.len()
        };
        let parent = ancestors.iter().copied().find(has_own_tests);
        let related = runners.iter().copied().filter(|&it| {
            parent.map_or(self.journals[it].process.host == process.host, |parent| parent == it)
        });
        let during = |it: usize| {
            let found = self.journals[it].during(born, ended.unwrap_or(born));
            // Started by a fixture and then killed: nothing tells when.
            let is_shared = found.tests.is_empty() || !found.fixtures.is_empty();
            let lives_on = ended.is_none() && is_shared;
            (it, if lives_on { self.journals[it].during(born, f64::INFINITY) } else { found })
        };
        related.map(during).collect()
    }

    fn credit(&self, files: &mut Files) {
        let numbers: HashMap<RunId, u32> = self.runs.iter().copied().zip(0..).collect();
        let numbered = |journal: usize, during: &During| -> Vec<u32> {
            during.tests.iter().filter_map(|&test| numbers.get(&(journal, test)).copied()).collect()
        };
        for (at, journal) in self.journals.iter().enumerate() {
            let served = (journal.serves.as_ref())
                .map(|it| it.iter().flat_map(|(host, during)| numbered(*host, during)).collect());
            for Touched { during, key, counters } in &journal.records.touched {
                let Some(counts) = files.get_mut(key) else { continue };
                let tests: Vec<u32> = served.clone().unwrap_or_else(|| numbered(at, during));
                tests.iter().for_each(|&test| counts.credit(counters, Some(test)));
                if tests.is_empty() {
                    counts.credit(counters, None);
                }
            }
        }
    }
}

/// Touches are recorded when a test or the process ends. If that never came, what ran and is not
/// claimed belongs to whatever was under way.
fn unclaimed_touches(trace: &Trace) -> Vec<Touched> {
    let records = &trace.tests;
    if trace.finished && !records.started.is_empty() && records.open.tests.is_empty() {
        return Vec::new();
    }
    let claims = records.touched.iter().flat_map(|it| it.counters.iter().map(|&at| (&it.key, at)));
    let claimed: HashSet<_> = claims.collect();
    let followed = trace.files.iter().filter(|file| file.modes.has(modes::PER_TEST));
    let unclaimed = followed.map(|file| Touched {
        during: records.open.clone(),
        key: file.key.clone(),
        counters: file.counters_hit().filter(|&at| !claimed.contains(&(&file.key, at))).collect(),
    });
    unclaimed.filter(|it| !it.counters.is_empty()).collect()
}

/// One run of one test, with the process that ran it.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub id: RunId,
    pub test: &'a Test,
    pub journal: &'a Journal,
}
