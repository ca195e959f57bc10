//! The Pythons that ran. What coverage.py counts depends on their compilers.

#[derive(Clone)]
pub struct Python {
    pub implementation: String,
    pub version: (u32, u32),
}

impl Python {
    /// From names such as `cpython 3.11.7`.
    pub fn all_of(interpreters: &[String]) -> Vec<Self> {
        interpreters.iter().filter_map(|name| Self::parse(name)).collect()
    }

    fn parse(name: &str) -> Option<Self> {
        let (implementation, version) = name.split_once(' ')?;
        let mut numbers = version.split(|it: char| !it.is_ascii_digit()).map(|it| it.parse().ok());
        Some(Self {
            implementation: implementation.into(),
            version: (numbers.next()??, numbers.next()??),
        })
    }
}
