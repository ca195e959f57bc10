//! The text of the probes that count. `runtime/_py3tester/recording` provides what it refers to.
//!
//! In the sketches `P` is the file's probe object. Even `next` is an attribute of it: a global of
//! its own would show up among the module's callables.

use std::collections::HashMap;

use crate::modes::Options;
use crate::plan::{Counter, StatementId, probe};

/// What a cell of the trace holds for one hit.
const ONE_HIT: u32 = 65_521;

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

/// Whole statements, one to a line, at one indentation.
pub type Lines = Vec<String>;

/// How a count may be written at some place.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Loop,
    /// Slower, where the compiler has no room for one more block.
    Call,
    /// It runs at most once each time that its module does, and so needs no counter.
    Once,
}

pub struct Probes<'a> {
    pub object: String,
    key: &'a str,
    options: Options,
    /// For each counter, its letter of [`probe`].
    kinds: Vec<u8>,
    /// By counter, the number of its flag.
    flags: HashMap<Counter, usize>,
}

impl<'a> Probes<'a> {
    pub fn new(key: &'a str, count: Counter, options: Options) -> Self {
        // Files that copy each other's globals must not overwrite each other's probes.
        let object = format!("__p3_{}__", &key[..8]);
        let kinds = vec![probe::NONE; count as usize];
        Self { object, key, options, kinds, flags: HashMap::new() }
    }

    pub fn id(&self, counter: Counter) -> u64 {
        StatementId::new(self.key, counter).0
    }

    pub fn kind(&mut self, counter: Counter) -> &mut u8 {
        &mut self.kinds[counter as usize]
    }

    pub fn any_is_placed(&self) -> bool {
        self.kinds.iter().any(|&kind| kind != probe::NONE)
    }

    /// Keeps the name out of a class's namespace, and out of separate locals under `exec`.
    pub fn declaration(&self) -> String {
        format!("global {}", self.object)
    }

    /// Dead code that makes CPython take `P` for a module. It then compiles `P.now()` without a
    /// method lookup, which it cannot speed up for a slot.
    //  if 0: import P
    pub fn module_hint(&self) -> String {
        format!("if 0: import {}", self.object)
    }

    /// The statement that connects a copy to the runtime. Call it after all the others.
    pub fn attachment(&self, path: &str) -> String {
        let kinds = String::from_utf8_lossy(&self.kinds[1..]);
        let (kinds, modes) = (kinds.trim_end_matches('-'), self.options.letters());
        let path: String = path.chars().map(python_escape).collect();
        let Self { object, key, .. } = self;
        format!(
            "__import__('_py3tester').attach('{object}', ('{key}', '{path}', '-{kinds}', '{modes}'))"
        )
    }

    /// Flags are numbered as they come, since each costs a slot at import and a light copy has few.
    /// Tests per line raise them again by their counters' numbers.
    fn flag(&mut self, counter: Counter) -> String {
        let unused = self.flags.len();
        let number = *self.flags.entry(counter).or_insert(unused);
        format!("c{}", if self.options.per_test { counter as usize } else { number })
    }

    /// A loop that takes one item is the cheapest way to advance an iterator. A counter that is not
    /// made yet has none. Without counts, a flag is lowered instead.
    //  work()  ->  for () in P.c5: break      or  if P.c0: P.c0 = False; P.hits[5] = 65521
    //              else: P.first(5)               work()
    //              work()
    pub fn count(&mut self, counter: Counter, form: Form) -> Lines {
        self.kinds[counter as usize] = probe::COUNT;
        if !self.options.counts {
            let (flag, object) = (self.flag(counter), &self.object);
            let log = if self.options.per_test {
                format!("; {object}.log({counter})")
            } else {
                String::new()
            };
            let lower = format!("{object}.{flag} = False; {object}.hits[{counter}] = {ONE_HIT}");
            return vec![format!("if {object}.{flag}: {lower}{log}")];
        }
        let object = &self.object;
        match form {
            Form::Loop => vec![
                format!("for () in {object}.c{counter}: break"),
                format!("else: {object}.first({counter})"),
            ],
            Form::Call => vec![self.count_expression(counter)],
            Form::Once => {
                self.kinds[counter as usize] = probe::ONCE;
                vec![format!("{object}.once({counter})")]
            }
        }
    }

