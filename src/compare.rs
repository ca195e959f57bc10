//! What changed between two JSON reports. Functions are matched by name, so moved lines do not matter.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::diagnostics::commands::NOT_COMPARABLE;
use crate::diagnostics::{Diagnostic, some_of};
use crate::formats;
use crate::model::Outcome;
use crate::modes::Options;

/// The parts of a JSON report that are compared.
#[derive(Deserialize)]
pub struct Saved {
    #[serde(default)]
    rules: crate::model::Rules,
    #[serde(default)]
    options: Options,
    diff: Option<String>,
    tests: Vec<SavedTest>,
    files: Vec<SavedFile>,
    totals: Coverage,
    #[serde(default)]
    warnings: Vec<String>,
    #[serde(default)]
    not_measured: Vec<SavedGap>,
}

#[derive(Deserialize)]
struct SavedGap {
    path: String,
}

#[derive(Deserialize)]
struct SavedTest {
    id: String,
    outcome: Outcome,
}

#[derive(Deserialize)]
struct SavedFile {
    path: String,
    lines: Vec<SavedLine>,
    functions: Vec<SavedFunction>,
    totals: SavedTotals,
}

#[derive(Deserialize)]
struct SavedLine {
    #[serde(default)]
    lower_bound: bool,
}

#[derive(Deserialize)]
struct SavedFunction {
    name: String,
    time: f64,
    /// The first release wrote none.
    own_time: Option<f64>,
    totals: SavedTotals,
}

#[derive(Deserialize, Clone, Copy)]
struct SavedTotals {
    statements: u64,
    covered: u64,
    executed: u64,
}

#[derive(Serialize, Deserialize, Clone, Copy)]
pub struct Coverage {
    pub statements: u64,
    pub covered: u64,
    pub percent: f64,
}

#[derive(Serialize, Default, Clone, Copy)]
pub struct Figures {
    pub statements: u64,
    pub covered: u64,
    pub executed: u64,
    pub time: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub own_time: Option<f64>,
}

#[derive(Serialize, Clone)]
pub struct Change {
    pub path: String,
    /// `<module>` for the code outside all functions.
    pub name: String,
    pub old: Option<Figures>,
    pub new: Option<Figures>,
}

#[derive(Serialize)]
pub struct TestChange {
    pub id: String,
    pub old: Option<Outcome>,
    pub new: Option<Outcome>,
}

#[derive(Serialize)]
pub struct Comparison {
    format: u32,
    pub old: Coverage,
    pub new: Coverage,
    /// Those whose outcome changed, and those that only one run has.
    pub tests: Vec<TestChange>,
    pub coverage_won: Vec<Change>,
    pub coverage_lost: Vec<Change>,
    /// Most growth first, as in the next two.
    pub executed_grew: Vec<Change>,
    pub time_grew: Vec<Change>,
    pub time_ranked_by: TimeKind,
    pub over_limit: Vec<Change>,
    /// Whether any function ran in both, so that a limit has something to judge.
    #[serde(skip)]
    pub has_shared_code: bool,
    /// The messages of the diagnostics.
    warnings: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Own time points at the function that got slower, where total time blames its callers too.
#[derive(Serialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum TimeKind {
    OwnTime,
    Time,
}

impl TimeKind {
    pub fn of(self, figures: Figures) -> f64 {
        figures.own_time.filter(|_| self == Self::OwnTime).unwrap_or(figures.time)
    }
}

#[derive(Clone, Copy)]
pub struct Limit {
    pub ratio: f64,
    pub least_growth: u64,
}

impl Saved {
    pub fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let text = crate::files::read_text(path)?;
        let wrong =
            || format!("{} is not the output of `py3tester report --format json`", path.display());
        let Version { format } = serde_json::from_str(&text).with_context(wrong)?;
        let known = formats::JSON_REPORT;
        ensure!(format == known, "{} {}", path.display(), formats::too_new(format, known));
        serde_json::from_str(&text).with_context(wrong)
    }

    /// By path and name. Functions of one name, such as a property's two, are added up.
    fn functions(&self) -> BTreeMap<(&str, &str), Figures> {
        let mut functions = BTreeMap::new();
        for file in &self.files {
            let mut rest = file.totals;
            for SavedFunction { name, time, own_time, totals } in &file.functions {
                let figures: &mut Figures = functions.entry((&*file.path, &**name)).or_default();
                figures.add(*totals, *time);
                figures.own_time = own_time.map(|it| it + figures.own_time.unwrap_or(0.0));
                rest.statements = rest.statements.saturating_sub(totals.statements);
                rest.covered = rest.covered.saturating_sub(totals.covered);
                rest.executed = rest.executed.saturating_sub(totals.executed);
            }
            functions.entry((&*file.path, "<module>")).or_default().add(rest, 0.0);
        }
        functions
    }

    pub fn has_counts(&self) -> bool {
        self.options.counts
    }

    fn has_own_time(&self) -> bool {
        let mut functions = self.files.iter().flat_map(|file| &file.functions);
        self.options.timed && functions.all(|it| it.own_time.is_some())
    }

    fn doubts(&self, which: &str) -> impl Iterator<Item = String> {
        let has_bounds =
            self.files.iter().flat_map(|file| &file.lines).any(|line| line.lower_bound);
        let unmeasured: Vec<_> = self.not_measured.iter().map(|it| it.path.clone()).collect();
        let doubts = [
            (!self.has_counts()).then(|| {
                "it has no hit counts, so executed statements are not compared".to_string()
            }),
            (!unmeasured.is_empty())
                .then(|| format!("it leaves out all or part of {}", some_of(&unmeasured))),
            has_bounds.then(|| "some of its counts are only lower bounds".to_string()),
            self.diff.as_ref().map(|_| "it covers only changed lines".to_string()),
        ];
        let doubts = doubts.into_iter().flatten().chain(self.warnings.clone());
        doubts.map(move |doubt| format!("the {which} report: {doubt}"))
    }
}

