//! pytest-cov's flags, taken as settings. `runtime/_py3tester/pytest_cov.py` makes pytest accept them.

mod finding;
mod flags;
mod reports;

use std::path::Path;

use anyhow::Result;

pub use finding::{Seen, before_the_run, has_config};
pub use flags::Flags;
pub use reports::{prints_table, write_reports, write_verdict};

use crate::settings::{CoveragepyFlags, ReportSettings, Settings};

/// The project's settings, with the flags laid over them. `rcfile` is our own flag, and wins.
pub fn settings(root: &Path, rcfile: Option<&Path>, flags: &Flags) -> Result<Settings> {
    let named = flags.config.as_ref().map(|it| root.join(it));
    let rcfile = rcfile.or(named.as_deref());
    let mut settings = Settings::load(root, rcfile)?;
    if !flags.is_given {
        return Ok(settings);
    }
    let source = flags.source(root);
    let laid_over =
        CoveragepyFlags { source: source.clone(), branch: flags.branch, ..Default::default() };
    let theirs = Settings::for_coveragepy(root, rcfile, &laid_over)?;
    if settings.is_own_table {
        settings.source = source.unwrap_or(settings.source);
        settings.branch |= flags.branch;
        settings.report.outputs = theirs.report.outputs;
    } else {
        settings = theirs;
    }
    settings.per_test |= flags.has_contexts;
    flags.lay_over(&mut settings.report);
    Ok(settings)
}

impl Flags {
    pub fn lay_over(&self, settings: &mut ReportSettings) {
        settings.fail_under = self.fail_under.or(settings.fail_under);
        settings.precision = self.precision.unwrap_or(settings.precision);
    }
}
