//! What all processes together recorded of one file.

use std::collections::{BTreeMap, BTreeSet};

use super::Trace;
use super::costs::Costs;
use super::files::File;
use crate::modes::{self, Modes};
use crate::plan::{Counter, StatementId};

/// What a hit may have cost in a process that ended before it measured that.
const UNMEASURED_COST: f64 = 1e-6;
/// What it may have cost to make a counter, which no process measures.
const FIRST_HIT_COST: f64 = 1e-5;
/// The share by which a measured cost may be off.
const COST_DOUBT: f64 = 0.3;

#[derive(Default, Clone)]
pub struct Counts {
    pub path: String,
    /// Those of each build that ran it.
    pub modes: Vec<Modes>,
    /// Whether a process that ran it is unfinished, so that some of its time is missing.
    pub time_is_partial: bool,
    /// Whether the first release timed it, which recorded no own time.
    pub has_total_times: bool,
    pub has_own_times: bool,
    /// By the callee's counter, the caller, and the statement that awaited it.
    pub callers: BTreeMap<(Counter, StatementId, StatementId), Callers>,
    /// Those that ran where line events stand in for probes by design.
    pub lines: BTreeSet<u32>,
    /// Those that ran in code which lacked its probes.
    pub bare_lines: BTreeSet<u32>,
    counters: Vec<Count>,
}

#[derive(Default, Clone)]
pub struct Count {
    pub hits: u64,
    pub at_least: bool,
    /// The first release's time, with callees, and what one of its probes per hit cost.
    pub total_seconds: f64,
    pub total_overhead: f64,
    pub own_seconds: f64,
    pub waited: f64,
    /// What its own probe cost, and what one lap per hit would have.
    pub overhead: f64,
    pub lap_overhead: f64,
    /// By how much its probe's cost may differ from `overhead`.
    pub doubt: f64,
    /// Indexes into [`super::Tests::ids`], with repeats.
    pub tests: Vec<u32>,
    pub outside_tests: bool,
}

#[derive(Default, Clone, Copy)]
pub struct Callers {
    pub seconds: f64,
    pub count: u64,
    pub waited: f64,
    /// What the callee's probes added to the caller's own time.
    pub overhead: f64,
    /// What they would have added beyond that, had every call found the caches cold.
    pub cold_overhead: f64,
}

impl Counts {
    pub fn get(&self, counter: Counter) -> &Count {
        static NEVER: std::sync::LazyLock<Count> = std::sync::LazyLock::new(Count::default);
        self.recorded(counter).unwrap_or(&NEVER)
    }

    /// `None` if no trace has a cell for it, as those of an earlier release may not.
    pub fn recorded(&self, counter: Counter) -> Option<&Count> {
        self.counters.get(counter as usize).filter(|_| counter != 0)
    }

    pub fn get_mut(&mut self, counter: Counter) -> &mut Count {
        let at = counter as usize;
        self.counters.resize(self.counters.len().max(at + 1), Count::default());
        &mut self.counters[at]
    }

    /// Keeps only whether each counter was hit.
    pub fn forget_counts(&mut self) {
        for count in &mut self.counters {
            (count.hits, count.at_least) = (count.hits.min(1), false);
        }
    }

    /// Adds one process's record. Tells whether some of its hits may be missing.
    pub(super) fn add(
        &mut self,
        file: &File,
        trace: &Trace,
        costs: Option<Costs>,
        is_damaged: bool,
    ) -> bool {
        self.path.clone_from(&file.path);
        if file.modes.has(modes::NET) {
            self.bare_lines.extend(&file.lines);
            return false;
        }
        self.lines.extend(&file.lines);
        self.time_is_partial |= !trace.finished || is_damaged;
        self.has_total_times |= !file.total_seconds.is_empty();
        if !self.modes.contains(&file.modes) {
            self.modes.push(file.modes.clone());
        }
        self.counters.resize(self.counters.len().max(file.hits.len()), Count::default());
        let (exact_hits, is_flags) = (trace.process.exact_hits, file.modes.has(modes::FLAGS));
        let mut lost_hits = false;
        for (at, (count, &hits)) in self.counters.iter_mut().zip(&file.hits).enumerate() {
            // On a 32-bit Python a counter stops at its largest integer.
            let is_full = hits == exact_hits + i32::MAX as u64;
            let at_least = is_full || (!trace.finished && exact_hits > 0 && hits >= exact_hits);
            lost_hits |= at_least;
            count.hits = count.hits.saturating_add(hits);
            count.at_least |= at_least || trace.damage.is_some() || (is_flags && hits > 0);
            if let Some(seconds) = file.total_seconds.get(at) {
                count.total_seconds += seconds;
                count.total_overhead += trace.probe_cost * hits as f64;
            }
        }
        self.add_times(file, exact_hits, costs);
        lost_hits
    }

    fn add_times(&mut self, file: &File, exact_hits: u64, measured: Option<Costs>) {
        let costs = measured.unwrap_or_default();
        self.has_own_times |= !file.kinds.is_empty();
        for (at, (&kind, &hits)) in file.kinds.iter().zip(&file.hits).enumerate() {
            let (count, overhead) =
                (&mut self.counters[at], costs.of_hits(kind, hits, hits.min(exact_hits)));
            count.own_seconds += file.own_seconds[at];
            count.waited += file.waits[at];
            count.overhead += overhead;
            count.lap_overhead += costs.of_lap(kind) * hits as f64;
            let unmeasured_hits = if measured.is_some() { 0 } else { hits };
            count.doubt += COST_DOUBT * overhead + UNMEASURED_COST * unmeasured_hits as f64;
            count.doubt += if hits > 0 { FIRST_HIT_COST } else { 0.0 };
        }
        for edge in &file.callers {
            let callers = self.callers.entry((edge.callee, edge.caller, edge.via)).or_default();
            let kind = file.kinds.get(edge.callee as usize).copied().unwrap_or_default();
            callers.seconds += edge.seconds;
            callers.count = callers.count.saturating_add(edge.count);
            callers.waited += edge.waited;
            callers.overhead += costs.of_calling(kind) * edge.count as f64;
            callers.cold_overhead += costs.cold * edge.count as f64;
        }
    }

    pub(super) fn credit(&mut self, counters: &[u32], test: Option<u32>) {
        for &counter in counters {
            if let Some(count) = self.counters.get_mut(counter as usize) {
                count.tests.extend(test);
                count.outside_tests |= test.is_none();
            }
        }
    }
}
