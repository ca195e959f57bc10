//! Thresholds that a report must meet. A gate judges all that it was asked to judge, or fails.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::assemble::Selection;
use crate::diagnostics::{Diagnostic, Effect, Tag, loading, project, tests, traces};
use crate::model::{Ratio, Report, Rules};
use crate::patterns::Globs;
use crate::project::is_test_file;

/// What the gates were asked to judge.
pub struct Scope<'a> {
    pub root: &'a Path,
    /// Every file of the build, whether or not it could be measured or is selected.
    pub targets: BTreeSet<&'a str>,
    pub selection: &'a Selection,
}

struct Gate {
    /// What it judges, as in `branch total`.
    name: String,
    threshold: f64,
    ratio: Ratio,
    /// The statements of its files. Code without a branch meets a gate for branches.
    statements: usize,
    /// The files that it judges, if not all.
    globs: Option<Globs>,
}

/// What `ignore_errors` and `omit` can excuse: code that is there, but could not be measured.
const EXCUSABLE: [Tag; 4] = [
    loading::NOT_INSTRUMENTED,
    loading::AMBIGUOUS_COPY,
    loading::RAN_UNMEASURED,
    project::UNREADABLE_FOLDER,
];

/// A message for each gate that fails. A gate that could never be checked is an error.
pub fn failures(report: &Report, scope: &Scope) -> Result<Vec<String>> {
    let mut found = Vec::new();
    let mut obstacles: Vec<&Diagnostic> = Vec::new();
    // No figure is under 0, so that is how people turn a gate off.
    for gate in gates(report, scope)?.iter().filter(|it| it.threshold > 0.0) {
        let own: Vec<_> =
            report.diagnostics().filter(|it| stands_in_the_way(it, gate, report, scope)).collect();
        if own.is_empty() && gate.statements == 0 && report.diff.is_none() {
            found.push(format!(
                "Coverage failure: the {} has no statement to judge; check the targets, \
                 `include`, `omit` and the exclusion patterns",
                gate.name
            ));
        }
        if own.iter().all(|it| it.tag != tests::PARTIAL_RUN) {
            found.extend(shortfall(gate, report));
        }
        for obstacle in own {
            if !obstacles.contains(&obstacle) {
                obstacles.push(obstacle);
            }
        }
    }
    found.extend(cannot_judge(&obstacles));
    Ok(found)
}

fn gates(report: &Report, scope: &Scope) -> Result<Vec<Gate>> {
    let (settings, totals) = (&report.settings, report.totals);
    ensure!(
        report.options.branch || settings.fail_under_branches.is_none(),
        "there is a threshold for branches, but none were measured; use `py3tester instrument --branch`"
    );
    ensure!(
        report.options.conditions || settings.fail_under_conditions.is_none(),
        "there is a threshold for conditions, but none were measured; use `py3tester instrument --conditions`"
    );
    let of_totals = [
        ("total", totals.overall(), settings.fail_under),
        ("statement total", totals.statements, settings.fail_under_statements),
        ("branch total", totals.branches, settings.fail_under_branches),
        ("condition total", totals.conditions, settings.fail_under_conditions),
    ];
    let mut gates = Vec::new();
    for (name, ratio, threshold) in of_totals {
        let (name, statements) = (name.into(), totals.statements.total);
        gates.extend(threshold.map(|threshold| Gate {
            name,
            threshold,
            ratio,
            statements,
            globs: None,
        }));
    }
    for (pattern, &threshold) in &settings.thresholds {
        let globs = Globs::new(scope.root, std::slice::from_ref(pattern))?;
        let selected: Vec<_> = scope.targets.iter().filter(|it| globs.matches(it)).collect();
        let is_shown = selected.iter().any(|it| scope.selection.is_asked_for(it));
        ensure!(
            is_shown || selected.iter().any(|it| scope.selection.is_configured(it)),
            "the threshold for `{pattern}` selects no measured file; to select a folder write `folder/*`"
        );
        if !is_shown {
            continue;
        }
        let (mut ratio, mut statements) = (Ratio::default(), 0);
        for file in report.files.iter().filter(|file| globs.matches(&file.path)) {
            ratio += file.totals.overall();
            statements += file.totals.statements.total;
        }
        let name = format!("`{pattern}` total");
        gates.push(Gate { name, threshold, ratio, statements, globs: Some(globs) });
    }
    Ok(gates)
}

