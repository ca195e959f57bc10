//! The places in which a result can outlive a call, and the lines that write and read each.
//!
//! ```text
//! def rate(country):
//!     if not _rates:              # reads `_rates`, a variable of its module
//!         _rates.update(load())   # writes it, with a value that this function computes
//! ```

mod reads;
mod writes;

use std::collections::{HashMap, HashSet};

use super::names::{Family, File, Names};
use super::outline::Unit;
use super::words::Place;

const CACHE_WORDS: [&str; 7] = ["cache", "memo", "lazy", "once", "singleton", "reify", "intern_"];

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Scope {
    /// A variable of this file's module.
    Variable(usize),
    /// Any other place that lasts: an attribute of a class or module, or a cache's results.
    Global,
    /// What an unknown decorator may keep of a function's results.
    Decorated,
    /// An attribute of instances. It lasts only if they do.
    Instance(Family),
    /// A variable of an enclosing function. It counts as a family of its own.
    Closure(Family),
    /// All that a file's top level computes.
    Module(usize),
}

#[derive(Debug)]
pub struct State<'a> {
    pub scope: Scope,
    /// `*` if it is computed.
    pub name: &'a str,
    /// Some function looks into it, and fills it if it finds nothing.
    pub is_memo: bool,
    /// It holds a function's results, and a hit runs none of the project's code.
    pub is_of_results: bool,
}

impl State<'_> {
    pub fn family(&self) -> Option<Family> {
        match self.scope {
            Scope::Instance(family) | Scope::Closure(family) => Some(family),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Write {
    pub state: usize,
    /// It replaces the whole value, whatever was there.
    pub is_reset: bool,
    /// It adds to a container, in a function that hands nothing back.
    pub is_entry: bool,
    /// The value may have been computed outside this function and its callees.
    pub is_from_caller: bool,
}

/// What a line does to the states.
#[derive(Default)]
pub struct Effects {
    pub unit: usize,
    pub reads: Vec<usize>,
    pub writes: Vec<Write>,
    /// The families of which it makes an instance, runs a method, or names a lasting instance.
    pub builds: Vec<Family>,
    pub uses: Vec<Family>,
    pub holds: Vec<Family>,
    /// The units that it may call by name.
    pub callees: Vec<usize>,
    /// It may call anything at all.
    pub is_opaque: bool,
    pub gives_a_value: bool,
}

pub struct States<'a> {
    pub all: Vec<State<'a>>,
    /// For every line of every unit, in order.
    pub lines: Vec<Effects>,
    /// Families of classes, and then of closures.
    pub family_count: usize,
    names: &'a Names<'a>,
    files: &'a [File],
    numbers: HashMap<(Scope, &'a str), usize>,
    closures: HashMap<(usize, usize), Family>,
}

/// The variables of one function.
struct Locals<'a> {
    /// How many functions enclose the outermost line that binds each.
    nesting: HashMap<&'a str, usize>,
    nonlocal: HashSet<&'a str>,
    /// What a variable was last assigned; `None` for something new.
    aliases: HashMap<&'a str, Option<&'a Place>>,
    /// Those that stand for a function which is written out, or named, in this one.
    functions: HashSet<&'a str>,
    has_condition: bool,
}

impl<'a> Locals<'a> {
    fn of(unit: &'a Unit) -> Self {
        let declared = |keyword: &'a str| {
            let lines = unit.lines.iter().filter(move |it| it.words.first == keyword);
            lines.flat_map(|it| &it.words.mentions).map(|it| &*it.name)
        };
        let mut nesting: HashMap<_, _> = unit.header.bound.iter().map(|it| (&**it, 1)).collect();
        let mut aliases = HashMap::new();
        for line in unit.lines.iter().filter(|it| it.nesting > 0) {
            let plain = line.words.stores.iter().filter(|it| is_variable(&it.place));
            let inner = usize::from(line.words.first == "def");
            let bound = line.words.bound.iter().map(|it| (&**it, line.nesting + inner));
            for (name, depth) in
                bound.chain(plain.clone().map(|it| (&*it.place.root, line.nesting)))
            {
                nesting.entry(name).and_modify(|it| *it = depth.min(*it)).or_insert(depth);
            }
            for store in plain {
                // `cache = self.cache = {}`
                let twin = line.words.stores.iter().map(|it| &it.place).find(|it| !is_variable(it));
                let known: &mut Option<&Place> = aliases.entry(&*store.place.root).or_default();
                *known = known.filter(|it| !it.is_call).or(store.source.as_ref()).or(twin);
            }
        }
        declared("global").for_each(|it| _ = nesting.remove(it));
        unit.header.shared_defaults.iter().for_each(|it| _ = nesting.remove(&**it));
        let mut functions = HashSet::new();
        for words in unit.lines.iter().map(|it| &it.words) {
            for store in words.stores.iter().filter(|it| is_variable(&it.place)) {
                let is_named = store.source.as_ref().is_some_and(|it| {
                    !it.is_call && !it.is_inside && !nesting.contains_key(&*it.root)
                });
                functions.extend((is_named || words.has_lambda).then_some(&*store.place.root));
            }
        }
        functions.retain(|it| !unit.header.bound.iter().any(|parameter| parameter == it));
        let has_condition = unit.lines.iter().any(|it| it.words.has_condition);
        Self {
            nesting,
            nonlocal: declared("nonlocal").collect(),
            aliases,
            functions,
            has_condition,
        }
    }
}

