//! The tests that a change can touch. It is safe first, and narrow second.
//!
//! `absorb` folds traces into the `record` of what each test needs. For that, `observe` gathers
//! what each test ran and opened, and `lasting` adds what it can inherit through the `states` in
//! which results outlive a call. `select` leads from changes to tests, and `spell` names them.

mod absorb;
mod bits;
mod dependents;
mod graph;
mod lasting;
mod names;
mod observe;
mod outline;
mod places;
mod record;
mod select;
mod shape;
mod spell;
mod states;
mod unmeasured;
mod words;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::build::{BuildDir, Manifest};
use crate::changes::git::Since;
use crate::console::counted;
use crate::diagnostics::tests::NOT_SELECTABLE;
use crate::diagnostics::{Diagnostic, some_of};
use crate::trace::Recorded;
use crate::{files, trace};
use absorb::Batch;
use record::{Known, Record};
use select::{Change, Selector, has_test_name};
use shape::{Content, Contents, Versions};
use spell::Speller;

const RECORD: &str = "affected/record.json.gz";
const SOURCES: &str = "affected/sources.json.gz";
const LEAVE_OUT: &str = "affected/leave-out";

/// Keeps the project as `instrument` found it. Without tests per line there is no need.
pub fn note_sources(build: &BuildDir, root: &Path, is_per_test: bool) -> Result<()> {
    match is_per_test {
        true => record::save(&build.data(SOURCES), &shape::read_project(root)),
        false => files::remove(&build.data(SOURCES)),
    }
}

/// What is known of the tests, and the project as it is now.
pub struct Knowledge {
    record: Record,
    root: PathBuf,
    present: Contents,
    /// Why it cannot tell what any test needs.
    ignorance: Option<String>,
}

pub struct Selection {
    /// What to pass to the runner, each with the reason.
    pub selectors: BTreeMap<String, String>,
    /// Why more is selected than the change calls for, and what cannot be selected.
    pub notes: Vec<Diagnostic>,
    /// The recorded tests that need not run, by file and name.
    unaffected: Vec<(String, String)>,
    pub affected: usize,
    /// How many of the unaffected tests failed when they last ran.
    pub failing: usize,
}

impl Knowledge {
    pub fn load(build: &BuildDir, root: &Path) -> Result<Self> {
        let record = record::load(&build.data(RECORD))?.unwrap_or_default();
        let root = dunce::canonicalize(root)?;
        Ok(Self { record, present: shape::read_project(&root), root, ignorance: None })
    }

    pub fn absorb(&mut self, build: &BuildDir, manifest: &Manifest, recorded: &Recorded) {
        // Without it, the build's own sources and git tell nearly as much.
        let instrumented = record::load(&build.data(SOURCES)).ok().flatten();
        let (root, present) = (&self.root, &self.present);
        let batch = Batch { build, manifest, root, recorded, instrumented, present };
        if self.record.tests.is_empty() && !manifest.options.per_test {
            self.record = absorb::only_named(&batch);
            self.ignorance = Some(
                "the build has no tests per line; use `py3tester instrument --per-test`".into(),
            );
        } else {
            absorb::absorb(&mut self.record, batch);
        }
    }

    /// With the build's own traces taken in for good. A damaged record is begun anew.
    pub fn kept(build: &BuildDir, manifest: &Manifest, root: &Path) -> Result<Self> {
        let mut knowledge = match Self::load(build, root) {
            Err(error) if error.is::<serde_json::Error>() => {
                files::remove(&build.data(RECORD))?;
                Self::load(build, root)?
            }
            loaded => loaded?,
        };
        knowledge.keep(build, manifest)?;
        Ok(knowledge)
    }

    fn keep(&mut self, build: &BuildDir, manifest: &Manifest) -> Result<()> {
        let paths =
            if build.traces().exists() { trace::find(&build.traces())? } else { Vec::new() };
        if paths.is_empty() || !manifest.options.per_test {
            return Ok(());
        }
        let is_known = |path: &PathBuf| {
            path.file_stem().is_some_and(|it| self.record.absorbed.contains(&*it.to_string_lossy()))
        };
        if paths.iter().all(is_known) {
            return Ok(());
        }
        self.absorb(build, manifest, &trace::merge(paths, &manifest.renamed_keys()));
        record::save(&build.data(RECORD), &self.record)
    }

