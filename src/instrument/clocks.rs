//! The text of the probes that time. `runtime/_py3tester/recording/clocks.py` is their other half.
//!
//! Each thread has a state `s`: the statement `s.at` has been running since `s.t`. A *lap* charges
//! that stretch and starts the next. A function that is entered puts its caller's stretch aside, and
//! when it leaves it moves the start of that stretch on by as long as it ran. So a statement is
//! charged its own time alone, and no moment is charged twice. A generator or a coroutine leaves
//! at each suspension and enters again when it is resumed.
//!
//! The sketches drop the dunders from the locals' names. `ID` is a statement's id.

use super::probes::{Form, Lines, Probes};
use crate::plan::{Counter, probe};

/// The sketches say `P.thread.state`, which is the same, and a quarter slower.
const THREAD_STATE: &str = "P.thread.__dict__['state']";

/// Where a frame keeps what its probes need.
#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    Off,
    Locals,
    /// In a record of the runtime's, where extra locals would be seen. This is slower.
    Record,
    /// Nowhere: a module's or a class's body only laps.
    Shared,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Suspends {
    Never,
    AtYields,
    /// It is a generator that may have a `yield from`.
    ByDelegating,
    AsCoroutine,
}

/// How one frame is timed.
#[derive(Clone, Copy)]
pub struct Timing {
    pub clock: Clock,
    pub suspends: Suspends,
    /// The counter of its first statement.
    pub entry: Counter,
}

impl Timing {
    pub const OFF: Self = Self { clock: Clock::Off, suspends: Suspends::Never, entry: 0 };

    pub fn is_on(self) -> bool {
        self.clock != Clock::Off
    }

    pub fn can_pause(self) -> bool {
        self.is_on() && self.suspends != Suspends::Never
    }

    fn can_wait(self) -> bool {
        matches!(self.suspends, Suspends::ByDelegating | Suspends::AsCoroutine)
    }
}

