//! The text of every probe. `runtime/_py3tester/probes.py` provides what the text refers to.
//!
//! In the sketches `P` is the file's probe object, and `sums`, `at` and `t0` are dunder locals:
//! the table of times, the statement that is being timed, and when it started. `next` is short
//! for `P.next`: a global of its own would show up among the module's callables.

use crate::modes::Options;
use crate::plan::Counter;

const SUMS: &str = "__p3sums__";
const AT: &str = "__p3at__";
const T0: &str = "__p3t0__";

/// Time under this number belongs to no statement.
pub const IDLE: Counter = 0;

/// How the statements of one frame are timed.
#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    Off,
    /// Inline, with the state in three locals.
    Locals,
    /// By calls into the runtime, where extra names would be seen.
    Calls,
}

/// Lets a standalone copy find the runtime above itself when the build dir is not on `sys.path`,
/// as under `python tools/script.py`. `exec` keeps the names out of the module.
pub const FIND_RUNTIME: &str = concat!(
    "'_py3tester' in __import__('sys').modules or __import__('builtins').exec('",
    r"import os, sys\n",
    r"folder = os.path.realpath(sys._getframe(1).f_code.co_filename)\n",
    r"while folder != os.path.dirname(folder) and not os.path.isdir(folder + \'/_py3tester\'):\n",
    r" folder = os.path.dirname(folder)\n",
    r"sys.path.append(folder)\n",
    r"try: import _py3tester\n",
    r"finally: sys.path.pop()",
    "', {})",
);

/// Text to put before and after an expression.
pub type Around = (String, String);

pub struct Probes {
    object: String,
    /// For each counter: `-` unused, `c` counts, `t` counts and reads the clock. A capital
    /// letter marks one that also chooses the table of times.
    kinds: Vec<u8>,
}

impl Probes {
    pub fn new(key: &str, count: Counter) -> Self {
        // Files that copy each other's globals must not overwrite each other's probes.
        Self { object: format!("__p3_{}__", &key[..8]), kinds: vec![b'-'; count as usize] }
    }

    /// Keeps the name out of a class's namespace, and out of separate locals under `exec`.
    pub fn declaration(&self) -> String {
        format!("global {}", self.object)
    }

    /// Dead code that makes CPython take `P` for a module. It then compiles `P.next(x)` without a
    /// method lookup, which would cost half as much again as the rest of a probe.
    //  if 0: import P
    pub fn module_hint(&self) -> String {
        format!("if 0: import {}", self.object)
    }

    /// The statement that connects a copy to the runtime. Call it after all the others.
    pub fn attachment(&self, key: &str, path: &str, options: Options) -> String {
        let kinds = String::from_utf8_lossy(&self.kinds);
        let kinds = format!("-{}", kinds[1..].trim_end_matches('-'));
        let flags = options.letters();
        let path: String = path.chars().map(python_escape).collect();
        format!(
            "__import__('_py3tester').attach('{}', ('{key}', '{path}', '{kinds}', '{flags}'))",
            self.object
        )
    }

    fn advance(&mut self, counter: Counter, kind: u8) -> String {
        let known = &mut self.kinds[counter as usize];
        *known = if known.is_ascii_uppercase() { kind.to_ascii_uppercase() } else { kind };
        format!("{0}.next({0}.c{counter})", self.object)
    }

    /// An expression that counts, and is falsy.
    //  work()  ->  next(P.c5)
    //              work()
    pub fn count(&mut self, counter: Counter) -> String {
        self.advance(counter, b'c')
    }

    /// A counter's first hits are timed in the trace file itself, later ones in a faster list.
    //  sums = P.s5
    pub fn choose_table(&mut self, counter: Counter) -> String {
        let kind = &mut self.kinds[counter as usize];
        *kind = if *kind == b'-' { b'C' } else { kind.to_ascii_uppercase() };
        format!("{SUMS} = {}.s{counter}", self.object)
    }

    /// Counts the first statement of a frame, and starts to time it.
    //  sums = P.s5; t0 = next(P.c5); at = 5
    pub fn start(&mut self, clock: Clock, counter: Counter) -> String {
        match clock {
            Clock::Off => self.count(counter),
            Clock::Calls => format!("{}; {}.start({counter})", self.count(counter), self.object),
            Clock::Locals => {
                let (table, now) = (self.choose_table(counter), self.advance(counter, b't'));
                format!("{table}; {T0} = {now}; {AT} = {counter}")
            }
        }
    }

