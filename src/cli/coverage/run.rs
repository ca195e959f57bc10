//! `py3tester coverage run`

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use anyhow::{Context, Result, bail, ensure};

use super::{Common, Known, list, refuse, signals};
use crate::build::BuildDir;
use crate::cli::bundle::Bundle;
use crate::cli::data::Data;
use crate::cli::instrument::Job;
use crate::cli::invocation::Invocation;
use crate::cli::{Status, pytest_cov, report, working_directory};
use crate::diagnostics::commands::IGNORED_FLAG;
use crate::diagnostics::project::SOURCE_NOT_FOUND;
use crate::modes::Options;
use crate::project::find_targets;
use crate::settings::{CoveragepyFlags, Settings};
use crate::{console, python};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// A script, or with -m a module, and its arguments [default: the `command_line` setting]
    #[arg(value_name = "PROGRAM", trailing_var_arg = true)]
    program: Vec<OsString>,
    /// PROGRAM is a module, to be run as `python -m` does
    #[arg(short, long)]
    module: bool,
    /// Add to the data file instead of replacing it
    #[arg(short, long)]
    append: bool,
    /// Write a data file of this run's own, for `combine`
    #[arg(short, long)]
    parallel_mode: bool,
    /// Measure branches too
    #[arg(long)]
    branch: bool,
    /// The folders or packages to measure
    #[arg(long, value_name = "SRC,...")]
    source: Option<String>,
    /// Measure only the files that match one of these patterns
    #[arg(long, value_name = "GLOB,...")]
    include: Option<String>,
    /// Do not measure the files that match one of these
    #[arg(long, value_name = "GLOB,...")]
    omit: Option<String>,
    /// The interpreter [default: the one that py3tester is installed for, or the first on PATH]
    #[arg(long, value_name = "EXE")]
    python: Option<PathBuf>,
    /// Threads, greenlets and child processes are always measured; `multiprocessing` implies -p
    #[arg(long, value_name = "LIBS")]
    concurrency: Option<String>,
    /// Not needed: there is no trace function
    #[arg(long = "timid")]
    _timid: bool,
    #[command(flatten)]
    common: Common,
    #[arg(short = 'L', long, hide = true)]
    pylib: bool,
    #[arg(long, hide = true)]
    context: Option<String>,
    #[arg(long, hide = true)]
    save_signal: Option<String>,
}

pub fn run(args: &Args) -> Result<Status> {
    refuse("--pylib", args.pylib, "Python's own library is measured only where --source names it")?;
    refuse("--context", args.context.is_some(), "lines are credited to tests and not to labels")?;
    refuse(
        "--save-signal",
        args.save_signal.is_some(),
        "a running process can be reported at any time",
    )?;
    let (source, include, omit) = (list(&args.source), list(&args.include), list(&args.omit));
    let (mut settings, data_file) =
        args.common.load(&CoveragepyFlags { source, include, omit, branch: args.branch })?;
    let has_workers =
        list(&args.concurrency).is_some_and(|it| it.contains(&"multiprocessing".into()));
    let is_parallel = args.parallel_mode || has_workers || settings.report.outputs.run_parallel;
    ensure!(!(args.append && args.parallel_mode), "Can't append to data files in parallel mode.");
    let interpreter = args.python.clone().unwrap_or_else(python::default_interpreter);
    let arguments = python_arguments(args, &settings)?;
    settings.test_command = [vec![interpreter.clone().into()], arguments.clone()].concat();
    let has_cov_flags =
        !pytest_cov::before_the_run(&settings.test_command, &working_directory()?).is_empty();
    let earlier = if args.append && !is_parallel { data_file.load()? } else { None };
    if earlier.as_ref().is_some_and(|it| it.options.branch != settings.branch) {
        bail!(Known("Can't combine branch coverage data with statement data".into()));
    }

    let place = Place::choose(data_file.build())?;
    let manifest = job(settings, &place)?.write()?;
    let build = BuildDir::open(&place.build)?;
    let mut command = python::measured(&interpreter, &build.path)?;
    command.args(arguments).env("COVERAGE_RUN", "true");
    let traces = if place.scratch.is_some() { build.path.join("traces") } else { build.traces() };
    if place.scratch.is_some() {
        command.env("PY3TESTER_TRACES", &traces);
    }
    let ended = signals::wait_for(&mut command)?;

    let bundle = Bundle::pack(&build, &manifest, &traces)?;
    Invocation::note_export(&build)?;
    let read = || report::read_traces(&place.build, &build, &manifest, &[traces]).ok();
    match has_cov_flags.then(read).flatten() {
        Some(recorded) => warn_of_cov_flags(&Data::new(build, manifest, None, recorded)),
        None => drop(build),
    }
    match earlier {
        _ if is_parallel => data_file.save_parallel(&bundle)?,
        Some(earlier) => data_file.save_sum(vec![earlier, bundle], false)?,
        None => data_file.save(&bundle)?,
    }
    if !is_parallel {
        data_file.warn_if_foreign();
    }
    Ok(Status::Other(exit_code(ended)))
}

