//! The statements where time is spent, rather than those that pass it on.

use std::collections::HashMap;

use rayon::prelude::*;

use super::{File, Statement};

const HOW_MANY: usize = 10;

/// A statement is a wrapper if others account for this much of its time.
const WRAPPED_SHARE: f64 = 0.6;

pub struct Slow {
    /// An index into the report's files.
    pub file: usize,
    pub line: u32,
    pub hits: u64,
    pub at_least: bool,
    pub time: f64,
    pub too_small: bool,
    /// Its first line, trimmed.
    pub text: String,
}

/// Fills in the own time of each file and function, and returns the slowest statements of all.
pub fn attribute_time(files: &mut [File]) -> Vec<Slow> {
    let callees = Callees::of(files);
    let (own_times, slowest): (Vec<_>, Vec<_>) =
        files.par_iter().enumerate().map(|(index, file)| of_file(index, file, &callees)).unzip();
    for (file, times) in files.iter_mut().zip(own_times) {
        for (function, time) in times {
            file.own_time += time;
            if let Some(index) = function {
                file.definitions[index].own_time += time;
            }
        }
    }
    let mut slowest: Vec<_> = slowest.into_iter().flatten().collect();
    slowest.sort_by(|a, b| b.time.total_cmp(&a.time));
    slowest.truncate(HOW_MANY);
    slowest
}

/// The time of each statement that does its own work, with the function that holds it.
type OwnTimes = Vec<(Option<usize>, f64)>;

fn of_file(index: usize, file: &File, callees: &Callees) -> (OwnTimes, Vec<Slow>) {
    let mut working: Vec<_> = file.statements.iter().filter(|it| it.own_time > 0.0).collect();
    if working.is_empty() {
        return Default::default();
    }
    let lines: Vec<_> = file.source.lines().collect();
    let text = |it: &Statement| lines.get(it.line as usize - 1..it.last as usize);
    working.retain(|it| text(it).is_some_and(|text| !callees.explain(it, text)));
    let own_times = working.iter().map(|it| (it.function, it.own_time)).collect();

    working.retain(|it| it.own_time > (1.0 - WRAPPED_SHARE) * it.time);
    working.sort_by(|a, b| b.own_time.total_cmp(&a.own_time));
    let slowest = working.into_iter().take(HOW_MANY).map(|it| Slow {
        file: index,
        line: it.line,
        hits: it.hits,
        at_least: it.at_least,
        time: it.own_time,
        too_small: false,
        text: lines[it.line as usize - 1].trim().into(),
    });
    (own_times, slowest.collect())
}

/// Measured functions by the name that calls them. No call graph is recorded, so names must do.
struct Callees<'a> {
    /// The calls and the time of all functions of that name.
    functions: HashMap<&'a str, (u64, f64)>,
    modules: Vec<&'a str>,
}

impl<'a> Callees<'a> {
    fn of(files: &'a [File]) -> Self {
        let mut functions: HashMap<_, (u64, f64)> = HashMap::new();
        for function in files.iter().flat_map(File::functions).filter(|it| it.calls > 0) {
            let name = function.name.strip_suffix(".__init__").unwrap_or(&function.name);
            let (calls, time) = functions.entry(last_word(name)).or_default();
            (*calls, *time) = (calls.saturating_add(function.calls), *time + function.gross_time);
        }
        let loaded = files.iter().filter(|file| file.loaded);
        let mut modules: Vec<_> =
            loaded.flat_map(|it| it.path.trim_end_matches(".py").split('/')).collect();
        modules.sort_unstable();
        Self { functions, modules }
    }

    fn explain(&self, statement: &Statement, text: &[&str]) -> bool {
        let mut words = text.iter().flat_map(|line| line.split_whitespace());
        if let (Some("import" | "from"), Some(module)) = (words.next(), words.next()) {
            let package = module.split(['.', ',']).next().unwrap_or_default();
            return package.is_empty() || self.modules.binary_search(&package).is_ok();
        }
        let pieces = text.iter().flat_map(|line| line.split_inclusive('('));
        let called = pieces.filter_map(|it| it.strip_suffix('(')).map(last_word);
        let callees = called.filter_map(|name| self.functions.get(name));
        // A function that is called far less often only shares its name with the one called here.
        let times = callees.filter(|(calls, _)| *calls >= statement.hits / 2).map(|(_, time)| time);
        times.sum::<f64>() >= WRAPPED_SHARE * statement.own_time
    }
}

fn last_word(text: &str) -> &str {
    text.trim_end().rsplit(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap_or(text)
}
