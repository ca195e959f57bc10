//! Who called whom, as a graph without cycles, from which a flame graph can be drawn.
//!
//! The time of a recursive call is charged at every level, so it can be no width. Functions that
//! call each other therefore hang side by side under one node, which takes all calls from outside:
//!
//! ```text
//! main -> term <-> factor -> read        main -> [term, factor] -> term
//!                                                               -> factor -> read
//! ```

use std::collections::{BTreeMap, BTreeSet};

use super::{Report, Scope};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Part {
    /// Everything that was measured.
    All,
    /// Several functions that call each other, known by the one that is entered for the longest.
    Cycle(Scope),
    Scope(Scope),
}

#[derive(Default)]
pub struct Node {
    /// Over all its callers: its own time, and that of its callees.
    pub time: f64,
    pub own_time: f64,
    pub callees: BTreeMap<Part, f64>,
}

impl Report {
    pub fn call_graph(&self) -> BTreeMap<Part, Node> {
        let cycles = self.cycles();
        let mut graph = BTreeMap::from([(Part::All, Node::default())]);
        for call in self.calls.iter().filter(|call| !call.is_recursive) {
            let caller = call.caller.map_or(Part::All, |(scope, _)| Part::Scope(scope));
            let callee =
                cycles.get(&call.callee).map_or(Part::Scope(call.callee), |&it| Part::Cycle(it));
            *graph.entry(caller).or_default().callees.entry(callee).or_default() += call.time;
            graph.entry(callee).or_default().time += call.time;
        }
        for &member in cycles.keys() {
            graph.entry(Part::Scope(member)).or_default();
        }
        for (part, node) in &mut graph {
            if let Part::Scope(scope) = *part {
                node.own_time = self.own_time_of(scope);
            }
        }
        for (&member, &leader) in &cycles {
            let node = graph.entry(Part::Scope(member)).or_default();
            node.time = node.time_beneath();
            let time = node.time;
            graph.entry(Part::Cycle(leader)).or_default().callees.insert(Part::Scope(member), time);
        }

        // Work that no call accounts for, as when its caller is not in this report, hangs from the top.
        let mut orphans = Vec::new();
        for (&part, node) in graph.iter_mut().filter(|(part, _)| **part != Part::All) {
            if node.time_beneath() > node.time * (1.0 + 1e-6) {
                orphans.push((part, node.time_beneath() - node.time));
                node.time = node.time_beneath();
            }
        }
        let all = graph.entry(Part::All).or_default();
        for (part, time) in orphans {
            *all.callees.entry(part).or_default() += time;
        }
        all.time = all.time_beneath();
        graph
    }

    /// The name of a function, or of a module's body, and the line where it starts.
    pub fn name_of(&self, scope: Scope) -> (String, u32) {
        let file = &self.files[scope.file];
        match scope.function.map(|it| &file.definitions[it]) {
            Some(function) => (function.name.clone(), function.line),
            None => {
                let path = file.path.strip_suffix("/__init__.py").unwrap_or(&file.path);
                (format!("<module {}>", path.rsplit('/').next().unwrap_or(path)), 1)
            }
        }
    }

    fn own_time_of(&self, scope: Scope) -> f64 {
        let file = &self.files[scope.file];
        match scope.function {
            Some(function) => file.definitions[function].own_time,
            None => (file.own_time - file.definitions.iter().map(|it| it.own_time).sum::<f64>())
                .max(0.0),
        }
    }

    /// For each member of a cycle, the member by which it is known. A function that only calls itself needs none.
    fn cycles(&self) -> BTreeMap<Scope, Scope> {
        let mut neighbours = BTreeMap::<Scope, Vec<Scope>>::new();
        let mut entered = BTreeMap::<Scope, f64>::new();
        for call in &self.calls {
            match call.caller {
                Some((caller, _)) if call.is_recursive && caller != call.callee => {
                    neighbours.entry(caller).or_default().push(call.callee);
                    neighbours.entry(call.callee).or_default().push(caller);
                }
                _ if call.is_recursive => {}
                _ => *entered.entry(call.callee).or_default() += call.time,
            }
        }
        let mut cycles = BTreeMap::new();
        for &start in neighbours.keys() {
            if cycles.contains_key(&start) {
                continue;
            }
            let (mut members, mut waiting) = (BTreeSet::new(), vec![start]);
            while let Some(scope) = waiting.pop() {
                if members.insert(scope) {
                    waiting.extend(&neighbours[&scope]);
                }
            }
            let time = |scope: &Scope| entered.get(scope).copied().unwrap_or(0.0);
            let leader = members.iter().copied().max_by(|a, b| time(a).total_cmp(&time(b)));
            cycles.extend(members.into_iter().map(|member| (member, leader.unwrap_or(start))));
        }
        cycles
    }
}

impl Node {
    fn time_beneath(&self) -> f64 {
        self.own_time + self.callees.values().sum::<f64>()
    }
}
