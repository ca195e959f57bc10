//! Thresholds that a report must meet.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::model::{Ratio, Report};
use crate::patterns::Globs;

/// A message for each threshold that is not met. One that cannot be checked is an error.
pub fn failures(report: &Report, root: &Path) -> Result<Vec<String>> {
    let (settings, totals) = (&report.settings, report.totals);
    ensure!(
        report.options.branch || settings.fail_under_branches.is_none(),
        "there is a threshold for branches, but none were measured; use `py3tester instrument --branch`"
    );
    ensure!(
        report.options.conditions || settings.fail_under_conditions.is_none(),
        "there is a threshold for conditions, but none were measured; use `py3tester instrument --conditions`"
    );
    let mut gates = vec![
        ("total".to_string(), totals.overall(), settings.fail_under),
        ("statement total".into(), totals.statements, settings.fail_under_statements),
        ("branch total".into(), totals.branches, settings.fail_under_branches),
        ("condition total".into(), totals.conditions, settings.fail_under_conditions),
    ];
    for (pattern, &threshold) in &settings.thresholds {
        let globs = Globs::new(root, std::slice::from_ref(pattern))?;
        let selected: Vec<_> =
            report.files.iter().filter(|file| globs.matches(&file.path)).collect();
        ensure!(
            !selected.is_empty() || report.diff.is_some(),
            "the threshold for `{pattern}` selects no measured file; to select a folder write `folder/*`"
        );
        let mut ratio = Ratio::default();
        selected.iter().for_each(|file| ratio += file.totals.overall());
        gates.push((format!("`{pattern}` total"), ratio, Some(threshold)));
    }
    let rounding = report.rounding();
    let failed = gates.into_iter().filter_map(|(name, ratio, threshold)| {
        let threshold = threshold.filter(|&it| rounding.falls_short(ratio, it))?;
        let shown = rounding.against(threshold).show(ratio);
        Some(format!("Coverage failure: {name} of {shown} is less than fail-under={threshold}"))
    });
    Ok(failed.collect())
}
