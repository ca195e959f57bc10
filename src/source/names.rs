//! Masks names that are not ASCII, because the parser's Unicode tables are older than Python's.

use std::collections::{HashMap, HashSet};

use super::tokens::{Kind, Token};

/// How many stand-ins there are for the shortest name, a letter of two bytes.
const ATTEMPTS: usize = 26 * 26;

// größe  ->  grAAAAe        def f(α, β)  ->  def f(AA, BA)
/// Different names stay different, as the parser refuses a repeated parameter or keyword.
pub fn mask_names(text: &str, tokens: &[Token], masked: &mut [u8]) {
    let names = || tokens.iter().filter(|token| token.kind == Kind::Name).map(|it| it.span());
    if names().all(|span| text[span].is_ascii()) {
        return;
    }
    let mut taken: HashSet<Vec<u8>> = names().map(|span| text[span].into()).collect();
    let mut stand_ins = HashMap::new();
    let mut numbers = 0..;
    for span in names() {
        let name = &text[span.clone()];
        if name.is_ascii() || !name.chars().all(unicode_ident::is_xid_continue) {
            continue;
        }
        let stand_in = stand_ins.entry(name).or_insert_with(|| {
            let mut candidates = numbers.by_ref().take(ATTEMPTS).map(|it| spelt(name, it));
            candidates.find(|it| taken.insert(it.clone())).unwrap_or_else(|| spelt(name, 0))
        });
        masked[span].copy_from_slice(stand_in);
    }
}

/// The name with a number written over its non-ASCII bytes, in capitals, which form no keyword.
fn spelt(name: &str, mut number: usize) -> Vec<u8> {
    let mut bytes = name.as_bytes().to_vec();
    for byte in bytes.iter_mut().filter(|byte| !byte.is_ascii()) {
        *byte = b'A' + (number % 26) as u8;
        number /= 26;
    }
    bytes
}
