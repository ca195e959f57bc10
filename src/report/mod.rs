//! One module for each format. They know the model and nothing else.

pub mod annotated;
mod cobertura;
pub mod comparison;
mod coverage_json;
pub mod coverage_table;
mod html;
pub mod json;
mod junit;
mod lcov;
mod markdown;
mod marks;
pub mod original;
mod rankings;
mod table;
mod text;
mod view;
mod words;
mod xml;

use std::io::Write;

use anyhow::Result;

pub use view::{Sort, View};

use crate::model::Report;

#[derive(Clone, Copy, PartialEq, Debug, clap::ValueEnum)]
pub enum Format {
    /// For a terminal
    Text,
    /// Everything, for scripts and for `compare`
    Json,
    /// One file that opens offline
    Html,
    /// For genhtml, Codecov and editors
    Lcov,
    /// XML for GitLab, Jenkins, SonarQube and diff-cover
    Cobertura,
    /// XML of the test outcomes
    Junit,
    /// For job summaries and pull requests
    Markdown,
    /// The JSON of coverage.py
    CoverageJson,
}

/// Text is written with colour codes, which the stream removes if they are not wanted.
pub fn write(report: &Report, format: Format, view: View, out: &mut dyn Write) -> Result<()> {
    match format {
        Format::Text => text::write(report, view, out),
        Format::Json => json::write(report, out),
        Format::Html => html::write(report, out),
        Format::Lcov => lcov::write(report, out),
        Format::Cobertura => cobertura::write(report, out),
        Format::Junit => junit::write(report, out),
        Format::Markdown => markdown::write(report, view, out),
        Format::CoverageJson => coverage_json::write(report, out),
    }
}
