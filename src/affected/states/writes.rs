//! Finds the states that each line stores into.

use std::collections::HashSet;

use super::{Effects, Locals, Scope, States, Write, is_cache_word, is_variable};
use crate::affected::outline::{Line, Unit};
use crate::affected::words::{Store, Words, is_among};

const TRANSPARENT_DECORATORS: &str = "property staticmethod classmethod setter getter deleter \
    abstractmethod overload override final wraps contextmanager asynccontextmanager fixture mark \
    patch skip skipIf skipUnless expectedFailure singledispatch singledispatchmethod";

/// Whether a store may be skipped because the function has found the place filled.
fn is_guarded(unit: &Unit, at: usize, store: &Store, name: &str) -> bool {
    let before = &unit.lines[..=at];
    let is_look = |line: &Line| {
        !matches!(&*line.words.first, "global" | "nonlocal")
            && line.words.mentions.iter().any(|it| it.name == name || name == "*")
    };
    let Some(look) = before.iter().position(is_look) else { return false };
    let decides = before[look.saturating_sub(1)..].iter().any(|it| it.words.has_condition);
    let can_skip =
        !before[at].is_direct || before[look..at].iter().any(|it| it.words.gives_a_value);
    let is_default = store.is_update && store.place.is_inside;
    is_default
        || (decides
            && (can_skip || before[at].words.has_condition)
            && (look < at || before[at].words.has_condition))
}

/// Whether a function returns what a line of it stores, as a cache does.
fn is_handed_back(unit: &Unit, line: &Line, name: &str) -> bool {
    let stores = || line.words.stores.iter();
    let variables =
        stores().map(|it| &it.place).chain(stores().filter_map(|it| it.source.as_ref()));
    let variables: Vec<_> = variables.filter(|it| is_variable(it)).map(|it| &it.root).collect();
    let returns =
        unit.lines.iter().filter(|it| it.words.gives_a_value && it.words.first != "yield");
    returns
        .flat_map(|it| &it.words.mentions)
        .any(|it| it.name == name || variables.contains(&&it.name))
}

impl<'a> States<'a> {
    pub(super) fn add_writes(
        &mut self,
        number: usize,
        locals: &Locals<'a>,
        wrapped: &HashSet<&str>,
    ) {
        let (file, unit) = self.names.units[number];
        let results = self.results_of(number, wrapped);
        let has_inputs = unit.has_inputs();
        let has_result = unit.lines.iter().any(|it| it.words.gives_a_value);
        for (at, line) in unit.lines.iter().enumerate() {
            let mut writes: Vec<_> =
                results.map(|state| Write { state, ..Write::default() }).into_iter().collect();
            for store in &line.words.stores {
                let is_given = store.source.as_ref().is_some_and(|it| {
                    !it.is_call && !it.is_inside && unit.header.bound.contains(&it.root)
                });
                let Store { place, is_update, .. } = store;
                let is_count = *is_update && !place.is_inside;
                for (scope, name) in self.targets(number, at, store, locals) {
                    let is_lazy = is_guarded(unit, at, store, name)
                        && !is_count
                        && !self.names.is_constructor(number);
                    let is_whole = !place.is_inside && !is_update && place.attributes.len() < 2;
                    let state = self.number(scope, name);
                    self.all[state].is_memo |= is_lazy
                        && !is_given
                        && !store.is_appended
                        && (is_handed_back(unit, line, name) || !(has_result || has_inputs));
                    writes.push(Write {
                        state,
                        is_reset: is_whole && !is_lazy && self.files[file].key.is_some(),
                        is_entry: place.is_inside && !has_result && has_inputs,
                        is_from_caller: is_given || (has_inputs && !(is_lazy && has_result)),
                    });
                }
            }
            self.lines.push(Effects { unit: number, writes, ..Effects::default() });
        }
    }

    /// The state in which all that a unit computes may be kept.
    fn results_of(&mut self, number: usize, wrapped: &HashSet<&str>) -> Option<usize> {
        let (file, unit) = self.names.units[number];
        let kinds = || unit.decorators.iter().filter_map(|it| self.scope_of_decorator(it));
        let is_per_instance = unit.is_decorated_with(|it| {
            is_cache_word(it) && (it.contains("prop") || it == "reify") && !it.contains("class")
        });
        let (scope, name) = match self.names.family_of(unit) {
            _ if unit.name.is_empty() => (Scope::Module(file), self.files[file].stem()),
            Some(family) if is_per_instance => (Scope::Instance(family), unit.short_name()),
            _ if kinds().any(|it| it == Scope::Global) || wrapped.contains(unit.short_name()) => {
                (Scope::Global, unit.short_name())
            }
            _ if kinds().next().is_some() && self.files[file].key.is_some() => {
                (Scope::Decorated, unit.short_name())
            }
            _ => return None,
        };
        let state = self.number(scope, name);
        (self.all[state].is_memo, self.all[state].is_of_results) = (true, true);
        Some(state)
    }

