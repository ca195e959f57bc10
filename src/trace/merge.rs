//! Adds traces up. They are read a few at a time, so memory does not grow with their number.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::read::{self, Note};
use super::{Counts, Process, Tests, Trace, alive};
use crate::console::{Progress, counted};
use crate::diagnostics::{Diagnostic, Tag, traces};

#[derive(Default)]
pub struct Recorded {
    /// By key.
    pub files: HashMap<String, Counts>,
    pub tests: Tests,
    /// What ran unmeasured, each once.
    pub notes: BTreeSet<Note>,
    pub processes: Vec<Arc<Process>>,
    pub warnings: Vec<Diagnostic>,
}

impl Recorded {
    /// Each once, as in `cpython 3.11.7`.
    pub fn interpreters(&self) -> Vec<String> {
        let names: BTreeSet<_> = self.processes.iter().map(|it| it.interpreter.clone()).collect();
        names.into_iter().collect()
    }
}

#[derive(Default)]
struct Merger {
    recorded: Recorded,
    running: usize,
    killed: usize,
}

/// `renamed` leads from the keys of an earlier release to today's.
pub fn merge(paths: Vec<PathBuf>, renamed: &HashMap<&str, &str>) -> Recorded {
    merge_adapted(paths, renamed, &mut |_, _| {})
}

/// The same, where `adapt` may first change each trace.
pub fn merge_adapted(
    paths: Vec<PathBuf>,
    renamed: &HashMap<&str, &str>,
    adapt: &mut dyn FnMut(&Path, &mut Trace),
) -> Recorded {
    let paths = without_duplicates(paths);
    let mut merger = Merger::default();
    let progress = Progress::new("Reading traces", paths.len());
    for batch in paths.chunks(4 * rayon::current_num_threads()) {
        let traces: Vec<_> = batch.par_iter().map(|path| load(path)).collect();
        for (path, trace) in batch.iter().zip(traces) {
            progress.step();
            match trace {
                Ok((mut trace, is_running)) => {
                    adapt(path, &mut trace);
                    trace.rename_keys(renamed);
                    merger.add(path, trace, is_running);
                }
                Err(reason) => merger.warn(
                    traces::UNREADABLE_TRACE,
                    format!("the trace {} is left out: {reason}", path.display()),
                ),
            }
        }
    }
    merger.finish()
}

fn load(path: &Path) -> Result<(Trace, bool), String> {
    let read = || Trace::parse(&std::fs::read(path).map_err(|it| it.to_string())?);
    let trace = read()?;
    if trace.finished || alive::is_running(&trace.process, path) {
        let is_running = !trace.finished;
        return Ok((trace, is_running));
    }
    // It may have ended, in good order, since the first read.
    Ok((read()?, false))
}

/// Of several copies of one process's trace, the most complete is kept.
fn without_duplicates(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    let ranked = paths.into_par_iter().map(|path| {
        let start =
            read::beginning(&path).ok().and_then(|it| Trace::parse(&it).ok()).unwrap_or_default();
        let size = path.metadata().map_or(0, |it| it.len());
        let name = Some(start.process.name).filter(|it| !it.is_empty());
        let name =
            name.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into());
        (name, std::cmp::Reverse((size, start.promised, start.saved_at.to_bits())), path)
    });
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort();
    ranked.dedup_by(|later, first| later.0 == first.0);
    ranked.into_iter().map(|(.., path)| path).collect()
}

impl Merger {
    fn warn(&mut self, tag: Tag, message: String) {
        self.recorded.warnings.push(tag.with(message));
    }

    fn add(&mut self, path: &Path, mut trace: Trace, is_running: bool) {
        let stray = (trace.has_stray_bytes && !is_running)
            .then_some("it holds bytes that belong to no record");
        let overflow = trace.overflowed.then_some("its process ran out of disk space");
        let damage = trace.damage.or(stray).or(overflow);
        if let Some(damage) = damage {
            let path = path.display();
            self.warn(traces::DAMAGED_TRACE, format!("the trace {path} is incomplete: {damage}. What is readable is counted; run the tests again for the rest"));
        }
        self.running += usize::from(is_running);
        let (mut lost_hits, costs) = (false, trace.costs.mean());
        for file in &trace.files {
            let counts = self.recorded.files.entry(file.key.clone()).or_default();
            lost_hits |= counts.add(file, &trace, costs, damage.is_some());
        }
        self.killed += usize::from(lost_hits && !is_running && damage.is_none());

        let process = Arc::new(std::mem::take(&mut trace.process));
        let is_open_ended = is_running || damage.is_some();
        self.recorded.tests.add(&mut trace, &process, is_open_ended, &mut self.recorded.files);
        self.recorded.notes.extend(trace.notes);
        self.recorded.processes.push(process);
    }

    fn finish(mut self) -> Recorded {
        self.recorded.tests.finish(&self.recorded.processes, &mut self.recorded.files);
        if self.running > 0 {
            let running = counted(self.running, "process");
            self.warn(
                traces::STILL_RUNNING,
                format!("{running} still running: all figures are lower bounds until the end"),
            );
        }
        if self.killed > 0 {
            let killed = counted(self.killed, "process");
            self.warn(
                traces::KILLED_PROCESS,
                format!(
                    "{killed} ended without saving: figures marked ≥ are lower bounds. \
                 Set PY3TESTER_DURABLE=1 for processes that get killed"
                ),
            );
        }
        self.recorded
    }
}
