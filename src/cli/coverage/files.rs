//! The reports that coverage.py writes to files, under its names for them.

use std::path::Path;

use anyhow::Result;

use crate::cli::output;
use crate::model::Report;
use crate::report::{self, Format, View};
use crate::settings::Outputs;

#[derive(Clone, Copy, PartialEq)]
pub enum FileReport {
    Html,
    Xml,
    Json,
    Lcov,
}

impl FileReport {
    pub fn named(name: &str) -> Option<Self> {
        let all = [Self::Html, Self::Xml, Self::Json, Self::Lcov];
        all.into_iter().find(|it| it.title().eq_ignore_ascii_case(name))
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Html => "HTML",
            Self::Xml => "XML",
            Self::Json => "JSON",
            Self::Lcov => "LCOV",
        }
    }

    /// Its file, or for HTML its folder, unless a flag names another.
    pub fn place(self, outputs: &Outputs) -> String {
        let (configured, usual) = match self {
            Self::Html => (&outputs.html_directory, "htmlcov"),
            Self::Xml => (&outputs.xml_output, "coverage.xml"),
            Self::Json => (&outputs.json_output, "coverage.json"),
            Self::Lcov => (&outputs.lcov_output, "coverage.lcov"),
        };
        configured.as_deref().unwrap_or(usual).into()
    }

    /// Each format has its own say on which files are skipped. The report is left as it was.
    pub fn write(self, report: &mut Report, place: &Path) -> Result<()> {
        let write = |report: &Report, format, file: &Path| {
            output::write(Some(file), false, |out| {
                report::write(report, format, View::default(), out)
            })
        };
        match self {
            Self::Json => write(report, Format::CoverageJson, place),
            Self::Lcov => write(report, Format::Lcov, place),
            Self::Xml => {
                let skips = report.settings.skip_empty;
                let empty: Vec<_> =
                    report.files.extract_if(.., |it| skips && it.lines.is_empty()).collect();
                let written = write(report, Format::Cobertura, place);
                report.files.extend(empty);
                report.files.sort_by(|a, b| a.path.cmp(&b.path));
                written
            }
            Self::Html => {
                let usual = report.settings.clone();
                report.settings.skip_covered =
                    usual.outputs.html_skip_covered.unwrap_or(usual.skip_covered);
                report.settings.skip_empty =
                    usual.outputs.html_skip_empty.unwrap_or(usual.skip_empty);
                let is_new = !std::fs::read_dir(place).is_ok_and(|mut it| it.next().is_some());
                let written = write(report, Format::Html, &place.join("index.html"));
                report.settings = usual;
                written?;
                if is_new { crate::files::write(&place.join(".gitignore"), b"*\n") } else { Ok(()) }
            }
        }
    }
}
