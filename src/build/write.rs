//! Writes a build dir.
//!
//! Stored files are named after their content, and the index and manifest are replaced last.
//! So an interrupted run leaves the previous build usable, and unchanged files are reused.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use anyhow::{Result, bail};
use rayon::prelude::*;

use super::{BuildDir, Entry, MANIFEST, Manifest, index, mirror};
use crate::diagnostics::Diagnostic;
use crate::instrument::{Light, instrument};
use crate::modes::Options;
use crate::project::{Target, is_python};
use crate::settings::ReportSettings;
use crate::source::{MAX_FILE_BYTES, normalise};
use crate::{console, digest, files, trace};

const RUNTIME: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/runtime.rs"));

/// Stands as `unittest.py` in a standalone build.
const UNITTEST_DOOR: &str = "unittest_door.py";

const LIGHT: &str = "light.py";
/// The runtime needs it with probes too.
const COST_SAMPLES: &str = "_py3tester/recording/cost_samples.py";

pub struct Request<'a> {
    pub root: &'a Path,
    pub targets: Vec<Target>,
    pub options: Options,
    pub settings: ReportSettings,
    /// Keep the traces, and go on measuring the files of the previous build.
    pub append: bool,
    /// What went wrong when the targets were chosen.
    pub diagnostics: Vec<Diagnostic>,
}

/// An entry, or why the file cannot be measured.
enum Outcome {
    Stored(Entry),
    Unreadable(String),
    Refused(String),
}

impl BuildDir {
    pub fn write(&self, request: Request) -> Result<Manifest> {
        let Request { root, mut targets, options, settings, append, diagnostics } = request;
        let previous = self.manifest().unwrap_or_default();
        if append {
            let named: HashSet<_> = targets.iter().map(|it| it.path.clone()).collect();
            let earlier = previous
                .files
                .iter()
                .filter(|it| !named.contains(&it.path) && root.join(&it.path).is_file());
            targets.extend(earlier.map(|it| Target {
                path: it.path.clone(),
                aliases: it.aliases.clone(),
                optional: it.optional,
                package: it.package.clone(),
            }));
        }
        targets.sort_by(|a, b| a.path.cmp(&b.path));
        files::update(&self.path.join(".gitignore"), b"*\n")?;
        for folder in [self.data("files"), self.data("cache"), self.path.join("traces")] {
            files::make_folder(&folder)?;
        }

        let root_hint = files::relative(root, &self.path);
        let mut manifest = Manifest {
            format: crate::formats::BUILD_DIR,
            root: root_hint,
            options,
            settings,
            diagnostics,
            ..Manifest::default()
        };
        let stored: HashSet<_> = self.own_files("files").collect();
        let is_whole = |entry: &&Entry| {
            let has = |extension| stored.contains(&format!("{}.{extension}", entry.stem));
            ["source", "json", "py"].into_iter().all(has) && (entry.light != 'l' || has(LIGHT))
        };
        let reusable = previous.files.iter().filter(is_whole).map(|it| (&*it.stem, it)).collect();
        let progress = console::Progress::new("Instrumenting", targets.len());
        let outcomes = targets.par_iter().map(|target| {
            progress.step();
            self.store(root, target, options, &reusable, append)
        });
        for (target, outcome) in targets.iter().zip(outcomes.collect::<Result<Vec<_>>>()?) {
            // Templates, test data and Python 2 scripts do not parse, and never run.
            let counts_only_if_run = !is_python(Path::new(&target.path))
                || !manifest.settings.rules.set().lists_every_target();
            match outcome {
                Outcome::Stored(entry) => manifest.files.push(entry),
                Outcome::Refused(message) if target.optional && counts_only_if_run => {
                    manifest.passed_over.insert(target.path.clone(), message);
                }
                Outcome::Refused(message) | Outcome::Unreadable(message) => {
                    manifest.unmeasured.insert(target.path.clone(), message);
                }
            }
        }
        drop(progress);
        let mut refused = manifest.not_instrumented();
        refused.iter_mut().for_each(|it| it.message += "; the file is not measured");
        console::warn(&refused, &manifest.settings.silence);
        if manifest.files.is_empty() && !targets.is_empty() {
            manifest.passed_over.values().for_each(|it| console::error(it));
            bail!("no file could be instrumented; correct the errors above");
        }

        if options.standalone {
            manifest.mirrored = mirror::lay_out(root, &manifest.files, &mut manifest.diagnostics);
        }
        console::warn(&manifest.diagnostics, &manifest.settings.silence);
        mirror::prune(self, &previous.mirrored, &manifest.mirrored)?;
        mirror::write(self, root, &manifest.mirrored, &manifest.files)?;
        self.write_runtime(&manifest, &previous)?;
        if !append {
            trace::erase(&self.traces())?;
        }
        files::update(&self.data("lengths"), index::by_length(&manifest).as_bytes())?;
        files::update(&self.data("index"), index::by_name(&manifest, root).as_bytes())?;
        files::update(&self.data(MANIFEST), &serde_json::to_vec(&manifest)?)?;
        self.remove_unused(&manifest)?;
        Ok(manifest)
    }

