//! Time across files: each statement's own, less the cost of probes, and what ran beneath it.
//!
//! It takes in the files that a report leaves out too, so that narrowing one changes no figure.

mod graph;

use std::collections::{BTreeMap, HashMap};

use super::{Call, File, Scope};
use crate::plan::{Counter, Kind, Plan, StatementId, Tree};
use crate::trace::{Callers, Counts, cold_share};
use graph::{Function, Link};

/// Less time than this is rounding, and no call that went unrecorded.
const LEAST_SECONDS: f64 = 1e-4;

/// One file's times, by counter.
pub struct Timeline {
    path: String,
    statements: Vec<Timed>,
    /// The module, then each definition. Classes have none: their statements belong to the frame around.
    frames: Vec<Option<usize>>,
    /// By the counter that starts it, or 0: an index into `frames`.
    entries: HashMap<Counter, usize>,
    /// By frame.
    times_entered: Vec<u64>,
    file_number: u64,
}

#[derive(Default, Clone, Copy)]
pub struct Timed {
    pub own: f64,
    /// Its measured callees, and its waiting.
    pub beneath: f64,
    /// An own time below this cannot be told from the cost of probes.
    pub doubt: f64,
    overhead: f64,
    hits: u64,
    line: u32,
    frame: usize,
}

impl Timeline {
    pub fn new(path: &str, key: &str, plan: &Plan, counts: &Counts) -> Self {
        let tree = Tree::new(&plan.nodes);
        let size = tree.nodes.iter().map(|it| it.counter as usize + 1).max().unwrap_or(0);
        let mut timeline = Self {
            path: path.into(),
            statements: vec![Timed::default(); size],
            frames: vec![None],
            entries: HashMap::from([(0, 0)]),
            times_entered: vec![1],
            file_number: StatementId::new(key, 0).file(),
        };
        let mut frame_of = vec![0; tree.nodes.len()];
        let definitions = tree.root().filter(|&it| tree.nodes[it].kind.is_definition());
        for (number, index) in definitions.enumerate() {
            if tree.nodes[index].kind == Kind::Def && tree.body_counter(index) != 0 {
                frame_of[tree.body(index)].fill(timeline.frames.len());
                timeline.entries.insert(tree.body_counter(index), timeline.frames.len());
                timeline.frames.push(Some(number));
                timeline.times_entered.push(counts.get(tree.body_counter(index)).hits);
            }
        }
        timeline.add_statements(&tree, &frame_of, counts);
        timeline
    }

    fn add_statements(&mut self, tree: &Tree, frame_of: &[usize], counts: &Counts) {
        // By frame: the counter of the last statement that had a clock.
        let mut clocked = vec![0; self.frames.len()];
        for (index, node) in tree.nodes.iter().enumerate().filter(|(_, it)| it.counter != 0) {
            let (count, frame, counter) =
                (counts.get(node.counter), frame_of[index], node.counter as usize);
            let is_first = self.statements[counter].line == 0;
            if is_first {
                let (own, beneath, hits) = (count.own_seconds, count.waited, count.hits);
                self.statements[counter] =
                    Timed { own, beneath, hits, frame, line: node.line, ..Timed::default() };
                // The cost of a bare count falls to the statement that is being timed then.
                clocked[frame] = if own > 0.0 { counter } else { clocked[frame] };
                self.statements[clocked[frame]].overhead += count.overhead;
                self.statements[clocked[frame]].doubt += count.doubt;
            }
            if node.timed {
                self.statements[counter].line = node.line;
            }
            if node.resumes && count.hits > 0 {
                let turns = counts.get(tree.body_counter(index)).hits as f64 / count.hits as f64;
                self.statements[counter].overhead += turns * count.lap_overhead;
                self.statements[counter].doubt += turns * count.doubt.min(count.lap_overhead);
            }
        }
    }

    pub fn of(&self, counter: Counter) -> Timed {
        self.statements.get(counter as usize).filter(|_| counter != 0).copied().unwrap_or_default()
    }
}

/// A statement: an index into the timelines, and a counter.
type Place = (usize, usize);

struct Edge {
    caller: Option<Place>,
    /// The statement that awaited the callee, or else the caller.
    shown_as: Option<Place>,
    /// An index into the timelines, and one into its frames.
    callee: (usize, usize),
    figures: Callers,
}

/// A call as reports show it, before the files are known that they hold.
struct Shown {
    caller: Option<Place>,
    callee: (usize, usize),
    count: u64,
    time: f64,
    is_recursive: bool,
}

#[derive(Default)]
pub struct Profile {
    timelines: Vec<Timeline>,
    by_path: HashMap<String, usize>,
    /// By timeline: the number among all functions of its first frame.
    firsts: Vec<usize>,
    calls: Vec<Shown>,
}

impl Profile {
    pub fn new(files: Vec<(Timeline, &Counts)>) -> Self {
        let (timelines, counts): (Vec<_>, Vec<_>) = files.into_iter().unzip();
        let mut profile = Self { timelines, ..Self::default() };
        let mut functions = 0;
        for (index, timeline) in profile.timelines.iter().enumerate() {
            profile.by_path.insert(timeline.path.clone(), index);
            profile.firsts.push(functions);
            functions += timeline.frames.len();
        }
        let edges = profile.edges(&counts);
        profile.take_out_probes(&edges);
        profile.find_calls(&edges);
        profile.add_callees(&edges);
        profile
    }

    pub fn timeline(&self, path: &str) -> Option<&Timeline> {
        self.by_path.get(path).map(|&index| &self.timelines[index])
    }

