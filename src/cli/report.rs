//! `py3tester report`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ArgMatches;

use super::output::{self, Colour};
use super::{BuildOption, Status, working_directory};
use crate::assemble::{self, Request};
use crate::build::{BuildDir, Manifest};
use crate::changes::changed_lines;
use crate::report::{self, Format};
use crate::settings::{ReportSettings, Rules, Settings};
use crate::trace::{self, Recorded};
use crate::{console, gates};

/// Read the traces and show outcomes, coverage, hits and time
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "\
Examples:
  py3tester report --full
  py3tester report --format html --output report.html
  py3tester report --format lcov -o lcov.info --format junit -o junit.xml --format text
  py3tester report --diff origin/main --fail-under 90
  py3tester report --traces shard-1 --traces shard-2")]
pub struct Args {
    #[command(flatten)]
    build: BuildOption,
    /// Read the traces here instead of the build's own; repeat it to merge shards
    #[arg(long, value_name = "DIR")]
    traces: Vec<PathBuf>,
    #[command(flatten)]
    show: Show,
}

#[derive(clap::Args)]
#[command(next_help_heading = "What to report")]
pub struct Show {
    /// The format [default: text]; repeat it, each with its --output, to write several
    #[arg(long)]
    format: Vec<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Show every test, and the source with hits and times
    #[arg(long, alias = "f")]
    pub full: bool,
    #[command(flatten)]
    pub colour: Colour,
    /// Exit with 1 if a test failed or broke
    #[arg(long)]
    pub use_exit_code: bool,
    /// Whose rules say what counts
    #[arg(long)]
    rules: Option<Rules>,
    /// Read settings from this file of coverage.py's
    #[arg(long, value_name = "FILE")]
    pub rcfile: Option<PathBuf>,
    /// Decimals in percentages
    #[arg(long, value_name = "N")]
    precision: Option<usize>,
    /// Leave fully covered files out of the table
    #[arg(long)]
    skip_covered: bool,
    /// Count only lines changed since the merge base with a git revision, or by a patch file
    #[arg(long, value_name = "REV")]
    diff: Option<String>,
    /// Exit with 2 if statements and branches together are under this percentage
    #[arg(long, value_name = "N", help_heading = "Gates")]
    fail_under: Option<f64>,
    /// The same for statements alone
    #[arg(long, value_name = "N", help_heading = "Gates")]
    fail_under_statements: Option<f64>,
    /// The same for branches alone
    #[arg(long, value_name = "N", help_heading = "Gates")]
    fail_under_branches: Option<f64>,
    /// The same for conditions
    #[arg(long, value_name = "N", help_heading = "Gates")]
    fail_under_conditions: Option<f64>,
    /// The same for the files that a pattern selects, as in 'core/*=95'; repeatable
    #[arg(long, value_name = "GLOB=N", value_parser = parse_threshold, help_heading = "Gates")]
    threshold: Vec<(String, f64)>,
}

fn parse_threshold(text: &str) -> Result<(String, f64)> {
    let (pattern, percentage) = text.rsplit_once('=').context("write it as GLOB=N")?;
    Ok((pattern.into(), percentage.parse()?))
}

pub type Destination<'a> = (Format, Option<&'a Path>);

impl Show {
    /// With as many outputs as formats they pair up in order; otherwise each output belongs to
    /// the format before it.
    pub fn destinations(&self, matches: &ArgMatches) -> Result<Vec<Destination<'_>>> {
        let formats = if self.format.is_empty() { &[Format::Text][..] } else { &self.format };
        let positions = |name| matches.indices_of(name).into_iter().flatten();
        let mut destinations: Vec<Destination> =
            formats.iter().map(|&format| (format, None)).collect();
        for (order, (path, position)) in self.output.iter().zip(positions("output")).enumerate() {
            let before = positions("format").filter(|&it| it < position).count().saturating_sub(1);
            let slot = &mut destinations
                [if formats.len() == self.output.len() { order } else { before }]
            .1;
            ensure!(slot.replace(path).is_none(), "each --output needs a --format of its own");
        }
        for (index, (_, path)) in destinations.iter().enumerate() {
            if destinations[..index].iter().any(|(_, earlier)| earlier == path) {
                let place = path.map_or("standard output".into(), |it| it.display().to_string());
                bail!("two formats would both go to {place}; give each --format its own --output");
            }
        }
        Ok(destinations)
    }

    /// Flags win over settings.
    pub fn applied_to(&self, mut settings: ReportSettings) -> Result<ReportSettings> {
        settings.rules = self.rules.unwrap_or(settings.rules);
        settings.precision = self.precision.unwrap_or(settings.precision);
        settings.skip_covered |= self.skip_covered;
        settings.fail_under = self.fail_under.or(settings.fail_under);
        settings.fail_under_statements =
            self.fail_under_statements.or(settings.fail_under_statements);
        settings.fail_under_branches = self.fail_under_branches.or(settings.fail_under_branches);
        settings.fail_under_conditions =
            self.fail_under_conditions.or(settings.fail_under_conditions);
        settings.thresholds.extend(self.threshold.iter().cloned());
        settings.check(&working_directory()?)?;
        Ok(settings)
    }
}