    /// `None` if it keeps nothing, or is a function of the project's whose own stores show what.
    fn scope_of_decorator(&self, decorator: &Words) -> Option<Scope> {
        let path = decorator.mentions.iter().position(|it| it.is_called);
        let path = &decorator.mentions[..path.map_or(decorator.mentions.len(), |it| it + 1)];
        if path.iter().any(|it| is_cache_word(&it.name)) {
            return Some(Scope::Global);
        } else if path.iter().any(|it| is_among(&it.name, TRANSPARENT_DECORATORS)) {
            return None;
        }
        let name = &*path.last()?.name;
        let own = self.names.callees.get(name).filter(|_| !self.names.families.contains_key(name));
        let Some(own) = own else { return Some(Scope::Decorated) };
        let units = || own.iter().map(|&it| self.names.units[it].1);
        let used = || {
            units().flat_map(|it| &it.lines).flat_map(|it| &it.words.mentions).map(|it| &*it.name)
        };
        if used().any(is_cache_word) {
            return Some(Scope::Global);
        }
        let is_wrapper = |family| {
            let mut methods = self.names.methods.get(family).into_iter().flatten();
            methods.any(|&it| is_among(self.names.units[it].1.short_name(), "__get__ __call__"))
        };
        units()
            .flat_map(|it| &it.lines)
            .flat_map(|it| &it.words.mentions)
            .filter(|it| it.is_called)
            .filter_map(|it| self.names.families.get(&*it.name))
            .any(is_wrapper)
            .then_some(Scope::Decorated)
    }

    fn targets(
        &mut self,
        number: usize,
        at: usize,
        store: &'a Store,
        locals: &Locals<'a>,
    ) -> Vec<(Scope, &'a str)> {
        let (file, unit) = self.names.units[number];
        let line = &unit.lines[at];
        let (mut root, mut is_call, mut is_inside) =
            (&*store.place.root, store.place.is_call, store.place.is_inside);
        let mut attributes: Vec<&str> = store.place.attributes.iter().map(|it| &**it).collect();
        let is_rebinding = is_variable(&store.place);
        if store.place.is_fresh {
            return Vec::new();
        }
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
                Some(Some(alias)) if alias.is_fresh => return Vec::new(),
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
            (_, Some("*"), _) if root != "globals" && unit.short_name() != "__getattr__" => {
                Vec::new()
            }
            (_, Some("__name__" | "__doc__" | "__module__" | "__qualname__"), _) => Vec::new(),
            // These hold a value only within a context.
            _ if attributes
                .iter()
                .take(1)
                .chain([&root])
                .any(|it| self.names.is_contextual(it))
                && root != "self"
                && !locals.nesting.contains_key(root) =>
            {
                Vec::new()
            }
            // In `self.a.b[c] = d` it is the other object that changes.
            ("self", _, _)
                if attributes.len() > 1
                    && self.names.owners.get(attributes[1]).is_some_and(|it| !it.is_empty()) =>
            {
                self.names.owners[attributes[1]]
                    .iter()
                    .map(|&it| (Scope::Instance(it), attributes[1]))
                    .collect()
            }
            ("self", Some(name), Some(family)) => {
                let is_own = self.names.owners.get(name).is_some_and(|it| it.contains(&family));
                let holds_tests =
                    |it: &usize| self.names.units[*it].1.short_name().starts_with("test");
                if is_inside
                    && self.names.class_variables.get(name).is_some_and(|it| it.contains(&family))
                    && !is_own
                {
                    vec![(Scope::Global, name)]
                } else if self.names.is_constructor(number)
                    || self.names.methods[&family].iter().any(holds_tests)
                {
                    Vec::new()
                } else {
                    vec![(Scope::Instance(family), name)]
                }
            }
            ("self", None, Some(family))
                if !self.names.is_constructor(number)
                    && store.place.root == "self"
                    && is_inside =>
            {
                vec![(Scope::Instance(family), "self")]
            }
            // The class is as new as an instance in its constructor.
            ("cls", _, _) if !is_inside && unit.short_name().starts_with("__init") => Vec::new(),
            ("cls" | "mcs" | "globals", Some(name), _) => vec![(Scope::Global, name)],
            _ if locals.nesting.contains_key(root) => {
                let name = attributes
                    .first()
                    .filter(|it| **it != "*" && (is_measured || locals.has_condition));
                let Some(&name) = name else { return Vec::new() };
                let owners = self.names.owners.get(name).into_iter().flatten();
                let declaring = self.names.class_variables.get(name).into_iter().flatten();
                let found: Vec<_> =
                    owners.chain(declaring).map(|&it| (Scope::Instance(it), name)).collect();
                let is_private = name.starts_with('_') || is_cache_word(name);
                if found.is_empty() && is_private && is_guarded(unit, at, store, name) {
                    vec![(Scope::Global, name)]
                } else {
                    found
                }
            }
            _ if line.nesting == 0 && is_rebinding => Vec::new(),
            // What a function gives is new, unless it is the project's and hands out a container.
            _ if is_call => {
                let mut functions = self.names.callees.get(root).into_iter().flatten();
                let is_getter = functions.any(|&it| {
                    let (home, getter) = self.names.units[it];
                    let given = getter
                        .lines
                        .iter()
                        .filter(|it| it.words.gives_a_value)
                        .flat_map(|it| &it.words.mentions);
                    let mut given = given.filter(|it| !it.is_called);
                    getter.is_decorated_with(is_cache_word)
                        || given.any(|it| self.names.variables[home].contains(&*it.name))
                });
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
                // A module's own function, such as `register`, shows what it stores.
                let is_module =
                    attributes.is_empty() && self.files.iter().any(|it| it.stem() == root);
                let is_shared =
                    (!is_foreign && !is_module) || name == "environ" || is_cache_word(name);
                if is_shared { vec![(Scope::Global, name)] } else { Vec::new() }
            }
        }
    }
}
