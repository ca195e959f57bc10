//! Finds the states that each line looks at, and the functions that it may call.

use std::collections::{HashMap, HashSet};

use super::{Effects, Locals, Scope, States, Write};
use crate::affected::names::Family;
use crate::affected::outline::Line;
use crate::affected::words::{Mention, Role, is_among};

struct Reader<'a, 'b> {
    states: &'b States<'a>,
    by_name: HashMap<&'a str, Vec<usize>>,
    /// For each name, itself and then what else of note it may stand for.
    meanings: HashMap<&'a str, Vec<&'a str>>,
    modules: Vec<usize>,
    /// The containers that whoever is handed them may fill.
    handed: &'b HashSet<usize>,
}

/// Where a line stands.
struct Site<'a, 'b> {
    file: usize,
    unit: usize,
    family: Option<Family>,
    line: &'a Line,
    locals: &'b Locals<'a>,
}

impl<'a> States<'a> {
    pub(super) fn add_reads(&mut self, locals: &[Locals<'a>], handed: &HashSet<usize>) {
        let mut lines = std::mem::take(&mut self.lines);
        // A function that only adds to a register takes nothing from it.
        let entries = lines.iter().flat_map(|line| {
            line.writes.iter().filter(|it| it.is_entry).map(|it| (line.unit, it.state))
        });
        let entries: HashSet<_> = entries.collect();
        let reader = Reader::new(self, handed);
        for (effects, line) in
            lines.iter_mut().zip(self.names.units.iter().flat_map(|it| &it.1.lines))
        {
            let unit = effects.unit;
            let (file, outline) = self.names.units[unit];
            let family = self.names.family_of(outline);
            reader.read(&Site { file, unit, family, line, locals: &locals[unit] }, effects);
            effects.reads.retain(|&it| !entries.contains(&(unit, it)));
            for list in [&mut effects.reads, &mut effects.callees, &mut effects.holds] {
                list.sort_unstable();
                list.dedup();
            }
        }
        self.lines = lines;
    }
}

impl<'a, 'b> Reader<'a, 'b> {
    fn new(states: &'b States<'a>, handed: &'b HashSet<usize>) -> Self {
        let names = states.names;
        let mut by_name: HashMap<&str, Vec<usize>> = HashMap::new();
        for (at, state) in states.all.iter().enumerate() {
            by_name.entry(state.name).or_default().push(at);
        }
        let mut meanings = HashMap::new();
        for &(_, unit) in &names.units {
            let words = unit.lines.iter().map(|it| &it.words).chain(&unit.decorators);
            for name in words.flat_map(|it| &it.mentions).map(|it| &*it.name) {
                meanings.entry(name).or_insert_with(|| {
                    let mut all = names.expanded(name);
                    all.retain(|it| {
                        *it == name || by_name.contains_key(it) || names.callees.contains_key(it)
                    });
                    all
                });
            }
        }
        let is_module = |at: &usize| matches!(states.all[*at].scope, Scope::Module(_));
        let modules = (0..states.all.len()).filter(is_module).collect();
        Self { states, by_name, meanings, modules, handed }
    }

    fn callees(&self, name: &str) -> &[usize] {
        self.states.names.callees.get(name).map_or(&[], |it| it)
    }

