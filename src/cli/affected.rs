//! `py3tester affected`, and what `instrument` and `run --affected` do for it.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result, ensure};

use super::{BuildOption, Status, advice, output, report, working_directory};
use crate::affected::{Knowledge, Selection};
use crate::build::BuildDir;
use crate::changes::git::Since;
use crate::console::{self, counted};
use crate::diagnostics::tests::{NOT_SELECTABLE, SELECTS_EVERYTHING};
use crate::settings::ReportSettings;

/// With which pytest, and unittest since Python 3.12, say that they ran no test.
const NO_TESTS: i32 = 5;

/// List the tests that the changes since a git revision can touch
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  py3tester run --affected main -- pytest        Select, run and update the record in one step
  py3tester run --per-test -- pytest             Or record once,
  py3tester affected --since main --why          and ask which tests to run, and why")]
pub struct Args {
    /// Changes count from the merge base with this revision, uncommitted ones too
    #[arg(long, value_name = "REV")]
    since: String,
    /// After each test, and a tab, say why it is selected
    #[arg(long)]
    why: bool,
    #[command(flatten)]
    build: BuildOption,
    /// Read the traces here instead of the build's own; repeatable
    #[arg(long, value_name = "DIR")]
    traces: Vec<PathBuf>,
}

pub fn run(args: &Args) -> Result<Status> {
    let named = args.build.found();
    let build = BuildDir::open(&named)?;
    let manifest = build.manifest()?;
    let root = build.project_root(&manifest).map_or_else(working_directory, Ok)?;
    let since = changes_since(&root, &args.since)?;
    let remedy = || {
        format!(
            "run the whole suite once:\n  py3tester run --per-test -- {}",
            advice::runner(&root)
        )
    };
    let mut knowledge = Knowledge::load(&build, &root)
        .with_context(|| format!("cannot read the record of the tests; {}\n", remedy()))?;
    match report::read_traces(&named, &build, &manifest, &args.traces) {
        Ok(recorded) => knowledge.absorb(&build, &manifest, &recorded),
        Err(error) if !args.traces.is_empty() => return Err(error),
        // The record outlives the traces.
        Err(_) => {}
    }
    ensure!(knowledge.has_tests(), "no tests are recorded to choose from; {}", remedy());

    let selection = knowledge.select(&since, &dunce::canonicalize(working_directory()?)?)?;
    console::warn(&selection.notes, &manifest.settings.silence);
    output::write(None, false, |out| {
        for (selector, reason) in &selection.selectors {
            let reason =
                if args.why { format!("\t{}", console::printable(reason)) } else { String::new() };
            writeln!(out, "{}{reason}", console::printable(selector))?;
        }
        Ok(())
    })?;
    Ok(Status::Done)
}

fn changes_since(root: &Path, revision: &str) -> Result<Since> {
    ensure!(
        which::which("git").is_ok(),
        "selecting the affected tests needs git, which is not on PATH; install it, or run all tests"
    );
    let is_in_git = root.ancestors().any(|it| it.join(".git").exists());
    ensure!(
        is_in_git || std::env::var_os("GIT_DIR").is_some(),
        "selecting the affected tests needs git, and {} is not in a git repository",
        root.display()
    );
    Since::new(root, revision)
}

/// Before `instrument` removes traces: what they tell of each test is kept. It only
/// makes later selections narrower, so a failure is no reason to stop.
pub fn keep_record(named: &Path) {
    let Ok(build) = BuildDir::open(named) else { return };
    let Some(manifest) = build.manifest().ok().filter(|it| it.options.per_test) else { return };
    let Some(root) = build.project_root(&manifest) else { return };
    if let Err(error) = Knowledge::kept(&build, &manifest, &root) {
        console::note(&format!("The record for `affected` is not updated: {error:#}"));
    }
}

/// What `run --affected` leaves out. By default that is nothing.
#[derive(Default)]
pub struct Plan(Option<Selection>);

impl Plan {
    /// Call it before instrumenting. It tells the user what it found.
    pub fn new(named: &Path, root: &Path, revision: &str, silenced: &[String]) -> Result<Self> {
        let since = changes_since(root, revision)?;
        let build = BuildDir::open(named).ok();
        let built = build.as_ref().and_then(|it| Some((it, it.manifest().ok()?)));
        let knowledge = built.map(|(build, manifest)| Knowledge::kept(build, &manifest, root));
        let Some(knowledge) = knowledge.transpose()?.filter(Knowledge::has_tests) else {
            let reason = "every test is selected: there is no record of them yet";
            console::warn([&SELECTS_EVERYTHING.with(reason)], silenced);
            return Ok(Self(None));
        };
        let selection = knowledge.select(&since, &dunce::canonicalize(root)?)?;
        console::warn(selection.notes.iter().filter(|it| it.tag != NOT_SELECTABLE), silenced);
        let failing = match selection.failing {
            0 => String::new(),
            count => format!(" {count} of them failed in an earlier run."),
        };
        let unaffected = counted(selection.unaffected(), "test");
        console::note(&if selection.is_empty() {
            format!(
                "Nothing to run: the changes since {revision} affect no test of {}.{failing}",
                selection.unaffected()
            )
        } else if selection.unaffected() > 0 {
            format!(
                "Leaving out {unaffected} that the changes since {revision} cannot affect.{failing}"
            )
        } else {
            return Ok(Self(None));
        });
        Ok(Self(Some(selection)))
    }

    /// Whether the runner need not even start. A gate needs a run, to say what it cannot judge.
    pub fn is_idle(&self, settings: &ReportSettings) -> bool {
        let of_totals = [
            settings.fail_under,
            settings.fail_under_statements,
            settings.fail_under_branches,
            settings.fail_under_conditions,
        ];
        let mut thresholds = of_totals.iter().flatten().chain(settings.thresholds.values());
        self.0.as_ref().is_some_and(Selection::is_empty) && !thresholds.any(|&it| it > 0.0)
    }

    pub fn apply(&self, command: &mut Command, build: &BuildDir, root: &Path) -> Result<()> {
        if let Some(selection) = &self.0 {
            command.env("PY3TESTER_LEAVE_OUT", selection.write_leave_out(build, root)?);
        }
        Ok(())
    }

    /// It is no failure that a command ran no test, if none of its own was affected.
    pub fn excuse(&self, ended: ExitStatus) -> ExitStatus {
        if self.0.is_some() && ended.code() == Some(NO_TESTS) {
            ExitStatus::default()
        } else {
            ended
        }
    }
}
