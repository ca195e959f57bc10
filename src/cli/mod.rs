//! The command line: one module for each command.

mod affected;
mod compare;
mod instrument;
mod output;
mod report;
mod run;
mod run_files;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::build::BuildDir;
use crate::console::{self, counted};

#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    TestsFailed = 1,
    GateFailed = 2,
    CouldNotRun = 3,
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

Exit status: 0 done, 1 tests failed, 2 a gate failed, 3 the job could not be done"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Instrument(instrument::Args),
    Report(report::Args),
    Run(Box<run::Args>),
    /// Remove the traces, so that the next run starts from zero
    Erase(BuildOption),
    Affected(affected::Args),
    Compare(compare::Args),
    /// Print a script that completes commands and flags in your shell
    #[command(after_help = "Example:\n  source <(py3tester completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

#[derive(clap::Args)]
struct BuildOption {
    /// The build dir
    #[arg(long, value_name = "DIR", default_value = ".py3tester")]
    build: PathBuf,
}

pub fn main() -> ExitCode {
    let matches = match Cli::command().try_get_matches() {
        Ok(matches) => matches,
        Err(error) => {
            let _ = error.print();
            let status = if error.use_stderr() { Status::CouldNotRun } else { Status::Done };
            return ExitCode::from(status as u8);
        }
    };
    let outcome = rayon::ThreadPoolBuilder::new()
        .stack_size(crate::source::STACK_BYTES)
        .build()
        .context("cannot start threads; set RAYON_NUM_THREADS=1 if memory is limited")
        .and_then(|pool| pool.install(|| dispatch(&matches)));
    let status = outcome.unwrap_or_else(|error| {
        console::error(&format!("{error:#}"));
        Status::CouldNotRun
    });
    ExitCode::from(status as u8)
}

fn dispatch(matches: &clap::ArgMatches) -> Result<Status> {
    let (_, own_matches) = matches.subcommand().context("a command is needed")?;
    match Cli::from_arg_matches(matches)?.command {
        Command::Instrument(args) => instrument::run(&args),
        Command::Report(args) => report::run(&args, own_matches),
        Command::Run(args) => run::run(&args, own_matches),
        Command::Affected(args) => affected::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Erase(BuildOption { build }) => {
            let count = crate::trace::erase(&BuildDir::open(&build)?.traces())?;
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

/// The project root is the working directory.
fn working_directory() -> Result<PathBuf> {
    dunce::canonicalize(".").context("the working directory does not exist")
}
