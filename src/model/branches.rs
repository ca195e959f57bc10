//! The ways out of a line, and how often each was taken.

use super::File;

pub struct Branch {
    pub from: u32,
    pub to: Target,
    pub hits: u64,
    /// It counts as taken, whatever happened.
    pub forgiven: bool,
    /// It was not taken though its line ran.
    pub is_partial: bool,
    /// What it means for this branch not to be taken, as in "the loop never started".
    pub if_missed: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// Out of the module, class or function that starts on this line.
    Exit(u32),
    Line(u32),
}

impl Branch {
    pub fn is_taken(&self) -> bool {
        self.hits > 0 || self.forgiven
    }
}

impl Target {
    /// As coverage.py writes it: an exit is the negative of its scope's first line.
    pub fn number(self) -> i64 {
        match self {
            Self::Line(line) => line.into(),
            Self::Exit(line) => -i64::from(line),
        }
    }
}

impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Line(line) => write!(f, "{line}"),
            Self::Exit(_) => write!(f, "exit"),
        }
    }
}

impl File {
    pub fn branches_from(&self, line: u32) -> &[Branch] {
        let rest = &self.branches[self.branches.partition_point(|it| it.from < line)..];
        &rest[..rest.partition_point(|it| it.from == line)]
    }

    /// Line numbers and hits, for formats in which a branch needs a line: a `case` gets one too.
    pub fn lines_with_hits(&self) -> Vec<(u32, u64)> {
        let mut lines: Vec<_> =
            self.lines.iter().map(|it| (it.line, it.hits.max(it.ran().into()))).collect();
        let origins = self.branches.chunk_by(|a, b| a.from == b.from);
        let unlisted = origins.filter(|siblings| self.line(siblings[0].from).is_none());
        lines.extend(
            unlisted.map(|siblings| (siblings[0].from, siblings.iter().map(|it| it.hits).sum())),
        );
        lines.sort_unstable();
        lines
    }
}
