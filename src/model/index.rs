//! The functions and classes of a file, each with its figures.

use super::{Definition, File, Totals};

pub struct Entry<'a> {
    pub definition: &'a Definition,
    /// A function's leave out the functions nested in it. A class's are those of its methods, with
    /// the functions nested in them, as in coverage.py's index.
    pub totals: Totals,
    pub own_time: f64,
}

impl File {
    /// In order of line.
    pub fn index(&self) -> Vec<Entry<'_>> {
        let all = &self.definitions;
        let mut entries: Vec<_> = all
            .iter()
            .map(|definition| Entry { definition, totals: Totals::default(), own_time: 0.0 })
            .collect();
        for (position, function) in all.iter().enumerate().filter(|(_, it)| !it.is_class) {
            let mut enclosing = std::iter::successors(function.parent, |&it| all[it].parent);
            let class = enclosing.find(|&it| all[it].is_class);
            for holder in [position].into_iter().chain(class) {
                entries[holder].totals += function.totals;
                entries[holder].own_time += function.own_time;
            }
        }
        entries.retain(|it| it.definition.counted || it.totals.statements.total > 0);
        entries
    }
}
