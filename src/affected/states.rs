//! The places in which a result can outlive a call, and the lines that write and read each.
//!
//! ```text
//! def rate(country):
//!     if not _rates:              # reads `_rates`, a variable of its module
//!         _rates.update(load())   # writes it, with a value that this function computes
//! ```

use std::collections::{HashMap, HashSet};

use super::names::{Family, File, Names, is_constructor};
use super::outline::{Line, Unit};
use super::words::{Mention, Place, Role, Store, is_among};

const TRANSPARENT_DECORATORS: &str = "property staticmethod classmethod setter getter deleter \
    abstractmethod overload override final wraps contextmanager asynccontextmanager fixture mark \
    patch skip skipIf skipUnless expectedFailure singledispatch singledispatchmethod";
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

pub struct Write {
    pub state: usize,
    /// It replaces the whole value, whatever was there.
    pub is_reset: bool,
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
        let has_condition = unit.lines.iter().any(|it| it.words.has_condition);
        Self { nesting, nonlocal: declared("nonlocal").collect(), aliases, has_condition }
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

    fn add_writes(&mut self, number: usize, locals: &Locals<'a>, wrapped: &HashSet<&str>) {
        let (file, unit) = self.names.units[number];
        let results = self.results_of(number, wrapped);
        for line in &unit.lines {
            let kept = results.map(|state| Write { state, is_reset: false, is_from_caller: false });
            let mut writes: Vec<_> = kept.into_iter().collect();
            let is_definition = line.nesting == 0 && line.words.first == "def";
            for store in line.words.stores.iter().filter(|_| !is_definition) {
                for (scope, name) in self.targets(number, line, store, locals) {
                    let mut mentions = unit
                        .lines
                        .iter()
                        .filter(|it| !matches!(&*it.words.first, "global" | "nonlocal"))
                        .flat_map(|it| &it.words.mentions);
                    let is_read = mentions.any(|it| it.name == name) || name == "*";
                    let is_memo = locals.has_condition
                        && (is_read || store.is_update)
                        && !is_constructor(unit);
                    let is_given = store.source.as_ref().is_some_and(|it| {
                        !it.is_call && !it.is_inside && unit.header.bound.contains(&it.root)
                    });
                    let has_inputs = unit.header.bound.iter().any(|it| it != "self" && it != "cls");
                    let is_whole = !store.place.is_inside
                        && !store.is_update
                        && store.place.attributes.len() < 2;
                    let state = self.number(scope, name);
                    let is_lazy = is_memo
                        && !is_given
                        && (store.is_update || !line.is_direct || store.place.is_inside || is_read);
                    self.all[state].is_memo |= is_lazy && self.is_filling(unit, store, name);
                    writes.push(Write {
                        state,
                        is_reset: is_whole && !is_memo && self.files[file].key.is_some(),
                        is_from_caller: is_given || (has_inputs && !is_memo),
                    });
                }
            }
            self.lines.push(Effects { unit: number, writes, ..Effects::default() });
        }
    }

    /// Tells a cache from a counter or a list of things to do: the value is handed back.
    fn is_filling(&self, unit: &Unit, store: &Store, name: &str) -> bool {
        let is_count = store.is_update && !store.place.is_inside;
        let is_tested = |line: &Line| {
            line.words.mentions.iter().any(|it| it.name == name)
                && (line.words.has_condition
                    || unit.lines.iter().any(|it| it.words.first == "return"))
        };
        !is_count && (name == "*" || unit.lines.iter().any(is_tested))
    }

    /// The state in which all that a unit computes may be kept.
    fn results_of(&mut self, number: usize, wrapped: &HashSet<&str>) -> Option<usize> {
        let (file, unit) = self.names.units[number];
        let is_unknown = |it: &super::words::Words| {
            !it.mentions.iter().any(|it| is_among(&it.name, TRANSPARENT_DECORATORS))
        };
        let is_per_instance = unit
            .is_decorated_with(|it| is_cache_word(it) && (it.contains("prop") || it == "reify"));
        let (scope, name) = match self.names.family_of(unit) {
            _ if unit.name.is_empty() => (Scope::Module(file), self.files[file].stem()),
            Some(family)
                if is_per_instance && !unit.is_decorated_with(|it| it.contains("class")) =>
            {
                (Scope::Instance(family), unit.short_name())
            }
            _ if unit.is_decorated_with(is_cache_word) || wrapped.contains(unit.short_name()) => {
                (Scope::Global, unit.short_name())
            }
            _ if unit.decorators.iter().any(is_unknown) => (Scope::Decorated, unit.short_name()),
            _ => return None,
        };
        let state = self.number(scope, name);
        (self.all[state].is_memo, self.all[state].is_of_results) = (true, true);
        Some(state)
    }

