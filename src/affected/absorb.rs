//! Folds new traces into the record: the tests that ran are replaced, and the rest is kept.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;
use std::time::UNIX_EPOCH;

use rayon::prelude::*;

use super::names::File;
use super::observe::{Numbering, Observed, observe};
use super::outline::Outline;
use super::places::{Places, is_within, source_of};
use super::record::{Known, Record};
use super::select::{Change, Selector};
use super::shape::{self, Contents};
use crate::build::{BuildDir, Manifest};
use crate::trace::tests::{Access, Journal, Test};
use crate::trace::{Outcome, Recorded};

pub const NEVER_RAN: &str = "it has not run with tests per line";

pub struct Batch<'a> {
    pub build: &'a BuildDir,
    pub manifest: &'a Manifest,
    pub root: &'a Path,
    pub recorded: &'a Recorded,
    /// The project when it was instrumented, if that is known, and as it is now.
    pub instrumented: Option<Contents>,
    pub present: &'a Contents,
}

type Key = (String, String);

pub fn absorb(record: &mut Record, batch: Batch) {
    let journals = &batch.recorded.tests.journals;
    let is_new = |at: &usize| {
        let Journal { process, lineage, records, .. } = &journals[*at];
        let is_per_test =
            lineage.is_watched || (!records.touched.is_empty() && batch.manifest.options.per_test);
        is_per_test && !record.absorbed.contains(&process.name)
    };
    let wanted: Vec<_> = (0..journals.len()).filter(is_new).collect();
    record.absorbed = journals.iter().map(|it| it.process.name.clone()).collect();
    let Some(first) = wanted.iter().find(|&&it| journals[it].is_runner()) else { return };

    let contents = as_it_ran(&batch, journals[*first].lineage.born);
    let versions = shape::versions(&contents, &record.versions);
    doubt_what_changed(record, &versions, &contents);
    record.versions = versions;
    record.measured = batch.manifest.files.iter().map(|it| it.path.clone()).collect();

    let places = Places::new(batch.root, batch.manifest, &contents);
    let files = outline_files(&batch, &contents, &loaded_files(&batch, &wanted, &places));
    let mut numbering = Numbering::continuing(std::mem::take(&mut record.needs));
    let observed = observe(batch.recorded, &wanted, &files, &places, &mut numbering);
    record.needs = numbering.needs;

    let runners: Vec<_> =
        wanted.iter().map(|&it| (it, &journals[it])).filter(|it| it.1.is_runner()).collect();
    let found = found_tests(record, &runners, &observed, &places);
    let searched = runners.iter().flat_map(|(_, journal)| {
        journal.records.collected.iter().filter_map(|it| places.of(it, journal))
    });
    let is_whole = merge(record, found, &searched.collect::<Vec<_>>());
    if is_whole {
        (record.outside, record.imported) = Default::default();
    }
    record.outside.needs.extend(observed.outside.needs);
    record.outside.modules.extend(observed.outside.modules);
    record.outside.plugins.extend(observed.outside.plugins);
    record.imported.extend(observed.imported);
}

/// A file that was saved between `instrument` and the run ran as it is now.
fn as_it_ran(batch: &Batch, started: f64) -> Contents {
    let was_saved_before = |path: &str| {
        let saved = batch.root.join(path).metadata().and_then(|it| it.modified()).ok();
        saved
            .and_then(|it| it.duration_since(UNIX_EPOCH).ok())
            .is_some_and(|it| it.as_secs_f64() < started - 0.02)
    };
    let mut contents = batch.instrumented.clone().unwrap_or_else(|| {
        // An earlier release kept only the measured sources. For the rest git has to tell.
        let mut contents = batch.present.clone();
        for entry in &batch.manifest.files {
            if let Ok(source) = batch.build.source(entry) {
                contents.insert(entry.path.clone(), shape::Content::of(&entry.path, &source));
            }
        }
        contents
    });
    for (path, content) in batch.present {
        if contents.get(path).is_none_or(|it| it.digest != content.digest) && was_saved_before(path)
        {
            contents.insert(path.clone(), content.clone());
        }
    }
    contents
}

