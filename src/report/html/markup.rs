//! Small pieces of markup. Users' text enters a page only through these.

use crate::model::Ratio;

/// Safe in an element and in a quoted attribute.
pub fn escape(text: &str) -> String {
    quick_xml::escape::escape(crate::console::printable(text)).into()
}

/// A path or a dotted name that wraps after its separators, and not in mid-word.
pub fn breakable(text: &str) -> String {
    let is_separator = |it: char| matches!(it, '/' | '.' | '_' | ':');
    let mut markup = String::new();
    for piece in text.split_inclusive(is_separator) {
        if !markup.is_empty()
            && !piece.starts_with(is_separator)
            && piece.trim_end_matches(':') != "py"
        {
            markup += "<wbr>";
        }
        markup += &escape(piece);
    }
    markup
}

/// A fragment as `URLSearchParams` reads it.
pub fn address(key: &str, value: &str, line: Option<u32>) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'.' | b'_' | b'-' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let line = line.map_or_else(String::new, |line| format!("&amp;line={line}"));
    format!("#{key}={}{line}", value.bytes().map(encode).collect::<String>())
}

pub fn grouped(count: impl TryInto<u64>) -> String {
    indicatif::HumanCount(count.try_into().unwrap_or(u64::MAX)).to_string()
}

pub fn bar(ratio: Ratio) -> String {
    let class = if ratio.total == 0 { "bar empty" } else { "bar" };
    format!(r#"<span class="{class}" style="--share:{}%"></span>"#, ratio.rounded(0))
}
