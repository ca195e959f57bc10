//! The figures of one file, from its plan and its counters.

use std::collections::{BTreeMap, BTreeSet};

use super::exclusion::{self, Marks, any_between};
use super::flow::{self, Place};
use super::{
    Branch, Condition, Definition, File, Line, Ratio, Rules, Statement, Target, Totals, reach,
};
use crate::modes::{self, Options};
use crate::plan::{Kind, Plan, Tree};
use crate::trace::{Count, Counts};

pub struct Inputs<'a> {
    pub plan: &'a Plan,
    pub counts: &'a Counts,
    pub marks: Marks,
    /// With `--diff`: the lines that changed.
    pub changed: Option<&'a BTreeSet<u32>>,
    pub rules: Rules,
    pub options: Options,
    pub keeps_dead_functions: bool,
    /// From the traces' numbers for tests to the report's.
    pub test_numbers: &'a [Option<u32>],
}

pub fn fill(file: &mut File, inputs: &Inputs) {
    let tree = Tree::new(&inputs.plan.nodes);
    let excluded = exclusion::excluded_nodes(&tree, &inputs.marks.exclude);
    let exists = match inputs.rules {
        Rules::Statements => tree.nodes.iter().map(|it| it.kind != Kind::Docstring).collect(),
        Rules::Coveragepy => reach::compiled_nodes(&tree, inputs.keeps_dead_functions),
    };
    let mut figures = Figures {
        hits: hits(&tree, inputs.counts),
        counted: Vec::new(),
        owners: vec![None; tree.nodes.len()],
        own_times: Vec::new(),
        times: Vec::new(),
        inputs,
        tree: &tree,
        file,
    };
    figures.choose_counted(&exists, &excluded);
    figures.add_times();
    figures.add_definitions(&excluded);
    figures.add_lines();
    if inputs.options.branch {
        figures.add_branches(&exists, &excluded);
    }
    figures.add_conditions(&excluded);
    figures.add_exclusions(&excluded);
}

/// How often each node started. A clause without a counter of its own follows from its neighbours.
fn hits(tree: &Tree, counts: &Counts) -> Vec<u64> {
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
    hits
}

struct Figures<'a> {
    inputs: &'a Inputs<'a>,
    tree: &'a Tree<'a>,
    file: &'a mut File,
    // Each of these has one entry for each node.
    hits: Vec<u64>,
    counted: Vec<bool>,
    /// The function that holds it, as an index into the file's definitions.
    owners: Vec<Option<usize>>,
    own_times: Vec<f64>,
    times: Vec<f64>,
}