/// The record moves on to a new version of the project. A test that the step can touch is in
/// doubt until it has run again.
fn doubt_what_changed(record: &mut Record, versions: &shape::Versions, contents: &Contents) {
    let mut selector = Selector::new(record, contents);
    selector.add(&Change::between(&record.versions, versions), false);
    let chosen: Vec<_> = selector.chosen.into_iter().map(|(at, it)| (at, it.reason)).collect();
    for (at, reason) in chosen {
        record.tests[at].doubt.get_or_insert(format!("it has not run since then: {reason}"));
    }
}

/// Code that no process loaded keeps no result, and its names would only blur those of the rest.
fn loaded_files(batch: &Batch, wanted: &[usize], places: &Places) -> BTreeSet<String> {
    let mut found: BTreeSet<_> = batch.recorded.files.values().map(|it| it.path.clone()).collect();
    for journal in wanted.iter().map(|&it| &batch.recorded.tests.journals[it]) {
        let records = &journal.records;
        if !journal.lineage.is_watched {
            found.extend(batch.present.keys().cloned());
        }
        let imported =
            records.opened.iter().filter(|it| it.access == Access::Imported).map(|it| &it.path);
        let seen = imported
            .chain(records.started.iter().map(|it| &it.file))
            .chain(&journal.lineage.arguments);
        let seen: HashSet<_> = seen.collect();
        found.extend(seen.into_iter().filter_map(|it| places.of(it, journal)).map(source_of));
    }
    found
}

fn outline_files(batch: &Batch, contents: &Contents, paths: &BTreeSet<String>) -> Vec<File> {
    let entries: BTreeMap<_, _> = batch.manifest.files.iter().map(|it| (&it.path, it)).collect();
    let outline = |path: &String| {
        let measured = entries.get(path).and_then(|entry| {
            let source = crate::source::Source::decode(&batch.build.source(entry).ok()?).ok()?;
            let outline = Outline::of(&source.text, &batch.build.plan(entry).ok()?.nodes, true);
            Some((outline, Some(entry.key.clone())))
        });
        let (outline, key) = measured.or_else(|| {
            Some((shape::outline(contents.get(path)?.text.as_deref()?, true)?, None))
        })?;
        Some(File { path: path.clone(), outline, key })
    };
    paths.into_par_iter().filter_map(outline).collect()
}

/// Those that ran, and with a doubt those that were only listed.
fn found_tests(
    record: &Record,
    runners: &[(usize, &Journal)],
    observed: &Observed,
    places: &Places,
) -> BTreeMap<Key, Known> {
    let mut found: BTreeMap<Key, Known> = BTreeMap::new();
    for &(at, journal) in runners {
        let mut files = BTreeMap::new();
        let mut describe = |test: &Test| {
            let file =
                files.entry(test.file.clone()).or_insert_with(|| places.of(&test.file, journal));
            describe(test, file.clone().unwrap_or_default(), journal, record)
        };
        let skipped_blocks =
            journal.records.started.iter().filter(|it| it.outcome() == Outcome::Skip);
        let skipped: Vec<_> =
            skipped_blocks.map(Test::blocks).filter(|it| !it.is_empty()).collect();
        for test in &journal.records.listed {
            let mut known = describe(test);
            if skipped.iter().any(|it| test.id.starts_with(&format!("{it}."))) {
                known.doubt = None;
            }
            found.entry((known.file.clone(), known.name.clone())).or_insert(known);
        }
        for (index, test) in journal.records.started.iter().enumerate() {
            let known = describe(test);
            let known = found.entry((known.file.clone(), known.name.clone())).or_insert(known);
            let Some(needs) = observed.runs.get(&(at, index)).filter(|_| !test.is_inconclusive())
            else {
                continue;
            };
            known.own.add(&needs.own);
            known.inherited.add(&needs.inherited);
            known.has_failed = test.outcome().is_bad();
            known.broke_off = test.outcome() == Outcome::Error;
            known.environment = journal.environment()[..2].join(" ");
            known.doubt = match observed.foreign.get(&at) {
                Some(path) => Some(format!("it last ran with another version of {path}")),
                None => journal.is_open_ended.then(|| "its trace is incomplete".into()),
            };
        }
    }
    found
}