pub fn run(args: &Args, matches: &ArgMatches) -> Result<Status> {
    let destinations = args.show.destinations(matches)?;
    let build = BuildDir::open(&args.build.build)?;
    let manifest = build.manifest()?;
    // The project's settings as they are now, unless `instrument` was given a file of its own.
    let settings = match (build.project_root(&manifest), args.show.rcfile.as_deref()) {
        (_, Some(rcfile)) => load_settings(&working_directory()?, Some(rcfile))?,
        (Some(root), None) if !manifest.settings.is_pinned => load_settings(&root, None)?,
        _ => manifest.settings.clone(),
    };
    let settings = args.show.applied_to(settings)?;
    let recorded = read_traces(&args.build.build, &build, &manifest, &args.traces)?;
    show(&build, &manifest, recorded, settings, &args.show, &destinations)
}

fn load_settings(root: &Path, rcfile: Option<&Path>) -> Result<ReportSettings> {
    let settings = Settings::load(root, rcfile)?;
    console::warn(&settings.diagnostics, &settings.report.silence);
    Ok(settings.report)
}

pub fn read_traces(
    named: &Path,
    build: &BuildDir,
    manifest: &Manifest,
    places: &[PathBuf],
) -> Result<Recorded> {
    let own = build.traces();
    let mut paths = if places.is_empty() && own.exists() { trace::find(&own)? } else { Vec::new() };
    for place in places {
        let found = trace::find(place)?;
        ensure!(
            !found.is_empty(),
            "there are no traces in {}; did that shard's tests run with the build dir?",
            place.display()
        );
        paths.extend(found);
    }
    ensure!(
        !paths.is_empty(),
        "there are no traces in {}. Either no tests have run since `instrument` or `erase`, or Python ran \
         without the build dir (or with -I, -E or -S). Run:\n  {}",
        own.display(),
        super::instrument::test_command(named, manifest.options.standalone)
    );
    let recorded = trace::merge(paths, &manifest.renamed_keys());
    ensure!(
        !recorded.processes.is_empty(),
        "{}; no other trace is readable, so run the tests again",
        recorded.warnings.iter().map(|it| &*it.message).collect::<Vec<_>>().join("; ")
    );
    Ok(recorded)
}

pub fn show(
    build: &BuildDir,
    manifest: &Manifest,
    recorded: Recorded,
    settings: ReportSettings,
    show: &Show,
    destinations: &[Destination],
) -> Result<Status> {
    let root = build.project_root(manifest);
    let root_or_here = root.clone().map_or_else(working_directory, Ok)?;
    let diff = show
        .diff
        .as_ref()
        .map(|name| anyhow::Ok((name.clone(), changed_lines(name, &root_or_here)?)));
    let request = Request {
        build,
        manifest,
        root: root.as_deref(),
        recorded,
        settings,
        diff: diff.transpose()?,
    };
    let report = assemble::assemble(request)?;

    console::warn(&report.warnings, &[]);
    if !destinations.contains(&(Format::Text, None)) {
        let mut unmeasured = report.unmeasured.clone();
        unmeasured.iter_mut().for_each(|it| it.message.insert_str(0, "not measured: "));
        console::warn(&unmeasured, &[]);
    }
    for &(format, file) in destinations {
        let fill = |out: &mut dyn std::io::Write| report::write(&report, format, show.full, out);
        match format {
            Format::Text => show.colour.write(file, fill)?,
            _ => output::write(file, false, fill)?,
        }
    }
    let failures = gates::failures(&report, &root_or_here)?;
    failures.iter().for_each(|failure| console::note(failure));
    Ok(match () {
        _ if show.use_exit_code && report.failures().next().is_some() => Status::TestsFailed,
        _ if !failures.is_empty() => Status::GateFailed,
        _ => Status::Done,
    })
}
