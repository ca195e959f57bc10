//! One outcome for each test, from all its runs.
//!
//! A test is known by its id and its file. Within a session, which is a runner with its workers,
//! each run of it is a test of its own unless it is a retry. A later session in the same
//! environment replaces an earlier one. Of what is left, the worst counts.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::trace::tests::{Again, Detail};
use crate::trace::{Outcome, Run, Tests};

pub struct Resolved<'a> {
    /// The run that gives it its outcome.
    pub run: Run<'a>,
    pub file: &'a str,
    /// Counts from 0 the tests of one session that share an id and a file.
    pub occurrence: usize,
    pub time: f64,
    pub retries: u32,
    /// The last attempt that failed, if it was tried again.
    pub failed_attempt: Option<Run<'a>>,
    /// A run in another environment that had another outcome.
    pub dissent: Option<Run<'a>>,
    /// Every run of it, replaced ones too, as places in [`Tests::runs`].
    pub runs: Vec<usize>,
}

type Session<'a> = (usize, [&'a str; 3]);

/// `files` has the file of each run.
pub fn resolve<'a>(tests: &'a Tests, files: &'a [String]) -> Vec<Resolved<'a>> {
    let resolver = Resolver::new(tests, files);
    let mut by_name: BTreeMap<(&str, &str), Vec<usize>> = BTreeMap::new();
    for (at, run) in resolver.runs.iter().enumerate() {
        if !run.journal.replays.contains_key(&run.id.1) {
            by_name.entry((&run.test.id, &files[at])).or_default().push(at);
        }
    }
    by_name.into_values().flat_map(|runs| resolver.tests_of(runs)).collect()
}

struct Resolver<'a> {
    tests: &'a Tests,
    files: &'a [String],
    runs: Vec<Run<'a>>,
    /// For each session, when its last test ended.
    ends: HashMap<usize, f64>,
    /// The rounds, by journal, that ran a test again although it had passed.
    repeating: HashSet<(usize, u32)>,
    /// For a worker's run, its parent's replay if that knows better.
    corrections: HashMap<(usize, usize), Run<'a>>,
}

impl<'a> Resolver<'a> {
    fn new(tests: &'a Tests, files: &'a [String]) -> Self {
        let runs: Vec<_> = tests.runs.iter().map(|&id| tests.run(id)).collect();
        let (mut ends, mut repeating, mut passed) =
            (HashMap::new(), HashSet::new(), HashMap::new());
        let (mut failing, mut replays) = (HashSet::new(), Vec::new());
        for run in &runs {
            let last = ends.entry(run.journal.session).or_insert(0.0_f64);
            *last = last.max(run.test.end.as_ref().map_or(run.test.started, |end| end.at));
            if let Some(&original) = run.journal.replays.get(&run.id.1) {
                replays.push((original, *run));
                continue;
            }
            if run.test.outcome().is_bad() {
                failing.insert(run.id.0);
            }
            let Some(end) = &run.test.end else { continue };
            let name = (run.id.0, &run.test.id, &run.test.file);
            if end.again != Again::Retry && passed.get(&name).is_some_and(|&it| it != end.round) {
                repeating.insert((run.id.0, end.round));
            }
            if end.outcome == Outcome::Pass {
                passed.insert(name, end.round);
            }
        }
        let knows_better = |(original, replay): &((usize, usize), Run)| {
            let test = tests.run(*original).test;
            let is_news = replay.test.outcome().is_bad() && !failing.contains(&original.0);
            replay.test.end.is_some() && (is_news || test.detail() == Some(Detail::Unknown))
        };
        let corrections = replays.into_iter().filter(knows_better).collect();
        Self { tests, files, runs, ends, repeating, corrections }
    }

