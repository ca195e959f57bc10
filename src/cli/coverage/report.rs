//! `py3tester coverage report`, `html`, `xml`, `json` and `lcov`

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use clap::ValueEnum;

use super::{Common, FileReport, Known, list, refuse};
use crate::cli::data::{Judged, Query};
use crate::cli::{Status, output, working_directory};
use crate::diagnostics::loading::NOT_INSTRUMENTED;
use crate::model::Report;
use crate::report::coverage_table::{self, Layout, Style};
use crate::settings::{CoveragepyFlags, ReportSettings};
use crate::{console, files};

#[derive(clap::Args)]
struct Shared {
    /// Report only these files, folders or modules
    #[arg(value_name = "PATH")]
    paths: Vec<String>,
    /// Exit with 2 if the total is under this percentage
    #[arg(long, value_name = "MIN")]
    fail_under: Option<f64>,
    /// Pass over files that cannot be read or parsed
    #[arg(short, long)]
    ignore_errors: bool,
    /// Report only the files that match one of these patterns
    #[arg(long, value_name = "GLOB,...")]
    include: Option<String>,
    /// Do not report the files that match one of these
    #[arg(long, value_name = "GLOB,...")]
    omit: Option<String>,
    /// Keep the parallel data files, which a report combines first
    #[arg(long)]
    keep_combined: bool,
    /// Print no messages
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    common: Common,
    #[arg(long, hide = true)]
    contexts: Option<String>,
}

#[derive(clap::Args)]
struct Rows {
    /// Decimals in percentages
    #[arg(long, value_name = "N")]
    precision: Option<usize>,
    /// Leave out the files that are fully covered
    #[arg(long, overrides_with = "no_skip_covered")]
    skip_covered: bool,
    /// List them even if the settings say not to
    #[arg(long)]
    no_skip_covered: bool,
    /// Leave out the files without code
    #[arg(long)]
    skip_empty: bool,
}

#[derive(clap::Args)]
pub struct TableArgs {
    /// Show the lines and branches that did not run
    #[arg(short = 'm', long)]
    show_missing: bool,
    /// The form of the table [default: text]
    #[arg(long)]
    format: Option<Style>,
    /// Sort by name, stmts, miss, branch, brpart or cover; with a leading -, in reverse
    #[arg(long, value_name = "COLUMN", allow_hyphen_values = true)]
    sort: Option<String>,
    #[command(flatten)]
    rows: Rows,
    #[command(flatten)]
    shared: Shared,
}

#[derive(clap::Args)]
pub struct HtmlArgs {
    /// The folder for index.html [default: htmlcov]
    #[arg(short, long, value_name = "DIR")]
    directory: Option<String>,
    /// The page's title
    #[arg(long)]
    title: Option<String>,
    /// Show the tests that ran each line; needs the `dynamic_context` setting
    #[arg(long)]
    show_contexts: bool,
    #[command(flatten)]
    rows: Rows,
    #[command(flatten)]
    shared: Shared,
}

#[derive(clap::Args)]
pub struct XmlArgs {
    /// Leave out the files without code
    #[arg(long)]
    skip_empty: bool,
    #[command(flatten)]
    file: LcovArgs,
}

#[derive(clap::Args)]
pub struct JsonArgs {
    /// Indent the JSON
    #[arg(long)]
    pretty_print: bool,
    /// List the tests that ran each line; needs the `dynamic_context` setting
    #[arg(long)]
    show_contexts: bool,
    #[command(flatten)]
    file: LcovArgs,
}

#[derive(clap::Args)]
pub struct LcovArgs {
    /// Write to this file, or with - to standard output
    #[arg(short, value_name = "FILE")]
    output: Option<String>,
    #[command(flatten)]
    shared: Shared,
}

pub fn table(args: &TableArgs) -> Result<Status> {
    let Judged { report, gates } = args.shared.judge(|settings| {
        settings.precision = args.rows.precision.unwrap_or(settings.precision);
        settings.skip_covered = args.rows.skips_covered().unwrap_or(settings.skip_covered);
        settings.skip_empty |= args.rows.skip_empty;
    })?;
    let outputs = &report.settings.outputs;
    let configured = || {
        let name = outputs.report_format.as_deref().unwrap_or("text");
        Style::from_str(name, false)
            .map_err(|_| anyhow!("the `format` setting is text, markdown or total, not `{name}`"))
    };
    let layout = Layout {
        style: args.format.map_or_else(configured, Ok)?,
        shows_missing: args.show_missing || outputs.report_show_missing,
        skips_covered: report.settings.skip_covered,
        sort: args.sort.as_deref().or(outputs.report_sort.as_deref()),
    };
    let mut text = Vec::new();
    coverage_table::write(&report, &layout, &mut text)?;
    output::write(None, false, |out| Ok(out.write_all(&text)?))?;
    verdict(gates?, false)
}

