//! The encodings that a coding cookie may name, under Python's names for them.

use encoding_rs::{DecoderResult, Encoding};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

pub enum Codec {
    Utf8,
    Latin1,
    Web(&'static Encoding),
    Dos(&'static TableType),
}

impl Codec {
    pub fn named(cookie: &str) -> Option<Self> {
        let name = cookie.to_ascii_lowercase().replace('_', "-");
        // Emacs appends the line ending, as in `utf-8-unix`.
        let is = |base: &str| name == base || name.starts_with(&format!("{base}-"));
        let plain = name.replace('-', "");
        if is("utf-8") || matches!(&*plain, "utf8" | "utf" | "u8" | "cp65001") {
            return Some(Self::Utf8);
        }
        if is("latin-1") || is("iso-8859-1") || is("iso-latin-1") {
            return Some(Self::Latin1);
        }
        let label = match &*plain {
            "latin1" | "latin" | "l1" | "iso88591" | "8859" => return Some(Self::Latin1),
            "cp932" | "932" | "mskanji" | "shiftjis2004" | "shiftjisx0213" | "shiftjis" => "sjis",
            "eucjp" | "ujis" | "eucjis2004" | "eucjisx0213" => "euc-jp",
            "cp936" | "ms936" | "euccn" => "gbk",
            "cp949" | "ms949" | "uhc" | "euckr" => "euc-kr",
            "cp950" | "ms950" | "big5hkscs" => "big5",
            "cp874" => "windows-874",
            "macroman" => "macintosh",
            "maccyrillic" => "x-mac-cyrillic",
            "latin7" => "iso-8859-13",
            "latin8" => "iso-8859-14",
            "latin9" => "iso-8859-15",
            "latin10" => "iso-8859-16",
            _ => &name,
        };
        let web = [label, &plain].into_iter().find_map(|it| Encoding::for_label(it.as_bytes()));
        if let Some(encoding) = web {
            return encoding.is_ascii_compatible().then_some(Self::Web(encoding));
        }
        let page = plain.trim_start_matches("cp").trim_start_matches("ibm").parse().ok()?;
        DECODING_TABLE_CP_MAP.get(&page).map(Self::Dos)
    }

    /// Calls `emit` with each character and the offset of its first byte; `None` is invalid input.
    pub fn decode(&self, bytes: &[u8], mut emit: impl FnMut(usize, Option<char>)) {
        let numbered = bytes.iter().copied().enumerate();
        match self {
            Self::Latin1 => numbered.for_each(|(at, byte)| emit(at, Some(byte.into()))),
            Self::Dos(page) => numbered.for_each(|(at, it)| emit(at, page.decode_char_checked(it))),
            Self::Utf8 => {
                let mut start = 0;
                for chunk in bytes.utf8_chunks() {
                    chunk.valid().char_indices().for_each(|(at, it)| emit(start + at, Some(it)));
                    start += chunk.valid().len();
                    (0..chunk.invalid().len()).for_each(|at| emit(start + at, None));
                    start += chunk.invalid().len();
                }
            }
            Self::Web(encoding) => {
                let mut decoder = encoding.new_decoder_without_bom_handling();
                let (mut start, mut decoded) = (0, String::with_capacity(32));
                for (at, byte) in numbered {
                    let last = at + 1 == bytes.len();
                    let (result, _) =
                        decoder.decode_to_string_without_replacement(&[byte], &mut decoded, last);
                    if let DecoderResult::Malformed(..) = result {
                        return emit(start, None);
                    }
                    if !decoded.is_empty() {
                        decoded.drain(..).for_each(|it| emit(start, Some(it)));
                        start = at + 1;
                    }
                }
            }
        }
    }
}