impl Figures {
    fn add(&mut self, totals: SavedTotals, time: f64) {
        self.statements = self.statements.saturating_add(totals.statements);
        self.covered = self.covered.saturating_add(totals.covered);
        self.executed = self.executed.saturating_add(totals.executed);
        self.time += time;
    }

    fn missed(self) -> u64 {
        self.statements.saturating_sub(self.covered)
    }
}

impl Change {
    /// A side that lacks the function has zeros.
    pub fn sides(&self) -> (Figures, Figures) {
        (self.old.unwrap_or_default(), self.new.unwrap_or_default())
    }
}

pub fn compare(old: &Saved, new: &Saved, limit: Option<Limit>) -> Comparison {
    let outcomes =
        |saved: &Saved| saved.tests.iter().map(|it| (it.id.clone(), it.outcome)).collect();
    let tests = paired(outcomes(old), outcomes(new)).filter(|(_, old, new)| old != new);
    let tests: Vec<_> = tests.map(|(id, old, new)| TestChange { id, old, new }).collect();
    let changes: Vec<_> = paired(old.functions(), new.functions())
        .map(|((path, name), old, new)| Change { path: path.into(), name: name.into(), old, new })
        .collect();
    let ranked = |gain: &dyn Fn(Figures, Figures) -> f64| {
        let gain = |change: &Change| gain(change.sides().0, change.sides().1);
        let mut chosen: Vec<_> =
            changes.iter().filter(|it| it.new.is_some() && gain(it) > 0.0).cloned().collect();
        chosen.sort_by(|a, b| gain(b).total_cmp(&gain(a)));
        chosen
    };
    let mut executed_grew = ranked(&|old, new| new.executed as f64 - old.executed as f64);
    executed_grew.retain(|_| old.has_counts() && new.has_counts());
    let time =
        if old.has_own_time() && new.has_own_time() { TimeKind::OwnTime } else { TimeKind::Time };
    let mut time_grew = ranked(&|old, new| time.of(new) - time.of(old));
    time_grew.retain(|_| old.options.timed);
    // A function that is new, or never ran, has no factor of growth.
    let is_over = |change: &&Change| {
        let (old, new) = change.sides();
        limit.is_some_and(|Limit { ratio, least_growth }| {
            old.executed > 0
                && new.executed - old.executed >= least_growth
                && new.executed as f64 > ratio * old.executed as f64
        })
    };

    let mut warnings: Vec<_> = old.doubts("old").chain(new.doubts("new")).collect();
    let ran = |outcome: Option<Outcome>| outcome.is_some_and(|it| it != Outcome::Skip);
    let only = |in_old: bool| {
        tests.iter().filter(|it| ran(it.old) == in_old && ran(it.new) != in_old).count()
    };
    if only(true) + only(false) > 0 {
        let (gone, added) = (only(true), only(false));
        warnings.push(format!(
            "the two runs' tests differ ({gone} ran only in the old, {added} only in the new), so counts may differ for that reason"
        ));
    }
    if old.rules != new.rules {
        warnings.push("the two reports were counted by different rules".into());
    }
    Comparison {
        format: 1,
        old: old.totals,
        new: new.totals,
        tests,
        coverage_won: ranked(&|old, new| {
            (new.covered as f64 - old.covered as f64).min(old.missed() as f64 - new.missed() as f64)
        }),
        coverage_lost: ranked(&|old, new| new.missed() as f64 - old.missed() as f64),
        time_grew,
        time_ranked_by: time,
        has_shared_code: changes
            .iter()
            .any(|it| it.sides().0.executed > 0 && it.sides().1.executed > 0),
        over_limit: executed_grew.iter().filter(is_over).cloned().collect(),
        executed_grew,
        diagnostics: warnings.iter().map(|it| NOT_COMPARABLE.with(it)).collect(),
        warnings,
    }
}

fn paired<K: Ord + Clone, V>(
    mut old: BTreeMap<K, V>,
    mut new: BTreeMap<K, V>,
) -> impl Iterator<Item = (K, Option<V>, Option<V>)> {
    let keys: BTreeSet<_> = old.keys().chain(new.keys()).cloned().collect();
    keys.into_iter().map(move |key| {
        let sides = (old.remove(&key), new.remove(&key));
        (key, sides.0, sides.1)
    })
}
