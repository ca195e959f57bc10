//! `py3tester compare`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::Status;
use super::output::{self, Colour};
use crate::compare::{Limit, Saved, compare};
use crate::console;
use crate::report::comparison;

/// Show what changed between two JSON reports
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  py3tester compare main.json branch.json --fail-over 1.5")]
pub struct Args {
    #[arg(value_name = "OLD.json")]
    old: PathBuf,
    #[arg(value_name = "NEW.json")]
    new: PathBuf,
    /// Exit with 2 if a function's count of executed statements grew by more than this factor
    #[arg(long, value_name = "RATIO")]
    fail_over: Option<f64>,
    /// With --fail-over, ignore growth of fewer statements than this
    #[arg(long, value_name = "N", default_value_t = 1000)]
    min_growth: u64,
    #[arg(long, default_value = "text")]
    format: Format,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    colour: Colour,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Markdown,
    Json,
}

pub fn run(args: &Args) -> Result<Status> {
    ensure!(
        args.fail_over.is_none_or(|it| it >= 1.0),
        "--fail-over is a factor of at least 1; 1.5 allows half as much again"
    );
    let limit = args.fail_over.map(|ratio| Limit { ratio, least_growth: args.min_growth });
    let (old, new) = (Saved::read(&args.old)?, Saved::read(&args.new)?);
    for (path, saved) in [(&args.old, &old), (&args.new, &new)] {
        ensure!(
            limit.is_none() || saved.has_counts(),
            "--fail-over needs hit counts, and {} has none; record that run again with --counts",
            path.display()
        );
    }
    let found = compare(&old, &new, limit);
    console::warn(&found.diagnostics, &[]);
    let file = args.output.as_deref();
    match args.format {
        Format::Text => args.colour.write(file, |out| comparison::write_text(&found, out))?,
        Format::Markdown => {
            output::write(file, false, |out| comparison::write_markdown(&found, out))?
        }
        Format::Json => output::write(file, false, |out| {
            Ok(writeln!(out, "{}", serde_json::to_string(&found)?)?)
        })?,
    }
    if limit.is_some() && !found.has_shared_code {
        console::note(
            "Performance failure: no code ran in both reports, so there is nothing to judge",
        );
        return Ok(Status::GateFailed);
    }
    let Some(Limit { ratio, .. }) = limit.filter(|_| !found.over_limit.is_empty()) else {
        return Ok(Status::Done);
    };
    let count = console::counted(found.over_limit.len(), "function");
    console::note(&format!(
        "Performance failure: executed statements grew by more than fail-over={ratio} in {count}"
    ));
    Ok(Status::GateFailed)
}