    fn targets(
        &mut self,
        number: usize,
        line: &Line,
        store: &'a Store,
        locals: &Locals<'a>,
    ) -> Vec<(Scope, &'a str)> {
        let (file, unit) = self.names.units[number];
        let (mut root, mut is_call, mut is_inside) =
            (&*store.place.root, store.place.is_call, store.place.is_inside);
        let mut attributes: Vec<&str> = store.place.attributes.iter().map(|it| &**it).collect();
        let is_rebinding = is_variable(&store.place);
        for _ in 0..4 {
            let Some(&depth) = locals.nesting.get(root) else { break };
            if depth < line.nesting
                && root != "self"
                && (!is_rebinding || locals.nonlocal.contains(root))
            {
                let next = self.family_count;
                let family = *self.closures.entry((number, depth)).or_insert(next);
                self.family_count += usize::from(family == next);
                return vec![(Scope::Closure(family), root)];
            }
            match locals.aliases.get(root) {
                _ if is_rebinding => return Vec::new(),
                Some(Some(alias)) if alias.root != root => {
                    attributes.splice(0..0, alias.attributes.iter().map(|it| &**it));
                    (root, is_call, is_inside) = (&alias.root, alias.is_call, true);
                }
                Some(None) if !unit.header.bound.iter().any(|it| it == root) => return Vec::new(),
                _ => break,
            }
        }
        let family = self.names.family_of(unit);
        let is_measured = self.files[file].key.is_some();
        match (root, attributes.first().copied(), family) {
            (_, Some("*"), _) if !locals.has_condition && unit.short_name() != "__getattr__" => {
                Vec::new()
            }
            ("self", Some(name), Some(family)) => {
                let is_own = self.names.owners.get(name).is_some_and(|it| it.contains(&family));
                let holds_tests =
                    |it: &usize| self.names.units[*it].1.short_name().starts_with("test");
                if is_inside && self.names.class_variables.contains(&(family, name)) && !is_own {
                    vec![(Scope::Global, name)]
                } else if is_constructor(unit)
                    || self.names.methods[&family].iter().any(holds_tests)
                {
                    Vec::new()
                } else {
                    vec![(Scope::Instance(family), name)]
                }
            }
            ("self", None, Some(family)) if !is_constructor(unit) && locals.has_condition => {
                vec![(Scope::Instance(family), "self")]
            }
            ("cls" | "mcs" | "globals", Some(name), _) => vec![(Scope::Global, name)],
            _ if locals.nesting.contains_key(root) => {
                let name = attributes
                    .first()
                    .filter(|it| **it != "*" && (is_measured || locals.has_condition));
                let Some(&name) = name else { return Vec::new() };
                let owners = self.names.owners.get(name).into_iter().flatten();
                let declaring =
                    self.names.class_variables.iter().filter(|it| it.1 == name).map(|it| &it.0);
                let found: Vec<_> =
                    owners.chain(declaring).map(|&it| (Scope::Instance(it), name)).collect();
                if found.is_empty() && locals.has_condition {
                    vec![(Scope::Global, name)]
                } else {
                    found
                }
            }
            _ if line.nesting == 0 && is_rebinding => Vec::new(),
            // What a function gives is new, unless it is the project's and hands out a container.
            _ if is_call => {
                let is_getter = self.names.callees.contains_key(root)
                    && !self.names.families.contains_key(root);
                if is_getter && locals.has_condition {
                    vec![(Scope::Global, root)]
                } else {
                    Vec::new()
                }
            }
            _ if self.names.variables[file].contains(root) || is_rebinding => {
                vec![(Scope::Variable(file), root)]
            }
            _ => {
                let name = attributes.last().copied().unwrap_or(root);
                let is_foreign = self.names.imports[file].get(root) == Some(&false);
                let is_shared = !is_foreign || name == "environ" || is_cache_word(name);
                if is_shared { vec![(Scope::Global, name)] } else { Vec::new() }
            }
        }
    }

