//! Follows results that outlive a test to the later tests of the same process that can use them.
//!
//! A test that writes a state leaves in it the functions that computed the value. Each later test
//! that reads the state inherits them, as if it had run them itself.

use std::collections::HashMap;

use super::bits::Bits;
use super::graph::{Graph, Sources, reachable};
use super::names::Names;
use super::states::{Scope, States};

/// What a test, a shared fixture, or all the code outside both did. Sets of lines and of needs.
#[derive(Default, Clone)]
pub struct Activity {
    pub lines: Bits,
    /// What its child processes ran. They see its states, and cannot write them.
    pub child_lines: Bits,
    /// The files that it read, and all else that is no unit.
    pub other_needs: Bits,
    /// The activities of the shared fixtures that it uses.
    pub fixtures: Vec<usize>,
    pub is_fixture: bool,
}

#[derive(Default, Clone)]
pub struct Needs {
    pub own: Bits,
    pub inherited: Bits,
}

/// The sets that follow from an activity's lines.
#[derive(Default)]
struct Summary {
    units: Bits,
    reads: Bits,
    resets: Bits,
    builds: Bits,
    uses: Bits,
    holds: Bits,
}

pub struct Flow<'a> {
    names: &'a Names<'a>,
    states: &'a States<'a>,
    /// The need that each measured unit is.
    need_of: &'a [Option<usize>],
    /// The families of which some instance outlives a test.
    shared: Bits,
    /// Those of which a lasting state may hold an instance.
    kept: Bits,
    /// The states that no test was seen to rely on.
    idle: Bits,
}

/// For each state what its value needs, and what every later test needs.
#[derive(Default, Clone)]
struct Held {
    by_state: HashMap<usize, Bits>,
    by_all: Bits,
}

