//! Settings of coverage.py's that change no number, but say what its commands run and write.

use serde::{Deserialize, Serialize};

/// Each is named after its section and key, and is unset where the file does not set it.
#[derive(Serialize, Deserialize, Default, Clone, PartialEq, Debug)]
#[serde(default)]
pub struct Outputs {
    pub run_command_line: Option<String>,
    pub run_context: Option<String>,
    pub run_data_file: Option<String>,
    pub run_dynamic_context: Option<String>,
    pub run_parallel: bool,
    pub run_relative_files: bool,
    pub report_contexts: Vec<String>,
    pub report_format: Option<String>,
    pub report_show_missing: bool,
    pub report_sort: Option<String>,
    pub html_directory: Option<String>,
    pub html_show_contexts: bool,
    pub html_skip_covered: Option<bool>,
    pub html_skip_empty: Option<bool>,
    pub html_title: Option<String>,
    pub xml_output: Option<String>,
    pub xml_package_depth: Option<usize>,
    pub json_output: Option<String>,
    pub json_pretty_print: bool,
    pub json_show_contexts: bool,
    pub lcov_output: Option<String>,
}
