//! Which code is left out of the figures, and which branches need not be taken.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use fancy_regex::Regex;

use super::Rules;
use super::rules::{Python, conditional_lines};
use crate::patterns::compile_python_patterns;
use crate::plan::{Kind, Plan, Tree};
use crate::settings::ReportSettings;

// coverage.py's documented defaults.
const NO_COVER: &str = r"#\s*(pragma|PRAGMA)[:\s]?\s*(no|NO)\s*(cover|COVER)";
const STUB: &str = r"^\s*(((async )?def .*?)?[\])]+(\s*->.*?)?:\s*)?\.\.\.\s*(#|$)";
const TYPE_CHECKING: &str = r"^\s*if (typing\.)?TYPE_CHECKING:";
const NO_BRANCH: &str = r"#\s*(pragma|PRAGMA)[:\s]?\s*(no|NO)\s*(branch|BRANCH)";
const CONSTANT_TESTS: [&str; 2] = [r"^\s*while (True|1|False|0):", r"^\s*if (True|1|False|0):"];

pub struct Patterns {
    exclude: Option<Regex>,
    partial: Option<Regex>,
    /// Our own rules find pragmas in comments alone; a pattern finds them in strings too.
    no_cover_comments: bool,
    no_branch_comments: bool,
    has_conditional_pragmas: bool,
    needs_trace_function: bool,
    pythons: Vec<Python>,
}

pub struct Marks {
    pub exclude: BTreeSet<u32>,
    pub partial: BTreeSet<u32>,
    /// See [`ReportSettings::needs_trace_function`].
    pub needs_trace_function: bool,
}

impl Patterns {
    pub fn new(settings: &ReportSettings) -> Result<Self> {
        let is_ours = settings.rules == Rules::Statements;
        let or_default = |given: &Option<Vec<String>>, default: &[&str]| {
            let default = || default.iter().filter(|_| !is_ours).map(|it| it.to_string()).collect();
            given.clone().unwrap_or_else(default)
        };
        let exclude = [
            or_default(&settings.exclude_lines, &[NO_COVER, STUB, TYPE_CHECKING]),
            settings.exclude_also.clone(),
        ];
        let partial = [
            or_default(&settings.partial_branches, &[NO_BRANCH]),
            or_default(&settings.partial_branches_always, &CONSTANT_TESTS),
            settings.partial_also.clone(),
        ];
        Ok(Self {
            exclude: compile_python_patterns(&exclude.concat())?,
            partial: compile_python_patterns(&partial.concat())?,
            no_cover_comments: is_ours && settings.exclude_lines.is_none(),
            no_branch_comments: is_ours && settings.partial_branches.is_none(),
            has_conditional_pragmas: settings.has_conditional_pragmas,
            needs_trace_function: settings.needs_trace_function,
            pythons: Vec::new(),
        })
    }

    /// Some marks depend on which Pythons ran.
    pub fn for_interpreters(self, interpreters: &[String]) -> Self {
        Self { pythons: Python::all_of(interpreters), ..self }
    }

    pub fn marks(&self, source: &str, plan: &Plan) -> Result<Marks> {
        // Patterns that end in `\n` must match on the last line too.
        let ended = (!source.ends_with('\n') && !source.is_empty()).then(|| format!("{source}\n"));
        let source = ended.as_deref().unwrap_or(source);
        let mut exclude = matching_lines(self.exclude.as_ref(), source)?;
        let mut partial = matching_lines(self.partial.as_ref(), source)?;
        exclude.extend(plan.no_cover.iter().filter(|_| self.no_cover_comments));
        partial.extend(plan.no_branch.iter().filter(|_| self.no_branch_comments));
        if self.has_conditional_pragmas {
            for (line, is_excluded) in conditional_lines(source, &self.pythons) {
                partial.insert(line);
                exclude.extend(is_excluded.then_some(line));
            }
        }
        Ok(Marks { exclude, partial, needs_trace_function: self.needs_trace_function })
    }
}

fn matching_lines(pattern: Option<&Regex>, source: &str) -> Result<BTreeSet<u32>> {
    let newlines = |text: &str| memchr::memchr_iter(b'\n', text.as_bytes()).count() as u32;
    let (mut lines, mut line, mut counted_to) = (BTreeSet::new(), 1, 0);
    for found in pattern.into_iter().flat_map(|it| it.find_iter(source)) {
        let found = found.context("an exclusion pattern takes too long; simplify it")?;
        line += newlines(&source[counted_to..found.start()]);
        counted_to = found.start();
        lines.extend(line..=line + newlines(found.as_str()));
    }
    Ok(lines)
}

pub fn any_between(lines: &BTreeSet<u32>, first: u32, last: u32) -> bool {
    lines.range(first..).next().is_some_and(|&line| line <= last)
}

/// For each node, whether it is excluded. A marked header takes its own body with it, but not
/// the clauses that follow; a mark on a decorator takes the whole definition.
pub fn excluded_nodes(tree: &Tree, marks: &BTreeSet<u32>) -> Vec<bool> {
    let mut excluded = vec![false; tree.nodes.len()];
    if marks.is_empty() {
        return excluded;
    }
    for (index, node) in tree.nodes.iter().enumerate().filter(|(_, it)| it.kind != Kind::Decorator)
    {
        let start = tree.start_of(index);
        if !excluded[index] && any_between(marks, tree.nodes[start].first_line(), node.last_line())
        {
            excluded[start..tree.body(index).end].fill(true);
        }
    }
    for (index, node) in tree.nodes.iter().enumerate() {
        if node.kind == Kind::Case && node.always.is_some() {
            excluded[index] |= excluded[tree.body(index)].iter().all(|&it| it);
        }
    }
    excluded
}

/// The first line of each excluded statement, every line of an excluded definition, and stray marks.
pub fn excluded_lines(tree: &Tree, marks: &BTreeSet<u32>, excluded: &[bool]) -> Vec<u32> {
    let is_outside_statements = |line: &u32| {
        let next = tree.nodes.get(tree.nodes.partition_point(|node| node.last_line() < *line));
        next.is_none_or(|node| node.first_line() > *line)
    };
    let mut lines: BTreeSet<_> = marks.iter().copied().filter(is_outside_statements).collect();
    for (index, node) in tree.nodes.iter().enumerate().filter(|&(index, _)| excluded[index]) {
        lines.insert(node.first_line());
        if node.kind.is_definition() {
            lines.extend(tree.nodes[tree.start_of(index)].line..=tree.last_line(index));
        }
    }
    lines.into_iter().collect()
}