    pub fn has_tests(&self) -> bool {
        !self.record.tests.is_empty()
    }

    /// `folder` is where the runner will be started.
    pub fn select(&self, since: &Since, folder: &Path) -> Result<Selection> {
        let versions = shape::versions(&self.present, &self.record.versions);
        let changes = self.changes(since, &versions)?;
        let mut selector = Selector::new(&self.record, &self.present);
        if let Some(reason) = &self.ignorance {
            selector.choose_everything(reason.clone());
        }
        selector.add(&changes, false);
        self.add_unrecorded(&mut selector, &versions);
        self.add_out_of_date(&mut selector, &versions);
        let is_code = |it: &Change| shape::is_python(&it.path);
        if changes.iter().any(is_code) || !selector.chosen.is_empty() {
            for (at, _) in self.record.tests.iter().enumerate().filter(|it| it.1.broke_off) {
                selector.choose(
                    at,
                    || "it ended in an error, so it may not have reached all that it needs".into(),
                    false,
                );
            }
        }
        Ok(self.spell(selector, &versions, folder))
    }

    fn changes(&self, since: &Since, versions: &Versions) -> Result<Vec<Change>> {
        let paths: BTreeSet<_> =
            since.changed_files()?.into_iter().filter(|it| !shape::is_litter(it)).collect();
        let change = |path: String| Change {
            old: since.old_content(&path).map(|it| Content::of(&path, &it).version()),
            new: versions
                .get(&path)
                .cloned()
                .or_else(|| Some(Content::read(&self.root, &path)?.version())),
            path,
        };
        Ok(paths
            .into_iter()
            .map(change)
            .filter(|it| it.old.is_some() || it.new.is_some())
            .collect())
    }

    /// Tests whose record describes another version of the project than the present one.
    fn add_out_of_date(&self, selector: &mut Selector, versions: &Versions) {
        let before = selector.chosen.len();
        let changes = Change::between(&self.record.versions, versions);
        selector.add(&changes, true);
        if selector.chosen.len() > before && selector.everything.is_none() {
            let paths: Vec<_> = changes.iter().map(|it| it.path.clone()).collect();
            selector.note_more(format!(
                "{} selected because the record is from another version of {}",
                are(selector.chosen.len() - before),
                some_of(&paths)
            ));
        }
        let mut doubted = Vec::new();
        for (at, test) in self.record.tests.iter().enumerate() {
            if let Some(doubt) = &test.doubt {
                doubted.extend((!selector.chosen.contains_key(&at)).then_some((test, doubt)));
                selector.choose(at, || doubt.clone(), doubt != absorb::NEVER_RAN);
            }
        }
        if let Some((test, doubt)) = doubted.first() {
            let example = format!("{} in {}: {doubt}", test.name, test.file);
            selector.note_more(format!(
                "{} selected for want of a record that is up to date, such as {example}",
                are(doubted.len())
            ));
        }
    }