fn shortfall(gate: &Gate, report: &Report) -> Option<String> {
    let Gate { name, threshold, ratio, .. } = gate;
    let rounding = report.rounding().against(*threshold);
    let wanted = match rounding.rules {
        Rules::Coveragepy => format!("{threshold:.*}", rounding.decimals),
        Rules::Statements => threshold.to_string(),
    };
    report.rounding().falls_short(*ratio, *threshold).then(|| {
        format!(
            "Coverage failure: {name} of {} is less than fail-under={wanted}",
            rounding.show(*ratio)
        )
    })
}

/// Lower bounds do not: a figure that meets its threshold can only be higher still.
fn stands_in_the_way(doubt: &Diagnostic, gate: &Gate, report: &Report, scope: &Scope) -> bool {
    let changed = scope.selection.changed.as_ref();
    if doubt.tag == traces::NOTHING_LOADED {
        // coverage.py's rules then list no file, which must not pass for "no line changed".
        let touches_target =
            changed.is_some_and(|it| it.keys().any(|it| scope.targets.contains(&**it)));
        return touches_target && report.files.is_empty();
    }
    if doubt.tag == tests::PARTIAL_RUN {
        // The tests that were left out ran none of the changed lines.
        return changed.is_none();
    }
    let is_judged = |path: &String| {
        gate.globs.as_ref().is_none_or(|it| it.matches(path)) && scope.selection.wants(path)
    };
    let is_file = |path: &String| scope.targets.contains(&**path);
    if doubt.tag == traces::STALE_TRACES {
        // Where files are listed only if they ran, one whose traces are left out vanishes.
        let is_listed = |path: &String| report.files.iter().any(|file| file.path == *path);
        return doubt.paths.iter().any(|it| is_file(it) && is_judged(it) && !is_listed(it));
    }
    let is_excused = report.settings.ignore_errors && EXCUSABLE.contains(&doubt.tag);
    if doubt.tag.effect != Effect::Incomplete || is_excused {
        return false;
    }
    if !doubt.paths.is_empty() && doubt.paths.iter().all(is_file) {
        return doubt.paths.iter().any(is_judged);
    }
    // Nothing tells which files are missing, but a diff shows whether it can have touched them.
    let is_about_unknown_files =
        [project::SOURCE_NOT_FOUND, project::UNREADABLE_FOLDER].contains(&doubt.tag);
    let may_be_concerned = |path: &String| match is_about_unknown_files {
        true => !is_file(path) && !is_test_file(path),
        false => is_file(path),
    };
    changed.is_none_or(|it| it.keys().any(may_be_concerned))
}

fn cannot_judge(obstacles: &[&Diagnostic]) -> Option<String> {
    const SHOWN: usize = 10;
    let mut lines =
        vec!["Coverage failure: the gate cannot judge figures that are incomplete:".to_owned()];
    lines.extend(obstacles.iter().take(SHOWN).map(|it| format!("  {it}")));
    if obstacles.len() > SHOWN {
        lines.push(format!("  and {} more", obstacles.len() - SHOWN));
    }
    if obstacles.iter().any(|it| EXCUSABLE.contains(&it.tag)) {
        let way_out =
            "Mend those files, leave them out with `omit`, or set `ignore_errors = true`.";
        lines.push(way_out.into());
    }
    if obstacles.iter().any(|it| it.tag == project::SOURCE_NOT_FOUND) {
        lines.push("Correct the name of that source, or remove it.".into());
    }
    if obstacles.iter().any(|it| it.tag == tests::PARTIAL_RUN) {
        let way_out =
            "Run the whole suite, judge the changed lines with --diff, or pass --fail-under 0.";
        lines.push(way_out.into());
    }
    (!obstacles.is_empty()).then(|| lines.join("\n"))
}