impl<'a> Flow<'a> {
    /// Each process is a list of activities, in the order in which they started.
    pub fn follow(
        (names, states, need_of): (&'a Names<'a>, &'a States<'a>, &'a [Option<usize>]),
        outside: &Activity,
        processes: &[Vec<Activity>],
    ) -> Vec<Vec<Needs>> {
        let (shared, kept, idle) = Default::default();
        let mut flow = Self { names, states, need_of, shared, kept, idle };
        let summaries: Vec<Vec<_>> =
            processes.iter().map(|it| it.iter().map(|it| flow.summary(it)).collect()).collect();
        let all = processes.iter().flatten().zip(summaries.iter().flatten());
        flow.weigh(&flow.summary(outside), all.collect());
        let registered = flow.registered(outside);
        loop {
            let mut kept = flow.kept.clone();
            let needs = processes.iter().zip(&summaries);
            let needs =
                needs.map(|(it, summaries)| flow.run(it, summaries, registered.clone(), &mut kept));
            let needs = needs.collect();
            if kept.iter().eq(flow.kept.iter()) {
                return needs;
            }
            flow.kept = kept;
        }
    }

    fn summary(&self, activity: &Activity) -> Summary {
        let mut summary = Summary::default();
        for line in activity.lines.iter().map(|it| &self.states.lines[it]) {
            summary.units.insert(line.unit);
            summary.reads.extend(line.reads.iter().copied());
            summary.resets.extend(line.writes.iter().filter(|it| it.is_reset).map(|it| it.state));
            summary.builds.extend(line.builds.iter().copied());
            summary.uses.extend(line.uses.iter().copied());
            summary.holds.extend(line.holds.iter().copied());
        }
        summary
    }

    /// Finds which families and states the run shows to be shared among tests.
    fn weigh(&mut self, outside: &Summary, activities: Vec<(&Activity, &Summary)>) {
        self.shared = outside.builds.clone();
        let mut relied_on = Bits::default();
        for (activity, summary) in activities {
            let unbuilt = summary.uses.iter().filter(|&it| !summary.builds.contains(it));
            self.shared.extend(unbuilt);
            if activity.is_fixture {
                self.shared.add(&summary.builds);
            }
            let has_run =
                |name: &str| self.names.callees[name].iter().any(|&it| summary.units.contains(it));
            relied_on.extend(summary.reads.iter().filter(|&it| match &self.states.all[it] {
                state if state.scope == Scope::Decorated => !has_run(state.name),
                state => state.is_memo || !summary.resets.contains(it),
            }));
        }
        let imported =
            outside.units.iter().map(|it| self.names.units[it]).filter(|it| it.1.name.is_empty());
        let imported: Bits = imported.map(|it| it.0).collect();
        let is_idle = |at: &usize| match &self.states.all[*at] {
            state if state.name == "*" || (state.is_of_results && state.scope == Scope::Global) => {
                false
            }
            state => {
                !relied_on.contains(*at)
                    || matches!(state.scope, Scope::Module(it) if imported.contains(it))
            }
        };
        self.idle = (0..self.states.all.len()).filter(is_idle).collect();
    }

    /// Whether an activity may be dealing with a copy of the state that other tests see too.
    fn is_shared(&self, at: usize, summary: &Summary, borrowed: &Bits) -> bool {
        let state = &self.states.all[at];
        let is_lasting = |family: usize| match state.is_memo {
            true => self.shared.contains(family) || self.kept.contains(family),
            false => {
                let is_not_own = !summary.builds.contains(family) || summary.holds.contains(family);
                // Where several classes have an attribute of this name, it may be another's.
                let is_plain = self.names.owners.get(state.name).is_none_or(|it| it.len() < 2);
                let is_met =
                    is_plain || summary.uses.contains(family) || summary.holds.contains(family);
                self.shared.contains(family)
                    && ((is_not_own && is_met) || borrowed.contains(family))
            }
        };
        !self.idle.contains(at) && state.family().is_none_or(is_lasting)
    }

    /// A module that registers something at import changes what the readers of that register see.
    fn registered(&self, outside: &Activity) -> Held {
        let mut callers: HashMap<usize, Vec<usize>> = HashMap::new();
        let lines = || outside.lines.iter().map(|it| &self.states.lines[it]);
        for line in lines() {
            line.callees.iter().for_each(|&it| callers.entry(it).or_default().push(line.unit));
        }
        let (mut held, mut known) = (Held::default(), HashMap::new());
        for line in lines() {
            for write in line.writes.iter().filter(|it| !self.states.all[it.state].is_of_results) {
                let modules = known.entry(line.unit).or_insert_with(|| {
                    let above =
                        reachable([line.unit], |it| callers.get(&it).cloned().unwrap_or_default());
                    self.needs_of(above.iter().filter(|&it| self.names.units[it].1.name.is_empty()))
                });
                held.by_state.entry(write.state).or_default().add(modules);
            }
        }
        held
    }

    fn needs_of(&self, units: impl Iterator<Item = usize>) -> Bits {
        units.filter_map(|it| self.need_of[it]).collect()
    }

    fn run(
        &self,
        activities: &[Activity],
        summaries: &[Summary],
        mut held: Held,
        kept: &mut Bits,
    ) -> Vec<Needs> {
        let mut found: Vec<Needs> = Vec::new();
        for (activity, summary) in activities.iter().zip(summaries) {
            let of_children = || activity.child_lines.iter().map(|it| &self.states.lines[it]);
            let mut beside = self.needs_of(of_children().map(|it| it.unit));
            beside.add(&activity.other_needs);
            let mut needs =
                Needs { own: self.needs_of(summary.units.iter()), inherited: held.by_all.clone() };
            needs.own.add(&beside);
            let (mut borrowed, mut of_fixtures) = (Bits::default(), Bits::default());
            for &fixture in activity.fixtures.iter().filter(|&&it| it < found.len()) {
                of_fixtures.add(&found[fixture].own);
                of_fixtures.add(&found[fixture].inherited);
                borrowed.add(&summaries[fixture].builds);
            }
            needs.inherited.add(&of_fixtures);
            let is_shared = |state: usize| self.is_shared(state, summary, &borrowed);
            let mut reads = summary.reads.clone();
            reads.extend(of_children().flat_map(|it| it.reads.iter().copied()));
            for (&state, value) in &held.by_state {
                if reads.contains(state) && is_shared(state) {
                    needs.inherited.add(value);
                }
            }
            let mut graph = None;
            for (unit, at, is_from_caller) in
                self.writes_of(activity).into_iter().filter(|it| is_shared(it.1))
            {
                let graph = graph
                    .get_or_insert_with(|| Graph::of(self.names, self.states, &activity.lines));
                let state = &self.states.all[at];
                let has_its_own = |it: &usize| {
                    !state.is_memo && summary.builds.contains(*it) && !borrowed.contains(*it)
                };
                if state
                    .family()
                    .filter(has_its_own)
                    .is_some_and(|it| !graph.reaches_lasting(it, unit))
                {
                    continue;
                }
                let Sources { units, is_complete } = graph.sources(unit, is_from_caller);
                let mut value = beside.clone();
                if state.is_memo && !is_from_caller {
                    units.iter().for_each(|it| kept.add(graph.builds(it)));
                }
                if is_complete {
                    value.add(&self.needs_of(units.iter()));
                    let read = units.iter().flat_map(|it| graph.reads(it).iter());
                    let read = read.filter(|&it| it != at && is_shared(it));
                    read.filter_map(|it| held.by_state.get(&it)).for_each(|it| value.add(it));
                    if is_from_caller {
                        value.add(&of_fixtures);
                    }
                } else {
                    value.add(&needs.own);
                    value.add(&needs.inherited);
                }
                // What is reached without its name may be reached so by any test.
                let is_nameless =
                    state.is_of_results && state.scope == Scope::Global && !reads.contains(at);
                let is_for_all = state.name == "*" || is_nameless;
                if is_for_all { &mut held.by_all } else { held.by_state.entry(at).or_default() }
                    .add(&value);
            }
            found.push(needs);
        }
        // A fixture's teardown comes after its users, and its failure is theirs all the same.
        for (at, activity) in activities.iter().enumerate() {
            for &fixture in activity.fixtures.iter().filter(|&&it| it > at) {
                let later = found[fixture].own.clone();
                found[at].inherited.add(&later);
            }
        }
        found
    }

    fn writes_of(&self, activity: &Activity) -> Vec<(usize, usize, bool)> {
        let mut found = Vec::new();
        for line in activity.lines.iter().map(|it| &self.states.lines[it]) {
            found.extend(line.writes.iter().map(|it| (line.unit, it.state, it.is_from_caller)));
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
