//! `.coverage` and its parallel files, which CI jobs rename, upload and combine.
//!
//! Ours hold a [`Bundle`]. One of coverage.py's own is never changed: ours then waits in the build dir.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::Known;
use crate::build::BuildDir;
use crate::cli::bundle::{Bundle, MAGIC};
use crate::cli::data::{Data, PytestCov};
use crate::cli::invocation::Invocation;
use crate::cli::place::{DEFAULT_BUILD, is_build};
use crate::cli::working_directory;
use crate::console::{self, counted};
use crate::diagnostics::commands::FOREIGN_DATA;
use crate::project::BUILD_MARKER;
use crate::settings::Outputs;
use crate::{digest, files, trace};

pub struct DataFile {
    root: PathBuf,
    path: PathBuf,
    /// A flag or the environment named it, so it is not the project's usual one.
    is_named: bool,
}

fn is_ours(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    std::fs::File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok()
        && start == MAGIC.as_bytes()
}

/// An empty file, as from `mktemp`, holds nothing to lose.
fn is_foreign(path: &Path) -> bool {
    path.metadata().is_ok_and(|it| it.len() > 0) && !is_ours(path)
}

/// Whether there are runs for `--cov-append` to add to. Removing the data file starts afresh.
pub fn has_data(build: &Path, outputs: &Outputs) -> bool {
    let has_file =
        working_directory().is_ok_and(|here| DataFile::new(&here, None, outputs).path.exists());
    has_file || BuildDir::open(build).is_ok_and(|it| Invocation::last_unexported(&it).is_some())
}

/// Leaves the data file that pytest-cov would, for the `py3tester coverage` commands that follow.
pub fn keep_run_of_pytest(data: &Data, cov: &PytestCov, outputs: &Outputs) -> Result<()> {
    let file = DataFile::new(&working_directory()?, None, outputs);
    // pytest-cov could not read ours, when it is next turned on.
    if cov.has_plugin && !is_foreign(&file.path) {
        return Ok(());
    }
    let run = Bundle::pack(&data.build, &data.manifest, &data.build.traces())?;
    file.save(&run)?;
    Invocation::note_export(&data.build)
}

impl DataFile {
    pub fn new(root: &Path, flag: Option<&Path>, outputs: &Outputs) -> Self {
        let variable = std::env::var_os("COVERAGE_FILE").filter(|it| !it.is_empty());
        let named = flag.map(PathBuf::from).or(variable.map(PathBuf::from));
        let usual = outputs.run_data_file.as_deref().unwrap_or(".coverage");
        let path = files::tidy(&root.join(named.as_deref().unwrap_or(usual.as_ref())));
        Self { root: root.into(), is_named: path != files::tidy(&root.join(usual)), path }
    }

    fn name(&self, path: &Path) -> String {
        files::relative(path, &self.root)
    }

    pub fn build(&self) -> PathBuf {
        self.root.join(DEFAULT_BUILD)
    }

    fn stand_in(&self) -> PathBuf {
        let name = format!("coverage-{}", digest(&[self.name(&self.path).as_bytes()]));
        self.build().join(BUILD_MARKER).join(name)
    }

    pub fn save(&self, bundle: &Bundle) -> Result<()> {
        if is_build(&self.build()) {
            files::replace_with(&self.stand_in(), |out| bundle.write(out))?;
        }
        if is_foreign(&self.path) {
            return Ok(());
        }
        files::replace_with(&crate::cli::output::writable(&self.path)?, |out| bundle.write(out))
    }

    pub fn warn_if_foreign(&self) {
        if is_foreign(&self.path) {
            let message = format!(
                "{} is not py3tester's and is left alone, so this run is kept in {DEFAULT_BUILD} only; \
                 delete that file if nothing else needs it",
                self.name(&self.path)
            );
            console::warn([&FOREIGN_DATA.with(message)], &[]);
        }
    }

    /// Under a name that no other run has, on this machine or another.
    pub fn save_parallel(&self, bundle: &Bundle) -> Result<()> {
        let mut content = Vec::new();
        bundle.write(&mut content)?;
        let host = gethostname::gethostname().to_string_lossy().replace('.', "_");
        let mut name = self.path.clone().into_os_string();
        name.push(format!(".{host}.{}.{}", std::process::id(), digest(&[&content])));
        files::update(name.as_ref(), &content)
    }

    /// The data file's runs, unless our own commands have recorded others since.
    pub fn load(&self) -> Result<Option<Bundle>> {
        let stored = if is_foreign(&self.path) { self.stand_in() } else { self.path.clone() };
        let saved_at =
            stored.metadata().and_then(|it| it.modified()).ok().filter(|_| is_ours(&stored));
        if let Some(build) = BuildDir::open(&self.build()).ok().filter(|_| !self.is_named)
            && Invocation::last_unexported(&build) > saved_at
        {
            let bundle = Bundle::pack(&build, &build.manifest()?, &build.traces())?;
            return Ok(Bundle::sum(vec![bundle], &self.root));
        }
        match saved_at {
            Some(_) => Ok(Bundle::sum(vec![Bundle::read(&stored)?], &self.root)),
            None => Ok(None),
        }
    }

