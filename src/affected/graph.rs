//! Who may have called whom in one test: the names on the lines that ran, among the functions that ran.

use std::collections::HashMap;

use super::bits::Bits;
use super::names::{Family, Names};
use super::states::States;
use super::words::is_among;

pub struct Graph<'a> {
    names: &'a Names<'a>,
    /// By unit.
    nodes: HashMap<usize, Node>,
}

#[derive(Default)]
struct Node {
    callees: Vec<usize>,
    callers: Vec<usize>,
    reads: Bits,
    builds: Bits,
    holds: Bits,
    /// It stores into a lasting instance that it names, or hands it out.
    exposes: Bits,
    is_opaque: bool,
}

/// The units that may have had a part in a value.
pub struct Sources {
    pub units: Bits,
    /// If not, any unit of the test may have.
    pub is_complete: bool,
}

impl<'a> Graph<'a> {
    pub fn of(names: &'a Names<'a>, states: &States, lines: &Bits) -> Self {
        let mut nodes: HashMap<usize, Node> = HashMap::new();
        for line in lines.iter().map(|it| &states.lines[it]) {
            let node = nodes.entry(line.unit).or_default();
            node.callees.extend(&line.callees);
            node.reads.extend(line.reads.iter().copied());
            node.builds.extend(line.builds.iter().copied());
            node.holds.extend(line.holds.iter().copied());
            if line.gives_a_value || !line.writes.is_empty() {
                node.exposes.extend(line.holds.iter().copied());
            }
            node.is_opaque |= line.is_opaque;
        }
        let ran: Bits = nodes.keys().copied().collect();
        let mut edges = Vec::new();
        for (&unit, node) in &mut nodes {
            let families = node.builds.iter().chain(names.family_of(names.units[unit].1));
            let called_back = families.filter(|it| names.foreign.contains(it));
            node.callees.retain(|&it| ran.contains(it));
            edges.extend(node.callees.iter().map(|&it| (unit, it)));
            let methods = called_back.filter_map(|it| names.methods.get(&it)).flatten();
            node.callees.extend(methods.filter(|&&it| ran.contains(it)));
        }
        for (caller, callee) in edges.into_iter().filter(|it| it.0 != it.1) {
            nodes.entry(callee).or_default().callers.push(caller);
        }
        Self { names, nodes }
    }

    pub fn reads(&self, unit: usize) -> &Bits {
        &self.nodes[&unit].reads
    }

    pub fn builds(&self, unit: usize) -> &Bits {
        &self.nodes[&unit].builds
    }

    /// Of a value that a unit stores: all that it may have run, and perhaps all that its callers did.
    pub fn sources(&self, unit: usize, is_from_caller: bool) -> Sources {
        let is_given = |it: usize| is_from_caller && self.names.units[it].1.has_inputs();
        let callers =
            |it: usize| if is_given(it) { self.nodes[&it].callers.clone() } else { Vec::new() };
        let above = reachable([unit], callers);
        let is_orphan = |it: usize| {
            is_given(it) && (self.nodes[&it].callers.is_empty() || self.is_implicit(it))
        };
        let implicit = self.nodes.keys().copied().filter(|&it| self.is_implicit(it));
        let named = reachable(above.iter(), |it| self.nodes[&it].callees.clone());
        let is_complete = !above.iter().any(is_orphan);
        let units = reachable(implicit.chain(named.iter()), |it| self.nodes[&it].callees.clone());
        let is_complete = is_complete && !units.iter().any(|it| self.nodes[&it].is_opaque);
        Sources { units: if is_complete { units } else { named }, is_complete }
    }

    /// Whether a method may have run on a lasting instance that some line names.
    pub fn reaches_lasting(&self, family: Family, method: usize) -> bool {
        let holders = || self.nodes.iter().filter(|it| it.1.holds.contains(family));
        holders().any(|it| it.1.exposes.contains(family))
            || reachable(holders().map(|it| *it.0), |it| self.nodes[&it].callees.clone())
                .contains(method)
    }

    /// Operators and built-ins call these without naming them.
    fn is_implicit(&self, unit: usize) -> bool {
        let name = self.names.units[unit].1.short_name();
        // Calling a value is opaque, and `with` counts as naming its methods.
        let is_explicit = is_among(name, "__call__ __enter__ __exit__ __aenter__ __aexit__");
        name.starts_with("__")
            && name.ends_with("__")
            && !is_explicit
            && !self.names.is_constructor(unit)
    }
}

pub fn reachable(
    starts: impl IntoIterator<Item = usize>,
    next: impl Fn(usize) -> Vec<usize>,
) -> Bits {
    let (mut found, mut pending) = (Bits::default(), Vec::from_iter(starts));
    while let Some(at) = pending.pop() {
        if found.insert(at) {
            pending.extend(next(at));
        }
    }
    found
}
