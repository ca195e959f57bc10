//! `py3tester instrument`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::filters::Filters;
use super::invocation::Invocation;
use super::place::{self, BuildOption, working_directory};
use super::{Status, advice, output, pytest_cov};
use crate::build::{BuildDir, Manifest, Request};
use crate::console::{self, counted};
use crate::diagnostics::Diagnostic;
use crate::diagnostics::commands::IN_SUBFOLDER;
use crate::files;
use crate::modes::Options;
use crate::project::{Target, is_test_file};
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
    #[command(flatten)]
    filters: Filters,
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
    /// Record only whether each statement ran, which is the fastest; implies --no-time
    #[arg(long, overrides_with = "counts", conflicts_with = "time")]
    no_counts: bool,
    /// Count hits even if the settings say not to
    #[arg(long)]
    counts: bool,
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
    pub append: bool,
}

impl Measure {
    /// Flags win over settings.
    fn options(&self, settings: &Settings) -> Options {
        let choose = |on: bool, off: bool, configured: bool| on || (configured && !off);
        let counts =
            choose(self.counts || self.time, self.no_counts, settings.counts.unwrap_or(true));
        Options {
            counts,
            timed: counts && choose(self.time, self.no_time, settings.time.unwrap_or(true)),
            branch: choose(self.branch, self.no_branch, settings.branch),
            conditions: choose(self.conditions, self.no_conditions, settings.conditions),
            per_test: choose(self.per_test, self.no_per_test, settings.per_test),
            standalone: self.standalone,
        }
    }
}

pub fn run(args: &Args) -> Result<Status> {
    let Args { targets, build, measure, filters, rcfile } = args;
    let order = Order { targets, build, measure, filters, rcfile: rcfile.as_deref(), command: &[] };
    let job = order.prepare()?;
    let (root, build) = (job.root.clone(), job.build.clone());
    let count = counted(job.write()?.files.len(), "file");
    console::note(&format!(
        "Instrumented {count} into {}. Run the tests, and then `{}`:",
        build.display(),
        advice::report_command(&args.build.build)
    ));
    output::print(&advice::test_command(&build, measure.standalone, &root))?;
    Ok(Status::Done)
}

/// What the command line of `instrument` or `run` says about the build.
pub struct Order<'a> {
    pub targets: &'a [String],
    pub build: &'a BuildOption,
    pub measure: &'a Measure,
    pub filters: &'a Filters,
    pub rcfile: Option<&'a Path>,
    /// What will run the tests, if that is known.
    pub command: &'a [OsString],
}

/// A build that is decided in full, and not yet written.
pub struct Job {
    pub root: PathBuf,
    /// The build dir, as seen from the working directory.
    pub build: PathBuf,
    pub settings: Settings,
    pub options: Options,
    pub append: bool,
    pub targets: Vec<Target>,
    pub diagnostics: Vec<Diagnostic>,
    pub invocation: Invocation,
}

impl Order<'_> {
    /// The project is the working directory. If that holds nothing to measure, it is the one above.
    pub fn prepare(&self) -> Result<Job> {
        let here = working_directory()?;
        let Some(above) = place::project_above(&here) else { return self.prepare_in(&here, &here) };
        let mut job = match self.prepare_in(&here, &here) {
            Ok(job) if job.is_futile(above) => return self.prepare_in(above, &here).or(Ok(job)),
            Ok(job) => job,
            Err(error) => return self.prepare_in(above, &here).map_err(|_| error),
        };
        let has_settings = |it: &Settings| it.is_own_table || it.is_coveragepy;
        if !has_settings(&job.settings)
            && Settings::load(above, None).is_ok_and(|it| has_settings(&it))
        {
            let above = files::relative(above, &here);
            job.settings.diagnostics.push(IN_SUBFOLDER.with(format!(
                "this folder is measured as a project of its own, without the settings in {above}; \
                 to use those, run the command there"
            )));
        }
        Ok(job)
    }

    fn prepare_in(&self, root: &Path, here: &Path) -> Result<Job> {
        let build = match self.build.is_default() {
            true => files::relative(&root.join(&self.build.build), here).into(),
            false => self.build.build.clone(),
        };
        ensure!(
            self.measure.standalone || std::env::join_paths([here.join(&build)]).is_ok(),
            "PYTHONPATH cannot hold {}, because of a separator in it; name another folder with --build",
            here.join(&build).display()
        );
        let folder = files::relative(here, root);
        let picked = pytest_cov::before_the_run(self.command, here);
        let flags = pytest_cov::Flags::parse(&picked, folder.as_ref())?;
        let mut settings = pytest_cov::settings(root, self.rcfile, &flags)?;
        settings.test_command = self.command.into();
        let (include, omit) = self.filters.patterns(root, here);
        let invocation = Invocation {
            is_known: true,
            targets: self.targets.into(),
            include,
            omit,
            pytest_cov: picked,
            pytest_folder: folder.into(),
            is_run: !self.command.is_empty(),
            made_at: jiff::Timestamp::now().as_millisecond() as f64 / 1e3,
            ..Invocation::default()
        };
        let mut diagnostics = Vec::new();
        let targets = invocation.find_targets(root, &mut settings, &mut diagnostics)?;
        let adds_to_data =
            flags.append && super::coverage::has_data(&build, &settings.report.outputs);
        let (options, append) =
            (self.measure.options(&settings), self.measure.append || adds_to_data);
        Ok(Job {
            root: root.into(),
            build,
            settings,
            options,
            append,
            targets,
            diagnostics,
            invocation,
        })
    }
}

impl Job {
    /// Whether its root has nothing to measure but the `__init__.py` files of a project's tests.
    fn is_futile(&self, project: &Path) -> bool {
        let is_mere_package = |target: &Target| {
            let path = files::relative(&self.root.join(&target.path), project);
            path.ends_with("/__init__.py") && is_test_file(&path)
        };
        let is_chosen = !self.invocation.targets.is_empty() || self.settings.report.is_pinned;
        !is_chosen
            && self.targets.iter().all(|it| it.path.starts_with("../") || is_mere_package(it))
    }

    pub fn write(self) -> Result<Manifest> {
        let Self { root, build, settings, options, append, targets, diagnostics, invocation } =
            self;
        console::warn(&settings.diagnostics, &settings.report.silence);
        super::affected::keep_record(&build);
        let build = BuildDir::claim(&build)?;
        let exported = Invocation::of(&build).exported;
        let request = Request {
            root: &root,
            targets,
            options,
            settings: settings.report,
            append,
            diagnostics,
        };
        let manifest = build.write(request)?;
        Invocation { exported, ..invocation }.save(&build)?;
        crate::affected::note_sources(&build, &root, options.per_test)?;
        Ok(manifest)
    }
}
