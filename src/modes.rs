//! What a build records. `runtime/_py3tester/recording/modes.py` has the same letters.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[serde(default)]
pub struct Options {
    /// Without counts, all that is known of a statement is whether it ran. Time needs them.
    pub counts: bool,
    pub timed: bool,
    pub branch: bool,
    pub conditions: bool,
    pub per_test: bool,
    pub standalone: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            counts: true,
            timed: false,
            branch: false,
            conditions: false,
            per_test: false,
            standalone: false,
        }
    }
}

/// One way in which a file can be recorded. Copies and traces list theirs as letters.
#[derive(Clone, Copy)]
pub struct Mode {
    letter: char,
    /// What the figures lack without it.
    gives: &'static str,
    is_wanted: fn(Options) -> bool,
}

pub const TIME: Mode = Mode { letter: 't', gives: "times", is_wanted: |it| it.timed };
pub const PER_TEST: Mode =
    Mode { letter: 'p', gives: "tests per line", is_wanted: |it| it.per_test };
pub const BRANCH: Mode = Mode { letter: 'b', gives: "branches", is_wanted: |it| it.branch };
pub const CONDITIONS: Mode =
    Mode { letter: 'c', gives: "conditions", is_wanted: |it| it.conditions };
/// The runtime adds this where pytest rewrote the assertions, which then count no conditions.
pub const PYTEST_ASSERTS: Mode =
    Mode { letter: 'a', gives: "pytest's assertions", is_wanted: |_| false };

/// Flags and line events in place of counters.
pub const FLAGS: Mode = Mode { letter: 'f', gives: "flags", is_wanted: |it| !it.counts };
/// The runtime adds this to the line events of code that lacks the probes which the build gave it.
pub const NET: Mode = Mode { letter: 'n', gives: "line events", is_wanted: |_| false };

const ALL: [Mode; 7] = [TIME, PER_TEST, BRANCH, CONDITIONS, PYTEST_ASSERTS, FLAGS, NET];

impl Options {
    fn modes(self) -> impl Iterator<Item = Mode> {
        ALL.into_iter().filter(move |mode| (mode.is_wanted)(self))
    }

    /// What this build records and a file's recording in other modes lacks.
    pub fn lacking_in(self, recorded: &Modes) -> impl Iterator<Item = &'static str> {
        let counts = (self.counts && recorded.has(FLAGS)).then_some("counts");
        let others = self.modes().filter(|it| it.letter != FLAGS.letter && !recorded.has(*it));
        counts.into_iter().chain(others.map(|it| it.gives))
    }

    pub fn letters(self) -> String {
        self.modes().map(|mode| mode.letter).collect()
    }
}

/// The modes in which a file was recorded.
#[derive(Clone, Default, PartialEq)]
pub struct Modes(pub String);

impl Modes {
    pub fn has(&self, mode: Mode) -> bool {
        self.0.contains(mode.letter)
    }
}
