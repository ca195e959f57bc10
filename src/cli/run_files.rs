//! `py3tester run LOCATION`: the original py3tester's way, one test file and its target at a time.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ArgMatches;
use serde::Deserialize;
use serde_json::json;

use super::show::Show;
use super::{Status, advice, output, slips, working_directory};
use crate::assemble;
use crate::build::{self, BuildDir};
use crate::diagnostics::commands::OTHER_RUNNER;
use crate::model::Report;
use crate::modes::Options;
use crate::project::{self, Target};
use crate::report::original::{self, FileResult};
use crate::{console, files, python, trace};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Without a command")]
pub struct Args {
    /// A test file, or a folder of them [default: .]
    #[arg(value_name = "LOCATION")]
    location: Option<PathBuf>,
    /// A regular expression for the names of test files
    #[arg(short, long, value_name = "REGEX", default_value = r"^(test_.*|.*_test)\.py$")]
    pattern: String,
    /// Do not descend into subfolders
    #[arg(short, long)]
    terminal: bool,
    /// Print only a JSON list, with one result for each test file
    #[arg(long, alias = "j")]
    json: bool,
    /// The interpreter that runs the tests
    #[arg(long, value_name = "EXE")]
    python: Option<PathBuf>,
    /// For the Python API: a folder with `request.json`, which receives `log` and `results.json`.
    #[arg(long, hide = true)]
    exchange: Option<PathBuf>,
}

/// What the Python API adds to the command line.
#[derive(Deserialize, Default)]
struct Caller {
    /// Its `sys.path`.
    path: Vec<String>,
    /// For `unittest.main`.
    arguments: Vec<String>,
    /// Whether it wants the log in a file, and nothing printed.
    quiet: bool,
}

/// What the driver found once it had imported the test file.
#[derive(Deserialize, Default)]
struct Imported {
    package: Option<String>,
    target_module: Option<String>,
    target_file: Option<PathBuf>,
    /// It ran no test, because the target is not the file that was instrumented.
    needs_target: bool,
}

pub fn run(args: &Args, show: &Show, matches: &ArgMatches) -> Result<Status> {
    let is_missing = args.location.as_ref().is_some_and(|it| !it.exists());
    if let Some(advice) = slips::advice().filter(|_| is_missing || matches.get_flag("show_missing"))
    {
        bail!("the command that runs the tests goes after `--`. {advice}");
    }
    refuse_other_flags(matches)?;
    let status = run_each(args, show);
    if args.exchange.is_none() && needs_pytest(args)? {
        let place =
            args.location.iter().map(|it| format!(" {}", advice::quoted(&it.to_string_lossy())));
        let message = format!(
            "without a command, `run` uses unittest, and this project's tests need pytest. Type: \
             py3tester run -- {} -m pytest{}",
            python::name_on_path(),
            place.collect::<String>()
        );
        console::warn([&OTHER_RUNNER.with(message)], &[]);
    }
    status
}

/// Test files that name their targets are written for this way of running them.
fn needs_pytest(args: &Args) -> Result<bool> {
    let has_target = |file: &PathBuf| {
        std::fs::read(file).is_ok_and(|it| project::declared_target(&it).is_some())
    };
    let is_original = test_files(args).unwrap_or_default().iter().any(has_target);
    Ok(!is_original && advice::uses_pytest(&working_directory()?))
}

fn run_each(args: &Args, show: &Show) -> Result<Status> {
    let caller = match &args.exchange {
        Some(folder) => serde_json::from_slice(&files::read(&folder.join("request.json"))?)?,
        None => Caller::default(),
    };
    let scratch = tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR")?;
    let build = BuildDir::claim(&scratch.path().join("build"))?;
    let runner = Runner {
        args,
        caller,
        root: working_directory()?,
        build,
        status: scratch.path().join("status"),
    };
    let prints_text = !args.json && !runner.caller.quiet;
    let mut results = Vec::new();
    for file in test_files(args)? {
        let result = runner.result_of(&file).with_context(|| file.display().to_string())?;
        if prints_text {
            show.colour.write(None, |out| result.write(show.full, out))?;
        }
        results.push(result);
    }

    let as_json = || json!(results.iter().map(FileResult::to_json).collect::<Vec<_>>()).to_string();
    if let Some(folder) = &args.exchange {
        files::write(&folder.join("results.json"), as_json().as_bytes())?;
    }
    if prints_text {
        show.colour
            .write(None, |out| original::write_ending(&results, show.colour.is_on(None), out))?;
    } else if args.json {
        output::write(None, false, |out| Ok(writeln!(out, "{}", as_json())?))?;
    }
    let fails = show.use_exit_code && results.iter().any(FileResult::has_failures);
    Ok(if fails { Status::TestsFailed } else { Status::Done })
}

/// A gate that was silently ignored would always pass.
fn refuse_other_flags(matches: &ArgMatches) -> Result<()> {
    let own = [
        "location",
        "pattern",
        "terminal",
        "json",
        "python",
        "exchange",
        "full",
        "when",
        "use_exit_code",
    ];
    let is_given =
        |id: &&str| matches.value_source(id) == Some(clap::parser::ValueSource::CommandLine);
    let flags =
        matches.ids().map(|id| id.as_str()).filter(|id| !id.starts_with(char::is_uppercase));
    if let Some(flag) = flags.filter(is_given).find(|id| !own.contains(id)) {
        let (flag, runner) = (flag.replace('_', "-"), advice::runner(&working_directory()?));
        bail!("--{flag} needs a command, as in `py3tester run --{flag} ... -- {runner}`");
    }
    Ok(())
}

