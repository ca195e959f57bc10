//! Python source: from the bytes on disk to a syntax tree with byte ranges.

mod codecs;
mod decode;
mod layout;
mod mask;
mod names;
mod parse;
mod tokens;

pub use decode::{Source, normalise};
pub use parse::Syntax;

/// Half-open range of byte offsets into [`Source::text`].
pub type Span = std::ops::Range<usize>;

/// Larger files are refused unread.
pub const MAX_FILE_BYTES: u64 = 32 << 20;

/// The stack on which a tree at the nesting limit can be built, walked and dropped.
pub const STACK_BYTES: usize = 256 << 20;

/// Why a file cannot be measured. Line and column count from 1, the column in characters.
#[derive(Debug, PartialEq)]
pub struct SourceError {
    pub line: u32,
    pub column: u32,
    pub reason: String,
}

impl SourceError {
    fn at(text: &str, offset: usize, reason: impl Into<String>) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Self {
            line: before.matches('\n').count() as u32 + 1,
            column: before[line_start..].chars().count() as u32 + 1,
            reason: reason.into(),
        }
    }
}

impl std::fmt::Display for SourceError {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.reason)
    }
}

impl std::error::Error for SourceError {}