    fn add_reads(&mut self, locals: &[Locals], handed: &HashSet<usize>) {
        let names = self.names;
        let mut by_name: HashMap<&str, Vec<usize>> = HashMap::new();
        for (at, state) in self.all.iter().enumerate() {
            by_name.entry(state.name).or_default().push(at);
        }
        let modules =
            self.all.iter().enumerate().filter(|it| matches!(it.1.scope, Scope::Module(_)));
        let modules: Vec<_> = modules.map(|it| it.0).collect();
        let mut expansions = HashMap::new();
        let lines = names.units.iter().flat_map(|it| &it.1.lines);
        for (effects, line) in self.lines.iter_mut().zip(lines) {
            let ((file, unit), locals) = (names.units[effects.unit], &locals[effects.unit]);
            let family = names.family_of(unit);
            effects.uses.extend(family);
            effects.builds.extend(family.filter(|_| is_constructor(unit)));
            effects.builds.extend(self.closures.get(&(effects.unit, line.nesting)));
            effects.reads.extend(self.numbers.get(&(Scope::Module(file), self.files[file].stem())));
            effects.is_opaque = line.words.calls_a_value;
            let decorators = unit.decorators.iter().flat_map(|it| &it.mentions);
            let is_signature = line.nesting == 0 && matches!(&*line.words.first, "def" | "async");
            let own = line.words.mentions.iter().filter(|it| it.is_called || !is_signature);
            for mention in own.chain(decorators) {
                let Mention { name, role, is_called } = mention;
                let is_local = *role == Role::Variable && locals.nesting.contains_key(&**name);
                let is_stored = *role != Role::Variable && names.attributes.contains(&**name);
                effects.is_opaque |=
                    (*is_called && (is_local || is_stored)) || is_among(name, "getattr eval exec");
                if is_among(name, "import_module __import__ import_string") {
                    effects.reads.extend(&modules);
                }
                let meanings = expansions.entry(&**name).or_insert_with(|| names.expanded(name));
                for (at, &meaning) in
                    meanings.iter().enumerate().take(if is_local { 1 } else { usize::MAX })
                {
                    let role = if at == 0 { *role } else { Role::Attribute };
                    let is_seen = |state: &usize| match self.all[*state].scope {
                        Scope::Closure(it) => {
                            is_local
                                && self.closures.iter().any(|(key, family)| {
                                    key.0 == effects.unit && key.1 < line.nesting && *family == it
                                })
                        }
                        Scope::Instance(it) if meaning == "self" => family == Some(it),
                        _ if is_local => false,
                        Scope::Variable(home) => match role {
                            Role::Variable => {
                                home == file
                                    || names.imports[file].contains_key(meaning)
                                    || names.imports[file].contains_key("*")
                            }
                            _ => role == Role::Attribute,
                        },
                        Scope::Instance(it) => {
                            role == Role::Attribute
                                || (role == Role::OwnAttribute
                                    && family.is_none_or(|own| own == it))
                        }
                        Scope::Global | Scope::Decorated | Scope::Module(_) => true,
                    };
                    let seen: Vec<_> = by_name
                        .get(meaning)
                        .into_iter()
                        .flatten()
                        .copied()
                        .filter(is_seen)
                        .collect();
                    for state in seen {
                        effects.reads.push(state);
                        if let Scope::Closure(family) = self.all[state].scope {
                            effects.uses.push(family);
                        }
                        if handed.contains(&state) && line.nesting > 0 && at == 0 {
                            effects.writes.push(Write {
                                state,
                                is_reset: false,
                                is_from_caller: true,
                            });
                        }
                    }
                    if !is_local {
                        effects.callees.extend(names.callees.get(meaning).into_iter().flatten());
                        let class = names.families.get(meaning);
                        effects.builds.extend(
                            class.filter(|_| at == 0 && *is_called && line.words.first != "class"),
                        );
                        effects.holds.extend(class.filter(|_| at > 0 && meaning != name));
                        effects.is_opaque |= *is_called && names.variables[file].contains(meaning);
                    }
                }
            }
            let updated = line.words.stores.iter().any(|it| it.is_update);
            effects.reads.extend(effects.writes.iter().filter(|_| updated).map(|it| it.state));
            for list in [&mut effects.reads, &mut effects.callees, &mut effects.holds] {
                list.sort_unstable();
                list.dedup();
            }
        }
    }
}
