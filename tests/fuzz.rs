//! Seeded mutation fuzzing of the instrumenter and the trace reader: no input may panic or hang.
//!
//! FUZZ_ROUNDS and SEED choose a longer or a different run.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use fastrand::Rng;
use py3tester::instrument::instrument;
use py3tester::modes::Options;
use py3tester::trace::Trace;

const PYTHON_PIECES: &[&str] = &[
    "f'",
    "t\"",
    "rb'''",
    "'",
    "\"\"\"",
    "{",
    "}",
    "{{",
    "(",
    ")",
    "[",
    "]",
    "\\",
    "\\\n",
    "\\N{",
    "\n",
    "\r",
    "\t",
    " ",
    "\x0C",
    "#",
    ":",
    ";",
    ",",
    "*",
    "**",
    "=",
    ":=",
    "@",
    "+",
    "é",
    "\u{FEFF}",
    "→",
    "type ",
    "lazy ",
    "match ",
    "case ",
    "except ",
    "def ",
    "class ",
    "import ",
    "yield ",
    "lambda ",
    " if ",
    "else",
    "elif ",
    " for ",
    " or ",
    "async ",
    "return",
    "# coding: shift_jis\n",
    "# coding: cp437\n",
    "#!",
    "# pragma: no instrument",
];

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect("a number"))
}

fn corpus(folder: &str, extension: &str) -> Vec<Vec<u8>> {
    let paths = walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .map(|it| it.unwrap().into_path());
    paths
        .filter(|it| it.extension().is_some_and(|it| it == extension))
        .map(|it| std::fs::read(it).unwrap())
        .collect()
}

fn mutate(random: &mut Rng, corpus: &[Vec<u8>], pieces: &[&[u8]]) -> Vec<u8> {
    let mut input = corpus[random.usize(..corpus.len())].clone();
    for _ in 0..random.u8(1..4) {
        let start = random.usize(..=input.len());
        let end = (start + random.usize(..12)).min(input.len());
        let donor = &corpus[random.usize(..corpus.len())];
        match random.u8(..8) {
            0 => input.truncate(start),
            1 => _ = input.drain(start..end),
            2 => input[start..end].fill_with(|| random.u8(..)),
            3 => {
                _ = input.splice(
                    start..end,
                    donor.iter().copied().skip(random.usize(..=donor.len())).take(40),
                )
            }
            _ => {
                _ = input.splice(start..start, pieces[random.usize(..pieces.len())].iter().copied())
            }
        }
    }
    input
}

/// `accepts` tells whether an input was usable; some must be, or the fuzzing reaches nothing.
fn fuzz(corpus: Vec<Vec<u8>>, pieces: Vec<&'static [u8]>, accepts: fn(&[u8]) -> bool) {
    let rounds = setting("FUZZ_ROUNDS", 20_000);
    let (sender, inputs) = channel();
    let worker =
        std::thread::Builder::new().stack_size(py3tester::source::STACK_BYTES).spawn(move || {
            let mut random = Rng::with_seed(setting("SEED", 1));
            let accepted = (0..rounds).filter(|_| {
                let input = mutate(&mut random, &corpus, &pieces);
                sender.send(input.clone()).unwrap();
                let outcome = catch_unwind(AssertUnwindSafe(|| accepts(&input)));
                outcome.unwrap_or_else(|_| panic!("this input panics: {}", input.escape_ascii()))
            });
            accepted.count() as u64
        });
    let mut latest = Vec::new();
    loop {
        match inputs.recv_timeout(Duration::from_secs(60)) {
            Ok(input) => latest = input,
            Err(RecvTimeoutError::Timeout) => panic!("this input hangs: {}", latest.escape_ascii()),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    assert!(worker.unwrap().join().unwrap() > rounds / 20);
}

fn instruments(source: &[u8]) -> bool {
    instrument(
        "m.py",
        source,
        Options { timed: true, branch: true, conditions: true, ..Options::default() },
    )
    .is_ok()
}

#[test]
fn no_source_upsets_the_instrumenter() {
    let corpus = [corpus("tests/cases", "py"), corpus("tests/programs", "py")].concat();
    fuzz(corpus, PYTHON_PIECES.iter().map(|it| it.as_bytes()).collect(), instruments);
}

#[test]
fn no_bytes_upset_the_trace_reader() {
    let mut corpus = corpus("tests/formats", "trace");
    for trace in &mut corpus {
        trace.truncate(trace.iter().rposition(|&byte| byte != 0).unwrap() + 64);
    }
    fuzz(corpus, vec![&[0; 8], &[255; 8], &[1, 0, 0, 0, 0, 0, 0, 0], b"PY3TRACE"], |bytes| {
        Trace::parse(bytes).is_ok()
    });
}