impl<'a> Figures<'a> {
    fn count(&self, index: usize) -> &'a Count {
        let counter = self.tree.nodes[index].counter;
        self.inputs.counts.get(if counter == 0 { self.tree.body_counter(index) } else { counter })
    }

    fn line_of(&self, index: usize) -> u32 {
        match self.inputs.rules {
            Rules::Statements => self.tree.nodes[index].line,
            Rules::Coveragepy => self.tree.nodes[index].first_line(),
        }
    }

    fn is_changed(&self, first: u32, last: u32) -> bool {
        self.inputs.changed.is_none_or(|changed| any_between(changed, first, last))
    }

    fn add_totals(&mut self, index: usize, totals: Totals) {
        self.file.totals += totals;
        if let Some(owner) = self.owners[index] {
            self.file.definitions[owner].totals += totals;
        }
    }

    fn choose_counted(&mut self, exists: &[bool], excluded: &[bool]) {
        let (tree, rules) = (self.tree, self.inputs.rules);
        let docstrings = tree.nodes.iter().filter(|node| node.kind == Kind::Docstring);
        let docstring_lines: Vec<_> = docstrings.map(|node| node.line).collect();
        let counted = tree.nodes.iter().enumerate().map(|(index, node)| {
            let (is_unit, first) = match rules {
                Rules::Statements => {
                    (node.kind.is_statement(), tree.nodes[tree.start_of(index)].line)
                }
                Rules::Coveragepy => {
                    (docstring_lines.binary_search(&node.first_line()).is_err(), node.first_line())
                }
            };
            is_unit && exists[index] && !excluded[index] && self.is_changed(first, node.last_line())
        });
        self.counted = counted.collect();
        for index in tree.root().filter(|&index| tree.nodes[index].untouched) {
            let header = tree.nodes[index].last_line();
            self.counted[tree.body(index)].fill(false);
            self.file.untouched.extend(header + 1..=tree.last_line(index));
        }
        self.file.untouched.sort_unstable();
        self.file.untouched.dedup();
    }

    /// A statement's own time is what the runtime measured, less the cost of its probes.
    fn add_times(&mut self) {
        let (tree, counts) = (self.tree, self.inputs.counts);
        let own_time = |index: usize| {
            let (node, count) = (&tree.nodes[index], counts.get(tree.nodes[index].counter));
            let laps_back =
                if node.resumes { counts.get(tree.body_counter(index)).overhead } else { 0.0 };
            if node.timed { (count.seconds - count.overhead - laps_back).max(0.0) } else { 0.0 }
        };
        self.own_times = tree.root().map(own_time).collect();
        self.times = self.own_times.clone();
        for index in tree.root().rev().filter(|&index| !tree.nodes[index].kind.is_definition()) {
            let later_clauses = tree.next_clause(index).map_or(0.0, |clause| self.times[clause]);
            self.times[index] += self.time_in(index) + later_clauses;
        }
        self.file.time_at_least = counts.time_is_partial && self.inputs.options.timed;
    }

    fn time_in(&self, index: usize) -> f64 {
        let members = self.tree.members(self.tree.body(index));
        members
            .filter(|&it| !self.tree.nodes[it].kind.is_clause())
            .fold(0.0, |sum, it| sum + self.times[it])
    }

    fn add_definitions(&mut self, excluded: &[bool]) {
        let tree = self.tree;
        let mut parents = vec![None; tree.nodes.len()];
        for (index, node) in
            tree.nodes.iter().enumerate().filter(|(_, node)| node.kind.is_definition())
        {
            let (body, last) = (tree.body(index), tree.last_line(index));
            let (known, parent): (_, Option<usize>) = (&self.file.definitions, parents[index]);
            let entered = self.inputs.counts.get(tree.body_counter(index));
            let timed = tree.same_frame(body.clone()).filter(|&it| tree.nodes[it].timed);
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
                    && !excluded[index]
                    && self.is_changed(node.line, last),
                calls: entered.hits,
                at_least: entered.at_least,
                time: self.time_in(index),
                gross_time: timed.map(|it| self.count(it).seconds).sum(),
                own_time: 0.0,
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
        for (index, node) in tree.nodes.iter().enumerate() {
            if !self.counted[index] {
                continue;
            }
            let (number, hits, count) = (self.line_of(index), self.hits[index], self.count(index));
            let (time, own_time, at_least) =
                (self.times[index], self.own_times[index], count.at_least);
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
                timed_up_to = if node.kind.is_definition() { index } else { tree.body(index).end };
            }
            line.tests.extend(
                count.tests.iter().filter_map(|&test| self.inputs.test_numbers[test as usize]),
            );
            line.tests.sort_unstable();
            line.tests.dedup();
            line.ran_outside_tests |= count.outside_tests;

            // Under coverage.py's rules a line is one statement, which ran if any part of it did.
            let is_new = self.inputs.rules == Rules::Statements || line.statements == 0;
            let statements = Ratio {
                covered: (hits > 0 && (is_new || !line.ran())).into(),
                total: is_new.into(),
            };
            line.statements += statements.total;
            line.covered += statements.covered;
            let executed = if node.kind.is_statement() { hits } else { 0 };
            self.add_totals(index, Totals { statements, executed, ..Totals::default() });
            if node.kind.is_statement() {
                let last = node.last_line();
                self.file.statements.push(Statement {
                    line: node.line,
                    last,
                    hits,
                    at_least,
                    time,
                    own_time,
                    function: self.owners[index],
                });
            }
        }
    }

    fn add_branches(&mut self, exists: &[bool], excluded: &[bool]) {
        let is_ours = self.inputs.rules == Rules::Statements;
        // Ours belong to a test, so `if x: f()` has two. coverage.py's lead from line to line.
        let mut by_origin: BTreeMap<(u32, usize), Vec<(usize, Branch)>> = BTreeMap::new();
        // For coverage.py, `class A: "doc"` is no statement, yet it has branches.
        let mut on_docstring_line = vec![false; exists.len()];
        for (index, pair) in self.tree.nodes.windows(2).enumerate().filter(|_| !is_ours) {
            if pair[1].kind == Kind::Docstring && pair[1].first_line() == pair[0].first_line() {
                on_docstring_line[index..index + 2].fill(exists[index]);
            }
        }
        let exists: Vec<_> = exists.iter().zip(&on_docstring_line).map(|(a, b)| *a || *b).collect();
        for step in flow::steps(self.tree, &exists, &self.hits, self.inputs.counts) {
            let (node, from) = (&self.tree.nodes[step.from], self.line_of(step.from));
            let to = step.to.target(|index| self.line_of(index));
            let forgiven =
                any_between(&self.inputs.marks.partial, node.first_line(), node.last_line());
            let is_branch = match is_ours {
                true => step.if_missed.is_some() && node.always.is_none() && !forgiven,
                false => to != Target::Line(from),
            };
            // A `case` is no statement of ours, yet it has branches.
            let is_measured_case =
                node.kind == Kind::Case && self.tree.body_counter(step.from) != 0;
            let is_measured = self.counted[step.from]
                || ((is_measured_case || on_docstring_line[step.from])
                    && !excluded[step.from]
                    && self.is_changed(from, node.last_line()));
            if !is_branch || !is_measured || matches!(step.to, Place::Node(to) if excluded[to]) {
                continue;
            }
            let siblings =
                by_origin.entry((from, if is_ours { step.from } else { 0 })).or_default();
            match siblings.iter_mut().find(|(_, known)| !is_ours && known.to == to) {
                Some((_, known)) => known.hits = known.hits.saturating_add(step.hits),
                None => {
                    let if_missed = step.if_missed.unwrap_or("the line never led there");
                    siblings.push((
                        step.from,
                        Branch { from, to, hits: step.hits, forgiven, if_missed },
                    ));
                }
            }
        }
        for (index, branch) in by_origin.into_values().filter(|it| it.len() > 1).flatten() {
            // To coverage.py, a line that is no statement is never missing.
            let if_no_statement = !is_ours || self.hits[index] > 0;
            let line_ran = self.file.line(branch.from).map_or(if_no_statement, Line::ran);
            let partial_branches = usize::from(line_ran && !branch.is_taken());
            let branches = Ratio::of_one(branch.is_taken());
            self.add_totals(index, Totals { branches, partial_branches, ..Totals::default() });
            self.file.branches.push(branch);
        }
    }

    fn add_conditions(&mut self, excluded: &[bool]) {
        let pytest_took_asserts =
            self.inputs.counts.modes.iter().any(|it| it.has(modes::PYTEST_ASSERTS));
        for place in &self.inputs.plan.conditions {
            let is_taken = pytest_took_asserts && self.tree.nodes[place.node].kind == Kind::Assert;
            if is_taken || excluded[place.node] || !self.is_changed(place.line, place.end_line) {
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

    fn add_exclusions(&mut self, excluded: &[bool]) {
        let tree = self.tree;
        self.file.excluded = exclusion::excluded_lines(tree, &self.inputs.marks.exclude, excluded);
        // A header runs whether or not its body does, and it is the body that the pragma is about.
        let pragmas = self.inputs.plan.no_cover.iter().copied().collect();
        let by_pragma = exclusion::excluded_nodes(tree, &pragmas);
        let ran = tree.nodes.iter().enumerate().filter(|&(index, node)| {
            let is_plain = node.kind.is_statement() && tree.body(index).is_empty();
            let is_changed = self.is_changed(node.line, node.last_line());
            is_plain && excluded[index] && by_pragma[index] && self.hits[index] > 0 && is_changed
        });
        self.file.excluded_but_ran = ran.map(|(_, node)| node.line).collect();
        self.file.excluded_but_ran.dedup();
    }
}
