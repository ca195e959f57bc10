//! A file's figures, divided among its functions or its classes.

use super::{Branch, File, Line, Ratio, Totals};

#[derive(Default)]
pub struct Region<'a> {
    pub lines: Vec<&'a Line>,
    pub branches: Vec<&'a Branch>,
    pub excluded: Vec<u32>,
    pub totals: Totals,
}

impl<'a> Region<'a> {
    fn split(file: &'a File, count: usize, owner: impl Fn(u32) -> usize) -> Vec<Self> {
        let mut regions: Vec<Self> = std::iter::repeat_with(Self::default).take(count).collect();
        for line in &file.lines {
            let region = &mut regions[owner(line.line)];
            region.totals.statements += Ratio { covered: line.covered, total: line.statements };
            region.lines.push(line);
        }
        for branch in &file.branches {
            let region = &mut regions[owner(branch.from)];
            region.totals.branches += Ratio::of_one(branch.is_taken());
            region.totals.partial_branches += usize::from(branch.is_partial);
            region.branches.push(branch);
        }
        file.excluded.iter().for_each(|&line| regions[owner(line)].excluded.push(line));
        regions
    }

    pub fn whole(file: &'a File) -> Self {
        Self::split(file, 1, |_| 0).remove(0)
    }

    /// One for each definition and a last one for the rest, and the first line of that rest.
    /// A function owns its body without nested functions; a class owns the bodies of its methods.
    pub fn by_definition(file: &'a File, of_classes: bool) -> (Vec<Self>, usize) {
        let (all, rest) = (&file.definitions, file.definitions.len());
        let source: Vec<_> = file.source.lines().collect();
        let mut owners = vec![rest; source.len() + 2];
        for (index, function) in all.iter().enumerate().filter(|(_, it)| !it.is_class) {
            let owner = if of_classes {
                function.parent.filter(|&it| all[it].is_class)
            } else {
                Some(index)
            };
            // To coverage.py a body starts after the decorators of its first statement.
            let text = source.get((function.body_line as usize).saturating_sub(1));
            let is_decorator = text.is_some_and(|it| it.trim_start().starts_with('@'));
            let decorated = all.get(index + 1).filter(|_| is_decorator);
            let first = decorated.map_or(function.body_line, |it| it.line);
            if let (Some(owner), Some(lines)) =
                (owner, owners.get_mut(first as usize..=function.last as usize))
            {
                lines.fill(owner);
            }
        }
        let regions = Region::split(file, rest + 1, |line| {
            owners.get(line as usize).copied().unwrap_or(rest)
        });
        (regions, (1..owners.len() - 1).find(|&line| owners[line] == rest).unwrap_or(1))
    }
}
