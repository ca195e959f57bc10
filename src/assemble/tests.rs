//! The report's tests, with their paths and tracebacks as the project knows them.

use std::collections::{HashMap, HashSet};

use super::tracebacks::Tracebacks;
use crate::diagnostics::Diagnostic;
use crate::diagnostics::tests::RUNNER_FAILED;
use crate::model::tests::{Detail, Resolved, resolve, runner_failures};
use crate::model::{Outcome, Test};
use crate::trace::{Recorded, Run, Tests};

/// The tests, and for each of the traces' numbers for a test its index among them.
pub fn gather(
    recorded: &Recorded,
    tracebacks: &Tracebacks,
    warnings: &mut Vec<Diagnostic>,
) -> (Vec<Test>, Vec<Option<u32>>) {
    let recorded = &recorded.tests;
    let mut paths = HashMap::new();
    let (in_project, files): (Vec<_>, Vec<_>) = (recorded.runs.iter())
        .map(|&id| {
            let run = recorded.run(id);
            let known = paths.entry((id.0, &run.test.file));
            known.or_insert_with(|| file_of(run, tracebacks)).clone()
        })
        .unzip();
    let resolved = resolve(recorded, &files);
    let mut tests = Vec::new();
    for namesakes in resolved.chunk_by(|a, b| a.run.test.id == b.run.test.id) {
        let is_ambiguous = namesakes.iter().any(|it| it.file != namesakes[0].file);
        for found in namesakes {
            let file = if in_project[found.runs[0]] { found.file } else { "" };
            let id = distinct_id(found, is_ambiguous);
            tests.push((
                Test { id, file: file.into(), ..describe(found, tracebacks) },
                &found.runs[..],
            ));
        }
    }
    let failed_starts = failed_runners(recorded, tracebacks, warnings);
    tests.extend(failed_starts.into_iter().map(|test| (test, &[][..])));

    let mut taken = HashSet::new();
    for (test, _) in &mut tests {
        let (plain, mut number) = (test.id.clone(), 1);
        while !taken.insert(test.id.clone()) {
            number += 1;
            test.id = format!("{plain} #{number}");
        }
    }
    tests.sort_by(|a, b| a.0.id.cmp(&b.0.id));
    let mut numbers = vec![None; recorded.runs.len()];
    for ((_, runs), index) in tests.iter().zip(0..) {
        runs.iter().for_each(|&run| numbers[run] = Some(index));
    }
    (tests.into_iter().map(|(test, _)| test).collect(), numbers)
}

/// Whether it is one of the project's, and a name for it that other environments share.
fn file_of(run: Run, tracebacks: &Tracebacks) -> (bool, String) {
    let file = &run.test.file;
    match tracebacks.project_path(file, &run.journal.process) {
        Some(path) => (true, path),
        None => (false, file.rsplit("site-packages").next().unwrap_or(file).replace('\\', "/")),
    }
}

fn distinct_id(found: &Resolved, is_ambiguous: bool) -> String {
    let test = found.run.test;
    let id = match test.id.split_once("::") {
        _ if !is_ambiguous || found.file.is_empty() => test.id.clone(),
        Some((_, name)) if test.runner == "pytest" => format!("{}::{name}", found.file),
        None if test.runner == "pytest" => found.file.into(),
        _ => format!("{} ({})", test.id, found.file),
    };
    if found.occurrence == 0 { id } else { format!("{id} #{}", found.occurrence + 1) }
}

fn describe(found: &Resolved, tracebacks: &Tracebacks) -> Test {
    let test = found.run.test;
    let is_retried = test.outcome() == Outcome::Pass && found.retries > 0;
    let telling = found.failed_attempt.filter(|_| is_retried).unwrap_or(found.run);
    let process = &telling.journal.process;
    let (message, traceback) = match &telling.test.end {
        Some(end) => {
            (tracebacks.restore(&end.message, process), tracebacks.restore(&end.details, process))
        }
        None => (
            format!("its process (pid {}) died while the test was running", process.pid),
            String::new(),
        ),
    };
    Test {
        outcome: test.outcome(),
        detail: test.detail().or(is_retried.then_some(Detail::Retried)),
        retries: found.retries,
        environment: found
            .dissent
            .map_or_else(String::new, |it| environment(found.run, it, tracebacks)),
        time: found.time,
        message,
        traceback,
        ..Test::default()
    }
}

/// The interpreter, and whatever else sets a run's environment apart from another's.
fn environment(run: Run, other: Run, tracebacks: &Tracebacks) -> String {
    let (ours, theirs) = (&run.journal.process, &other.journal.process);
    let mut parts = vec![ours.interpreter.clone()];
    if ours.interpreter == theirs.interpreter && ours.environment != theirs.environment {
        let in_project = tracebacks.project_path(&ours.environment, ours);
        parts.push(in_project.unwrap_or_else(|| ours.environment.clone()));
    }
    if ours.host != theirs.host {
        parts.push(ours.host.clone());
    }
    parts.retain(|it| !it.is_empty());
    parts.join(", ")
}

/// One that failed before its first test stands in for its tests, as a broken import does.
fn failed_runners(
    recorded: &Tests,
    tracebacks: &Tracebacks,
    warnings: &mut Vec<Diagnostic>,
) -> Vec<Test> {
    let mut tests = Vec::new();
    for failure in runner_failures(recorded) {
        let (end, process) = (failure.end, &failure.journal.process);
        let message = tracebacks.restore(&end.failure, process);
        if failure.had_tests {
            let reason = message.lines().next().unwrap_or_default();
            warnings.push(
                RUNNER_FAILED.with(format!("{} failed although no test did: {reason}", end.runner)),
            );
            continue;
        }
        let file = tracebacks.project_path(&end.file, process).unwrap_or_default();
        tests.push(Test {
            id: if file.is_empty() { format!("start-up ({})", end.runner) } else { file.clone() },
            outcome: Outcome::Error,
            message,
            traceback: tracebacks.restore(&end.details, process),
            file,
            ..Test::default()
        });
    }
    tests
}
