//! The signs in a report. A report notes each one that it uses, and ends by explaining those.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::words::duration;
use crate::model::{File, Gap, Target};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Missed,
    Partial,
    Excluded,
    ExcludedButRan,
    Untouched,
    Changed,
    Condition,
    Branch,
    Exit,
    InPart,
    Hits,
    AtLeast,
    TooSmall,
}

impl Mark {
    pub fn sign(self) -> &'static str {
        self.entry().0
    }

    pub fn meaning(self) -> &'static str {
        self.entry().1
    }

    fn entry(self) -> (&'static str, &'static str) {
        match self {
            Self::Missed => ("!", "never ran"),
            Self::Partial => ("~", "ran, but not all its statements or branches did"),
            Self::Excluded => ("-", "excluded from the figures"),
            Self::ExcludedButRan => ("*", "excluded by `no cover`, though it ran"),
            Self::Untouched => ("?", "not measured"),
            Self::Changed => ("+", "a changed line"),
            Self::Condition => ("^", "the part of the line above that the note is about"),
            Self::Branch => ("A->B", "line A never went on to line B"),
            Self::Exit => ("A->exit", "line A never left its function or module"),
            Self::InPart => ("(in part)", "only some statements on the line ran"),
            Self::Hits => ("Nx", "ran N times"),
            Self::AtLeast => {
                ("≥", "a lower bound: a process ended before it saved all, or was measured in part")
            }
            Self::TooSmall => ("≈", "too small to tell from the cost of measuring it"),
        }
    }
}

#[derive(Default)]
pub struct Marks(RefCell<BTreeSet<Mark>>);

impl Marks {
    pub fn note(&self, mark: Mark) {
        self.0.borrow_mut().insert(mark);
    }

    pub fn sign(&self, mark: Mark) -> &'static str {
        self.note(mark);
        mark.sign()
    }

    /// A figure, after the sign if that holds of it. An empty cell stays empty.
    pub fn before(&self, figure: impl ToString, mark: Mark, holds: bool) -> String {
        let figure = figure.to_string();
        if holds && !figure.is_empty() { format!("{}{figure}", self.sign(mark)) } else { figure }
    }

    pub fn bounded(&self, figure: impl ToString, at_least: bool) -> String {
        self.before(figure, Mark::AtLeast, at_least)
    }

    pub fn times(&self, count: u64, at_least: bool) -> String {
        self.note(Mark::Hits);
        self.bounded(format!("{count}x"), at_least)
    }

    pub fn time(&self, seconds: f64, at_least: bool, too_small: bool) -> String {
        if too_small {
            return self.before(duration(seconds), Mark::TooSmall, true);
        }
        self.bounded(duration(seconds), at_least)
    }

    pub fn note_branch(&self, to: Target) {
        self.note(if matches!(to, Target::Exit(_)) { Mark::Exit } else { Mark::Branch });
    }

    /// For a row with the file's [`super::words::missing`].
    pub fn note_gaps(&self, file: &File) {
        for gap in file.gaps() {
            match gap {
                Gap::Missed(_) => {}
                Gap::InPart(_) => self.note(Mark::InPart),
                Gap::Branch(_, to) => self.note_branch(to),
            }
        }
    }

    pub fn used(&self) -> Vec<Mark> {
        self.0.borrow().iter().copied().collect()
    }
}