    /// The same for a counter that yields the time.
    //  for t in P.c5: break
    //  else: t = P.first(5)
    pub fn count_and_read(&self, counter: Counter, variable: &str) -> Lines {
        let object = &self.object;
        vec![
            format!("for {variable} in {object}.c{counter}: break"),
            format!("else: {variable} = {object}.first({counter})"),
        ]
    }

    /// An expression that counts, and is falsy.
    //  (P.next(P.c5, 1) and P.first(5))
    //  (P.c0 and (P.set(P, 'c0', False) or P.store(P.hits, 5, 65521)))
    pub fn count_expression(&mut self, counter: Counter) -> String {
        self.kinds[counter as usize] = probe::COUNT;
        if self.options.counts {
            let object = &self.object;
            return format!(
                "({object}.next({object}.c{counter}, 1) and {object}.first({counter}))"
            );
        }
        let (flag, object) = (self.flag(counter), &self.object);
        let log = if self.options.per_test {
            format!(" or {object}.log({counter})")
        } else {
            String::new()
        };
        let lower = format!("{object}.set({object}, '{flag}', False)");
        format!(
            "({object}.{flag} and ({lower} or {object}.store({object}.hits, {counter}, {ONE_HIT}){log}))"
        )
    }

    //  P.unwinds() and <count 5>
    //  P.unwinds() or <count 6>
    pub fn count_unwinding(&mut self, counter: Counter) -> Lines {
        let (passing, calm) =
            (self.count_if_unwinding(counter), self.count_expression(counter + 1));
        vec![passing, format!("{}.unwinds() or {calm}", self.object)]
    }

    //  P.unwinds() and <count 7>
    pub fn count_if_unwinding(&mut self, counter: Counter) -> String {
        let count = self.count_expression(counter);
        format!("{}.unwinds() and {count}", self.object)
    }

    //  x  ->  (<count> or (x))
    pub fn count_before(&mut self, counter: Counter) -> Around {
        before(&self.count_expression(counter))
    }

    /// Adds no parentheses, which would make `except A, B:` legal before Python 3.14.
    //  except E:  ->  except None if <count> else E:
    pub fn count_handler(&mut self, counter: Counter) -> String {
        format!(" None if {} else ", self.count_expression(counter))
    }

    //  x  ->  (not <count 5> if (x) else <count 6>)
    pub fn count_truth(&mut self, counter: Counter) -> Around {
        (
            format!("(not {} if (", self.count_expression(counter)),
            format!(") else {})", self.count_expression(counter + 1)),
        )
    }

    //  a or b  ->  P.unwatch(P.watch((a), 5) or b)
    pub fn watch(&mut self, counter: Counter) -> Around {
        self.kinds[counter as usize..][..2].fill(probe::COUNT);
        (format!("({}.watch((", self.object), format!("), {counter}))"))
    }

    pub fn unwatch(&self) -> Around {
        (format!("({}.unwatch((", self.object), ")))".into())
    }
}

//  x  ->  (<falsy probe> or (x))
pub fn before(probe: &str) -> Around {
    (format!("({probe} or ("), "))".into())
}

//  x  ->  ((x), <probe>)[0]
pub fn after(probe: &str) -> Around {
    ("((".into(), format!("),\n{probe})[0]"))
}

/// A character as it may stand in a Python string, in any source encoding.
fn python_escape(character: char) -> String {
    match character {
        ' '..='~' if !matches!(character, '\\' | '\'') => character.into(),
        _ => format!("\\U{:08x}", u32::from(character)),
    }
}
