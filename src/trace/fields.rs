//! The text of a record.

pub struct Fields<'a>(std::str::Split<'a, char>);

impl<'a> Fields<'a> {
    pub fn of(text: &'a str) -> Self {
        Self(text.split('\0'))
    }

    /// `None` if there is no further field, or if it is no `T`.
    pub fn next<T: std::str::FromStr>(&mut self) -> Option<T> {
        self.0.next()?.parse().ok()
    }
}
