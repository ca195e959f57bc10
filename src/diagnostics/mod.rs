//! Every warning, as a value with a stable tag. docs/messages.md explains the tags.

pub mod commands;
pub mod loading;
pub mod project;
pub mod tests;
pub mod traces;

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Tag {
    /// Settings and scripts use it, so it never changes.
    pub name: &'static str,
    pub effect: Effect,
}

/// What a warning means for the figures.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Effect {
    /// They hold.
    None,
    /// They are true as far as they go, but more may have run than they show.
    LowerBounds,
    /// They leave out code that they should cover, or describe other code than the project has.
    Incomplete,
}

impl Tag {
    const fn new(name: &'static str, effect: Effect) -> Self {
        Self { name, effect }
    }

    pub fn all() -> impl Iterator<Item = Self> {
        [project::ALL, loading::ALL, traces::ALL, tests::ALL, commands::ALL].concat().into_iter()
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|tag| tag.name == name)
    }

    /// For a name from a build dir or a trace, which a later release may have written.
    pub fn recorded_as(name: &str) -> Self {
        Self::named(name).unwrap_or(traces::FROM_LATER_RELEASE)
    }

    pub fn with(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic { tag: self, message: message.into(), paths: Vec::new() }
    }
}

impl Serialize for Tag {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}

impl<'de> Deserialize<'de> for Tag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self::recorded_as(&String::deserialize(deserializer)?))
    }
}

#[derive(Serialize, Deserialize, Clone, PartialEq, Debug)]
pub struct Diagnostic {
    pub tag: Tag,
    pub message: String,
    /// The project's files that it is about. With none, it is about the whole run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<String>,
}

impl Diagnostic {
    pub fn about(mut self, paths: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.paths.extend(paths.into_iter().map(Into::into));
        self
    }

    /// Whether some figure may be missing or too low because of it.
    pub fn is_incomplete(&self) -> bool {
        self.tag.effect != Effect::None
    }

    pub fn is_silenced_by(&self, silenced: &[String]) -> bool {
        silenced.iter().any(|name| name == self.tag.name)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} [{}]", self.message, self.tag.name)
    }
}

/// The first few of some names, for a message.
pub fn some_of(names: &[String]) -> String {
    const SHOWN: usize = 5;
    let shown = names[..names.len().min(SHOWN)].join(", ");
    match names.len().saturating_sub(SHOWN) {
        0 => shown,
        1 => format!("{shown} and 1 other"),
        more => format!("{shown} and {more} others"),
    }
}

#[cfg(test)]
mod manual {
    use super::{Effect, Tag};

    #[test]
    fn it_explains_every_tag_and_no_other() {
        let page = include_str!("../../docs/messages.md");
        for Tag { name, effect } in Tag::all() {
            let figures = match effect {
                Effect::None => "hold",
                Effect::LowerBounds => "lower bounds",
                Effect::Incomplete => "incomplete",
            };
            let row = format!("| `{name}` | {figures} | ");
            assert!(page.contains(&row), "docs/messages.md lacks the row {row}");
        }
        assert_eq!(page.matches("\n| `").count(), Tag::all().count());
    }
}
