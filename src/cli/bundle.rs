//! Runs packed up without their build dir: the traces, and which files were measured how.
//!
//! With the project's sources, that is enough to make the build dir again.

use std::collections::BTreeMap;
use std::io::{BufRead, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flate2::Compression;
use flate2::bufread::{GzDecoder, GzEncoder};
use serde::{Deserialize, Serialize};

use super::data::Data;
use super::invocation::Invocation;
use super::subprojects::{endings, under};
use super::{place, report};
use crate::build::{BuildDir, Manifest, Request};
use crate::diagnostics::Diagnostic;
use crate::modes::Options;
use crate::project::Target;
use crate::settings::{ReportSettings, Rules};
use crate::source::normalise;
use crate::{digest, files, formats, trace};

pub const MAGIC: &str = "py3tester data ";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Bundle {
    /// Where the project was.
    root: String,
    pub options: Options,
    /// By path from the root.
    files: BTreeMap<String, Measured>,
    pub diagnostics: Vec<Diagnostic>,
    /// Each compressed, under a digest of its content.
    #[serde(skip)]
    traces: BTreeMap<String, Vec<u8>>,
}

#[derive(Serialize, Deserialize, Default, PartialEq)]
struct Measured {
    /// Empty if it could not be instrumented.
    source_hash: String,
    optional: bool,
    package: Option<String>,
}

fn files_of(manifest: &Manifest) -> BTreeMap<String, Measured> {
    let mut files = BTreeMap::new();
    for entry in &manifest.files {
        let (source_hash, optional) = (entry.source_hash.clone(), entry.optional);
        files.insert(
            entry.path.clone(),
            Measured { source_hash, optional, package: entry.package.clone() },
        );
    }
    for path in manifest.unmeasured.keys() {
        files.insert(path.clone(), Measured::default());
    }
    files
}

impl Bundle {
    /// `traces` is the folder of the build's traces.
    pub fn pack(build: &BuildDir, manifest: &Manifest, traces: &Path) -> Result<Self> {
        let root = files::tidy(&build.path.join(&manifest.root)).to_string_lossy().into();
        let (options, diagnostics) = (manifest.options, manifest.diagnostics.clone());
        let mut bundle =
            Self { root, options, files: files_of(manifest), diagnostics, traces: BTreeMap::new() };
        for path in trace::find(traces)? {
            let mut packed = Vec::new();
            GzEncoder::new(&files::read(&path)?[..], Compression::fast())
                .read_to_end(&mut packed)?;
            bundle.traces.insert(digest(&[&packed]), packed);
        }
        Ok(bundle)
    }

    /// The sum of some folders of traces, if each is in a build dir or is one.
    pub fn of_subprojects(places: &[PathBuf], root: &Path) -> Result<Option<Self>> {
        let mut parts = Vec::new();
        for place in places {
            let Some(folder) = place.ancestors().find(|it| place::is_build(it)) else {
                return Ok(None);
            };
            let build = BuildDir::open(folder)?;
            let part = Self::pack(&build, &build.manifest()?, place)?;
            ensure!(
                !part.is_empty(),
                "there are no traces in {}; run that subproject's tests",
                place.display()
            );
            parts.push(part);
        }
        Ok(Self::sum(parts, root))
    }

    pub fn is_empty(&self) -> bool {
        self.traces.is_empty()
    }

    /// With paths from `root`. It records only what all its parts record.
    pub fn sum(parts: Vec<Self>, root: &Path) -> Option<Self> {
        let options = parts.iter().map(|it| it.options).reduce(|a, b| Options {
            counts: a.counts && b.counts,
            timed: a.timed && b.timed,
            branch: a.branch && b.branch,
            conditions: a.conditions && b.conditions,
            per_test: a.per_test && b.per_test,
            ..a
        })?;
        let mut sum = Self {
            root: root.to_string_lossy().into(),
            options: Options { standalone: false, ..options },
            files: BTreeMap::new(),
            diagnostics: Vec::new(),
            traces: BTreeMap::new(),
        };
        for mut part in parts {
            let folder = part.folder_in(root);
            for (path, measured) in part.files {
                let optional = measured.optional;
                sum.files.entry(under(&folder, &path)).or_insert(measured).optional &= optional;
            }
            part.diagnostics.retain(|it| !sum.diagnostics.contains(it));
            sum.diagnostics.append(&mut part.diagnostics);
            sum.traces.append(&mut part.traces);
        }
        Some(sum)
    }

    /// Where its own root is now. It may have been a subproject's, and on another machine.
    fn folder_in(&self, root: &Path) -> String {
        if Path::new(&self.root) == root {
            return String::new();
        }
        let mut folders = endings(&self.root);
        folders.extend([String::new(), files::relative(self.root.as_ref(), root)]);
        let merit = |folder: &String| {
            let (mut equal, mut present) = (0, 0);
            for (path, measured) in self.files.iter().filter(|_| root.join(folder).is_dir()) {
                let Ok(saved) = std::fs::read(root.join(under(folder, path))) else { continue };
                equal += usize::from(digest(&[&normalise(&saved)]) == measured.source_hash);
                present += 1;
            }
            // Files that are there but edited still show that this is the place.
            (present, equal, present == 0 && folder.is_empty())
        };
        folders.into_iter().rev().max_by_key(merit).unwrap_or_default()
    }

    /// Lists a file whether or not it ran.
    pub fn insist_on(&mut self, path: String) {
        let measured = self.files.entry(path).or_default();
        (measured.optional, measured.package) = (false, None);
    }

    /// Makes a build dir hold just these runs.
    pub fn unpack(&self, folder: &Path, root: &Path) -> Result<()> {
        super::affected::keep_record(folder);
        let (build, _) = self.instrument(folder, root, false)?;
        self.write_traces(&build.traces())?;
        Invocation { is_coveragepy: true, ..Invocation::default() }.save(&build)?;
        Invocation::note_export(&build)
    }

    /// Reads its traces, with the project's build dir if that fits, and else with a temporary one.
    pub fn open(&self, root: &Path) -> Result<Data> {
        let scratch = tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR")?;
        let traces = [scratch.path().join("traces")];
        self.write_traces(&traces[0])?;
        let own = BuildDir::open(&root.join(place::DEFAULT_BUILD))
            .and_then(|it| Ok((it.manifest()?, it)));
        let (build, mut manifest) = match own {
            Ok((manifest, build))
                if manifest.options == self.options && files_of(&manifest) == self.files =>
            {
                (build, manifest)
            }
            _ => self.instrument(&scratch.path().join("build"), root, true)?,
        };
        manifest.diagnostics.clone_from(&self.diagnostics);
        // The processes saw a build dir in their project's root, wherever this one is.
        manifest.root = "..".into();
        let recorded = report::read_traces(&build.path, &build, &manifest, &traces)?;
        let ran = recorded.files.values().map(|it| &it.path);
        for path in ran.filter(|it| self.files.contains_key(*it) && !root.join(it).exists()) {
            manifest.unmeasured.insert(path.clone(), format!("{path}: it ran, but is not here"));
        }
        let mut data = Data::new(build, manifest, Some(root.into()), recorded);
        data.scratch = Some(scratch);
        Ok(data)
    }

    /// Appending to a new build dir spares the traces that `PY3TESTER_TRACES` may name.
    fn instrument(&self, folder: &Path, root: &Path, append: bool) -> Result<(BuildDir, Manifest)> {
        let target = |(path, it): (&String, &Measured)| Target {
            path: path.clone(),
            optional: it.optional,
            package: it.package.clone(),
            ..Target::default()
        };
        let wanted =
            self.files.iter().filter(|(path, it)| !it.optional || root.join(path).exists());
        let request = Request {
            root,
            targets: wanted.map(target).collect(),
            options: self.options,
            settings: ReportSettings { rules: Rules::Coveragepy, ..Default::default() },
            append,
            diagnostics: self.diagnostics.clone(),
        };
        let build = BuildDir::claim(folder)?;
        let manifest = build.write(request)?;
        Ok((build, manifest))
    }

    fn write_traces(&self, folder: &Path) -> Result<()> {
        for (name, packed) in &self.traces {
            files::replace_with(&folder.join(format!("0-{name}.trace")), |out| {
                Ok(_ = std::io::copy(&mut GzDecoder::new(&packed[..]), out)?)
            })?;
        }
        Ok(())
    }

    /// A line with the format, one of JSON, one with each trace's digest and length, then the traces.
    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        let index: Vec<_> = self.traces.iter().map(|(name, packed)| (name, packed.len())).collect();
        writeln!(
            out,
            "{MAGIC}{FORMAT}\n{}\n{}",
            serde_json::to_string(self)?,
            serde_json::to_string(&index)?
        )?;
        Ok(self.traces.values().try_for_each(|packed| out.write_all(packed))?)
    }

    pub fn read(path: &Path) -> Result<Self> {
        let damaged = || format!("{} is damaged; run the tests again", path.display());
        let bytes = files::read(path)?;
        let mut rest = &bytes[..];
        let mut lines = [String::new(), String::new(), String::new()];
        for line in &mut lines {
            rest.read_line(line).with_context(damaged)?;
        }
        let format = lines[0].strip_prefix(MAGIC).and_then(|it| it.trim().parse().ok());
        let format: u32 = format.with_context(damaged)?;
        ensure!(format == FORMAT, "{} {}", path.display(), formats::too_new(format, FORMAT));
        let mut bundle: Self = serde_json::from_str(&lines[1]).with_context(damaged)?;
        for (name, length) in
            serde_json::from_str::<Vec<(String, usize)>>(&lines[2]).with_context(damaged)?
        {
            let packed = rest.split_off(..length).filter(|it| digest(&[it]) == name);
            bundle.traces.insert(name, packed.with_context(damaged)?.into());
        }
        Ok(bundle)
    }
}
