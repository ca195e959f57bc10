//! The list of what a build dir holds.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::diagnostics::Diagnostic;
use crate::diagnostics::loading::NOT_INSTRUMENTED;
use crate::formats;
use crate::modes::Options;
use crate::settings::ReportSettings;

#[derive(Serialize, Deserialize, Default)]
pub struct Manifest {
    pub format: u32,
    /// The project root as seen from the build dir. A hint: either may have moved.
    pub root: String,
    pub options: Options,
    pub settings: ReportSettings,
    /// In order of path.
    pub files: Vec<Entry>,
    /// Files that could not be instrumented: the path, and a message that starts with it.
    pub unmeasured: BTreeMap<String, String>,
    /// The same for files that may be no code at all. They matter only if they run after all.
    #[serde(default)]
    pub passed_over: BTreeMap<String, String>,
    /// What else went wrong when the files were chosen and mirrored.
    #[serde(default)]
    pub diagnostics: Vec<Diagnostic>,
    /// A standalone build's mirror: each path in the build dir, and its path in the project.
    pub mirrored: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize, Clone)]
pub struct Entry {
    pub path: String,
    /// Its name in traces.
    pub key: String,
    /// Its name in the traces of the first release.
    #[serde(default)]
    pub former_key: String,
    /// The name of its stored source, plan and copy.
    pub stem: String,
    pub source_hash: String,
    pub plan_hash: String,
    /// What runs where line events count: `-` the copy, `o` the original, `l` a lighter copy.
    #[serde(default)]
    pub light: char,
    /// The length of its stored source.
    #[serde(default)]
    pub bytes: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub aliases: Vec<String>,
    /// Whether coverage.py would list it only if it ran.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub optional: bool,
    /// The configured package whose import makes coverage.py list it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub package: Option<String>,
}

/// The one field that every format of the manifest has.
#[derive(Deserialize)]
struct Version {
    format: u32,
}

impl Manifest {
    pub fn not_instrumented(&self) -> Vec<Diagnostic> {
        self.unmeasured
            .iter()
            .map(|(path, message)| NOT_INSTRUMENTED.with(message).about([path]))
            .collect()
    }

    /// From each file's former key to its key.
    pub fn renamed_keys(&self) -> HashMap<&str, &str> {
        self.files.iter().map(|entry| (&*entry.former_key, &*entry.key)).collect()
    }

    /// A missing or damaged manifest can be replaced. One of a later release holds its data.
    pub(super) fn refuse_if_newer(path: &Path) -> Result<()> {
        let json = std::fs::read(path).unwrap_or_default();
        let format = serde_json::from_slice(&json).map_or(0, |it: Version| it.format);
        ensure!(
            format <= formats::BUILD_DIR,
            "{} {}, or name another folder with --build",
            path.display(),
            formats::too_new(format, formats::BUILD_DIR)
        );
        Ok(())
    }

    pub fn read(path: &Path) -> Result<Self> {
        let json = crate::files::read(path)
            .context("`py3tester instrument` did not finish; run it again")?;
        let damaged =
            || format!("{} is damaged; run `py3tester instrument --append` again", path.display());
        let Version { format } = serde_json::from_slice(&json).with_context(damaged)?;
        let known = formats::BUILD_DIR;
        ensure!(format == known, "{} {}", path.display(), formats::too_new(format, known));
        serde_json::from_slice(&json).with_context(damaged)
    }
}
