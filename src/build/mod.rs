//! The build dir: what `instrument` leaves for Python and for `report`.

mod index;
mod manifest;
mod mirror;
mod write;

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

pub use manifest::{Entry, Manifest};
pub use write::Request;

use crate::files;
use crate::plan::Plan;
use crate::project::BUILD_MARKER as DATA;

const MANIFEST: &str = "manifest.json";

pub struct BuildDir {
    pub path: PathBuf,
    /// Held for as long as the build dir is in use.
    _lock: Option<File>,
}

impl BuildDir {
    /// Opens a build dir for reading, after any `instrument` that is writing it.
    pub fn open(path: &Path) -> Result<Self> {
        ensure!(
            path.join(DATA).is_dir(),
            "{} is not a build dir; run `py3tester instrument` first, or name the right one with --build",
            path.display()
        );
        let lock =
            File::open(path.join(DATA).join("lock")).ok().filter(|it| it.lock_shared().is_ok());
        Ok(Self { path: dunce::canonicalize(path)?, _lock: lock })
    }

    /// Opens a build dir for writing, or makes one of a missing or empty folder.
    pub fn claim(path: &Path) -> Result<Self> {
        // In this order, so that a second `instrument` cannot catch the first one half way.
        let has_files = std::fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_some());
        if has_files && !path.join(DATA).is_dir() {
            bail!(
                "{} is not empty and is not a py3tester build dir; name another folder with --build",
                path.display()
            );
        }
        files::make_folder(&path.join(DATA))?;
        let lock_path = path.join(DATA).join("lock");
        // Windows cannot lock a file that is open for appending only.
        let lock = File::options().write(true).create(true).truncate(false).open(&lock_path);
        let lock = lock.with_context(|| format!("cannot write {}", lock_path.display()))?;
        if let Err(std::fs::TryLockError::WouldBlock) = lock.try_lock() {
            crate::console::note(&format!(
                "Waiting for another py3tester to finish with {}",
                path.display()
            ));
            lock.lock().with_context(|| format!("cannot lock {}", lock_path.display()))?;
        }
        Manifest::refuse_if_newer(&path.join(DATA).join(MANIFEST))?;
        Ok(Self { path: dunce::canonicalize(path)?, _lock: Some(lock) })
    }

    /// Whether another py3tester is reading or writing the build dir.
    pub fn is_busy(path: &Path) -> bool {
        let lock = File::open(path.join(DATA).join("lock"));
        lock.is_ok_and(|it| matches!(it.try_lock(), Err(std::fs::TryLockError::WouldBlock)))
    }

    pub fn data(&self, name: &str) -> PathBuf {
        self.path.join(DATA).join(name)
    }

    fn stored(&self, entry: &Entry, extension: &str) -> PathBuf {
        self.data("files").join(format!("{}.{extension}", entry.stem))
    }

    /// Where the runtime writes, in this environment.
    pub fn traces(&self) -> PathBuf {
        let named = std::env::var_os("PY3TESTER_TRACES").filter(|it| !it.is_empty());
        named.map_or_else(|| self.path.join("traces"), PathBuf::from)
    }

    pub fn manifest(&self) -> Result<Manifest> {
        Manifest::read(&self.data(MANIFEST))
    }

    /// The original, without a byte order mark and with `\n` line endings.
    pub fn source(&self, entry: &Entry) -> Result<Vec<u8>> {
        let path = self.stored(entry, "source");
        let source = files::read(&path).context(REMEDY)?;
        ensure!(
            crate::digest(&[&source]) == entry.source_hash,
            "{REMEDY}: {} has changed",
            path.display()
        );
        Ok(source)
    }

    pub fn copy(&self, entry: &Entry) -> Result<Vec<u8>> {
        files::read(&self.stored(entry, "py")).context(REMEDY)
    }

    pub fn plan(&self, entry: &Entry) -> Result<Plan> {
        let path = self.stored(entry, "json");
        let json = files::read(&path).context(REMEDY)?;
        ensure!(
            crate::digest(&[&json]) == entry.plan_hash,
            "{REMEDY}: {} has changed",
            path.display()
        );
        serde_json::from_slice(&json)
            .with_context(|| format!("{REMEDY}: {} is not a plan", path.display()))
    }

    /// The project that this build was made from, if it is at hand.
    pub fn project_root(&self, manifest: &Manifest) -> Option<PathBuf> {
        let recorded = files::tidy(&self.path.join(&manifest.root));
        let holds_project = |root: &PathBuf| {
            !root.starts_with(&self.path)
                && manifest.files.iter().any(|it| root.join(&it.path).is_file())
        };
        [Some(recorded), std::env::current_dir().ok()].into_iter().flatten().find(holds_project)
    }
}

const REMEDY: &str =
    "the build dir is damaged; `py3tester instrument --append` repairs it and keeps the traces";
