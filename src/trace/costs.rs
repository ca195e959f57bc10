//! What probes cost in one process, by its own measurement.

use super::fields::Fields;
use crate::plan::probe;

/// Seconds for one hit, in the order in which `runtime/_py3tester/recording/costs.py` writes them.
#[derive(Default, Clone, Copy)]
pub struct Costs {
    lap: f64,
    /// What a hit or a call costs more when its probes are not in the processor's caches.
    pub cold: f64,
    slow_lap: f64,
    count: f64,
    call: Split,
    slow_call: Split,
    resumption: Split,
}

/// The part that the callee is charged, and the part that its caller is.
#[derive(Default, Clone, Copy)]
struct Split {
    inside: f64,
    outside: f64,
}

const NUMBERS: usize = 10;

/// A process measures several times.
#[derive(Default)]
pub struct Measurements(Vec<[f64; NUMBERS]>);

impl Measurements {
    pub fn add(&mut self, mut fields: Fields) -> Option<()> {
        let mut numbers = [0.0; NUMBERS];
        for number in &mut numbers {
            *number = fields.next().filter(|it| (0.0..1.0).contains(it))?;
        }
        self.0.push(numbers);
        Some(())
    }

    /// Each stands for about a second of the run.
    pub fn mean(&self) -> Option<Costs> {
        self.0.first()?;
        let [lap, cold, slow_lap, count, splits @ ..]: [f64; NUMBERS] = std::array::from_fn(|at| {
            self.0.iter().map(|numbers| numbers[at]).sum::<f64>() / self.0.len() as f64
        });
        let [call, slow_call, resumption] =
            [0, 2, 4].map(|at| Split { inside: splits[at], outside: splits[at + 1] });
        Some(Costs { lap, cold, slow_lap, count, call, slow_call, resumption })
    }
}

impl Costs {
    /// What its probe added to the time of a statement that had `cold_hits` among its hits.
    pub fn of_hits(&self, kind: u8, hits: u64, cold_hits: u64) -> f64 {
        let each = match kind {
            probe::FUNCTION | probe::RESUMABLE => self.call.inside,
            probe::SLOW_FUNCTION => self.slow_call.inside,
            probe::COUNT | probe::ONCE | probe::COUNT_AND_TABLE => self.count,
            _ => self.of_lap(kind),
        };
        each * hits as f64 + self.cold * cold_hits as f64
    }

    /// Of one more lap to a statement, as when a loop goes back to its header.
    pub fn of_lap(&self, kind: u8) -> f64 {
        match kind {
            probe::SLOW_LAP | probe::ONCE_AND_SLOW_LAP | probe::SLOW_FUNCTION => self.slow_lap,
            _ => self.lap,
        }
    }

    /// What one call adds to the time of the statement that makes it. `kind` starts the callee.
    pub fn of_calling(&self, kind: u8) -> f64 {
        match kind {
            probe::FUNCTION => self.call.outside,
            probe::RESUMABLE => self.resumption.outside,
            probe::SLOW_FUNCTION => self.slow_call.outside,
            _ => 0.0,
        }
    }
}

/// The share of one statement's calls that find the callee's probes gone from the caches, if its
/// frame was entered so often. A loop warms them at its first turn, and the more often a frame is
/// entered, the less runs in between. docs/numbers.md tells how the curve was found.
pub fn cold_share(calls: u64, entries: u64) -> f64 {
    const ALL_COLD_UP_TO: f64 = 512.0;
    let visits = calls.min(entries) as f64;
    visits.min((ALL_COLD_UP_TO * visits).sqrt()) / calls.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::cold_share;

    #[test]
    fn calls_are_cold_unless_a_loop_or_a_busy_function_repeats_them() {
        assert_eq!(cold_share(100, 100), 1.0);
        assert_eq!(cold_share(100, 1), 0.01);
        assert_eq!(cold_share(51_200, 51_200), 0.1);
        assert_eq!(cold_share(0, 0), 0.0);
    }
}
