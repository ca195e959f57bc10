//! What each test needs. It is kept in the build dir, and outlives the traces that it is made from.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufReader, BufWriter};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::bits::Bits;
use super::shape::Versions;
use crate::{files, formats};

const FORMAT: u32 = 1;

/// Paths are the project's.
#[derive(Serialize, Deserialize, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[serde(rename_all = "snake_case")]
pub enum Need {
    /// A file and an outermost function, or with an empty name its top level.
    Code(String, String),
    /// A file that it opened, or tried to.
    File(String),
    /// A folder that it listed.
    Folder(String),
    /// A file that ran without being measured.
    Unmeasured(String),
    /// The command line of a program that it started.
    Command(String),
    /// The same, if the program left no trace. It may have used anything.
    Unseen(String),
    /// Its run did not record which files it opened.
    AnyFile,
}

#[derive(Serialize, Deserialize, Clone, Default)]
pub struct Known {
    /// Empty if it is not one of the project's.
    pub file: String,
    /// Its name within its file, whichever way the runner reached that file.
    pub name: String,
    pub runner: String,
    /// As recorded; empty if its runner takes none.
    pub selector: String,
    /// Whether unittest's discovery named its module, perhaps from a folder further down.
    pub is_discovered: bool,
    /// Whether it stands for a broken or skipped import or fixture.
    pub is_stand_in: bool,
    /// Whether a function of that name stood in its file.
    pub is_written_out: bool,
    /// The digest of the names in its file when its runner last found it.
    pub names: String,
    pub environment: String,
    pub has_failed: bool,
    /// It may not have reached all that it needs.
    pub broke_off: bool,
    /// Why its needs are unknown or out of date, if they are.
    pub doubt: Option<String>,
    /// Places in [`Record::needs`].
    pub own: Bits,
    pub inherited: Bits,
}

impl Known {
    /// `test_a` of `T::test_a[1]`, or of `T.test_a`.
    pub fn function(&self) -> &str {
        let plain = self.name.split(['[', '(', ' ']).next().unwrap_or_default();
        let mut parts = plain.rsplit([':', '.']);
        parts.find(|it| !it.starts_with(|it: char| it.is_ascii_digit())).unwrap_or_default()
    }
}

/// What happened outside all tests and shared fixtures.
#[derive(Serialize, Deserialize, Clone, Default)]
pub struct Outside {
    /// Each with the module at whose import it arose, or none if the runner itself had it.
    pub needs: BTreeSet<(Need, Option<String>)>,
    /// The modules that were imported there, and those of them that pytest loaded before collecting.
    pub modules: BTreeSet<String>,
    pub plugins: BTreeSet<String>,
}

#[derive(Serialize, Deserialize, Clone, Default)]
#[serde(default)]
pub struct Record {
    /// The project that the tests without a doubt describe.
    pub versions: Versions,
    pub measured: BTreeSet<String>,
    /// Every module that some process imported.
    pub imported: BTreeSet<String>,
    pub needs: Vec<Need>,
    pub tests: Vec<Known>,
    pub outside: Outside,
    /// The files in which a runner has looked for every test, with the digest of their names then.
    pub collected: BTreeMap<String, String>,
    /// The processes whose traces it holds already.
    pub absorbed: BTreeSet<String>,
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    format: u32,
    content: T,
}

/// `None` if there is no such file.
pub fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    if !path.exists() {
        return Ok(None);
    }
    let saved = files::read(path)?;
    let read = || BufReader::new(GzDecoder::new(&saved[..]));
    let damaged = || format!("{} is damaged", path.display());
    let parsed = serde_json::from_reader::<_, Stored<T>>(read());
    let format = match &parsed {
        Ok(stored) => stored.format,
        Err(_) => {
            serde_json::from_reader::<_, Stored<serde::de::IgnoredAny>>(read())
                .with_context(damaged)?
                .format
        }
    };
    ensure!(format <= FORMAT, "{} {}", path.display(), formats::too_new(format, FORMAT));
    Ok(Some(parsed.with_context(damaged)?.content))
}

pub fn save(path: &Path, content: &impl Serialize) -> Result<()> {
    path.parent().map_or(Ok(()), files::make_folder)?;
    files::replace_with(path, |file| {
        let mut out = BufWriter::new(GzEncoder::new(file, Compression::fast()));
        serde_json::to_writer(&mut out, &Stored { format: FORMAT, content })?;
        Ok(out.into_inner().map_err(|it| it.into_error())?.finish()?.flush()?)
    })
}