    fn store(
        &self,
        root: &Path,
        target: &Target,
        options: Options,
        reusable: &HashMap<&str, &Entry>,
        verify: bool,
    ) -> Result<Outcome> {
        let Target { path, aliases, optional, package } = target;
        let saved = match read_source(root, path) {
            Ok(saved) => saved,
            Err(reason) => return Ok(Outcome::Unreadable(format!("{path}: {reason}"))),
        };
        let source = normalise(&saved);
        let source_hash = digest(&[&source]);
        let recipe =
            format!("{} {options:?} {path} {source_hash}", env!("INSTRUMENTER_FINGERPRINT"));
        let stem = digest(&[recipe.as_bytes()]);
        let (aliases, optional, package) = (aliases.clone(), *optional, package.clone());
        let is_intact =
            |it: &&&Entry| !verify || (self.source(it).is_ok() && self.plan(it).is_ok());
        if let Some(&entry) = reusable.get(&*stem).filter(is_intact) {
            return Ok(Outcome::Stored(Entry { aliases, optional, package, ..entry.clone() }));
        }

        let made = match instrument(path, &saved, options) {
            Ok(made) => made,
            Err(error) => return Ok(Outcome::Refused(format!("{path}:{error}"))),
        };
        let plan = serde_json::to_vec(&made.plan)?;
        let plan_hash = digest(&[&plan]);
        let entry = Entry {
            path: path.clone(),
            key: made.key,
            former_key: made.former_key,
            stem,
            source_hash,
            plan_hash,
            light: match made.light {
                Light::None => '-',
                Light::Original => 'o',
                Light::Copy(_) => 'l',
            },
            bytes: source.len(),
            aliases,
            optional,
            package,
        };
        for (extension, content) in [("source", &*source), ("json", &plan), ("py", &made.copy)] {
            files::write(&self.stored(&entry, extension), content)?;
        }
        if let Light::Copy(copy) = &made.light {
            files::write(&self.stored(&entry, LIGHT), copy)?;
        }
        Ok(Outcome::Stored(entry))
    }

    fn write_runtime(&self, manifest: &Manifest, previous: &Manifest) -> Result<()> {
        for &(name, text) in RUNTIME {
            match name {
                UNITTEST_DOOR if manifest.options.standalone => {
                    files::update(&self.path.join("unittest.py"), text.as_bytes())?;
                }
                UNITTEST_DOOR if previous.options.standalone => {
                    files::remove(&self.path.join("unittest.py"))?;
                    // Python 2 leaves this, and Python 3 would take it for the module.
                    files::remove(&self.path.join("unittest.pyc"))?;
                }
                UNITTEST_DOOR => {}
                COST_SAMPLES => {
                    files::update(&self.path.join(name), text.as_bytes())?;
                    let probed = self.path.join(name.replace(".py", "_probed.py"));
                    files::update(&probed, &crate::instrument::cost_samples(text))?;
                }
                // A standalone project keeps its own `sitecustomize.py`.
                _ if manifest.mirrored.contains_key(name) => {}
                _ => files::update(&self.path.join(name), text.as_bytes())?,
            }
        }
        Ok(())
    }

    /// The names in a data folder that start with a stem, as those that we and the runtime make do.
    fn own_files(&self, folder: &str) -> impl Iterator<Item = String> {
        let entries = std::fs::read_dir(self.data(folder)).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| {
            name.split_once('.')
                .is_some_and(|(stem, _)| stem.len() == 16 && u64::from_str_radix(stem, 16).is_ok())
        })
    }

    fn remove_unused(&self, manifest: &Manifest) -> Result<()> {
        let used: HashSet<_> = manifest.files.iter().map(|entry| &*entry.stem).collect();
        for folder in ["files", "cache"] {
            for name in self.own_files(folder).filter(|name| !used.contains(&name[..16])) {
                files::remove(&self.data(folder).join(name))?;
            }
        }
        Ok(())
    }
}

fn read_source(root: &Path, path: &str) -> std::result::Result<Vec<u8>, String> {
    use std::io::Read;
    if path.contains(['\t', '\n', char::REPLACEMENT_CHARACTER]) {
        return Err("its path has a tab, a line break or invalid Unicode; rename it".into());
    }
    let unreadable = |error| format!("cannot read it: {error}");
    let mut file = std::fs::File::open(root.join(path)).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_FILE_BYTES {
        return Err(format!("it is larger than {} MiB; split it or omit it", MAX_FILE_BYTES >> 20));
    }
    let mut saved = Vec::new();
    file.read_to_end(&mut saved).map_err(unreadable)?;
    Ok(saved)
}