    fn read(&self, site: &Site, effects: &mut Effects) {
        let States { names, files, numbers, closures, .. } = self.states;
        let words = &site.line.words;
        effects.uses.extend(site.family);
        effects.builds.extend(site.family.filter(|_| names.is_constructor(site.unit)));
        effects.builds.extend(closures.get(&(site.unit, site.line.nesting)));
        effects.reads.extend(numbers.get(&(Scope::Module(site.file), files[site.file].stem())));
        (effects.gives_a_value, effects.is_opaque) = (words.gives_a_value, words.calls_a_value);
        if matches!(&*words.first, "with" | "async") {
            for method in ["__enter__", "__exit__", "__aenter__", "__aexit__"] {
                effects.callees.extend(self.callees(method));
            }
        }
        let is_signature = site.line.nesting == 0 && matches!(&*words.first, "def" | "async");
        let own = words.mentions.iter().filter(|it| it.is_called || !is_signature);
        let decorators = names.units[site.unit].1.decorators.iter().flat_map(|it| &it.mentions);
        for mention in own.chain(decorators) {
            if mention.role == Role::Variable && site.locals.nesting.contains_key(&*mention.name) {
                self.read_local(mention, site, effects);
            } else {
                self.read_other(mention, site, effects);
            }
        }
        if words.stores.iter().any(|it| it.is_update) {
            effects.reads.extend(effects.writes.iter().map(|it| it.state));
        }
    }

    fn read_local(&self, mention: &Mention, site: &Site, effects: &mut Effects) {
        let States { names, numbers, closures, .. } = self.states;
        let name = &*mention.name;
        if mention.is_called && name == "cls" {
            let class = names.units[site.unit].1.class.as_deref();
            effects.callees.extend(class.map_or(&[][..], |it| self.callees(it)));
            effects.builds.extend(site.family);
        } else if mention.is_called && !site.locals.functions.contains(name) {
            effects.is_opaque = true;
        }
        for &family in (1..site.line.nesting).filter_map(|it| closures.get(&(site.unit, it))) {
            if let Some(&state) = numbers.get(&(Scope::Closure(family), name)) {
                effects.reads.push(state);
                effects.uses.push(family);
            }
        }
        if let Some(family) = site.family.filter(|_| name == "self") {
            effects.reads.extend(numbers.get(&(Scope::Instance(family), name)));
        }
    }

    fn read_other(&self, mention: &Mention, site: &Site, effects: &mut Effects) {
        let (names, Mention { name, role, is_called }) = (self.states.names, mention);
        let is_stored = *role != Role::Variable && names.attributes.contains(&**name);
        effects.is_opaque |= (*is_called && is_stored) || is_among(name, "getattr eval exec");
        if is_among(name, "import_module __import__ import_string") {
            effects.reads.extend(&self.modules);
        }
        for &meaning in &self.meanings[&**name] {
            let direct_role = Some(*role).filter(|_| meaning == name);
            let namesakes = self.by_name.get(meaning).into_iter().flatten();
            for &state in namesakes.filter(|&&it| self.is_seen(it, direct_role, site)) {
                effects.reads.push(state);
                if self.handed.contains(&state) && site.line.nesting > 0 && direct_role.is_some() {
                    effects.writes.push(Write { state, is_from_caller: true, ..Write::default() });
                }
            }
            effects.callees.extend(self.callees(meaning));
            effects.is_opaque |= *is_called && names.variables[site.file].contains(meaning);
            let class = names.families.get(meaning);
            if direct_role.is_none() {
                effects.holds.extend(class);
            } else if *is_called && site.line.words.first != "class" {
                effects.builds.extend(class);
            }
        }
    }

    /// Whether a name can mean a state that is spelt so. It has no role if it stands in the value
    /// of the name on the line.
    fn is_seen(&self, state: usize, role: Option<Role>, site: &Site) -> bool {
        let state = &self.states.all[state];
        let imports = &self.states.names.imports[site.file];
        match (state.scope, role) {
            (Scope::Closure(_), _) | (Scope::Decorated, None) => false,
            (Scope::Variable(home), Some(Role::Variable)) => {
                home == site.file || imports.contains_key(state.name) || imports.contains_key("*")
            }
            (Scope::Instance(family), Some(Role::OwnAttribute)) => {
                site.family.is_none_or(|it| it == family)
            }
            (Scope::Variable(_), Some(Role::OwnAttribute))
            | (Scope::Instance(_), Some(Role::Variable)) => false,
            _ => true,
        }
    }
}
