//! `py3tester coverage`: coverage.py's command line, as a door onto our own commands.

mod data_file;
mod files;
mod report;
mod run;
mod signals;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

pub use data_file::{has_data, keep_run_of_pytest};
pub use files::FileReport;

use super::{Status, output, working_directory};
use crate::settings::{CoveragepyFlags, Rules, Settings};
use data_file::DataFile;

/// coverage.py's status for whatever goes wrong, bad usage included.
pub const FAILURE: Status = Status::Other(1);

/// Take coverage.py's command line, with its file names, its table and its exit statuses
#[derive(clap::Args)]
#[group(skip)]
#[command(
    version,
    infer_long_args = true,
    args_override_self = true,
    after_help = "\
Examples:
  py3tester coverage run --source=shop --branch -m pytest
  py3tester coverage report -m --fail-under=90
  py3tester coverage xml

Exit status: 0 done, 1 an error, 2 under --fail-under; from `run`, the program's own"
)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Run a Python program, and measure it
    Run(run::Args),
    /// Print the table of files
    Report(report::TableArgs),
    /// Write the HTML report, as htmlcov/index.html
    Html(report::HtmlArgs),
    /// Write Cobertura XML, as coverage.xml
    Xml(report::XmlArgs),
    /// Write coverage.py's JSON, as coverage.json
    Json(report::JsonArgs),
    /// Write LCOV, as coverage.lcov
    Lcov(report::LcovArgs),
    /// Merge data files into one
    Combine(CombineArgs),
    /// Remove the data
    Erase(Common),
    #[command(hide = true)]
    Annotate(Refused),
    #[command(hide = true)]
    Debug(Refused),
}

#[derive(clap::Args)]
struct Refused {
    #[arg(allow_hyphen_values = true)]
    _arguments: Vec<String>,
}

#[derive(clap::Args)]
struct Common {
    /// The data file [default: .coverage, or COVERAGE_FILE]
    #[arg(long, value_name = "FILE")]
    data_file: Option<PathBuf>,
    /// Read the settings from this file [default: the first that coverage.py finds, or COVERAGE_RCFILE]
    #[arg(long, value_name = "FILE")]
    rcfile: Option<PathBuf>,
    #[arg(long, hide = true)]
    debug: Option<String>,
}

#[derive(clap::Args)]
struct CombineArgs {
    /// Data files, or folders that hold them [default: the data file's folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Add to the data file instead of replacing it
    #[arg(short, long)]
    append: bool,
    /// Keep the files that were combined
    #[arg(long)]
    keep: bool,
    /// Print no messages
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    common: Common,
}

/// An error that coverage.py has too, and that scripts know by its words on standard output.
#[derive(Debug)]
struct Known(String);

impl std::fmt::Display for Known {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

pub fn run(args: &Args) -> Result<Status> {
    let outcome = match &args.command {
        Command::Run(args) => run::run(args),
        Command::Report(args) => report::table(args),
        Command::Html(args) => report::html(args),
        Command::Xml(args) => report::xml(args),
        Command::Json(args) => report::json(args),
        Command::Lcov(args) => report::lcov(args),
        Command::Combine(args) => combine(args),
        Command::Erase(common) => {
            let (settings, data_file) = common.load(&CoveragepyFlags::default())?;
            data_file.erase(settings.report.outputs.run_parallel).map(|()| Status::Done)
        }
        Command::Annotate(_) => {
            bail!("`annotate` is not supported; `py3tester report --full` shows the source")
        }
        Command::Debug(_) => {
            bail!("`debug` is not supported, as it shows coverage.py's own workings")
        }
    };
    outcome.or_else(|error| output::print(&error.downcast::<Known>()?.0).map(|()| FAILURE))
}

fn combine(args: &CombineArgs) -> Result<Status> {
    let (_, data_file) = args.common.load(&CoveragepyFlags::default())?;
    let parts = data_file.parts(&args.paths)?;
    if parts.is_empty() {
        bail!(Known("No data to combine".into()));
    }
    data_file.combine(&parts, args.append, args.keep, args.quiet)?;
    Ok(Status::Done)
}

impl Common {
    fn load(&self, flags: &CoveragepyFlags) -> Result<(Settings, DataFile)> {
        refuse("--debug", self.debug.is_some(), "it shows coverage.py's own workings")?;
        let root = working_directory()?;
        let settings = settings(&root, self.rcfile.as_deref(), flags)?;
        let data_file = DataFile::new(&root, self.data_file.as_deref(), &settings.report.outputs);
        Ok((settings, data_file))
    }
}

fn refuse(flag: &str, is_given: bool, reason: &str) -> Result<()> {
    if is_given {
        bail!("{flag} is not supported, as {reason}; remove it");
    }
    Ok(())
}

/// coverage.py's settings. `[tool.py3tester]` says what else to record, and stands in if there are none.
pub fn settings(root: &Path, rcfile: Option<&Path>, flags: &CoveragepyFlags) -> Result<Settings> {
    let mut settings = Settings::for_coveragepy(root, rcfile, flags)?;
    let Some(own) = Settings::load(root, None).ok().filter(|it| it.is_own_table) else {
        return Ok(settings);
    };
    if settings.report.coveragepy_file.is_some() {
        (settings.time, settings.counts) = (own.time, own.counts);
        (settings.conditions, settings.per_test) = (own.conditions, own.per_test);
        return Ok(settings);
    }
    settings = own;
    settings.source = flags.source.clone().unwrap_or(settings.source);
    settings.include = flags.include.clone().unwrap_or(settings.include);
    settings.omit = flags.omit.clone().unwrap_or(settings.omit);
    settings.branch |= flags.branch;
    settings.report.rules = Rules::Coveragepy;
    Ok(settings)
}

/// The items of a flag such as `--omit=a,b`. An empty one is as good as none.
fn list(flag: &Option<String>) -> Option<Vec<String>> {
    let text = flag.as_deref().filter(|it| !it.is_empty())?;
    let text = if cfg!(windows) { text.trim_matches('\'') } else { text };
    Some(text.split(',').filter(|it| !it.is_empty()).map(String::from).collect())
}
