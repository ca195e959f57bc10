//! Takes the cost of a callee's probes out of the time of each call.
//!
//! The time of a call was measured with that cost in it. A function's true time is known from its
//! statements and its callees, so the difference is the cost, which its callers share.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

#[derive(Default, Clone)]
pub struct Function {
    /// Of its own statements, without the cost of probes.
    pub time: f64,
    /// The part of that cost which each call pays alike, since it is outside loops.
    pub overhead_of_calls: f64,
    /// It awaits or delegates, so its callees run while it is not running itself.
    pub outlasts_its_calls: bool,
}

/// All calls from one statement to one function. The ends are indexes into the functions.
pub struct Link {
    pub from: Option<usize>,
    pub to: usize,
    pub seconds: f64,
    pub count: u64,
}

#[derive(Default, Clone, Copy)]
pub struct Share {
    pub time: f64,
    pub is_recursive: bool,
}

pub struct Solved {
    /// One for each link.
    pub links: Vec<Share>,
    /// Functions, with the time that no link into them accounts for.
    pub uncalled: Vec<(usize, f64)>,
}

/// Functions that call each other are taken as one, since their calls overlap in time.
pub fn solve(functions: &[Function], links: &[Link]) -> Solved {
    let mut graph: DiGraph<(), ()> = DiGraph::new();
    functions.iter().for_each(|_| _ = graph.add_node(()));
    let mut incoming = vec![Vec::new(); functions.len()];
    for (index, link) in links.iter().enumerate() {
        incoming[link.to].push(index);
        link.from.map(|from| graph.add_edge(NodeIndex::new(from), NodeIndex::new(link.to), ()));
    }
    let mut solved = Solved { links: vec![Share::default(); links.len()], uncalled: Vec::new() };
    let mut times: Vec<_> = functions.iter().map(|it| it.time).collect();
    let mut group_of = vec![usize::MAX; functions.len()];
    // Callees come before their callers.
    for (number, group) in kosaraju_scc(&graph).into_iter().enumerate() {
        let members: Vec<_> = group.into_iter().map(NodeIndex::index).collect();
        members.iter().for_each(|&it| group_of[it] = number);
        let into = members.iter().flat_map(|&it| incoming[it].iter().copied());
        let (inner, outer): (Vec<_>, Vec<_>) =
            into.partition(|&it| links[it].from.is_some_and(|from| group_of[from] == number));
        let whole = Function {
            time: members.iter().map(|&it| times[it]).sum(),
            overhead_of_calls: if inner.is_empty() {
                functions[members[0]].overhead_of_calls
            } else {
                0.0
            },
            outlasts_its_calls: members.iter().any(|&it| functions[it].outlasts_its_calls),
        };
        let shares = shares(&whole, &outer.iter().map(|&it| &links[it]).collect::<Vec<_>>());
        let (net, gross): (f64, f64) =
            (shares.iter().sum(), outer.iter().map(|&it| links[it].seconds).sum());
        for (&index, time) in outer.iter().zip(shares) {
            solved.links[index].time = time;
            if let Some(from) = links[index].from {
                times[from] += time;
            }
        }
        let ratio = if gross > 0.0 { (net / gross).min(1.0) } else { 1.0 };
        for index in inner {
            solved.links[index] = Share { time: links[index].seconds * ratio, is_recursive: true };
        }
        solved.uncalled.push((members[0], whole.time - net));
    }
    solved
}

/// The true time of each link into a function.
fn shares(function: &Function, links: &[&Link]) -> Vec<f64> {
    let gross: f64 = links.iter().map(|it| it.seconds).sum();
    let calls: f64 = links.iter().map(|it| it.count as f64).sum();
    let each_call =
        function.overhead_of_calls.min((gross - function.time).max(0.0)) / calls.max(1.0);
    let rests: Vec<_> =
        links.iter().map(|it| (it.seconds - each_call * it.count as f64).max(0.0)).collect();
    let rest: f64 = rests.iter().sum();
    let ratio = if rest > 0.0 { function.time / rest } else { 0.0 };
    let ratio = if function.outlasts_its_calls { ratio } else { ratio.min(1.0) };
    rests.into_iter().map(|it| it * ratio).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn function(time: f64, overhead_of_calls: f64) -> Function {
        Function { time, overhead_of_calls, outlasts_its_calls: false }
    }

    fn times(functions: &[Function], links: &[(Option<usize>, usize, f64, u64)]) -> Vec<f64> {
        let links: Vec<_> = links
            .iter()
            .map(|&(from, to, seconds, count)| Link { from, to, seconds, count })
            .collect();
        solve(functions, &links).links.iter().map(|it| (it.time * 1e3).round() / 1e3).collect()
    }

    #[test]
    fn many_small_calls_pay_for_their_probes_and_one_long_call_does_not() {
        let functions = [function(0.0, 0.0), function(0.0, 0.0), function(3.0, 2.0)];
        assert_eq!(
            times(&functions, &[(Some(0), 2, 3.0, 999_999), (Some(1), 2, 2.0, 1)]),
            [1.0, 2.0]
        );
    }

    #[test]
    fn the_cost_beneath_a_call_is_taken_out_of_the_calls_above_it() {
        let functions = [function(1.0, 0.0), function(2.0, 0.0)];
        assert_eq!(times(&functions, &[(None, 0, 9.0, 1), (Some(0), 1, 7.0, 1)]), [3.0, 2.0]);
    }

    #[test]
    fn recursion_is_not_counted_twice_from_outside() {
        let functions = [function(4.0, 0.0)];
        assert_eq!(times(&functions, &[(None, 0, 8.0, 1), (Some(0), 0, 30.0, 9)]), [4.0, 15.0]);
    }
}
