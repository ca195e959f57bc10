//! Finds the states that each line looks at, and the functions that it may call.

use std::collections::{HashMap, HashSet};

use super::{Locals, Scope, States, Write};
use crate::affected::words::{Mention, Role, is_among};

impl States<'_> {
    pub(super) fn add_reads(&mut self, locals: &[Locals], handed: &HashSet<usize>) {
        let names = self.names;
        let mut by_name: HashMap<&str, Vec<usize>> = HashMap::new();
        for (at, state) in self.all.iter().enumerate() {
            by_name.entry(state.name).or_default().push(at);
        }
        let modules =
            self.all.iter().enumerate().filter(|it| matches!(it.1.scope, Scope::Module(_)));
        let modules: Vec<_> = modules.map(|it| it.0).collect();
        // A function that only adds to a register takes nothing from it.
        let entries = self.lines.iter().flat_map(|line| {
            line.writes.iter().filter(|it| it.is_entry).map(|it| (line.unit, it.state))
        });
        let entries: HashSet<_> = entries.collect();
        let mut expansions = HashMap::new();
        let lines = names.units.iter().flat_map(|it| &it.1.lines);
        for (effects, line) in self.lines.iter_mut().zip(lines) {
            let ((file, unit), locals) = (names.units[effects.unit], &locals[effects.unit]);
            let family = names.family_of(unit);
            effects.uses.extend(family);
            effects.builds.extend(family.filter(|_| names.is_constructor(effects.unit)));
            effects.builds.extend(self.closures.get(&(effects.unit, line.nesting)));
            effects.reads.extend(self.numbers.get(&(Scope::Module(file), self.files[file].stem())));
            effects.gives_a_value = line.words.gives_a_value;
            effects.is_opaque = line.words.calls_a_value;
            if matches!(&*line.words.first, "with" | "async") {
                let managers = ["__enter__", "__exit__", "__aenter__", "__aexit__"]
                    .map(|it| names.callees.get(it));
                effects.callees.extend(managers.into_iter().flatten().flatten());
            }
            let decorators = unit.decorators.iter().flat_map(|it| &it.mentions);
            let is_signature = line.nesting == 0 && matches!(&*line.words.first, "def" | "async");
            let own = line.words.mentions.iter().filter(|it| it.is_called || !is_signature);
            for mention in own.chain(decorators) {
                let Mention { name, role, is_called } = mention;
                let is_local = *role == Role::Variable && locals.nesting.contains_key(&**name);
                let is_stored = *role != Role::Variable && names.attributes.contains(&**name);
                let is_own_class = is_local && name == "cls" && *is_called;
                if let Some(class) = unit.class.as_deref().filter(|_| is_own_class) {
                    effects.callees.extend(names.callees.get(class).into_iter().flatten());
                    effects.builds.extend(family);
                }
                let is_unknown = is_local && !is_own_class && !locals.functions.contains(&**name);
                effects.is_opaque |= (*is_called && (is_unknown || is_stored))
                    || is_among(name, "getattr eval exec");
                if is_among(name, "import_module __import__ import_string") {
                    effects.reads.extend(&modules);
                }
                let meanings = expansions.entry(&**name).or_insert_with(|| {
                    let mut all = names.expanded(name);
                    all.retain(|it| {
                        it == name || by_name.contains_key(it) || names.callees.contains_key(it)
                    });
                    all
                });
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
                        Scope::Decorated => at == 0,
                        Scope::Global | Scope::Module(_) => true,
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
                                is_from_caller: true,
                                ..Write::default()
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
            let unit = effects.unit;
            effects.reads.retain(|&it| !entries.contains(&(unit, it)));
            for list in [&mut effects.reads, &mut effects.callees, &mut effects.holds] {
                list.sort_unstable();
                list.dedup();
            }
        }
    }
}
