//! The flags that `report` and `run` share: what is written where, and the gates.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ArgMatches;

use super::output::{self, Colour};
use super::{slips, working_directory};
use crate::console;
use crate::report::{Format, Sort, View};
use crate::settings::{ReportSettings, Rules};

#[derive(clap::Args)]
#[command(next_help_heading = "What to report")]
pub struct Show {
    /// The format [default: text]; repeat it, each with its --output, to write several
    #[arg(long)]
    format: Vec<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Show every test, and the source with hits and times
    #[arg(long, alias = "f")]
    pub full: bool,
    /// List every file with all its missing lines
    #[arg(short = 'm', long)]
    show_missing: bool,
    /// The order of the table of files
    #[arg(long, value_name = "COLUMN")]
    sort: Option<Sort>,
    #[command(flatten)]
    pub colour: Colour,
    /// Exit with 1 if a test failed or broke
    #[arg(long)]
    pub use_exit_code: bool,
    /// Whose rules say what counts
    #[arg(long)]
    rules: Option<Rules>,
    /// Read settings from this file of coverage.py's
    #[arg(long, value_name = "FILE")]
    pub rcfile: Option<PathBuf>,
    /// Decimals in percentages
    #[arg(long, value_name = "N")]
    precision: Option<usize>,
    /// Leave fully covered files out of the table
    #[arg(long)]
    skip_covered: bool,
    /// Let gates pass over files that could not be measured
    #[arg(long, help_heading = "Gates")]
    ignore_errors: bool,
    /// Count only lines changed since the merge base with a git revision, or by a patch file
    #[arg(long, value_name = "REV|FILE")]
    pub diff: Option<String>,
    /// Exit with 2 if statements and branches together are under this percentage
    #[arg(long, value_name = "N", help_heading = "Gates")]
    fail_under: Option<f64>,
    /// The same for statements alone
    #[arg(long, value_name = "N", help_heading = "Gates")]
    fail_under_statements: Option<f64>,
    /// The same for branches alone
    #[arg(long, value_name = "N", help_heading = "Gates")]
    fail_under_branches: Option<f64>,
    /// The same for conditions
    #[arg(long, value_name = "N", help_heading = "Gates")]
    fail_under_conditions: Option<f64>,
    /// The same for the files that a pattern selects, as in 'core/*=95'; repeatable
    #[arg(long, value_name = "GLOB=N", value_parser = parse_threshold, help_heading = "Gates")]
    threshold: Vec<(String, f64)>,
}

fn parse_threshold(text: &str) -> Result<(String, f64)> {
    let (pattern, percentage) = text.rsplit_once('=').context("write it as GLOB=N")?;
    Ok((pattern.into(), percentage.parse()?))
}

/// A format, and its file unless it goes to standard output.
pub type Destination = (Format, Option<PathBuf>);

impl Show {
    /// With as many outputs as formats they pair up in order; otherwise each output belongs to
    /// the format before it.
    pub fn destinations(&self, matches: &ArgMatches) -> Result<Vec<Destination>> {
        let formats = if self.format.is_empty() { &[Format::Text][..] } else { &self.format };
        let positions = |name| matches.indices_of(name).into_iter().flatten();
        let mut named: Vec<Option<&Path>> = vec![None; formats.len()];
        for (order, (path, position)) in self.output.iter().zip(positions("output")).enumerate() {
            let before = positions("format").filter(|&it| it < position).count().saturating_sub(1);
            let slot = &mut named[if formats.len() == self.output.len() { order } else { before }];
            ensure!(slot.replace(path).is_none(), "each --output needs a --format of its own");
        }
        let (mut destinations, mut taken) = (Vec::new(), Vec::new());
        for (&format, path) in formats.iter().zip(named) {
            let file =
                path.filter(|it| !output::is_standard_output(it)).map(|it| file_for(format, it));
            let real = file.as_deref().map(output::writable).transpose()?;
            if taken.contains(&real) && real.as_deref() != Some(Path::new("/dev/null")) {
                let place = file.map_or("standard output".into(), |it| it.display().to_string());
                bail!("two formats would both go to {place}; give each --format its own --output");
            }
            taken.push(real);
            destinations.push((format, file));
        }
        Ok(destinations)
    }

    pub fn warn_of_slips(&self, destinations: &[Destination], silenced: &[String]) {
        if self.format.is_empty() {
            console::warn(&slips::text_in_other_file(destinations[0].1.as_deref()), silenced);
        }
    }

    pub fn view(&self, file: Option<&Path>) -> View {
        let width = output::width().filter(|_| file.is_none());
        View {
            full: self.full,
            all_missing: self.show_missing,
            sort: self.sort,
            width,
            ..View::default()
        }
    }

    /// Flags win over settings.
    pub fn applied_to(&self, mut settings: ReportSettings) -> Result<ReportSettings> {
        settings.rules = self.rules.unwrap_or(settings.rules);
        settings.precision = self.precision.unwrap_or(settings.precision);
        settings.skip_covered |= self.skip_covered;
        settings.ignore_errors |= self.ignore_errors;
        settings.fail_under = self.fail_under.or(settings.fail_under);
        settings.fail_under_statements =
            self.fail_under_statements.or(settings.fail_under_statements);
        settings.fail_under_branches = self.fail_under_branches.or(settings.fail_under_branches);
        settings.fail_under_conditions =
            self.fail_under_conditions.or(settings.fail_under_conditions);
        settings.thresholds.extend(self.threshold.iter().cloned());
        settings.check(&working_directory()?)?;
        Ok(settings)
    }
}

/// HTML may be sent to a folder, as other tools' is.
fn file_for(format: Format, path: &Path) -> PathBuf {
    let is_folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    if format == Format::Html && is_folder { path.join("index.html") } else { path.into() }
}
