//! The statements that take the most time themselves.

use super::File;

const HOW_MANY: usize = 10;

pub struct Slow {
    /// An index into the report's files.
    pub file: usize,
    pub line: u32,
    pub hits: u64,
    pub at_least: bool,
    /// Its own time.
    pub time: f64,
    pub too_small: bool,
    /// Its first line, trimmed.
    pub text: String,
}

pub fn statements(files: &[File]) -> Vec<Slow> {
    let mut timed = Vec::new();
    for (index, file) in files.iter().enumerate() {
        timed.extend(file.statements.iter().filter(|it| it.own_time > 0.0).map(|it| (index, it)));
    }
    timed.sort_by(|(_, a), (_, b)| b.own_time.total_cmp(&a.own_time));
    let slowest = timed.into_iter().take(HOW_MANY).map(|(file, it)| Slow {
        file,
        line: it.line,
        hits: it.hits,
        at_least: it.at_least,
        time: it.own_time,
        too_small: it.too_small,
        text: files[file]
            .source
            .lines()
            .nth(it.line as usize - 1)
            .unwrap_or_default()
            .trim()
            .into(),
    });
    slowest.collect()
}