pub fn html(args: &HtmlArgs) -> Result<Status> {
    let judged = args.shared.judge(|settings| {
        settings.precision = args.rows.precision.unwrap_or(settings.precision);
        let outputs = &mut settings.outputs;
        outputs.html_skip_covered = args.rows.skips_covered().or(outputs.html_skip_covered);
        outputs.html_skip_empty = args.rows.skip_empty.then_some(true).or(outputs.html_skip_empty);
        outputs.html_title = args.title.clone().or(outputs.html_title.take());
    })?;
    check_contexts(args.show_contexts, &judged.report)?;
    write(FileReport::Html, judged, &args.directory, &args.shared)
}

pub fn xml(args: &XmlArgs) -> Result<Status> {
    let judged = args.file.shared.judge(|settings| settings.skip_empty |= args.skip_empty)?;
    write(FileReport::Xml, judged, &args.file.output, &args.file.shared)
}

pub fn json(args: &JsonArgs) -> Result<Status> {
    let judged = args.file.shared.judge(|settings| {
        settings.outputs.json_pretty_print |= args.pretty_print;
        settings.outputs.json_show_contexts |= args.show_contexts;
    })?;
    check_contexts(args.show_contexts, &judged.report)?;
    write(FileReport::Json, judged, &args.file.output, &args.file.shared)
}

pub fn lcov(args: &LcovArgs) -> Result<Status> {
    write(FileReport::Lcov, args.shared.judge(|_| {})?, &args.output, &args.shared)
}

fn check_contexts(is_asked_for: bool, report: &Report) -> Result<()> {
    if is_asked_for && !report.options.per_test {
        bail!(
            "--show-contexts has nothing to show; set `dynamic_context = test_function` in [run], and run again"
        );
    }
    Ok(())
}

fn write(
    kind: FileReport,
    judged: Judged,
    named: &Option<String>,
    shared: &Shared,
) -> Result<Status> {
    let Judged { mut report, gates } = judged;
    let place = named.clone().unwrap_or_else(|| kind.place(&report.settings.outputs));
    let place = Path::new(&place);
    kind.write(&mut report, place)?;
    let is_piped = output::is_standard_output(place);
    if !shared.quiet && !is_piped {
        let file = if kind == FileReport::Html { place.join("index.html") } else { place.into() };
        console::note(&format!("Wrote {} report to {}", kind.title(), file.display()));
    }
    verdict(gates?, is_piped)
}

fn verdict(failures: Vec<String>, is_piped: bool) -> Result<Status> {
    for failure in &failures {
        if is_piped { console::note(failure) } else { output::print(failure)? }
    }
    Ok(if failures.is_empty() { Status::Done } else { Status::GateFailed })
}

impl Rows {
    fn skips_covered(&self) -> Option<bool> {
        (self.skip_covered || self.no_skip_covered).then_some(self.skip_covered)
    }
}

impl Shared {
    /// `adjust` lays one command's own flags over the settings.
    fn judge(&self, adjust: impl FnOnce(&mut ReportSettings)) -> Result<Judged> {
        let (loaded, data_file) = self.common.load(&CoveragepyFlags::default())?;
        let (root, mut settings) = (working_directory()?, loaded.report);
        let reason = "reports cannot be narrowed to some tests";
        refuse("--contexts", self.contexts.is_some(), reason)?;
        refuse("`contexts` in [report]", !settings.outputs.report_contexts.is_empty(), reason)?;
        settings.fail_under = self.fail_under.or(settings.fail_under);
        settings.ignore_errors |= self.ignore_errors;
        settings.report_include = list(&self.include).unwrap_or(settings.report_include);
        settings.report_omit = list(&self.omit).unwrap_or(settings.report_omit);
        adjust(&mut settings);
        settings.check(&root)?;

        if data_file.has_own_parts()? {
            data_file.combine(&data_file.parts(&[])?, true, self.keep_combined, self.quiet)?;
        }
        let mut bundle = data_file.load_or_explain()?;
        for path in
            self.paths.iter().map(|it| files::tidy(&root.join(it))).filter(|it| it.is_file())
        {
            bundle.insist_on(files::relative(&path, &root));
        }
        let mut data = bundle.open(&root)?;
        data.diagnostics.extend(loaded.diagnostics);
        let judged = data.judge(settings, Query { paths: &self.paths, ..Query::default() })?;

        let report = &judged.report;
        let unparsed = report.unmeasured.iter().find(|it| it.tag == NOT_INSTRUMENTED);
        if let Some(doubt) = unparsed.filter(|_| !report.settings.ignore_errors) {
            bail!(Known(format!(
                "Couldn't parse {}; mend it, omit it, or give --ignore-errors",
                doubt.message
            )));
        }
        console::warn(report.warnings.iter().chain(&report.unmeasured), &[]);
        if report.files.is_empty() {
            bail!(Known("No data to report.".into()));
        }
        Ok(judged)
    }
}