fn is_variable(place: &Place) -> bool {
    place.attributes.is_empty() && !place.is_inside && !place.is_call
}

fn is_cache_word(name: &str) -> bool {
    CACHE_WORDS.iter().any(|it| name.to_lowercase().contains(it))
}

impl<'a> States<'a> {
    pub fn of(files: &'a [File], names: &'a Names<'a>) -> Self {
        let mut states = Self {
            all: Vec::new(),
            lines: Vec::new(),
            family_count: names.families.len(),
            names,
            files,
            numbers: HashMap::new(),
            closures: HashMap::new(),
        };
        let locals: Vec<_> = names.units.iter().map(|it| Locals::of(it.1)).collect();
        let top_lines = || {
            names
                .units
                .iter()
                .filter(|it| it.1.name.is_empty())
                .flat_map(|&(file, unit)| unit.lines.iter().map(move |it| (file, it)))
        };
        // `load = lru_cache(None)(_load)`
        let wrapping = top_lines().map(|it| &it.1.words).filter(|it| {
            !it.stores.is_empty()
                && it.mentions.iter().any(|it| it.is_called && is_cache_word(&it.name))
        });
        let wrapped = wrapping.flat_map(|it| &it.mentions).map(|it| &*it.name).collect();
        for (unit, locals) in locals.iter().enumerate() {
            states.add_writes(unit, locals, &wrapped);
        }
        // An empty container that no line is seen to fill is filled by whoever is handed it.
        let mut handed = HashSet::new();
        for (file, line) in
            top_lines().filter(|it| it.1.words.is_empty_container && it.1.nesting == 0)
        {
            for place in line.words.stores.iter().map(|it| &it.place).filter(|it| is_variable(it)) {
                let scope =
                    if line.class.is_some() { Scope::Global } else { Scope::Variable(file) };
                if !states.numbers.contains_key(&(scope, &*place.root))
                    && line.class.is_none()
                    && !place.root.starts_with("__")
                {
                    handed.insert(states.number(scope, &place.root));
                }
            }
        }
        states.add_reads(&locals, &handed);
        states
    }

    fn number(&mut self, scope: Scope, name: &'a str) -> usize {
        *self.numbers.entry((scope, name)).or_insert_with(|| {
            self.all.push(State { scope, name, is_memo: false, is_of_results: false });
            self.all.len() - 1
        })
    }
}
