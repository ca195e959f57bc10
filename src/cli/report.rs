//! `py3tester report`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::ArgMatches;

use super::bundle::Bundle;
use super::data::{Data, Judged, Query};
use super::filters::Filters;
use super::show::{Destination, Show};
use super::subprojects::Subprojects;
use super::{
    BuildOption, Status, advice, coverage, output, place, pytest_cov, slips, working_directory,
};
use crate::build::{BuildDir, Manifest};
use crate::console;
use crate::report::{self, Format, View};
use crate::trace::{self, Recorded};

/// Read the traces and show outcomes, coverage, hits and time
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "\
Examples:
  py3tester report shop/prices.py       One file's missed lines, in its source
  py3tester report -m --sort cover
  py3tester report --format html --output report.html
  py3tester report --format lcov -o lcov.info --format junit -o junit.xml --format text
  py3tester report --diff origin/main --fail-under 90
  py3tester report --traces shard-1 --traces shard-2")]
pub struct Args {
    /// Report only these files, folders or modules
    #[arg(value_name = "PATH")]
    paths: Vec<String>,
    #[command(flatten)]
    build: BuildOption,
    /// Read the traces here instead of the build's own; repeat it to merge shards or subprojects
    #[arg(long, value_name = "DIR")]
    traces: Vec<PathBuf>,
    #[command(flatten)]
    filters: Filters,
    #[command(flatten)]
    show: Show,
}

/// How `report` and `run` differ in what they show.
#[derive(Default)]
pub struct Occasion<'a> {
    pub is_run: bool,
    pub command_failure: Option<String>,
    pub paths: &'a [String],
    pub filters: Option<&'a Filters>,
}

pub fn run(args: &Args, matches: &ArgMatches) -> Result<Status> {
    let destinations = args.show.destinations(matches)?;
    let occasion =
        Occasion { paths: &args.paths, filters: Some(&args.filters), ..Occasion::default() };
    let shown = show(open(args)?, &args.show, &destinations, occasion);
    let is_no_path = args.paths.first().is_some_and(|it| !Path::new(it).is_dir());
    match (shown, slips::advice().filter(|_| is_no_path)) {
        (Err(error), Some(advice)) => bail!("{error:#}. {advice}"),
        (shown, _) => shown,
    }
}

fn open(args: &Args) -> Result<Data> {
    let (named, here) = (args.build.found(), working_directory()?);
    if args.build.is_default() && !place::is_build(&named) {
        if let Some(merged) = Bundle::of_subprojects(&args.traces, &here)? {
            return merged.open(&here);
        }
        let below = place::builds_below(&here);
        let flags: String =
            below.iter().map(|it| format!(" --traces {}", advice::quoted(it))).collect();
        ensure!(
            below.is_empty(),
            "there is no build dir here, but subprojects have theirs. To merge them:\n  py3tester report{flags}"
        );
        bail!(
            "{} is not a build dir; name the right one with --build, or measure the tests first:\n  \
             py3tester run -- {}",
            named.display(),
            advice::runner(&here)
        );
    }
    let build = BuildDir::open(&named)?;
    let manifest = build.manifest()?;
    let (root, recorded) =
        (build.project_root(&manifest), read_traces(&named, &build, &manifest, &args.traces)?);
    Ok(Data::new(build, manifest, root, recorded))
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
    if paths.is_empty() {
        let root = build.project_root(manifest).unwrap_or_else(|| build.path.clone());
        bail!(
            "there are no traces in {}. Either no tests have run since `instrument` or `erase`, or Python ran \
             without the build dir (or with -I, -E or -S). Run:\n  {}",
            own.display(),
            advice::test_command(named, manifest.options.standalone, &root)
        );
    }
    let mut subprojects = Subprojects::new(build, manifest);
    let recorded = trace::merge_adapted(paths, &manifest.renamed_keys(), &mut |_, trace| {
        subprojects.adapt(trace)
    });
    ensure!(
        !recorded.processes.is_empty(),
        "{}; no other trace is readable, so run the tests again",
        recorded.warnings.iter().map(|it| &*it.message).collect::<Vec<_>>().join("; ")
    );
    Ok(recorded)
}

pub fn show(
    mut data: Data,
    show: &Show,
    destinations: &[Destination],
    occasion: Occasion,
) -> Result<Status> {
    let (root, here) = (data.root_or_here()?, working_directory()?);
    let cov = data.pytest_cov(occasion.is_run)?;
    let mut settings = show.applied_to(data.settings(show.rcfile.as_deref(), &cov.flags)?)?;
    show.warn_of_slips(destinations, &settings.silence);
    let skips_cov = cov.flags.no_cov_on_fail && occasion.command_failure.is_some();
    settings.fail_under = settings.fail_under.filter(|_| !skips_cov);
    if occasion.is_run
        && !cov.flags.sources.is_empty()
        && !cov.flags.is_unused
        && let Err(error) = coverage::keep_run_of_pytest(&data, &cov, &settings.outputs)
    {
        console::note(&format!("The run is kept in the build dir only: {error:#}"));
    }

    let (include, omit) = occasion.filters.map(|it| it.patterns(&root, &here)).unwrap_or_default();
    let query = Query { paths: occasion.paths, include, omit, diff: show.diff.as_deref() };
    // pytest-cov's reports are of the whole run, and are written once.
    let is_due = occasion.is_run || (!data.invocation.is_run && query.is_whole());
    let Judged { mut report, gates } = data.judge(settings, query)?;
    report.command_failure = occasion.command_failure;

    console::warn(&report.warnings, &[]);
    let prints_text = destinations.contains(&(Format::Text, None));
    if !prints_text {
        let mut unmeasured = report.unmeasured.clone();
        unmeasured.iter_mut().for_each(|it| it.message.insert_str(0, "not measured: "));
        console::warn(&unmeasured, &[]);
    }
    let stands_in =
        is_due && !skips_cov && !cov.flags.is_unused && (!cov.has_plugin || cov.flags.no_cov);
    if stands_in {
        let mut said = Vec::new();
        pytest_cov::write_reports(&cov.flags, &mut report, &root, &mut said)?;
        let passes = gates.as_ref().is_ok_and(Vec::is_empty);
        pytest_cov::write_verdict(&cov.flags, &report, passes, &mut said)?;
        match prints_text {
            true if !said.is_empty() => {
                output::write(None, false, |out| Ok(out.write_all(&[&said[..], b"\n"].concat())?))?
            }
            _ => _ = std::io::stderr().write_all(&said),
        }
    }
    for (format, file) in destinations {
        let (file, view) = (file.as_deref(), show.view(file.as_deref()));
        let has_other_table = stands_in && file.is_none() && pytest_cov::prints_table(&cov.flags);
        let hides_files = has_other_table && !view.full && !view.all_missing && view.sort.is_none();
        let view = View { is_narrowed: !occasion.paths.is_empty(), hides_files, ..view };
        let fill = |out: &mut dyn Write| report::write(&report, *format, view, out);
        match format {
            Format::Text => show.colour.write(file, fill)?,
            _ => output::write(file, false, fill)?,
        }
    }
    let failures = gates?;
    failures.iter().for_each(|failure| console::note(failure));
    Ok(match () {
        _ if show.use_exit_code && report.went_wrong() => Status::TestsFailed,
        _ if !failures.is_empty() => Status::GateFailed,
        _ => Status::Done,
    })
}