    fn edges(&self, counts: &[&Counts]) -> Vec<Edge> {
        let by_number: HashMap<_, _> =
            self.timelines.iter().map(|it| it.file_number).zip(0..).collect();
        let place = |id: StatementId| {
            let (index, counter): Place = (*by_number.get(&id.file())?, id.counter() as usize);
            (counter != 0 && counter < self.timelines[index].statements.len())
                .then_some((index, counter))
        };
        let mut edges = Vec::new();
        for (index, counts) in counts.iter().enumerate() {
            for (&(entry, caller, via), &figures) in &counts.callers {
                if let Some(&frame) = self.timelines[index].entries.get(&entry) {
                    let (caller, callee) = (place(caller), (index, frame));
                    edges.push(Edge { caller, shown_as: place(via).or(caller), callee, figures });
                }
            }
        }
        edges
    }

    fn statement(&mut self, (index, counter): Place) -> &mut Timed {
        &mut self.timelines[index].statements[counter]
    }

    fn take_out_probes(&mut self, edges: &[Edge]) {
        for edge in edges {
            let Some(place) = edge.caller else { continue };
            let Callers { count, overhead, cold_overhead, .. } = edge.figures;
            let timeline = &self.timelines[place.0];
            let entries = timeline.times_entered[timeline.statements[place.1].frame];
            let cold = cold_overhead * cold_share(count, entries);
            self.statement(place).overhead += overhead + cold;
            self.statement(place).doubt += 0.3 * (overhead + cold);
        }
        for statement in self.timelines.iter_mut().flat_map(|it| &mut it.statements) {
            statement.overhead = statement.overhead.min(statement.own);
            statement.own -= statement.overhead;
        }
    }

    /// Every frame of every file, and the edges between them.
    fn graph(&self, edges: &[Edge], with_waiting: bool) -> (Vec<Function>, Vec<Link>) {
        let number = |(index, frame): (usize, usize)| self.firsts[index] + frame;
        let count = self.timelines.iter().map(|it| it.frames.len()).sum();
        let (mut functions, mut calls) = (vec![Function::default(); count], vec![0; count]);
        let mut links = Vec::new();
        for edge in edges {
            let place = if with_waiting { edge.caller } else { edge.shown_as };
            let from = place.map(|(index, counter)| {
                number((index, self.timelines[index].statements[counter].frame))
            });
            let Callers { seconds, count, waited, .. } = edge.figures;
            links.push(Link { from, to: number(edge.callee), seconds, count });
            calls[number(edge.callee)] += count;
            if let Some(from) = from {
                functions[from].time += if with_waiting { waited } else { 0.0 };
                functions[from].outlasts_its_calls |= !with_waiting && edge.shown_as != edge.caller;
            }
        }
        for (index, timeline) in self.timelines.iter().enumerate() {
            for statement in timeline.statements.iter().skip(1).filter(|it| it.hits > 0) {
                let at = number((index, statement.frame));
                functions[at].time += statement.own;
                functions[at].overhead_of_calls +=
                    statement.overhead * (calls[at] as f64 / statement.hits as f64).min(1.0);
            }
        }
        (functions, links)
    }

    /// Gives each statement the time for which it ran its callees, or waited for them.
    fn add_callees(&mut self, edges: &[Edge]) {
        let (functions, links) = self.graph(edges, true);
        for (edge, share) in edges.iter().zip(graph::solve(&functions, &links).links) {
            if let Some(place) = edge.caller {
                self.statement(place).beneath += share.time + edge.figures.waited;
            }
        }
    }

    fn find_calls(&mut self, edges: &[Edge]) {
        let (functions, links) = self.graph(edges, false);
        let solved = graph::solve(&functions, &links);
        for (edge, share) in edges.iter().zip(solved.links) {
            let (caller, callee, count) = (edge.shown_as, edge.callee, edge.figures.count);
            self.calls.push(Shown {
                caller,
                callee,
                count,
                time: share.time,
                is_recursive: share.is_recursive,
            });
        }
        // A process that was killed, or that is still running, has not recorded all its callers.
        for (function, time) in
            solved.uncalled.into_iter().filter(|&(_, time)| time > LEAST_SECONDS)
        {
            let index = self.firsts.partition_point(|&first| first <= function) - 1;
            let callee = (index, function - self.firsts[index]);
            self.calls.push(Shown { caller: None, callee, count: 0, time, is_recursive: false });
        }
    }

    /// Those whose callee is among the files, the longest first. A caller that is not becomes none.
    pub fn calls(&self, files: &[File]) -> Vec<Call> {
        let indexes: HashMap<_, _> = files.iter().map(|it| &it.path).zip(0..).collect();
        let scope = |(index, frame): (usize, usize)| {
            let timeline = &self.timelines[index];
            Some(Scope { file: *indexes.get(&timeline.path)?, function: timeline.frames[frame] })
        };
        let mut calls = BTreeMap::new();
        for shown in &self.calls {
            let Some(callee) = scope(shown.callee) else { continue };
            let caller = shown.caller.and_then(|(index, counter)| {
                let statement = self.timelines[index].statements[counter];
                Some((scope((index, statement.frame))?, statement.line))
            });
            let is_recursive = shown.is_recursive;
            let empty = Call { caller, callee, count: 0, time: 0.0, is_recursive };
            let call = calls.entry((caller, callee, is_recursive)).or_insert(empty);
            call.count = call.count.saturating_add(shown.count);
            call.time += shown.time;
        }
        let mut calls: Vec<_> = calls.into_values().collect();
        calls.sort_by(|a, b| b.time.total_cmp(&a.time));
        calls
    }
}