/// What follows `python` on its command line.
fn python_arguments(args: &Args, settings: &Settings) -> Result<Vec<OsString>> {
    let (mut program, mut is_module) = (args.program.clone(), args.module);
    if program.is_empty() {
        ensure!(!is_module, "No module specified for -m");
        let line = settings.report.outputs.run_command_line.as_deref().unwrap_or_default();
        let words = shlex::split(line)
            .context("the `command_line` setting has a quote that is not closed")?;
        is_module = words.first().is_some_and(|it| it == "-m" || it == "--module");
        program = words.into_iter().skip(is_module.into()).map(OsString::from).collect();
    }
    let first = program.first().context("Nothing to do. Name a script, or a module after -m")?;
    if !is_module && !Path::new(first).exists() {
        bail!(Known(format!("No file to run: '{}'", std::path::absolute(first)?.display())));
    }
    Ok(is_module.then(|| "-m".into()).into_iter().chain(program).collect())
}

/// The fastest mode, unless the settings ask for more.
fn job(settings: Settings, place: &Place) -> Result<Job> {
    let root = working_directory()?;
    let contexts = settings.report.outputs.run_dynamic_context.as_deref();
    let counts = settings.counts.or(settings.time).unwrap_or(false);
    let options = Options {
        counts,
        timed: counts && settings.time.unwrap_or(false),
        branch: settings.branch,
        conditions: settings.conditions,
        per_test: settings.per_test || contexts.is_some_and(|it| it != "none"),
        standalone: false,
    };
    // coverage.py runs the program even if there is nothing to measure.
    let mut diagnostics = Vec::new();
    let targets = find_targets(&root, &[], &settings, &mut diagnostics).unwrap_or_else(|error| {
        diagnostics.push(SOURCE_NOT_FOUND.with(format!("nothing is measured: {error:#}")));
        Vec::new()
    });
    let invocation = Invocation { is_coveragepy: true, ..Invocation::default() };
    // Appending to a new build dir spares the traces that `PY3TESTER_TRACES` may name.
    let (build, append) = (place.build.clone(), place.scratch.is_some());
    Ok(Job { root, build, settings, options, append, targets, diagnostics, invocation })
}

/// Runs may overlap, as a server's and its client's do, and neither may wait for the other.
struct Place {
    build: PathBuf,
    scratch: Option<tempfile::TempDir>,
    /// Held from before the build dir is written until its traces are packed.
    _lock: Option<File>,
}

impl Place {
    fn choose(usual: PathBuf) -> Result<Self> {
        let lock = || {
            let is_empty = !std::fs::read_dir(&usual).is_ok_and(|mut it| it.next().is_some());
            let data = usual.join(crate::project::BUILD_MARKER);
            (data.is_dir() || (is_empty && std::fs::create_dir_all(&data).is_ok())).then_some(())?;
            let lock =
                File::options().append(true).create(true).open(data.join("coverage-lock")).ok()?;
            (lock.try_lock().is_ok() && !BuildDir::is_busy(&usual)).then_some(lock)
        };
        if let Some(lock) = lock() {
            return Ok(Self { build: usual, scratch: None, _lock: Some(lock) });
        }
        let scratch = tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR")?;
        Ok(Self { build: scratch.path().join("build"), scratch: Some(scratch), _lock: None })
    }
}

fn warn_of_cov_flags(data: &Data) {
    let flags = data.last_seen().filter(|it| !it.has_plugin).map_or(&[][..], |it| &it.flags);
    if flags.iter().any(|it| it.starts_with("--cov")) {
        let message = format!(
            "pytest got {}, which `coverage run` does not act on; for that, type: py3tester run -- pytest",
            flags.join(" ")
        );
        console::warn([&IGNORED_FLAG.with(message)], &data.manifest.settings.silence);
    }
}

/// For a signal, what a shell would give.
fn exit_code(ended: ExitStatus) -> u8 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&ended) {
        return 128 + signal as u8;
    }
    ended.code().and_then(|it| u8::try_from(it).ok()).unwrap_or(1)
}