fn test_files(args: &Args) -> Result<Vec<PathBuf>> {
    let location = args.location.as_deref().unwrap_or(Path::new("."));
    if location.is_file() {
        ensure!(
            project::is_python(location),
            "{} is not a .py file; name a test file or a folder",
            location.display()
        );
        return Ok(vec![location.into()]);
    }
    ensure!(location.is_dir(), "no tests found: {} does not exist", location.display());
    let pattern = crate::patterns::compile_python_patterns(&[format!(r"\A(?:{})", args.pattern)])?;
    let folder = files::tidy(&working_directory()?.join(location));
    let found = project::walk(&folder).into_iter().map(|it| it.path).filter(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let matches = pattern.as_ref().is_some_and(|it| it.is_match(&*name).unwrap_or(false));
        matches && project::is_python(path) && !(args.terminal && path.parent() != Some(&folder))
    });
    let mut found: Vec<_> = found.collect();
    found.sort_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    ensure!(
        !found.is_empty(),
        "no tests found: no file in {} matches `{}`; see --pattern",
        location.display(),
        args.pattern
    );
    Ok(found)
}

struct Runner<'a> {
    args: &'a Args,
    caller: Caller,
    root: PathBuf,
    build: BuildDir,
    /// Where the driver says what it imported.
    status: PathBuf,
}

impl Runner<'_> {
    fn result_of(&self, file: &Path) -> Result<FileResult> {
        let file = files::tidy(&self.root.join(file));
        // Reading the target off the text saves importing the file twice. Python has the last word.
        let mut module = project::declared_target(&files::read(&file)?);
        let folders = [&*self.root, file.parent().unwrap_or(&self.root)];
        let mut target = module.as_ref().and_then(|module| project::module_file(module, &folders));
        let (mut imported, mut report) = self.measure(&file, target.as_deref(), true)?;
        if imported.needs_target {
            target = imported.target_file.take();
            let name = imported.target_module.as_deref().unwrap_or_default();
            ensure!(
                target.is_some(),
                "its __test_target__, {name}, is no Python module that can be found from here"
            );
            (imported, report) = self.measure(&file, target.as_deref(), false)?;
        }
        if report.files.iter().any(|it| it.loaded) {
            console::warn(&report.warnings, &[]);
        }
        if !report.tests.iter().any(|test| test.id.starts_with("unittest.loader.")) {
            module = imported.target_module;
        }
        let path = target.map(|target| files::relative(&target, &self.root));
        let figures = report.files.drain(..).find(|it| Some(&it.path) == path.as_ref());
        Ok(FileResult::new(module.zip(figures), &report.tests, imported.package.as_deref()))
    }

    fn measure(
        &self,
        file: &Path,
        target: Option<&Path>,
        may_retry: bool,
    ) -> Result<(Imported, Report)> {
        let path = target.map(|target| files::relative(target, &self.root));
        let targets = path.iter().map(|path| Target { path: path.clone(), ..Target::default() });
        let (options, traces) =
            (Options { timed: true, ..Options::default() }, self.build.path.join("traces"));
        // Appending, because PY3TESTER_TRACES may name the traces of a run around this one.
        let request = build::Request {
            root: &self.root,
            targets: targets.collect(),
            options,
            settings: Default::default(),
            append: true,
            diagnostics: Vec::new(),
        };
        let manifest = self.build.write(request)?;
        ensure!(
            manifest.unmeasured.is_empty(),
            "its target cannot be measured; correct the error above"
        );
        trace::erase(&traces)?;
        files::remove(&self.status)?;

        let log = self
            .args
            .exchange
            .as_ref()
            .filter(|_| self.caller.quiet)
            .map(|folder| folder.join("log"));
        let job = json!({
            "file": file, "measured": target, "may_retry": may_retry, "status": self.status,
            "log": log, "silent": self.args.json, "path": self.caller.path, "arguments": self.caller.arguments,
        });
        let interpreter = self.args.python.clone().unwrap_or_else(python::default_interpreter);
        let mut command = python::measured(&interpreter, &self.build.path)?;
        command.args([
            "-c",
            "from _py3tester.runners.driver import main; main()",
            &job.to_string(),
        ]);
        command.env("PY3TESTER_TRACES", &traces);
        command.env("PYTHONDONTWRITEBYTECODE", "1");
        if self.args.json {
            command.stdout(std::io::stderr());
        }
        let ended = python::wait_for(&mut command)?;

        let (build, recorded) =
            (&self.build, trace::merge(trace::find(&traces)?, &manifest.renamed_keys()));
        let request = assemble::Request {
            build,
            manifest: &manifest,
            root: None,
            recorded,
            settings: Default::default(),
            diff: None,
        };
        let report = assemble::assemble(request)?;
        ensure!(
            ended.success() || report.failures().next().is_some(),
            "Python failed with {ended}; see its message above"
        );
        let imported =
            std::fs::read(&self.status).ok().and_then(|json| serde_json::from_slice(&json).ok());
        Ok((imported.unwrap_or_default(), report))
    }
}
