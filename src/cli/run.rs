//! `py3tester run -- COMMAND`

use std::ffi::{OsStr, OsString};
use std::io::IsTerminal;
use std::path::Path;
use std::process::ExitStatus;

use anyhow::{Result, bail, ensure};
use clap::ArgMatches;

use super::affected::Plan;
use super::data::Data;
use super::filters::Filters;
use super::instrument::{Measure, Order};
use super::report::{self, Occasion};
use super::show::Show;
use super::{BuildOption, Status, run_files, slips};
use crate::build::BuildDir;
use crate::report::Format;
use crate::{console, python, trace};

/// Instrument, run the tests and report, in one step
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "\
Examples:
  py3tester run -- python -m unittest
  py3tester run --target mypkg --branch --fail-under 90 -- pytest -x
  py3tester run -- pytest --cov=mypkg --cov-report=xml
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
    /// Run only the tests that the changes since this git revision can touch; implies --per-test
    #[arg(
        long,
        value_name = "REV",
        requires = "command",
        conflicts_with = "no_per_test",
        help_heading = "With a command"
    )]
    affected: Option<String>,
    #[command(flatten, next_help_heading = "With a command")]
    build: BuildOption,
    #[command(flatten)]
    measure: Measure,
    #[command(flatten)]
    filters: Filters,
    #[command(flatten)]
    show: Show,
}

pub fn run(args: &Args, matches: &ArgMatches) -> Result<Status> {
    let Args { command, targets, build, measure, filters, show, .. } = args;
    let Some((program, arguments)) = command.split_first() else {
        return run_files::run(&args.files, show, matches);
    };
    if let Some(advice) = slips::lacks_python(program).then(slips::advice).flatten() {
        bail!("`{}` is not a program. {advice}", program.display());
    }
    let destinations = show.destinations(matches)?;
    let order = Order { targets, build, measure, filters, rcfile: show.rcfile.as_deref(), command };
    let mut job = order.prepare()?;
    // What is wrong with the flags is said before the tests take their time.
    let settings = show.applied_to(job.settings.report.clone())?;
    let (named, root) = (job.build.clone(), job.root.clone());
    let plan = args.affected.as_ref().map(|it| Plan::new(&named, &root, it, &settings.silence));
    let plan = plan.transpose()?.unwrap_or_default();
    let is_only_shown =
        destinations.iter().all(|(format, file)| *format == Format::Text && file.is_none());
    if is_only_shown && plan.is_idle(&settings) {
        return Ok(Status::Done);
    }
    job.options.per_test |= args.affected.is_some();
    let manifest = job.write()?;

    let build = BuildDir::open(&named)?;
    let mut command = python::measured(Path::new(program), &build.path)?;
    command.args(arguments);
    if measure.standalone {
        command
            .current_dir(&build.path)
            .env("PY3TESTER_TRACES", std::path::absolute(build.traces())?);
    }
    if destinations.iter().any(|(format, file)| *format != Format::Text && file.is_none()) {
        command.stdout(std::io::stderr());
    }
    plan.apply(&mut command, &build, &root)?;
    let ended = plan.excuse(python::wait_for(&mut command)?);

    let recorded = check_for_traces(&build, program)
        .and_then(|()| report::read_traces(&named, &build, &manifest, &[]));
    let status = recorded.and_then(|recorded| {
        let occasion =
            Occasion { is_run: true, command_failure: failure(ended), ..Occasion::default() };
        report::show(
            Data::new(build, manifest, Some(root), recorded),
            show,
            &destinations,
            occasion,
        )
    });
    if ended.success() {
        return status;
    }
    // On a terminal, the text report has just said how the command ended.
    let is_said = status.is_ok() && is_only_shown && std::io::stdout().is_terminal();
    if let Err(error) = status {
        console::error(&format!("{error:#}"));
    }
    if ended.code() != Some(1) && !is_said {
        console::note(&format!("The command failed with {ended}."));
    }
    Ok(Status::TestsFailed)
}

fn check_for_traces(build: &BuildDir, program: &OsStr) -> Result<()> {
    ensure!(
        trace::find(&build.traces()).is_ok_and(|it| !it.is_empty()),
        "there are no traces in {}: `{}` ran no test and no measured file, or its Python did not \
         get the build dir, as with -I, -E or -S, or a tool that clears the environment",
        build.traces().display(),
        program.display()
    );
    Ok(())
}

fn failure(ended: ExitStatus) -> Option<String> {
    match ended.code() {
        Some(0) => None,
        Some(code) => Some(format!("the command failed with exit status {code}")),
        None => Some(format!("the command was ended by {}", ended.to_string().replace(':', ""))),
    }
}
