//! The figures of one file, from its plan and its counters.

use std::collections::BTreeSet;

use super::exclusion::{self, Marks};
use super::line_events::{self, Seen};
use super::profile::Timeline;
use super::rules::{Nodes, RuleSet};
use super::times::Times;
use super::{Branch, Condition, Definition, File, Line, Ratio, Rules, Statement, Totals};
use crate::modes::{self, Options};
use crate::plan::{Kind, Plan, Tree};
use crate::trace::{Count, Counts};

pub struct Inputs<'a> {
    pub plan: &'a Plan,
    pub counts: &'a Counts,
    pub marks: Marks,
    pub timeline: Option<&'a Timeline>,
    /// The first and last lines of the code that ran without being measured.
    pub unmeasured: Vec<(u32, u32)>,
    /// With `--diff`: the lines that changed.
    pub changed: Option<&'a BTreeSet<u32>>,
    pub rules: Rules,
    pub options: Options,
    /// Those of the whole run, as in `cpython 3.11.7`.
    pub interpreters: &'a [String],
    /// From the traces' numbers for tests to the report's.
    pub test_numbers: &'a [Option<u32>],
}

impl File {
    pub fn new(path: String, source: String, loaded: bool, inputs: Inputs) -> Self {
        let file = Self { path, source, loaded, ..Self::default() };
        match line_events::apply(inputs.plan, inputs.counts, inputs.options, &inputs.unmeasured) {
            Some(seen) => file
                .filled(&Inputs { plan: &seen.plan, counts: &seen.counts, ..inputs }, Some(&seen)),
            None => file.filled(&inputs, None),
        }
    }

    fn filled(self, inputs: &Inputs, seen: Option<&Seen>) -> Self {
        let mut file = self;
        file.time_at_least = inputs.options.timed
            && (inputs.counts.time_is_partial || !inputs.counts.lines.is_empty());
        file.changed.extend(inputs.changed.into_iter().flatten());
        let (tree, rules) = (Tree::new(&inputs.plan.nodes), inputs.rules.set());
        let nodes = Nodes {
            inputs,
            tree: &tree,
            exists: rules.existing(&tree, inputs),
            excluded: exclusion::excluded_nodes(&tree, &inputs.marks.exclude),
            counted: Vec::new(),
            hits: rules.hits(&tree, hits(&tree, inputs.counts, inputs.options)),
        };
        let mut figures = Figures {
            owners: vec![None; tree.nodes.len()],
            times: Times::new(
                &tree,
                inputs.counts,
                inputs.timeline.filter(|_| inputs.options.timed),
            ),
            seen,
            nodes,
            rules,
            inputs,
            tree: &tree,
            file: &mut file,
        };
        figures.choose_counted();
        figures.add_definitions();
        figures.add_lines();
        if inputs.options.branch {
            figures.add_branches();
        }
        figures.add_conditions();
        figures.add_exclusions();
        file
    }
}

/// How often each node started. A clause without a counter of its own follows from its neighbours.
fn hits(tree: &Tree, counts: &Counts, options: Options) -> Vec<u64> {
    let entries = |index| counts.get(tree.body_counter(index)).hits;
    let mut hits: Vec<_> = tree.nodes.iter().map(|node| counts.get(node.counter).hits).collect();
    for (index, node) in tree.nodes.iter().enumerate() {
        if node.kind == Kind::Except && node.counter == 0 {
            hits[index] = entries(index);
        } else if node.kind == Kind::Match {
            let cases: Vec<_> = tree.members(tree.body(index)).collect();
            let mut tried = counts.get(node.otherwise).hits;
            for case in cases.into_iter().rev() {
                tried = tried.saturating_add(entries(case));
                hits[case] = tried;
            }
            // A pattern or guard that raised reached no arm.
            hits[index + 1] = hits[index + 1].max(hits[index]);
        }
    }
    if !options.counts {
        hits.iter_mut().for_each(|it| *it = 1.min(*it));
    }
    hits
}

/// The nodes whose own time is a definition's. A class inside it has no frame of its own for that.
fn own_nodes<'a>(tree: &'a Tree, index: usize) -> impl Iterator<Item = usize> + 'a {
    let body = tree.body(index);
    let successors = std::iter::successors(Some(body.start), |&it| {
        Some(if tree.nodes.get(it)?.kind == Kind::Def { tree.body(it).end } else { it + 1 })
    });
    successors.take_while(move |&it| it < body.end)
}