/// One thing that a probe does, which can be written as a statement or as an expression.
enum Step {
    Keep(&'static str, String),
    /// An attribute of the thread's state.
    State(&'static str, String),
    /// A table, an index and an amount.
    Add(String, String, String),
    /// An object, its attribute and the value.
    Set(String, &'static str, String),
    Evaluate(String),
}

/// Some steps, for one frame.
pub struct Steps {
    names: Names,
    steps: Vec<Step>,
}

#[derive(Clone)]
struct Names {
    object: String,
    clock: Clock,
}

impl Names {
    fn of(&self, variable: &str) -> String {
        match self.clock {
            Clock::Locals => format!("__p3{variable}__"),
            _ => format!("{}.here().{variable}", self.object),
        }
    }

    /// Spells out `P` and each `$variable`.
    fn fill(&self, template: &str) -> String {
        let mut pieces = template.split('$');
        let mut text = pieces.next().unwrap_or_default().replace('P', &self.object);
        for piece in pieces {
            let end = piece.find(|it: char| !it.is_ascii_lowercase()).unwrap_or(piece.len());
            text += &self.of(&piece[..end]);
            text += &piece[end..].replace('P', &self.object);
        }
        text
    }
}

impl Steps {
    fn new(probes: &Probes, timing: Timing) -> Self {
        Self {
            names: Names { object: probes.object.clone(), clock: timing.clock },
            steps: Vec::new(),
        }
    }

    fn keep(&mut self, variable: &'static str, value: &str) {
        self.steps.push(Step::Keep(variable, self.names.fill(value)));
    }

    fn state(&mut self, attribute: &'static str, value: &str) {
        self.steps.push(Step::State(attribute, self.names.fill(value)));
    }

    fn add(&mut self, table: &str, index: &str, amount: &str) {
        let [table, index, amount] = [table, index, amount].map(|it| self.names.fill(it));
        self.steps.push(Step::Add(table, index, amount));
    }

    pub fn statement(&self) -> String {
        let written = self.steps.iter().map(|step| match step {
            Step::Keep(variable, value) => format!("{} = {value}", self.names.of(variable)),
            Step::State(attribute, value) => {
                format!("{}.{attribute} = {value}", self.names.of("s"))
            }
            // A tenth quicker than `+=`, which shuffles the stack.
            Step::Add(table, index, amount) if self.names.clock == Clock::Locals => {
                format!("{table}[{index}] = {amount} + {table}[{index}]")
            }
            Step::Add(table, index, amount) => format!("{table}[{index}] += {amount}"),
            Step::Set(owner, attribute, value) => format!("{owner}.{attribute} = {value}"),
            Step::Evaluate(expression) => expression.clone(),
        });
        written.collect::<Vec<_>>().join("; ")
    }

    /// It is falsy, and slower than the statement.
    pub fn expression(&self) -> String {
        let Names { object, clock } = &self.names;
        let set = |owner: &str, name: &str, value: &str| {
            format!("{object}.set({owner}, '{name}', {value})")
        };
        let written = self.steps.iter().map(|step| match step {
            Step::Keep(variable, value) if *clock == Clock::Locals => {
                format!("({} := {value}) is None", self.names.of(variable))
            }
            Step::Keep(variable, value) => set(&format!("{object}.here()"), variable, value),
            Step::State(attribute, value) => set(&self.names.of("s"), attribute, value),
            Step::Add(table, index, amount) => {
                format!("{object}.store({table}, {index}, {amount} + {table}[{index}])")
            }
            Step::Set(owner, attribute, value) => set(owner, attribute, value),
            Step::Evaluate(expression) => format!("({expression}) is None"),
        });
        written.collect::<Vec<_>>().join(" or ")
    }

    /// Charges the running statement, and leaves the time in `t`.
    fn close(&mut self) {
        if self.names.clock == Clock::Locals {
            self.keep("t", "P.now()");
            self.add("$sums", "$at", "$t - $s.t");
        } else {
            self.keep("t", "P.lap().t");
        }
    }

    fn open(&mut self, id: u64, counter: Counter) {
        self.state("at", &id.to_string());
        self.keep("at", &counter.to_string());
    }

    /// Puts the caller's stretch aside. `entered` holds the time.
    fn enter(&mut self, timing: Timing) {
        self.keep("caller", "$s.at");
        self.keep("before", "$s.t");
        self.state("t", "$entered");
        if timing.suspends != Suspends::Never {
            self.find_edge(timing, "edge", "$caller + $via");
        }
    }

    fn find_edge(&mut self, timing: Timing, variable: &'static str, caller: &str) {
        self.keep(variable, &format!("P.e{}[{caller}]", timing.entry));
        self.add(&format!("${variable}"), "1", "1.0");
    }

    /// Gives the caller its stretch back, and notes how long it called us for, which `t` then holds.
    fn leave(&mut self, timing: Timing) {
        self.close();
        self.keep("t", "$t - $entered");
        self.state("t", "$before + $t");
        self.state("at", "$caller");
        if timing.suspends == Suspends::Never {
            // `sums` is no longer needed, and one local less is quicker.
            self.find_edge(timing, "sums", "$caller");
            self.add("$sums", "0", "$t");
        } else {
            self.add("$edge", "0", "$t");
        }
    }
}

impl Probes<'_> {
    /// Counts a function's first statement, and starts to time it. A function that can be suspended
    /// also notes the statement that awaits it or delegates to it, if that is the frame above.
    //  s = P.thread.state
    //  for entered in P.c5: break
    //  else: entered = P.first(5)
    //  caller = s.at; before = s.t; s.t = entered; sums = P.s5; s.at = ID; at = 5
    pub fn start(&mut self, timing: Timing, form: Form) -> Lines {
        let (entry, mut first, mut rest) =
            (timing.entry, Steps::new(self, timing), Steps::new(self, timing));
        first.keep("s", THREAD_STATE);
        if timing.suspends != Suspends::Never {
            first.keep("via", "$s.waiter and $s.waiter == P.above() and $s.via");
        }
        if timing.suspends == Suspends::AsCoroutine {
            // Once a coroutine has run, what its caller has not been charged yet counts as waiting.
            first.steps.push(Step::Evaluate(first.names.fill("$via or P.lap()")));
        }
        let mut lines = vec![first.statement()];
        if timing.clock == Clock::Locals {
            lines.extend(self.count_and_read(entry, &first.names.of("entered")));
            let is_plain = timing.suspends == Suspends::Never;
            *self.kind(entry) = if is_plain { probe::FUNCTION } else { probe::RESUMABLE };
        } else {
            lines.extend(self.count(entry, form));
            rest.keep("entered", "P.now()");
            *self.kind(entry) = probe::SLOW_FUNCTION;
        }
        rest.enter(timing);
        rest.keep("sums", &format!("P.s{entry}"));
        rest.open(self.id(entry), entry);
        lines.push(rest.statement());
        lines
    }

    /// Counts a statement and laps to it.
    //  for t in P.c6: break                                    or  <count>
    //  else: t = P.first(6)                                        P.lap().at = ID
    //  sums[at] += t - s.t; s.t = t; s.at = ID; at = 6
    pub fn count_and_lap(&mut self, timing: Timing, counter: Counter, form: Form) -> Lines {
        if timing.clock != Clock::Locals {
            let mut lines = self.count(counter, form);
            *self.kind(counter) =
                if form == Form::Once { probe::ONCE_AND_SLOW_LAP } else { probe::SLOW_LAP };
            lines.push(self.lap(timing, counter).statement());
            return lines;
        }
        let mut lap = self.lap(timing, counter);
        // The counter reads the clock.
        lap.steps.remove(0);
        *self.kind(counter) = probe::LAP;
        [self.count_and_read(counter, &lap.names.of("t")), vec![lap.statement()]].concat()
    }

    /// Laps without counting.
    pub fn lap(&self, timing: Timing, counter: Counter) -> Steps {
        let mut steps = Steps::new(self, timing);
        if timing.clock == Clock::Locals {
            steps.close();
            steps.state("t", "$t");
            steps.open(self.id(counter), counter);
        } else {
            steps.steps.push(Step::Set(
                format!("{}.lap()", self.object),
                "at",
                self.id(counter).to_string(),
            ));
        }
        steps
    }

    /// Follows the probe that starts a loop's turn: a loop can become hot in a function that is not.
    //  sums = P.s7
    pub fn choose_table(&mut self, timing: Timing, counter: Counter) -> String {
        let kind = self.kind(counter);
        *kind = if *kind == probe::LAP { probe::LAP_AND_TABLE } else { probe::COUNT_AND_TABLE };
        Steps::new(self, timing).names.fill(&format!("$sums = P.s{counter}"))
    }

    /// Leaves for a suspension. While it lasts `at` is negative: it is the place, from the far end
    /// of the table, of the time that the statement `waiting` waits.
    //  <leave>; at = -6; s.waiter = P.frame(); s.via = ID << 64
    pub fn pause(&self, timing: Timing, waiting: Option<Counter>) -> Steps {
        let mut steps = Steps::new(self, timing);
        steps.leave(timing);
        steps.keep("at", &format!("-{}", waiting.unwrap_or(0) + 1));
        if let Some(counter) = waiting {
            steps.state("waiter", "P.frame()");
            steps.state("via", &(u128::from(self.id(counter)) << 64).to_string());
        }
        steps
    }

    /// Enters again, and goes on with a statement or, before another lap, with none. What drives a
    /// coroutine was waiting for it since its last lap, and so is not charged for that stretch.
    //  s = P.thread.state; t += entered; entered = P.now(); sums[at] += entered - t; <enter>; at = 0
    pub fn resume(&self, timing: Timing, statement: Option<Counter>) -> Steps {
        let mut steps = Steps::new(self, timing);
        steps.keep("s", THREAD_STATE);
        if timing.can_wait() {
            steps.keep("t", "$entered + $t");
        }
        steps.keep("entered", "P.now()");
        if timing.can_wait() {
            steps.add("$sums", "$at", "$entered - $t");
            steps.state("waiter", "0");
        }
        steps.enter(timing);
        if timing.suspends == Suspends::AsCoroutine {
            steps.add("$edge", "2", "$entered - $before");
            steps.keep("before", "$entered");
        }
        steps.open(statement.map_or(0, |it| self.id(it)), statement.unwrap_or(0));
        steps
    }

    /// For where an exception that was thrown into a suspended frame can arrive.
    //  if at < 0: <resume>
    pub fn resume_if_paused(&self, timing: Timing) -> String {
        let steps = self.resume(timing, None);
        format!("if {} < 0: {}", steps.names.of("at"), steps.statement())
    }

    /// Leaves for good. The locals go, so that no traceback shows them.
    //  t = P.now(); sums[at] += t - s.t; t -= entered; s.t = before + t; s.at = caller
    //  edge = P.e5[caller]; edge[1] += 1.0; edge[0] += t; del s, t, ...
    pub fn stop(&self, timing: Timing) -> Steps {
        let mut steps = Steps::new(self, timing);
        steps.leave(timing);
        let rest = if timing.suspends == Suspends::Never { "" } else { ", $via, $edge" };
        let forget = match timing.clock {
            Clock::Locals => format!("del $s, $t, $at, $sums, $caller, $entered, $before{rest}"),
            _ => "P.forget()".into(),
        };
        steps.steps.push(Step::Evaluate(steps.names.fill(&forget)));
        steps
    }

    /// The header of the block that holds a module's body. Leaving it, in any way, stops the clock.
    //  for () in P.begin():
    pub fn module_header(&self) -> String {
        format!("for () in {}.begin():", self.object)
    }
}
