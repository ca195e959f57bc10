//! The command line: one module for each command, and those that several commands share.

mod advice;
mod affected;
mod bundle;
mod compare;
mod coverage;
mod data;
mod filters;
mod instrument;
mod invocation;
mod output;
mod place;
mod pytest_cov;
mod report;
mod run;
mod run_files;
mod show;
mod slips;
mod subprojects;

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::build::BuildDir;
use crate::console::{self, counted};
use place::{BuildOption, working_directory};

#[derive(Clone, Copy)]
enum Status {
    Done,
    TestsFailed,
    GateFailed,
    CouldNotRun,
    /// One of coverage.py's, or that of the program which `coverage run` ran.
    Other(u8),
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Done => 0,
            Status::TestsFailed => 1,
            Status::GateFailed => 2,
            Status::CouldNotRun => 3,
            Status::Other(code) => code,
        })
    }
}

/// Test outcomes, coverage, exact hit counts and time per line from one plain Python test run
#[derive(Parser)]
#[command(
    version,
    arg_required_else_help = true,
    max_term_width = 100,
    after_help = "\
Examples:
  py3tester run -- python -m unittest         Everything in one step

  py3tester instrument mypkg                  Or in three: write the build dir,
  PYTHONPATH=.py3tester python -m unittest    run the tests with plain Python,
  py3tester report                            and read the results

  py3tester report mypkg/core.py              One file's missed lines, in its source
  py3tester coverage run -m pytest            coverage.py's own command line

Exit status: 0 done, 1 tests failed, 2 a gate failed, 3 the job could not be done"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Instrument(instrument::Args),
    Report(Box<report::Args>),
    Run(Box<run::Args>),
    /// Remove the traces, so that the next run starts from zero
    Erase(BuildOption),
    Affected(affected::Args),
    Compare(compare::Args),
    Coverage(Box<coverage::Args>),
    /// Print a script that completes commands and flags in your shell
    #[command(after_help = "Example:\n  source <(py3tester completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

pub fn main() -> ExitCode {
    let is_coveragepy = std::env::args_os().nth(1).is_some_and(|it| it == "coverage");
    let failure = if is_coveragepy { coverage::FAILURE } else { Status::CouldNotRun };
    let matches = match Cli::command().try_get_matches() {
        Ok(matches) => matches,
        Err(error) => {
            match slips::advice().filter(|_| error.use_stderr()) {
                Some(advice) => console::error(&format!("{}. {advice}", complaint(&error))),
                None => _ = error.print(),
            }
            // A bare `coverage` is no error to coverage.py.
            let asks_for_help = is_coveragepy && std::env::args_os().len() == 2;
            return if error.use_stderr() && !asks_for_help { failure } else { Status::Done }
                .into();
        }
    };
    let outcome = rayon::ThreadPoolBuilder::new()
        .stack_size(crate::source::STACK_BYTES)
        .build()
        .context("cannot start threads; set RAYON_NUM_THREADS=1 if memory is limited")
        .and_then(|pool| pool.install(|| dispatch(&matches)));
    let status = outcome.unwrap_or_else(|error| {
        console::error(&format!("{error:#}"));
        failure
    });
    status.into()
}

/// What clap objects to, without its own guesses at what was meant.
fn complaint(error: &clap::Error) -> String {
    let text = error.render().to_string();
    text.lines().next().unwrap_or_default().trim_start_matches("error: ").into()
}

fn dispatch(matches: &clap::ArgMatches) -> Result<Status> {
    let (_, own_matches) = matches.subcommand().context("a command is needed")?;
    match Cli::from_arg_matches(matches)?.command {
        Command::Instrument(args) => instrument::run(&args),
        Command::Report(args) => report::run(&args, own_matches),
        Command::Run(args) => run::run(&args, own_matches),
        Command::Affected(args) => affected::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Coverage(args) => coverage::run(&args),
        Command::Erase(build) => {
            let count = crate::trace::erase(&BuildDir::open(&build.found())?.traces())?;
            console::note(&format!("Erased {}.", counted(count, "trace")));
            Ok(Status::Done)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "py3tester", &mut script);
            output::write(None, false, |out: &mut dyn Write| Ok(out.write_all(&script)?))?;
            Ok(Status::Done)
        }
    }
}