struct Figures<'a> {
    inputs: &'a Inputs<'a>,
    tree: &'a Tree<'a>,
    file: &'a mut File,
    rules: &'a dyn RuleSet,
    nodes: Nodes<'a>,
    seen: Option<&'a Seen>,
    times: Times,
    /// For each node, the function that holds it, as an index into the file's definitions.
    owners: Vec<Option<usize>>,
}

impl<'a> Figures<'a> {
    fn count(&self, index: usize) -> &'a Count {
        let counter = self.tree.nodes[index].counter;
        self.inputs.counts.get(if counter == 0 { self.tree.body_counter(index) } else { counter })
    }

    fn ran_bare(&self, index: usize) -> bool {
        self.seen.is_some_and(|it| it.ran_bare[index])
    }

    fn is_unknown(&self, index: usize) -> bool {
        self.seen.is_some_and(|it| it.unknown[index])
    }

    fn add_totals(&mut self, index: usize, totals: Totals) {
        self.file.totals += totals;
        if let Some(owner) = self.owners[index] {
            self.file.definitions[owner].totals += totals;
        }
    }

    fn choose_counted(&mut self) {
        let tree = self.tree;
        for (index, unit) in self.rules.units(tree).into_iter().enumerate() {
            let is_changed = |first| self.nodes.is_changed(first, tree.nodes[index].last_line());
            let is_counted = self.nodes.exists[index]
                && !self.nodes.excluded[index]
                && unit.is_some_and(is_changed);
            let node = &tree.nodes[index];
            if is_counted && self.is_unknown(index) {
                self.file.untouched.extend(node.line..=node.last_line());
            } else if is_counted && self.ran_bare(index) {
                self.file.ran_bare.push(node.line);
            }
            self.nodes.counted.push(is_counted && !self.is_unknown(index));
        }
        for index in tree.root().filter(|&index| tree.nodes[index].untouched) {
            let header = tree.nodes[index].last_line();
            self.nodes.counted[tree.body(index)].fill(false);
            self.file.without_probes.extend(header + 1..=tree.last_line(index));
        }
        self.file.untouched.extend(&self.file.without_probes);
        for lines in
            [&mut self.file.untouched, &mut self.file.without_probes, &mut self.file.ran_bare]
        {
            lines.sort_unstable();
            lines.dedup();
        }
    }

    fn add_definitions(&mut self) {
        let tree = self.tree;
        let mut parents = vec![None; tree.nodes.len()];
        for (index, node) in
            tree.nodes.iter().enumerate().filter(|(_, node)| node.kind.is_definition())
        {
            let (body, last) = (tree.body(index), tree.last_line(index));
            let (known, parent): (_, Option<usize>) = (&self.file.definitions, parents[index]);
            let entered = self.inputs.counts.get(tree.body_counter(index));
            let in_frame =
                |times: &[f64]| own_nodes(tree, index).fold(0.0, |sum, it| sum + times[it]);
            let own_time = in_frame(&self.times.own);
            let definition = Definition {
                name: parent.map_or_else(
                    || node.name.clone(),
                    |it| format!("{}.{}", known[it].name, node.name),
                ),
                is_class: node.kind == Kind::Class,
                parent,
                line: node.line,
                body_line: tree.nodes[body.clone()].first().map_or(node.line, |it| it.line),
                last,
                counted: tree.body_counter(index) != 0
                    && !self.nodes.excluded[index]
                    && self.nodes.is_changed(node.line, last),
                calls: entered.hits,
                at_least: entered.at_least,
                time: self.times.of_body(tree, index),
                own_time,
                too_small: own_time < in_frame(&self.times.doubt),
                totals: Totals::default(),
            };
            parents[body.clone()].fill(Some(known.len()));
            if !definition.is_class {
                self.owners[body].fill(Some(known.len()));
            }
            self.file.definitions.push(definition);
        }
    }

    fn add_lines(&mut self) {
        let tree = self.tree;
        // The nodes whose time the current line already has.
        let mut timed_up_to = 0;
        let mut line_doubt = 0.0;
        for (index, node) in tree.nodes.iter().enumerate() {
            if !self.nodes.counted[index] {
                continue;
            }
            let (number, hits, count) =
                (self.rules.line_of(node), self.nodes.hits[index], self.count(index));
            let (time, own_time, at_least) =
                (self.times.total[index], self.times.own[index], count.at_least);
            let too_small = own_time < self.times.doubt[index];
            if self.file.lines.last().is_none_or(|line| line.line != number) {
                self.file.lines.push(Line {
                    line: number,
                    last: node.last_line(),
                    hits,
                    at_least,
                    ..Line::default()
                });
                timed_up_to = index;
            }
            let line = self.file.lines.last_mut().expect("a line was pushed");
            if index >= timed_up_to && !matches!(node.kind, Kind::Except | Kind::Case) {
                line.time += time;
                timed_up_to = if node.kind == Kind::Def { index } else { tree.body(index).end };
            }
            line_doubt =
                self.times.doubt[index] + if line.statements == 0 { 0.0 } else { line_doubt };
            line.own_time += own_time;
            line.too_small = line.own_time < line_doubt;
            self.file.own_time += own_time;
            line.tests.extend(
                count.tests.iter().filter_map(|&test| self.inputs.test_numbers[test as usize]),
            );
            line.tests.sort_unstable();
            line.tests.dedup();
            line.ran_outside_tests |= count.outside_tests;

            // Under coverage.py's rules a line is one statement, which ran if any part of it did.
            let is_new = !self.rules.counts_lines() || line.statements == 0;
            let statements = Ratio {
                covered: (hits > 0 && (is_new || !line.ran())).into(),
                total: is_new.into(),
            };
            line.statements += statements.total;
            line.covered += statements.covered;
            let executed = if node.kind.is_statement() { hits } else { 0 };
            self.add_totals(index, Totals { statements, executed, ..Totals::default() });
            if node.kind.is_statement() {
                self.file.statements.push(Statement {
                    line: node.line,
                    hits,
                    at_least,
                    own_time,
                    too_small,
                });
            }
        }
    }

    fn add_branches(&mut self) {
        let mut branches = self.rules.branches(&self.nodes);
        // Line events do not tell whether a missing `else` would have run.
        let is_unsure =
            |(index, branch): &&(usize, Branch)| !branch.is_taken() && self.ran_bare(*index);
        let unsure: BTreeSet<_> =
            branches.iter().filter(is_unsure).map(|(index, _)| *index).collect();
        branches.retain(|(index, _)| !unsure.contains(index));
        for (index, mut branch) in branches {
            branch.hits = if self.inputs.options.counts { branch.hits } else { branch.hits.min(1) };
            // To coverage.py, a line that is no statement is never missing.
            let if_no_statement = self.rules.counts_lines() || self.nodes.hits[index] > 0;
            let line_ran = self.file.line(branch.from).map_or(if_no_statement, Line::ran);
            branch.is_partial = line_ran && !branch.is_taken();
            let (branches, partial_branches) =
                (Ratio::of_one(branch.is_taken()), branch.is_partial.into());
            self.add_totals(index, Totals { branches, partial_branches, ..Totals::default() });
            self.file.branches.push(branch);
        }
    }

    fn add_conditions(&mut self) {
        let pytest_took_asserts =
            self.inputs.counts.modes.iter().any(|it| it.has(modes::PYTEST_ASSERTS));
        for place in &self.inputs.plan.conditions {
            let is_taken = pytest_took_asserts && self.tree.nodes[place.node].kind == Kind::Assert;
            if is_taken
                || self.ran_bare(place.node)
                || self.is_unknown(place.node)
                || self.nodes.excluded[place.node]
                || !self.nodes.is_changed(place.line, place.end_line)
            {
                continue;
            }
            let hits = |counter| self.inputs.counts.get(counter).hits;
            let when_false = if place.kind.is_tested() { hits(place.counter + 1) } else { 0 };
            let condition =
                Condition { place: place.clone(), when_true: hits(place.counter), when_false };
            self.add_totals(
                place.node,
                Totals { conditions: condition.outcomes(), ..Totals::default() },
            );
            self.file.conditions.push(condition);
        }
        self.file.conditions.sort_by_key(|it| (it.place.line, it.place.column));
    }

    fn add_exclusions(&mut self) {
        let tree = self.tree;
        self.file.excluded =
            exclusion::excluded_lines(tree, &self.inputs.marks.exclude, &self.nodes.excluded);
        // A header runs whether or not its body does, and it is the body that the pragma is about.
        let pragmas = self.inputs.plan.no_cover.iter().copied().collect();
        let by_pragma = exclusion::excluded_nodes(tree, &pragmas);
        let ran = tree.nodes.iter().enumerate().filter(|&(index, node)| {
            let is_plain = node.kind.is_statement() && tree.body(index).is_empty();
            let is_changed = self.nodes.is_changed(node.line, node.last_line());
            is_plain
                && self.nodes.excluded[index]
                && by_pragma[index]
                && self.nodes.hits[index] > 0
                && is_changed
        });
        self.file.excluded_but_ran = ran.map(|(_, node)| node.line).collect();
        self.file.excluded_but_ran.dedup();
    }
}
