//! `py3tester run -- COMMAND`

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;
use clap::ArgMatches;

use super::instrument::{self, Measure};
use super::report::{self, Show};
use super::{BuildOption, Status, run_files, working_directory};
use crate::build::BuildDir;
use crate::report::Format;
use crate::settings::Settings;
use crate::{console, python};

/// Instrument, run the tests and report, in one step
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "\
Examples:
  py3tester run -- python -m unittest
  py3tester run --target mypkg --branch --fail-under 90 -- pytest -x
  py3tester run tests --full       Each test file with its __test_target__, as the original did")]
pub struct Args {
    #[command(flatten)]
    files: run_files::Args,
    /// The command that runs the tests
    #[arg(last = true, value_name = "COMMAND", help_heading = "With a command", conflicts_with_all = ["location", "json", "terminal", "pattern", "python"])]
    command: Vec<OsString>,
    /// A file, folder or dotted module name to measure; repeatable
    #[arg(
        long = "target",
        value_name = "TARGET",
        requires = "command",
        help_heading = "With a command"
    )]
    targets: Vec<String>,
    #[command(flatten, next_help_heading = "With a command")]
    build: BuildOption,
    #[command(flatten)]
    measure: Measure,
    #[command(flatten)]
    show: Show,
}

pub fn run(args: &Args, matches: &ArgMatches) -> Result<Status> {
    let Some((program, arguments)) = args.command.split_first() else {
        return run_files::run(&args.files, &args.show, matches);
    };
    let destinations = args.show.destinations(matches)?;
    let settings = Settings::load(&working_directory()?, args.show.rcfile.as_deref())?;
    let report_settings = args.show.applied_to(settings.report.clone())?;
    let named = &args.build.build;
    let manifest = instrument::write(named, &args.targets, &args.measure, settings)?;

    let build = BuildDir::open(named)?;
    let mut command = python::measured(Path::new(program), &build.path)?;
    command.args(arguments);
    if args.measure.standalone {
        command
            .current_dir(&build.path)
            .env("PY3TESTER_TRACES", std::path::absolute(build.traces())?);
    }
    if destinations.iter().any(|&(format, file)| format != Format::Text && file.is_none()) {
        command.stdout(std::io::stderr());
    }
    let ended = python::wait_for(&mut command)?;

    let status = report::read_traces(named, &build, &manifest, &[]).and_then(|recorded| {
        report::show(&build, &manifest, recorded, report_settings, &args.show, &destinations)
    });
    if ended.success() {
        return status;
    }
    if let Err(error) = status {
        console::error(&format!("{error:#}"));
    }
    if ended.code() != Some(1) {
        console::note(&format!("The command failed with {ended}."));
    }
    Ok(Status::TestsFailed)
}