    /// Files with tests that no run has shown, as after a run of only some tests.
    fn add_unrecorded(&self, selector: &mut Selector, versions: &Versions) {
        let mut known: HashMap<&str, Vec<&Known>> = HashMap::new();
        self.record.tests.iter().for_each(|it| known.entry(&it.file).or_default().push(it));
        let inherited: HashSet<_> =
            self.record.tests.iter().filter(|it| !it.is_written_out).map(Known::function).collect();
        let mut unrecorded = Vec::new();
        for (path, version) in versions.iter().filter(|it| shape::is_python(it.0)) {
            let tests = known.get(&**path).map_or(&[][..], |it| it);
            let is_recorded_so =
                self.record.versions.get(path).is_some_and(|it| it.digest == version.digest);
            if tests.is_empty() && !has_test_name(path) {
                continue;
            }
            let reason = match &version.shape {
                None if is_recorded_so => continue,
                None => "it does not parse",
                Some(shape)
                    if self.record.collected.get(path) == Some(&shape.names)
                        && tests.iter().all(|it| it.names == shape.names) =>
                {
                    continue;
                }
                Some(shape) if tests.iter().any(|it| it.names != shape.names) => {
                    "it has other definitions now"
                }
                Some(_) if !self.record.versions.contains_key(path) => "it is new",
                Some(_) if tests.is_empty() && !is_recorded_so => {
                    "it changed, and may hold tests now"
                }
                Some(shape) => {
                    let functions: HashSet<_> = tests.iter().map(|it| it.function()).collect();
                    if shape
                        .tests
                        .iter()
                        .all(|it| functions.contains(&**it) || inherited.contains(&**it))
                    {
                        continue;
                    }
                    unrecorded.push(path.clone());
                    "it has tests without a record"
                }
            };
            selector.whole_files.entry(path.clone()).or_insert(reason.into());
        }
        if !unrecorded.is_empty() {
            selector.note_more(format!(
                "there is no record of some tests in {}, so all tests there are selected",
                some_of(&unrecorded)
            ));
        }
    }

    fn spell(&self, selector: Selector, versions: &Versions, folder: &Path) -> Selection {
        let Selector { chosen, whole_files, mut notes, .. } = selector;
        let speller = Speller { record: &self.record, root: &self.root, folder };
        let exists = |path: &str| {
            path.is_empty() || versions.contains_key(path) || self.root.join(path).exists()
        };
        let whole = whole_files.iter().filter(|it| exists(it.0));
        let mut selectors: BTreeMap<_, _> =
            whole.map(|(path, why)| (speller.file(path), why.clone())).collect();
        let (mut unaffected, mut nameless, mut affected, mut failing) =
            (Vec::new(), Vec::new(), 0, 0);
        for (at, test) in self.record.tests.iter().enumerate().filter(|it| exists(&it.1.file)) {
            match chosen.get(&at) {
                _ if whole_files.contains_key(&test.file) => {}
                Some(choice) => match speller.test(test, choice.may_be_renamed) {
                    Some(name) => {
                        _ = selectors.entry(name).or_insert_with(|| choice.reason.clone())
                    }
                    None => nameless.push(test.name.clone()),
                },
                None => {
                    failing += usize::from(test.has_failed);
                    unaffected.extend(
                        (!test.is_stand_in).then(|| (test.file.clone(), test.name.clone())),
                    );
                    continue;
                }
            }
            affected += 1;
        }
        if !nameless.is_empty() {
            notes.push(NOT_SELECTABLE.with(format!(
                "{} affected too, but the runner cannot select by name {}; `py3tester run --affected` can",
                are(nameless.len()),
                some_of(&nameless)
            )));
        }
        // A runner would run twice what is named both by itself and with its class or file.
        let all: HashSet<String> = selectors.keys().cloned().collect();
        selectors.retain(|name, _| {
            let mut ends = name.match_indices(['.', ':', '[', '/']).map(|it| it.0);
            !ends.any(|end| all.contains(&name[..end]))
        });
        Selection { selectors, notes, unaffected, affected, failing }
    }
}

fn are(tests: usize) -> String {
    format!("{} {}", counted(tests, "test"), if tests == 1 { "is" } else { "are" })
}

impl Selection {
    pub fn is_empty(&self) -> bool {
        self.affected == 0 && self.selectors.is_empty()
    }

    pub fn unaffected(&self) -> usize {
        self.unaffected.len()
    }

    /// Writes the list that `runners/selection.py` reads, and returns its path.
    pub fn write_leave_out(&self, build: &BuildDir, root: &Path) -> Result<PathBuf> {
        let root = dunce::canonicalize(root)?;
        let mut fields = vec![root.to_string_lossy()];
        fields.extend(self.unaffected.iter().flat_map(|(file, name)| [file.into(), name.into()]));
        let path = build.data(LEAVE_OUT);
        files::update(&path, fields.join("\0").as_bytes())?;
        Ok(path)
    }
}
