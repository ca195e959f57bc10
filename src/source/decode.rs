//! Decodes a file as Python does, and remembers which bytes each piece of text came from.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::bytes::Regex;

use super::codecs::Codec;
use super::{SourceError, Span};

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// PEP 263: a comment on line 1, or on line 2 when line 1 holds no code.
static COOKIE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?-u)\A(?:[ \t\f]*(?:#.*)?\n)??[ \t\f]*#.*?coding[:=][ \t]*([-\w.]+)")
        .expect("the pattern is valid")
});

pub struct Source {
    /// The file's text, with `\n` for every line ending and no byte order mark.
    pub text: String,
    line_starts: Vec<u32>,
    foreign: Option<Foreign>,
}

/// A file that is not plain UTF-8. Copies reuse its bytes, because Python's codecs and ours
/// disagree on a few characters and re-encoding would change the program's strings.
struct Foreign {
    cookie: Option<String>,
    bytes: Vec<u8>,
    /// For each offset in the text, and its end, the offset in `bytes`.
    offsets: Vec<u32>,
    /// Offsets in the text that stand for invalid UTF-8, which Python tolerates in comments.
    invalid: Vec<usize>,
}

/// Drops what depends on the editor or the checkout: a byte order mark and the line ending style.
pub fn normalise(bytes: &[u8]) -> Cow<'_, [u8]> {
    let bytes = bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes);
    if memchr::memchr(b'\r', bytes).is_none() {
        return bytes.into();
    }
    let kept = bytes.iter().enumerate().filter(|&(at, _)| !bytes[at..].starts_with(b"\r\n"));
    kept.map(|(_, &byte)| if byte == b'\r' { b'\n' } else { byte }).collect()
}

impl Source {
    pub fn decode(saved: &[u8]) -> Result<Self, SourceError> {
        let refuse = |reason: String| SourceError::at("", 0, reason);
        if saved.contains(&0) {
            let reason = "it holds null bytes, as UTF-16 and binary files do; save it as UTF-8";
            return Err(refuse(reason.into()));
        }
        let bytes = normalise(saved).into_owned();
        let cookie = COOKIE.captures(&bytes).map(|it| String::from_utf8_lossy(&it[1]).into_owned());
        let name = cookie.as_deref().unwrap_or("utf-8");
        let codec = Codec::named(name).ok_or_else(|| {
            refuse(format!("the encoding `{name}` is not supported; save the file as UTF-8"))
        })?;
        let is_utf8 = matches!(codec, Codec::Utf8);
        if !is_utf8 && saved.starts_with(UTF8_MARK) {
            return Err(refuse(format!(
                "a UTF-8 byte order mark contradicts `coding: {name}`; remove one of them"
            )));
        }
        let bytes = match String::from_utf8(bytes) {
            Ok(text) if is_utf8 => return Ok(Self::new(text, None)),
            Ok(text) => text.into_bytes(),
            Err(error) => error.into_bytes(),
        };

        let (mut text, mut offsets, mut invalid) = (String::new(), Vec::new(), Vec::new());
        codec.decode(&bytes, |offset, character| {
            if character.is_none() {
                invalid.push(text.len());
            }
            text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
            offsets.resize(text.len(), offset as u32);
        });
        offsets.push(bytes.len() as u32);
        if let (Some(&offset), false) = (invalid.first(), is_utf8) {
            let reason = format!("this is not valid {name}; correct the `coding:` line");
            return Err(SourceError::at(&text, offset, reason));
        }
        Ok(Self::new(text, Some(Foreign { cookie, bytes, offsets, invalid })))
    }

    /// For text that was decoded before.
    pub fn from_text(text: String) -> Self {
        Self::new(text, None)
    }

    fn new(text: String, foreign: Option<Foreign>) -> Self {
        let after_newlines = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at as u32 + 1);
        Self { line_starts: std::iter::once(0).chain(after_newlines).collect(), text, foreign }
    }

    /// The encoding that a copy must declare.
    pub fn cookie(&self) -> Option<&str> {
        self.foreign.as_ref()?.cookie.as_deref()
    }

    /// The bytes, in the file's own encoding, of a span of the text.
    pub fn encoded(&self, span: Span) -> &[u8] {
        match &self.foreign {
            None => &self.text.as_bytes()[span],
            Some(it) => &it.bytes[it.offsets[span.start] as usize..it.offsets[span.end] as usize],
        }
    }

    pub(super) fn invalid_offsets(&self) -> &[usize] {
        self.foreign.as_ref().map_or(&[], |it| &it.invalid)
    }

    /// The line, from 1, that holds an offset.
    pub fn line(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|&start| start as usize <= offset) as u32
    }

    /// The text of an offset's line that comes before it.
    pub fn line_before(&self, offset: usize) -> &str {
        &self.text[self.line_starts[self.line(offset) as usize - 1] as usize..offset]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(bytes: &[u8]) -> String {
        Source::decode(bytes).unwrap().text
    }

    #[test]
    fn every_line_ending_becomes_a_newline() {
        assert_eq!(text(b"\xEF\xBB\xBFa\r\nb\rc\n\r\r\n"), "a\nb\nc\n\n\n");
    }

    #[test]
    fn a_cookie_counts_on_the_first_two_lines_only() {
        assert!(text(b"#!python\n# coding: latin-1\n'\xE9'").ends_with("'é'"));
        assert!(text("x = 1\n# coding: latin-1\n'é'".as_bytes()).ends_with("'é'"));
        assert!(text("#\n#\n# coding: latin-1\n'é'".as_bytes()).ends_with("'é'"));
    }

    #[test]
    fn spans_lead_back_to_the_saved_bytes() {
        let source = Source::decode(b"# coding: shift_jis\n'\x95\x5C'; x").unwrap();
        let start = source.text.find('\'').unwrap();
        assert_eq!(&source.text[start..], "'表'; x");
        assert_eq!(source.encoded(start..source.text.len() - 3), b"'\x95\x5C'");
    }

    #[test]
    fn bytes_outside_the_declared_encoding_are_located() {
        let error = Source::decode(b"# coding: shift_jis\nx = '\x81 '").err().unwrap();
        assert_eq!((error.line, error.column), (2, 6));
    }
}