    /// The tests among the runs that share an id and a file.
    fn tests_of(&self, mut runs: Vec<usize>) -> Vec<Resolved<'a>> {
        runs.sort_by(|&a, &b| self.runs[a].test.started.total_cmp(&self.runs[b].test.started));
        let mut sessions: BTreeMap<Session, Vec<Resolved>> = BTreeMap::new();
        for at in runs {
            let journal = self.runs[at].journal;
            self.add(at, sessions.entry((journal.session, journal.environment())).or_default());
        }
        let replaced: Vec<_> = sessions.keys().map(|it| self.is_replaced(it, &sessions)).collect();
        let (mut found, mut earlier): (Vec<Resolved>, Vec<Resolved>) = (Vec::new(), Vec::new());
        for (tests, is_replaced) in sessions.into_values().zip(replaced) {
            for test in tests {
                if is_replaced || self.is_overtaken(&test) {
                    earlier.push(test);
                } else if let Some(known) = found.get_mut(test.occurrence) {
                    keep_worse(known, test);
                } else {
                    found.push(test);
                }
            }
        }
        for test in earlier {
            let place = test.occurrence.min(found.len().saturating_sub(1));
            if let Some(known) = found.get_mut(place) {
                known.runs.extend(test.runs);
            }
        }
        found
    }

    fn add(&self, at: usize, session: &mut Vec<Resolved<'a>>) {
        let own = self.runs[at];
        let run = self.corrections.get(&own.id).copied().unwrap_or(own);
        let (again, round, retries, time) = (own.test.end.as_ref())
            .map_or((Again::No, 0, 0, 0.0), |it| (it.again, it.round, it.retries, it.seconds));
        if let Some(last) = session.last_mut() {
            let had_failed = last.run.test.outcome().is_bad();
            let is_retry = match again {
                Again::Retry => true,
                Again::PerhapsRetry => had_failed && !self.repeating.contains(&(own.id.0, round)),
                Again::No | Again::Replay | Again::Late => false,
            };
            // Every worker finds the same broken import.
            let is_same_fault = !own.test.blocks().is_empty() && own.id.0 != last.run.id.0;
            let is_part = is_same_fault || again == Again::Late;
            if is_retry || is_part {
                last.runs.push(at);
            }
            if is_retry {
                last.failed_attempt = had_failed.then_some(last.run).or(last.failed_attempt);
                last.retries += retries + u32::from(had_failed);
                last.time += time;
                last.run = if had_failed && run.test.is_inconclusive() { last.run } else { run };
                return;
            } else if is_part {
                last.run = if rank(run) > rank(last.run) { run } else { last.run };
                return;
            }
        }
        session.push(Resolved {
            run,
            file: &self.files[at],
            occurrence: session.len(),
            time,
            retries,
            failed_attempt: None,
            dissent: None,
            runs: vec![at],
        });
    }

    fn is_replaced(&self, session: &Session, all: &BTreeMap<Session, Vec<Resolved>>) -> bool {
        let tells = |tests: &[Resolved]| tests.iter().any(|it| !it.run.test.is_inconclusive());
        let mut others = all.iter().filter(|(other, _)| other.1 == session.1 && *other != session);
        others.any(|(other, tests)| match (tells(&all[session]), tells(tests)) {
            (true, false) => false,
            (false, true) if self.follows(session.0, other.0) => {
                all[session].iter().all(|it| it.run.test.detail() == Some(Detail::NotCalled))
            }
            _ => self.follows(other.0, session.0),
        })
    }

    /// Sessions that overlap, such as shards, do not replace each other.
    fn follows(&self, later: usize, earlier: usize) -> bool {
        self.tests.journals[later].lineage.born > self.ends[&earlier]
    }

    /// A failed import or fixture has no passing form. It is past once a later session has run
    /// one of the tests that it blocked.
    fn is_overtaken(&self, blocker: &Resolved) -> bool {
        let Run { test, journal, .. } = blocker.run;
        let blocks = test.blocks();
        if blocks.is_empty() {
            return false;
        }
        let place = blocker.file.strip_suffix("__init__.py").unwrap_or(blocker.file);
        let place = place.trim_end_matches('/');
        let is_whole_file = test.id.starts_with("unittest.loader.")
            || (test.id == blocks && !blocks.contains("::"));
        let is_blocked = |(later, file): (&Run, &String)| {
            let is_named = later
                .test
                .id
                .strip_prefix(blocks)
                .is_some_and(|it| it.starts_with(['.', ':', '/']));
            let is_there = matches!(place, "" | ".")
                || file.strip_prefix(place).is_some_and(|it| it.is_empty() || it.starts_with('/'));
            let is_located = is_whole_file && (!place.is_empty() || test.runner == "pytest");
            is_there
                && (is_named || is_located)
                && later.test.blocks().is_empty()
                && later.journal.environment() == journal.environment()
                && self.follows(later.journal.session, journal.session)
        };
        self.runs.iter().zip(self.files).any(is_blocked)
    }
}

/// An unknown outcome outranks a pass, as it may be a failure.
fn rank(run: Run) -> (bool, bool, Outcome) {
    let outcome = run.test.outcome();
    (outcome.is_bad(), run.test.detail() == Some(Detail::Unknown), outcome)
}

fn keep_worse<'a>(known: &mut Resolved<'a>, mut other: Resolved<'a>) {
    if (rank(other.run), other.retries) > (rank(known.run), known.retries) {
        std::mem::swap(known, &mut other);
    }
    let differs = rank(other.run) != rank(known.run)
        && other.run.journal.environment() != known.run.journal.environment();
    known.dissent = differs.then_some(other.run).or(known.dissent).or(other.dissent);
    known.runs.extend(other.runs);
}
