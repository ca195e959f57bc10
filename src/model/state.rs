//! The state of each line, which every format shows alike.

use super::{File, Line, Lines, Target};

#[derive(Clone, Copy, PartialEq, Eq, Debug, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// Nothing that is counted starts here.
    Blank,
    Excluded,
    /// It has no probes, so nothing tells whether it ran.
    Untouched,
    Missed,
    /// It ran, but not all its statements or branches did.
    Partial,
    Covered,
}

/// Something that a list of what is missing names.
pub enum Gap {
    Missed(Lines),
    /// A line of whose statements only some ran.
    InPart(u32),
    Branch(u32, Target),
}

impl File {
    pub fn state(&self, number: u32) -> State {
        let misses_branch = self.branches_from(number).iter().any(|it| !it.is_taken());
        match self.line(number) {
            Some(line) if !line.ran() => State::Missed,
            Some(line) if line.ran_in_part() => State::Partial,
            // A `case` is no statement of ours, yet it has branches.
            _ if misses_branch => State::Partial,
            Some(_) => State::Covered,
            None if self.untouched.binary_search(&number).is_ok() => State::Untouched,
            None if self.excluded.binary_search(&number).is_ok() => State::Excluded,
            None => State::Blank,
        }
    }

    /// In order. A branch from or to a missed line says nothing new, and is left out.
    pub fn gaps(&self) -> Vec<Gap> {
        let is_missed = |line| self.state(line) == State::Missed;
        let mut gaps: Vec<_> = self.runs(|line| !line.ran()).into_iter().map(Gap::Missed).collect();
        gaps.extend(self.lines.iter().filter(|it| it.ran_in_part()).map(|it| Gap::InPart(it.line)));
        for branch in self.branches.iter().filter(|it| !it.is_taken() && !is_missed(it.from)) {
            if !matches!(branch.to, Target::Line(to) if is_missed(to) || to == branch.from) {
                gaps.push(Gap::Branch(branch.from, branch.to));
            }
        }
        gaps.sort_by_key(|gap| match *gap {
            Gap::Missed(Lines(line, _)) | Gap::InPart(line) | Gap::Branch(line, _) => line,
        });
        gaps
    }

    /// Whether the statement that holds a line ran. A decorator or a clause counts as having run.
    pub fn statement_ran(&self, number: u32) -> bool {
        let before = &self.lines[..self.lines.partition_point(|it| it.line <= number)];
        self.loaded && before.last().is_none_or(|it| it.ran() || it.last < number)
    }
}

impl Line {
    pub fn ran_in_part(&self) -> bool {
        self.ran() && self.covered < self.statements
    }
}
