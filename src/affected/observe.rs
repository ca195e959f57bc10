//! Finds what each run of a test needs, from the traces and the code that they describe.

use std::collections::{BTreeSet, HashMap};

use super::bits::Bits;
use super::lasting::{Activity, Flow, Needs};
use super::names::{File, Names};
use super::places::{Places, source_of};
use super::record::{Known, Need, Outside};
use super::states::States;
use super::unmeasured::Unmeasured;
use crate::trace::Recorded;
use crate::trace::tests::{Access, During, Journal, Opened, RunId, Test};

const COLLECTION: &str = "<collection>";

/// Gives each need a number, once.
pub struct Numbering {
    pub needs: Vec<Need>,
    numbers: HashMap<Need, usize>,
}

impl Numbering {
    pub fn continuing(needs: Vec<Need>) -> Self {
        Self { numbers: needs.iter().cloned().zip(0..).collect(), needs }
    }

    fn of(&mut self, need: Need) -> usize {
        *self.numbers.entry(need).or_insert_with_key(|need| {
            self.needs.push(need.clone());
            self.needs.len() - 1
        })
    }
}

#[derive(Default)]
pub struct Observed {
    pub runs: HashMap<RunId, Needs>,
    pub outside: Outside,
    pub imported: BTreeSet<String>,
    /// The journals that ran a file in a version that the build does not have, with that file.
    pub foreign: HashMap<usize, String>,
}

/// A test, or one span of a shared fixture, of one journal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Test(usize, usize),
    Fixture(usize, usize),
}

struct Observer<'a> {
    recorded: &'a Recorded,
    places: &'a Places<'a>,
    files: &'a [File],
    unmeasured: Unmeasured<'a>,
    numbering: &'a mut Numbering,
    by_path: HashMap<&'a str, usize>,
    /// By key and counter.
    lines: HashMap<&'a str, Vec<Vec<usize>>>,
    activities: HashMap<Owner, Activity>,
    /// The programs that each started, less those that left a trace.
    unseen: HashMap<Owner, (isize, String)>,
    outside: Activity,
    found: Observed,
}

/// `wanted` are the journals to look at.
pub fn observe(
    recorded: &Recorded,
    wanted: &[usize],
    files: &[File],
    places: &Places,
    numbering: &mut Numbering,
) -> Observed {
    let names = Names::of(files);
    let states = States::of(files, &names);
    let code = |file: usize, name: &str| Need::Code(files[file].path.clone(), name.into());
    let need_of: Vec<_> = (names.units.iter())
        .map(|&(file, unit)| files[file].key.as_ref().map(|_| numbering.of(code(file, &unit.name))))
        .collect();
    let mut observer = Observer {
        recorded,
        places,
        files,
        unmeasured: Unmeasured::new(files, &names, &states),
        numbering,
        by_path: files.iter().map(|it| &*it.path).zip(0..).collect(),
        lines: lines_by_counter(files),
        activities: HashMap::new(),
        unseen: HashMap::new(),
        outside: Activity::default(),
        found: Observed::default(),
    };
    wanted.iter().for_each(|&journal| observer.add_journal(journal));
    let runners = wanted.iter().filter(|&&it| recorded.tests.journals[it].is_runner());
    let (owners, processes): (Vec<_>, Vec<_>) = runners.map(|&it| observer.in_order(it)).unzip();
    let needs = Flow::follow((&names, &states, &need_of), &observer.outside, &processes);

    let Observer { mut found, outside, .. } = observer;
    for (owner, needs) in owners.into_iter().flatten().zip(needs.into_iter().flatten()) {
        if let Owner::Test(journal, test) = owner {
            found.runs.insert((journal, test), needs);
        }
    }
    // Line events do not tell which test ran a line.
    for counts in
        recorded.files.values().filter(|it| !it.bare_lines.is_empty() || !it.lines.is_empty())
    {
        found.outside.needs.insert((Need::Unmeasured(counts.path.clone()), None));
    }
    let ran_outside: Bits = outside.lines.iter().map(|it| states.lines[it].unit).collect();
    for (at, &(file, unit)) in names.units.iter().enumerate() {
        // Nothing tells who runs a function without probes.
        if need_of[at].is_some() && (ran_outside.contains(at) || unit.is_untouched) {
            found.outside.needs.insert((code(file, &unit.name), Some(files[file].path.clone())));
        }
    }
    found
}

fn lines_by_counter(files: &[File]) -> HashMap<&str, Vec<Vec<usize>>> {
    let (mut found, mut number) = (HashMap::new(), 0);
    for file in files {
        let mut by_counter: Vec<Vec<usize>> = Vec::new();
        for line in file.outline.units.iter().flat_map(|it| &it.lines) {
            for counter in line.counters.iter().filter(|&&it| it != 0).map(|&it| it as usize) {
                by_counter.resize(by_counter.len().max(counter + 1), Vec::new());
                by_counter[counter].push(number);
            }
            number += 1;
        }
        found.extend(file.key.as_deref().map(|key| (key, by_counter)));
    }
    found
}

