//! What the names in the project may stand for. It goes by spelling, so it errs towards more.

use std::collections::{HashMap, HashSet};

use super::outline::{Outline, Unit};
use super::words::{Role, is_among};

const CONSTRUCTORS: &str = "__init__ __new__ __post_init__ __attrs_post_init__ __setstate__ \
    setUp asyncSetUp setup_method";
/// Bases that never call a subclass's ordinary methods.
const INERT_BASES: &str = "object Exception ValueError TypeError KeyError RuntimeError Generic \
    Protocol ABC ABCMeta metaclass Enum NamedTuple str int tuple dict list typing t abc enum T";

pub struct File {
    pub path: String,
    pub outline: Outline,
    /// Its name in traces, if it was measured.
    pub key: Option<String>,
}

impl File {
    /// The name by which it is imported.
    pub fn stem(&self) -> &str {
        let module = self.path.trim_end_matches(".py").trim_end_matches("/__init__");
        module.rsplit('/').next().unwrap_or_default()
    }
}

/// Classes that inherit from each other are one family, known by a number.
pub type Family = usize;

#[derive(Default)]
pub struct Names<'a> {
    /// Every unit with its file, in order. A unit's number is its place here.
    pub units: Vec<(usize, &'a Unit)>,
    pub families: HashMap<&'a str, Family>,
    /// The units that using a name may run.
    pub callees: HashMap<&'a str, Vec<usize>>,
    /// The families that have a base outside the project, which may call any of their methods.
    pub foreign: HashSet<Family>,
    constructors: HashSet<usize>,
    pub methods: HashMap<Family, Vec<usize>>,
    /// For a variable of a module or class, or a renamed import, the names in its value.
    values: HashMap<&'a str, HashSet<&'a str>>,
    /// For each file, its module's variables, and the names that it imports with whether they are
    /// the project's own.
    pub variables: Vec<HashSet<&'a str>>,
    pub imports: Vec<HashMap<&'a str, bool>>,
    /// Attributes that are assigned anywhere. Calling one calls who knows what.
    pub attributes: HashSet<&'a str>,
    /// The families whose methods assign each attribute, and those whose class bodies do.
    pub owners: HashMap<&'a str, HashSet<Family>>,
    pub class_variables: HashMap<&'a str, HashSet<Family>>,
}

impl<'a> Names<'a> {
    pub fn of(files: &'a [File]) -> Self {
        let mut names = Self::default();
        names.find_families(files);
        let own: HashSet<_> =
            files.iter().flat_map(|it| it.path.trim_end_matches(".py").split('/')).collect();
        for (at, file) in files.iter().enumerate() {
            names.variables.push(HashSet::new());
            names.imports.push(HashMap::new());
            file.outline.units.iter().for_each(|unit| names.add_unit(at, unit, &own));
        }
        names.find_constructors();
        for (&class, family) in &names.families {
            let methods = names.methods.get(family).into_iter().flatten().copied();
            let constructors = methods.filter(|&it| names.constructors.contains(&it));
            names.callees.entry(class).or_default().extend(constructors);
        }
        names
    }

    pub fn family_of(&self, unit: &Unit) -> Option<Family> {
        self.families.get(unit.class.as_deref()?).copied()
    }

    /// A name, the names in its value, and theirs. Going further would reach nearly all names.
    pub fn expanded(&self, name: &'a str) -> Vec<&'a str> {
        let values = |name: &str| self.values.get(name).into_iter().flatten().copied();
        let mut seen = HashSet::from([name]);
        let inner = values(name).flat_map(|it| values(it).chain([it])).filter(|it| seen.insert(it));
        [name].into_iter().chain(inner).collect()
    }

    /// Whether a variable holds its value only within a context.
    pub fn is_contextual(&self, name: &str) -> bool {
        self.values
            .get(name)
            .is_some_and(|it| it.contains("ContextVar") || it.contains("LocalProxy"))
    }

    pub fn is_constructor(&self, unit: usize) -> bool {
        self.constructors.contains(&unit)
    }

    /// A method that only constructors name is a part of them.
    fn find_constructors(&mut self) {
        let (mut by_constructors, mut by_others) = (HashSet::new(), HashSet::new());
        let is_named_so = |unit: &Unit| is_among(unit.short_name(), CONSTRUCTORS);
        for &(_, unit) in &self.units {
            let names = unit.lines.iter().flat_map(|it| &it.words.mentions).map(|it| &*it.name);
            if is_named_so(unit) { &mut by_constructors } else { &mut by_others }.extend(names);
        }
        for (at, &(_, unit)) in self.units.iter().enumerate().filter(|it| it.1.1.class.is_some()) {
            let name = unit.short_name();
            if is_named_so(unit)
                || (by_constructors.contains(name)
                    && !by_others.contains(name)
                    && unit.decorators.is_empty()
                    && !name.ends_with("__"))
            {
                self.constructors.insert(at);
            }
        }
    }

    fn find_families(&mut self, files: &'a [File]) {
        let classes = || files.iter().flat_map(|it| &it.outline.classes);
        for (name, _) in classes() {
            let next = self.families.len();
            self.families.entry(name).or_insert(next);
        }
        let mut parents: Vec<_> = (0..self.families.len()).collect();
        let top = |parents: &[usize], mut at: usize| {
            while parents[at] != at {
                at = parents[at];
            }
            at
        };
        for (name, bases) in classes() {
            for &base in bases.iter().filter_map(|it| self.families.get(&**it)) {
                let child = top(&parents, self.families[&**name]);
                parents[child] = top(&parents, base);
            }
        }
        self.families.values_mut().for_each(|it| *it = top(&parents, *it));
        for (name, bases) in classes() {
            let is_foreign =
                |it: &String| !self.families.contains_key(&**it) && !is_among(it, INERT_BASES);
            if bases.iter().any(is_foreign) {
                self.foreign.insert(self.families[&**name]);
            }
        }
    }

    fn add_unit(&mut self, file: usize, unit: &'a Unit, own: &HashSet<&str>) {
        let (number, family) = (self.units.len(), self.family_of(unit));
        self.units.push((file, unit));
        if !unit.name.is_empty() {
            self.callees.entry(unit.short_name()).or_default().push(number);
        }
        if let Some(family) = family {
            self.methods.entry(family).or_default().push(number);
        }
        for line in &unit.lines {
            for (name, path) in &line.words.imports {
                self.imports[file].insert(name, path[0] == "." || own.contains(&*path[0]));
                self.values.entry(name).or_default().extend(path.last().map(|it| &**it));
            }
            for place in line.words.stores.iter().map(|it| &it.place).filter(|it| !it.is_inside) {
                if let Some(attribute) = place.attributes.last() {
                    self.attributes.insert(attribute);
                    let is_own = place.root == "self" && place.attributes.len() == 1;
                    self.owners.entry(attribute).or_default().extend(family.filter(|_| is_own));
                } else if line.nesting == 0 && line.words.first != "def" {
                    let used = line.words.mentions.iter().filter(|it| {
                        it.role == Role::Variable || line.class.is_none() || it.is_called
                    });
                    self.values.entry(&place.root).or_default().extend(used.map(|it| &*it.name));
                    match line.class.as_deref().and_then(|it| self.families.get(it)) {
                        Some(&family) => {
                            self.attributes.insert(&place.root);
                            self.class_variables.entry(&place.root).or_default().insert(family);
                        }
                        None => _ = self.variables[file].insert(&place.root),
                    }
                }
            }
        }
    }
}
