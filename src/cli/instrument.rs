//! `py3tester instrument`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::{BuildOption, Status, working_directory};
use crate::build::{BuildDir, Manifest, Request};
use crate::console::{self, counted};
use crate::modes::Options;
use crate::project::find_targets;
use crate::settings::Settings;

/// Write instrumented copies and the runtime into a build dir
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "\
Examples:
  py3tester instrument                           The configured sources, or else the project
  py3tester instrument mypkg --branch --no-time  Branches too, and no clock
  py3tester instrument --standalone --build out  A folder that runs without the checkout")]
pub struct Args {
    /// Files, folders or dotted module names to measure
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    #[command(flatten)]
    build: BuildOption,
    #[command(flatten)]
    measure: Measure,
    /// Read settings from this file of coverage.py's
    #[arg(long, value_name = "FILE")]
    rcfile: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "What to measure")]
pub struct Measure {
    /// Count hits but do not read the clock, which is faster
    #[arg(long, overrides_with = "time")]
    no_time: bool,
    /// Read the clock even if the settings say not to
    #[arg(long)]
    time: bool,
    /// Count each outcome of if, elif, for, while and case
    #[arg(long, overrides_with = "no_branch")]
    branch: bool,
    /// Count no branches even if the settings say to
    #[arg(long)]
    no_branch: bool,
    /// Count the decisions inside a line: and, or, conditional expressions, filters, guards
    #[arg(long, overrides_with = "no_conditions")]
    conditions: bool,
    /// Count no conditions even if the settings say to
    #[arg(long)]
    no_conditions: bool,
    /// Record which tests run each line
    #[arg(long, overrides_with = "no_per_test")]
    per_test: bool,
    /// Record no tests per line even if the settings say to
    #[arg(long)]
    no_per_test: bool,
    /// Mirror the project's tests and data too, so that the build dir runs alone
    #[arg(long)]
    pub standalone: bool,
    /// Keep the traces and the targets of the previous build
    #[arg(long)]
    append: bool,
}

pub fn run(args: &Args) -> Result<Status> {
    let settings = Settings::load(&working_directory()?, args.rcfile.as_deref())?;
    let manifest = write(&args.build.build, &args.targets, &args.measure, settings)?;
    let build = &args.build.build;
    let count = counted(manifest.files.len(), "file");
    console::note(&format!(
        "Instrumented {count} into {}. Run the tests, and then `{}`:",
        build.display(),
        report_command(build)
    ));
    super::output::write(None, false, |out| {
        Ok(writeln!(out, "{}", test_command(build, args.measure.standalone))?)
    })?;
    Ok(Status::Done)
}

pub fn write(
    build: &Path,
    targets: &[String],
    measure: &Measure,
    settings: Settings,
) -> Result<Manifest> {
    let root = working_directory()?;
    ensure!(
        measure.standalone || std::env::join_paths([root.join(build)]).is_ok(),
        "PYTHONPATH cannot hold {}, because of a separator in it; name another folder with --build",
        root.join(build).display()
    );
    let choose = |on: bool, off: bool, configured: bool| on || (configured && !off);
    let options = Options {
        counts: true,
        timed: choose(measure.time, measure.no_time, settings.time.unwrap_or(true)),
        branch: choose(measure.branch, measure.no_branch, settings.branch),
        conditions: choose(measure.conditions, measure.no_conditions, settings.conditions),
        per_test: choose(measure.per_test, measure.no_per_test, settings.per_test),
        standalone: measure.standalone,
    };
    let mut diagnostics = Vec::new();
    console::warn(&settings.diagnostics, &settings.report.silence);
    let targets = find_targets(&root, targets, &settings, &mut diagnostics)?;
    let request = Request {
        root: &root,
        targets,
        options,
        settings: settings.report,
        append: measure.append,
        diagnostics,
    };
    BuildDir::claim(build)?.write(request)
}

fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|it| it.is_alphanumeric() || "._-/".contains(it));
    match cfg!(windows) {
        _ if is_plain => text.into(),
        true => format!("'{}'", text.replace('\'', "''")),
        false => shlex::try_quote(&text).map_or_else(|_| text.to_string(), Into::into),
    }
}

/// For a POSIX shell, or on Windows for PowerShell.
pub fn test_command(build: &Path, standalone: bool) -> String {
    let folder = if build.to_string_lossy().starts_with('-') {
        Path::new(".").join(build)
    } else {
        build.into()
    };
    let tests = format!("{} -m unittest", crate::python::name_on_path());
    let extends = std::env::var_os("PYTHONPATH").is_some_and(|it| !it.is_empty());
    match (standalone, cfg!(windows)) {
        (true, false) => format!("(cd {} && {tests})", quoted(&folder)),
        (true, true) => format!("cd {}; {tests}", quoted(&folder)),
        (false, false) => format!(
            "PYTHONPATH={}{} {tests}",
            quoted(&folder),
            if extends { ":\"$PYTHONPATH\"" } else { "" }
        ),
        (false, true) => {
            let folder = folder.to_string_lossy().replace('\'', "''");
            format!(
                "$env:PYTHONPATH = '{folder}'{}; {tests}",
                if extends { " + \";$env:PYTHONPATH\"" } else { "" }
            )
        }
    }
}

fn report_command(build: &Path) -> String {
    match build == Path::new(".py3tester") {
        true => "py3tester report".into(),
        false => format!("py3tester report --build {}", quoted(build)),
    }
}