    /// Ends the time of the previous statement and starts that of `timer`, counting it if asked.
    ///
    /// Sums are negative so that the clock is read before `sums[at]` is: Python switches threads
    /// after a call, and a value read before it could be out of date.
    //  sums[at] = t0 - (t0 := next(P.c5)) + sums[at]; at = 5
    pub fn lap(&mut self, clock: Clock, timer: Counter, counts: bool) -> String {
        match clock {
            Clock::Locals => {
                format!("{SUMS}[{AT}] = {}; {AT} = {timer}", self.new_sum(timer, counts))
            }
            _ if counts => format!("{}; {}.lap({timer})", self.count(timer), self.object),
            _ => format!("{}.lap({timer})", self.object),
        }
    }

    /// The same as a falsy expression, which is slower.
    //  P.store(sums, at, t0 - (t0 := next(P.c5)) + sums[at]) or (at := 5) < 0
    fn lap_expression(&mut self, clock: Clock, timer: Counter, counts: bool) -> String {
        match clock {
            Clock::Locals => {
                let sum = self.new_sum(timer, counts);
                format!("{}.store({SUMS}, {AT}, {sum}) or ({AT} := {timer}) < 0", self.object)
            }
            _ => self.lap(clock, timer, counts).replace("; ", " or "),
        }
    }

    fn new_sum(&mut self, counter: Counter, counts: bool) -> String {
        let now = if counts { self.advance(counter, b't') } else { self.now() };
        format!("{T0} - ({T0} := {now}) + {SUMS}[{AT}]")
    }

    fn now(&self) -> String {
        format!("{}.now()", self.object)
    }

    /// Ends the time of a frame's last statement. The locals go, so that no traceback shows them.
    //  sums[at] = t0 - P.now() + sums[at]; del sums, at, t0
    pub fn stop(&mut self, clock: Clock) -> String {
        match clock {
            Clock::Locals => {
                format!(
                    "{SUMS}[{AT}] = {T0} - {} + {SUMS}[{AT}]; del {SUMS}, {AT}, {T0}",
                    self.now()
                )
            }
            _ => self.lap(clock, IDLE, false),
        }
    }

    //  x  ->  (next(P.c5) or (x))
    pub fn count_before(&mut self, counter: Counter) -> Around {
        (format!("({} or (", self.count(counter)), "))".into())
    }

    //  x  ->  (<lap to 5> or (x))
    pub fn lap_before(&mut self, clock: Clock, counter: Counter) -> Around {
        (format!("({} or (", self.lap_expression(clock, counter, true)), "))".into())
    }

    //  x  ->  ((x), <lap to 5>)[0]
    pub fn lap_after(&mut self, clock: Clock, timer: Counter) -> Around {
        ("((".into(), format!("), {})[0]", self.lap_expression(clock, timer, false)))
    }

    /// Adds no parentheses, which would make `except A, B:` legal before Python 3.14.
    //  except E:  ->  except None if next(P.c5) else E:
    pub fn count_handler(&mut self, counter: Counter) -> String {
        format!(" None if {} else ", self.count(counter))
    }

    //  x  ->  (not next(P.c5) if (x) else next(P.c6))
    pub fn count_truth(&mut self, counter: Counter) -> Around {
        (
            format!("(not {} if (", self.count(counter)),
            format!(") else {})", self.count(counter + 1)),
        )
    }

    //  a or b  ->  P.unwatch(P.watch((a), P.c5, P.c6) or b)
    pub fn watch(&mut self, counter: Counter) -> Around {
        self.kinds[counter as usize..][..2].fill(b'c');
        let object = &self.object;
        (
            format!("({object}.watch(("),
            format!("), {object}.c{counter}, {object}.c{}))", counter + 1),
        )
    }

    pub fn unwatch(&self) -> Around {
        (format!("({}.unwatch((", self.object), ")))".into())
    }
}

/// A character as it may stand in a Python string, in any source encoding.
fn python_escape(character: char) -> String {
    match character {
        ' '..='~' if !matches!(character, '\\' | '\'') => character.into(),
        _ => format!("\\U{:08x}", u32::from(character)),
    }
}
