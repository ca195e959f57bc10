//! What all processes together recorded of one file.

use crate::modes::Modes;

/// One source file's counters, over all processes.
#[derive(Default)]
pub struct Counts {
    pub path: String,
    /// Those of each build that ran it.
    pub modes: Vec<Modes>,
    /// Whether a process that ran it is unfinished, so that some of its time is missing.
    pub time_is_partial: bool,
    pub(super) counters: Vec<Count>,
}

#[derive(Default, Clone)]
pub struct Count {
    pub hits: u64,
    pub at_least: bool,
    pub seconds: f64,
    /// What one timing probe per hit cost.
    pub overhead: f64,
    /// Indexes into [`super::Tests::ids`], with repeats.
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

    pub(super) fn credit(&mut self, counters: &[u32], test: Option<u32>) {
        for &counter in counters {
            if let Some(count) = self.counters.get_mut(counter as usize) {
                count.tests.extend(test);
                count.outside_tests |= test.is_none();
            }
        }
    }
}