impl<'a> Observer<'a> {
    fn journal(&self, at: usize) -> &'a Journal {
        &self.recorded.tests.journals[at]
    }

    /// None for what happens outside all tests and shared fixtures.
    fn owners(&self, at: usize, during: &During) -> Vec<Owner> {
        let own = [(at, during.clone())];
        let mut found = Vec::new();
        for (host, during) in self.journal(at).serves.as_deref().unwrap_or(&own) {
            let journal = self.journal(*host);
            let tests = during.tests.iter().filter(|it| !journal.replays.contains_key(it));
            found.extend(tests.map(|&it| Owner::Test(*host, it)));
            let shared = during
                .fixtures
                .iter()
                .filter(|&&it| journal.records.fixtures[it].name != COLLECTION);
            found.extend(shared.map(|&it| Owner::Fixture(*host, it)));
        }
        found
    }

    fn add_journal(&mut self, at: usize) {
        let journal = self.journal(at);
        let is_pytest =
            journal.records.fixtures.iter().any(|it| it.name == COLLECTION) && journal.is_runner();
        for touched in &journal.records.touched {
            let owners = self.owners(at, &touched.during);
            let path = self.recorded.files.get(&touched.key).map_or("", |it| &it.path);
            let Some(by_counter) = self.lines.get(&*touched.key) else {
                let sessions = journal.serves.iter().flatten().map(|it| it.0).chain([at]);
                self.found.foreign.extend(sessions.map(|it| (it, path.into())));
                continue;
            };
            let lines = || {
                touched
                    .counters
                    .iter()
                    .filter_map(|&it| by_counter.get(it as usize))
                    .flatten()
                    .copied()
            };
            for owner in &owners {
                let activity = self.activities.entry(*owner).or_default();
                if journal.serves.is_some() {
                    &mut activity.child_lines
                } else {
                    &mut activity.lines
                }
                .extend(lines());
            }
            if owners.is_empty() {
                self.outside.lines.extend(lines());
                self.found.outside.modules.insert(path.into());
                if is_pytest && touched.during == During::default() && touched.counters.contains(&1)
                {
                    self.found.outside.plugins.insert(path.into());
                }
            }
        }
        journal.records.opened.iter().for_each(|opened| self.add_opened(at, opened));
        let served = self.owners(at, &During::default());
        let script = journal.lineage.arguments.iter().find(|it| !it.starts_with('-'));
        if let Some(path) = script
            .and_then(|it| self.places.of(it, journal))
            .filter(|it| self.by_path.contains_key(&**it))
        {
            self.add_import(path, &served, true);
        }
        for path in journal.unmeasured.iter().filter(|it| !it.is_empty()) {
            self.add_need(Need::Unmeasured(path.clone()), &served, None);
        }
        for owner in
            served.into_iter().filter(|_| journal.lineage.is_watched && !journal.lineage.is_forked)
        {
            if self.start_of(owner) <= journal.lineage.born {
                self.unseen.entry(owner).or_default().0 -= 1;
            }
        }
    }

    fn add_opened(&mut self, at: usize, opened: &Opened) {
        let journal = self.journal(at);
        let owners = self.owners(at, &opened.during);
        let need = if opened.access == Access::Started {
            for owner in &owners {
                let (count, command) = self.unseen.entry(*owner).or_default();
                *count += 1;
                if command.is_empty() || !opened.path.contains("python") {
                    command.clone_from(&opened.path);
                }
            }
            Need::Command(opened.path.clone())
        } else {
            let Some(path) = self.places.of(&opened.path, journal) else { return };
            match opened.access {
                Access::Imported => {
                    return self.add_import(source_of(path), &owners, journal.serves.is_some());
                }
                Access::Listed => Need::Folder(path),
                _ => Need::File(path),
            }
        };
        // Commands differ from run to run. Only those that can name a file of the project's matter.
        let need = match need {
            Need::Command(line) => {
                let named = line.split([' ', '"', '\'', '=']).filter(|it| it.contains(['.', '/']));
                let named: Vec<_> = named.filter_map(|it| self.places.of(it, journal)).collect();
                if named.is_empty() {
                    return;
                }
                Need::Command(named.join("\n"))
            }
            other => other,
        };
        let importer =
            self.places.of(&opened.importer, journal).filter(|it| self.by_path.contains_key(&**it));
        if let Some(module) = importer.clone().filter(|it| {
            !owners.is_empty()
                && !self.found.outside.modules.contains(it)
                && journal.serves.is_none()
        }) {
            self.found.outside.needs.insert((need.clone(), Some(module)));
        }
        self.add_need(need, &owners, importer);
    }

    fn add_need(&mut self, need: Need, owners: &[Owner], importer: Option<String>) {
        if owners.is_empty() {
            self.found.outside.needs.insert((need, importer));
            return;
        }
        let number = self.numbering.of(need);
        for owner in owners {
            self.activities.entry(*owner).or_default().other_needs.insert(number);
        }
    }

    fn add_import(&mut self, path: String, owners: &[Owner], is_in_child: bool) {
        if let Some(&file) = self.by_path.get(&*path).filter(|&&it| self.files[it].key.is_none()) {
            if owners.is_empty() && self.found.outside.modules.insert(path.clone()) {
                self.outside.lines.add(&self.unmeasured.of_import(file));
            }
            let need = self.numbering.of(Need::Code(path.clone(), String::new()));
            for owner in owners {
                let activity = self.activities.entry(*owner).or_default();
                activity.other_needs.insert(need);
                if !is_in_child {
                    activity.lines.add(&self.unmeasured.of_import(file));
                }
            }
        }
        self.found.imported.insert(path);
    }

    fn start_of(&self, owner: Owner) -> f64 {
        match owner {
            Owner::Test(journal, at) => self.journal(journal).records.started[at].started,
            Owner::Fixture(journal, at) => self.journal(journal).records.fixtures[at].started,
        }
    }

    /// A runner's tests and fixtures. A fixture comes before the test that sets it up.
    fn in_order(&mut self, at: usize) -> (Vec<Owner>, Vec<Activity>) {
        let journal = self.journal(at);
        let (tests, fixtures) = (&journal.records.started, &journal.records.fixtures);
        let own = (0..tests.len()).filter(|it| !journal.replays.contains_key(it));
        let shared = (0..fixtures.len()).filter(|&it| fixtures[it].name != COLLECTION);
        let mut owners: Vec<_> = own
            .map(|it| Owner::Test(at, it))
            .chain(shared.map(|it| Owner::Fixture(at, it)))
            .collect();
        let end_of = |owner: &Owner| match *owner {
            Owner::Test(_, it) => tests[it].ended(),
            Owner::Fixture(_, it) => fixtures[it].ended,
        };
        owners.sort_by(|a, b| end_of(a).total_cmp(&end_of(b)));
        let mut spans: HashMap<&str, Vec<usize>> = HashMap::new();
        for (place, owner) in owners.iter().enumerate() {
            if let Owner::Fixture(_, it) = *owner {
                spans.entry(&fixtures[it].name).or_default().push(place);
            }
        }
        let mut activities: Vec<_> = owners.iter().map(|&it| self.take(it, journal)).collect();
        let (mut assumed, mut files) = (HashMap::new(), HashMap::new());
        for (place, owner) in owners.iter().enumerate() {
            let Owner::Test(_, test) = *owner else { continue };
            let test = &tests[test];
            let used = test.uses.iter().flat_map(|name| {
                nearest(spans.get(&**name).map_or(&[], |it| it), place).map(move |it| (name, it))
            });
            let used: Vec<_> = used.collect();
            activities[place].fixtures = used.iter().map(|it| it.1).collect();
            let file = files.entry(&test.file).or_insert_with(|| {
                self.by_path.get(&*self.places.of(&test.file, journal)?).copied()
            });
            let Some(file) = *file else { continue };
            let function = function_of(test);
            let lines = assumed
                .entry((file, function.clone()))
                .or_insert_with(|| self.unmeasured.of_test(file, &function));
            activities[place].lines.add(lines);
            for (name, span) in used.into_iter().filter(|it| it.1 < place) {
                let lines = assumed
                    .entry((file, format!(" {name}")))
                    .or_insert_with(|| self.unmeasured.of_fixture(file, name));
                activities[span].lines.add(lines);
            }
            if self.found.outside.modules.insert(self.files[file].path.clone()) {
                self.outside.lines.add(&self.unmeasured.of_import(file));
            }
        }
        (owners, activities)
    }

    fn take(&mut self, owner: Owner, journal: &Journal) -> Activity {
        let mut activity = self.activities.remove(&owner).unwrap_or_default();
        activity.is_fixture = matches!(owner, Owner::Fixture(..));
        if let Some((_, command)) = self.unseen.remove(&owner).filter(|it| it.0 > 0) {
            let program = command.split(' ').next().unwrap_or_default();
            let program = program.rsplit(['/', '\\']).next().unwrap_or_default();
            activity.other_needs.insert(self.numbering.of(Need::Unseen(program.into())));
        }
        if !journal.lineage.is_watched {
            activity.other_needs.insert(self.numbering.of(Need::AnyFile));
        }
        activity
    }
}

/// The spans of the fixtures of one name that can be a test's: the last few before it, since
/// fixtures of several scopes may share a name, and the teardown after it.
fn nearest(spans: &[usize], test: usize) -> impl Iterator<Item = usize> {
    const BEFORE: usize = 16;
    let after = spans.partition_point(|&it| it < test);
    spans[after.saturating_sub(BEFORE)..spans.len().min(after + 1)].iter().copied()
}

fn function_of(test: &Test) -> String {
    let name = if test.runner == "pytest" { &test.selector } else { &test.id };
    Known { name: name.clone(), ..Known::default() }.function().into()
}