    /// The same, for a report.
    pub fn load_or_explain(&self) -> Result<Bundle> {
        match self.load()?.filter(|it| !it.is_empty()) {
            Some(bundle) => Ok(bundle),
            None if is_foreign(&self.path) => bail!(
                "{} is not py3tester's data, and coverage.py's own cannot be read; \
                 record the run with `py3tester coverage run`",
                self.name(&self.path)
            ),
            None => bail!(Known("No data to report.".into())),
        }
    }

    /// What there is to combine at some paths, or beside the data file.
    pub fn parts(&self, paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let start = format!("{}.", self.path.file_name().unwrap_or_default().to_string_lossy());
        let parallel_in = |folder: &Path| {
            let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
            let named = entries.filter(|it| it.file_name().to_string_lossy().starts_with(&start));
            named.map(|it| it.path()).filter(|it| it.is_file()).collect::<Vec<_>>()
        };
        let mut parts = Vec::new();
        if paths.is_empty() {
            parts = parallel_in(self.path.parent().unwrap_or(&self.root));
        }
        for named in paths {
            let path = files::tidy(&self.root.join(named));
            let parallel = parallel_in(&path);
            if !path.exists() {
                bail!(Known(format!(
                    "Couldn't combine from non-existent path '{}'",
                    named.display()
                )));
            } else if path.is_file() || is_build(&path) {
                parts.push(path);
            } else if parallel.is_empty()
                && path != self.root
                && is_build(&path.join(DEFAULT_BUILD))
            {
                parts.push(path.join(DEFAULT_BUILD));
            } else {
                parts.extend(parallel);
            }
        }
        parts.sort();
        parts.dedup();
        parts.retain(|it| *it != self.path);
        Ok(parts)
    }

    /// Each part is a data file or a build dir. Only files of ours that are merged get removed.
    pub fn combine(&self, parts: &[PathBuf], append: bool, keep: bool, quiet: bool) -> Result<()> {
        let (mut bundles, mut merged) = (Vec::new(), Vec::new());
        for part in parts {
            // coverage.py keeps the data of a subproject in which pytest-cov is still installed.
            let beside = Self { root: part.with_file_name(""), path: part.clone(), is_named: true };
            if is_build(part) {
                bundles.extend(Bundle::of_subprojects(std::slice::from_ref(part), &self.root)?);
            } else if is_ours(part) {
                bundles.push(Bundle::read(part)?);
                merged.push(part);
            } else if is_ours(&beside.stand_in()) {
                bundles.push(Bundle::read(&beside.stand_in())?);
            } else {
                let message =
                    format!("{} is not py3tester's data, and is left out", self.name(part));
                console::warn([&FOREIGN_DATA.with(message)], &[]);
            }
        }
        let count = bundles.len();
        if count == 0 {
            bail!(Known("No usable data files".into()));
        }
        self.save_sum(bundles, append)?;
        merged.into_iter().filter(|_| !keep).try_for_each(|part| files::remove(part))?;
        if !quiet {
            console::note(&format!("Combined {}", counted(count, "file")));
        }
        Ok(())
    }

    pub fn has_own_parts(&self) -> Result<bool> {
        Ok(self.parts(&[])?.iter().any(|it| is_ours(it)))
    }

    /// The build dir gets the sum too, for `py3tester report`, unless it is in use or holds other runs.
    pub fn save_sum(&self, mut bundles: Vec<Bundle>, append: bool) -> Result<()> {
        if append {
            bundles.extend(self.load()?);
        }
        if bundles.iter().any(|it| it.options.branch != bundles[0].options.branch) {
            bail!(Known("Can't combine branch coverage data with statement data".into()));
        }
        let Some(sum) = Bundle::sum(bundles, &self.root) else { return Ok(()) };
        let build = self.build();
        let holds_others =
            || BuildDir::open(&build).is_ok_and(|it| Invocation::last_unexported(&it).is_some());
        if !BuildDir::is_busy(&build) && !holds_others() {
            // Combining needs no sources. If they are missing, a report will say so.
            _ = sum.unpack(&build, &self.root);
        }
        if is_foreign(&self.path) {
            BuildDir::claim(&build)?;
        }
        self.save(&sum)
    }

    pub fn erase(&self, with_parallel: bool) -> Result<()> {
        let parallel = if with_parallel { self.parts(&[])? } else { Vec::new() };
        for path in parallel.iter().chain([&self.path, &self.stand_in()]).filter(|it| is_ours(it)) {
            files::remove(path)?;
        }
        if let Some(build) = BuildDir::open(&self.build()).ok().filter(|_| !self.is_named) {
            trace::erase(&build.traces())?;
        }
        Ok(())
    }
}