fn describe(test: &Test, file: String, journal: &Journal, record: &Record) -> Known {
    let arguments = &journal.lineage.arguments;
    let shape = record.versions.get(&file).and_then(|it| it.shape.as_ref());
    let stem = file
        .trim_end_matches(".py")
        .trim_end_matches("/__init__")
        .rsplit('/')
        .next()
        .unwrap_or_default();
    let name = match test.runner.as_str() {
        _ if file.is_empty() || !test.blocks().is_empty() => None,
        "pytest" => test.selector.split_once("::").map(|it| it.1),
        _ => (test.id.split_once(&format!(".{stem}.")).map(|it| it.1))
            .or(test.id.strip_prefix(&format!("{stem}."))),
    };
    let mut known = Known {
        name: name.unwrap_or(&test.id).into(),
        runner: test.runner.clone(),
        selector: test.selector.clone(),
        is_discovered: arguments.iter().any(|it| it == "discover"),
        is_stand_in: !test.blocks().is_empty(),
        names: shape.map(|it| it.names.clone()).unwrap_or_default(),
        doubt: Some(NEVER_RAN.into()),
        file,
        ..Known::default()
    };
    known.is_written_out = shape.is_some_and(|it| it.tests.contains(known.function()));
    known
}

/// Tells whether every test has run again.
fn merge(record: &mut Record, mut found: BTreeMap<Key, Known>, searched: &[String]) -> bool {
    let was_searched = |file: &str| searched.iter().any(|it| is_within(file, it));
    let seen: HashSet<String> = found.keys().map(|it| it.0.clone()).collect();
    let mut is_whole = true;
    for old in std::mem::take(&mut record.tests) {
        let key = (old.file.clone(), old.name.clone());
        if let Some(new) = found.get_mut(&key) {
            if new.environment.is_empty() {
                is_whole = false;
                let Known { selector, names, is_discovered, is_written_out, .. } = new.clone();
                let doubt = old.doubt.clone().filter(|_| new.doubt.is_some());
                *new = Known { selector, names, is_discovered, is_written_out, doubt, ..old };
            } else if new.environment != old.environment && old.doubt.is_none() {
                // Another Python may take other paths.
                new.own.add(&old.own);
                new.inherited.add(&old.inherited);
            }
            continue;
        }
        let version = record.versions.get(&old.file);
        let shape = version.and_then(|it| it.shape.as_ref());
        let is_reshaped = shape.is_some_and(|it| it.names != old.names);
        let is_seen =
            seen.iter().any(|it| is_within(it, old.file.trim_end_matches("/__init__.py")));
        let is_gone = (version.is_none()
            && !old.file.is_empty()
            && !old.is_stand_in
            && !old.names.is_empty())
            || (old.is_written_out && shape.is_some_and(|it| !it.tests.contains(old.function())))
            || (old.is_stand_in && is_seen && old.broke_off)
            || (was_searched(&old.file) && (is_seen || is_reshaped || old.is_stand_in));
        if !is_gone {
            is_whole = false;
            found.insert(key, old);
        }
    }
    record.tests = found.into_values().collect();
    record.collected.retain(|path, _| record.versions.contains_key(path));
    for (path, version) in record.versions.iter().filter(|it| was_searched(it.0)) {
        record.collected.extend(version.shape.as_ref().map(|it| (path.clone(), it.names.clone())));
    }
    is_whole
}

/// The tests of traces that do not tell what any of them needs.
pub fn only_named(batch: &Batch) -> Record {
    let places = Places::new(batch.root, batch.manifest, batch.present);
    let journals = batch.recorded.tests.journals.iter().enumerate();
    let runners: Vec<_> = journals.filter(|it| it.1.is_runner()).collect();
    let record =
        Record { versions: shape::versions(batch.present, &BTreeMap::new()), ..Record::default() };
    let tests = found_tests(&record, &runners, &Observed::default(), &places);
    Record { tests: tests.into_values().collect(), ..record }
}
