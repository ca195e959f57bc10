//! `py3tester affected`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::{BuildOption, Status, output, report, working_directory};
use crate::build::BuildDir;
use crate::changes::git;
use crate::settings::ReportSettings;
use crate::{affected, assemble, console};

/// List the tests that the changes since a git revision can touch
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  py3tester run --per-test -- python -m unittest      Once, to record tests per line
  py3tester affected --since main | xargs -r -d '\\n' python -m unittest")]
pub struct Args {
    /// Changes count from the merge base with this revision, uncommitted ones too
    #[arg(long, value_name = "REV")]
    since: String,
    #[command(flatten)]
    build: BuildOption,
    /// Read the traces here instead of the build's own; repeatable
    #[arg(long, value_name = "DIR")]
    traces: Vec<PathBuf>,
}

pub fn run(args: &Args) -> Result<Status> {
    let build = BuildDir::open(&args.build.build)?;
    let manifest = build.manifest()?;
    let root = build.project_root(&manifest).map_or_else(working_directory, Ok)?;
    let since = git::Since::new(&root, &args.since)?;
    let recorded = report::read_traces(&args.build.build, &build, &manifest, &args.traces)?;
    // Excluded code runs like any other.
    let settings = ReportSettings { exclude_lines: Some(Vec::new()), ..ReportSettings::default() };
    let request = assemble::Request {
        build: &build,
        manifest: &manifest,
        root: Some(&root),
        recorded,
        settings,
        diff: None,
    };
    let report = assemble::assemble(request)?;
    ensure!(
        !report.tests.is_empty(),
        "the traces hold no tests to choose from; run the whole suite once with the build dir"
    );

    let selection = affected::select(&report, &root, &since)?;
    console::warn(&selection.notes, &manifest.settings.silence);
    let print =
        |out: &mut dyn std::io::Write, selector| writeln!(out, "{}", console::printable(selector));
    output::write(None, false, |out| {
        Ok(selection.selectors.iter().try_for_each(|it: &String| print(out, it))?)
    })?;
    Ok(Status::Done)
}
