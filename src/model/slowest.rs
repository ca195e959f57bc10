//! The statements where time is spent, rather than those that pass it on.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex::Regex;

use super::{Definition, File, Statement};

const HOW_MANY: usize = 10;

/// A statement is a wrapper if others account for this much of its time.
const WRAPPED_SHARE: f64 = 0.6;

static CALL: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(\w+)\s*\(").expect("the pattern is valid"));

pub struct Slow {
    /// An index into the report's files.
    pub file: usize,
    pub line: u32,
    pub hits: u64,
    pub at_least: bool,
    pub time: f64,
    /// Its first line, trimmed.
    pub text: String,
}

pub fn slowest(files: &[File]) -> Vec<Slow> {
    let mut candidates: Vec<(usize, &Statement)> = (files.iter().enumerate())
        .flat_map(|(index, file)| file.statements.iter().map(move |it| (index, it)))
        .filter(|(_, it)| it.own_time > (1.0 - WRAPPED_SHARE) * it.time)
        .collect();
    candidates.sort_by(|(_, a), (_, b)| b.own_time.total_cmp(&a.own_time));
    let callees = Callees::of(files);
    let mut lines = HashMap::new();
    let leaves = candidates.into_iter().filter_map(|(file, statement)| {
        let lines: &Vec<_> =
            lines.entry(file).or_insert_with(|| files[file].source.lines().collect());
        let text = lines.get(statement.line as usize - 1..statement.last as usize)?;
        let &Statement { line, hits, at_least, own_time, .. } = statement;
        let slow = Slow { file, line, hits, at_least, time: own_time, text: text[0].trim().into() };
        (!callees.explain(statement, &text.join("\n"))).then_some(slow)
    });
    leaves.take(HOW_MANY).collect()
}

/// Measured functions by the name that calls them. No call graph is recorded, so names must do.
struct Callees<'a> {
    functions: HashMap<&'a str, Vec<&'a Definition>>,
    modules: Vec<&'a str>,
}

impl<'a> Callees<'a> {
    fn of(files: &'a [File]) -> Self {
        let mut functions: HashMap<_, Vec<_>> = HashMap::new();
        for function in files.iter().flat_map(File::functions).filter(|it| it.calls > 0) {
            let name = function.name.strip_suffix(".__init__").unwrap_or(&function.name);
            functions.entry(name.rsplit('.').next().unwrap_or(name)).or_default().push(function);
        }
        let loaded = files.iter().filter(|file| file.loaded);
        let mut modules: Vec<_> =
            loaded.flat_map(|it| it.path.trim_end_matches(".py").split('/')).collect();
        modules.sort_unstable();
        Self { functions, modules }
    }

    fn explain(&self, statement: &Statement, text: &str) -> bool {
        if let ["import" | "from", module, ..] =
            text.split_whitespace().take(2).collect::<Vec<_>>()[..]
        {
            let package = module.split(['.', ',']).next().unwrap_or_default();
            return package.is_empty() || self.modules.binary_search(&package).is_ok();
        }
        let names = CALL.captures_iter(text).filter_map(|call| self.functions.get(&call[1]));
        let callees =
            names.filter(|named| named.iter().map(|it| it.calls).sum::<u64>() >= statement.hits);
        callees.flatten().map(|it| it.gross_time).sum::<f64>() >= WRAPPED_SHARE * statement.own_time
    }
}
