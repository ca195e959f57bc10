//! Checks on the shape of a file that must come before parsing: indentation and nesting.

use super::SourceError;
use super::tokens::{Kind, LogicalLine, Token, Tokens};

/// CPython refuses the hundredth level of indentation.
pub const MAX_LEVEL: usize = 99;

/// The parser builds and drops trees recursively. CPython gives up well before this depth.
const MAX_TREE_DEPTH: usize = 20_000;

/// The indentation level of each logical line, by CPython's rules. Copies are indented afresh,
/// so a file that CPython rejects must be rejected here, or its copy would run.
pub fn levels(text: &str, lines: &[LogicalLine]) -> Result<Vec<usize>, SourceError> {
    let mut open = vec![(0, 0)];
    let mut levels = Vec::with_capacity(lines.len());
    for line in lines {
        let refuse = |reason| Err(SourceError::at(text, line.indentation.end, reason));
        let (wide, narrow) = widths(&text[line.indentation.clone()]);
        let (outer_wide, outer_narrow) = open[open.len() - 1];
        if wide > outer_wide {
            open.push((wide, narrow));
        }
        open.retain(|&(width, _)| width <= wide);
        let (matched_wide, matched_narrow) = open[open.len() - 1];
        if matched_wide != wide {
            return refuse("this indentation matches no enclosing block");
        }
        if matched_narrow != narrow || (wide > outer_wide && narrow <= outer_narrow) {
            return refuse("tabs and spaces are mixed in the indentation");
        }
        if open.len() - 1 > MAX_LEVEL {
            return refuse("blocks are indented more than 99 deep");
        }
        levels.push(open.len() - 1);
    }
    Ok(levels)
}

/// The width with tab stops at 8, and with tab stops at 1.
fn widths(indentation: &str) -> (usize, usize) {
    let (mut wide, mut narrow) = (0, 0);
    for byte in indentation.bytes() {
        match byte {
            b' ' => (wide, narrow) = (wide + 1, narrow + 1),
            b'\t' => (wide, narrow) = (wide / 8 * 8 + 8, narrow + 1),
            b'\\' if wide > 0 => break,
            _ => (wide, narrow) = (0, 0),
        }
    }
    (wide, narrow)
}

/// Refuses a file whose tree could be deep enough to overflow the stack.
pub fn check_depth(text: &str, tokens: &Tokens, levels: &[usize]) -> Result<(), SourceError> {
    // Each `elif` nests in the clause before it.
    let mut elifs = Vec::new();
    for (line, &level) in tokens.lines.iter().zip(levels) {
        let line_tokens = &tokens.all[line.tokens.clone()];
        elifs.resize(level + 1, 0);
        match &text[line_tokens[0].span()] {
            "elif" | "else" => elifs[level] += 1,
            _ => elifs[level] = 0,
        }
        let chained: usize = elifs.iter().sum();
        if chained + line_tokens.len() > MAX_TREE_DEPTH
            && chained + expression_depth(text, line_tokens) > MAX_TREE_DEPTH
        {
            let reason = "more than 20000 operators or `elif`s are chained; split the statement";
            return Err(SourceError::at(text, line.indentation.end, reason));
        }
    }
    Ok(())
}

/// An upper bound: every operator in a comma-separated item may add a level to it.
fn expression_depth(text: &str, tokens: &[Token]) -> usize {
    #[derive(Default, Clone)]
    struct Bracket {
        operators: usize,
        deepest_inner: usize,
        deepest_item: usize,
        /// Commas between a lambda's parameters do not end an item.
        in_lambda_parameters: usize,
    }
    let depth = |it: &Bracket| it.deepest_item.max(it.operators + it.deepest_inner);
    let mut open = vec![Bracket::default()];
    for token in tokens {
        let level = usize::from(token.depth);
        let closed = open.drain(level + 1..).map(|it| depth(&it)).max().unwrap_or(0);
        let current = &mut open[level];
        match (token.kind, &text[token.span()]) {
            (Kind::Close, _) => current.deepest_inner = current.deepest_inner.max(closed),
            (Kind::Open, _) => {
                current.operators += 1;
                open.push(Bracket::default());
            }
            (_, "," | ";") if current.in_lambda_parameters == 0 => {
                *current = Bracket { deepest_item: depth(current), ..Bracket::default() };
            }
            (_, ":") => {
                current.in_lambda_parameters = current.in_lambda_parameters.saturating_sub(1)
            }
            (_, "lambda") => {
                current.in_lambda_parameters += 1;
                current.operators += 1;
            }
            (Kind::Symbol, _) | (_, "not" | "if" | "await" | "yield") => current.operators += 1,
            _ => {}
        }
    }
    depth(&open[0])
}
