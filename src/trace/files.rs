//! What one trace says about measured files: their hits, times, callers and lines.

use std::collections::HashMap;

use super::fields::Fields;
use crate::modes::Modes;
use crate::plan::{Counter, StatementId};

const COUNT_STEP: u64 = 65_521;
/// Thirty years, in seconds: a larger time is damage.
const MAX_SECONDS: f64 = 1e9;

#[derive(Default)]
pub struct File {
    pub key: String,
    pub path: String,
    pub modes: Modes,
    pub hits: Vec<u64>,
    /// The first release's times, which take in callees. Empty in later traces.
    pub total_seconds: Vec<f64>,
    /// By counter, its letter of [`crate::plan::probe`]. This and the next two are empty if untimed.
    pub kinds: Vec<u8>,
    pub own_seconds: Vec<f64>,
    pub waits: Vec<f64>,
    pub callers: Vec<Edge>,
    /// The lines for which a line event fired.
    pub lines: Vec<u32>,
}

/// The calls of one function from one statement.
#[derive(Default, Clone, Copy)]
pub struct Edge {
    /// The counter of the function's first statement, or 0 for the module.
    pub callee: Counter,
    /// The statement that was running. Its id is 0 if none was.
    pub caller: StatementId,
    /// The statement that awaited the function or delegated to it, or 0.
    pub via: StatementId,
    pub seconds: f64,
    pub count: u64,
    /// How long the caller waited between the steps of a coroutine.
    pub waited: f64,
}

impl File {
    pub fn counters_hit(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.hits).filter(|(_, hits)| **hits > 0).map(|(counter, _)| counter)
    }
}

/// Reads the cells of records, and remembers whether any was wrong.
#[derive(Default)]
pub struct FileReader {
    pub is_damaged: bool,
    /// By key, the index of the latest file that has counters.
    latest: HashMap<String, usize>,
}

impl FileReader {
    fn hits(&mut self, cell: u64) -> u64 {
        let is_count = cell.is_multiple_of(COUNT_STEP);
        self.is_damaged |= !is_count;
        if is_count { cell / COUNT_STEP } else { 0 }
    }

    /// A signal handler that runs inside a probe can leave a time slightly negative.
    fn seconds(&mut self, time: f64) -> f64 {
        let is_valid = (-MAX_SECONDS..MAX_SECONDS).contains(&time);
        self.is_damaged |= !is_valid;
        if is_valid { time.max(0.0) } else { 0.0 }
    }

    fn head(fields: &mut Fields) -> Option<(File, usize)> {
        let file = File {
            key: fields.next()?,
            path: fields.next()?,
            modes: Modes(fields.next()?),
            ..File::default()
        };
        Some((file, fields.next()?))
    }

    pub fn add_counters(
        &mut self,
        files: &mut Vec<File>,
        mut fields: Fields,
        cells: &[u64],
    ) -> Option<()> {
        let (mut file, count) = Self::head(&mut fields)?;
        let (hits, times) = cells.split_at(count.min(cells.len()));
        file.hits = hits.iter().map(|&cell| self.hits(cell)).collect();
        // That release summed times as negative numbers.
        file.total_seconds =
            times.iter().map(|&cell| self.seconds(0.0 - f64::from_bits(cell))).collect();
        self.latest.insert(file.key.clone(), files.len());
        files.push(file);
        Some(())
    }

    pub fn add_lines(
        &mut self,
        files: &mut Vec<File>,
        mut fields: Fields,
        cells: &[u64],
    ) -> Option<()> {
        let (mut file, _) = Self::head(&mut fields)?;
        file.lines = (0..)
            .zip(cells)
            .filter(|(_, cell)| self.hits(**cell) > 0)
            .map(|(line, _)| line)
            .collect();
        files.push(file);
        Some(())
    }

    pub fn add_times(
        &mut self,
        files: &mut [File],
        mut fields: Fields,
        cells: &[u64],
    ) -> Option<()> {
        let file = &mut files[*self.latest.get(&fields.next::<String>()?)?];
        file.kinds = fields.next::<String>()?.into_bytes();
        let count = file.kinds.len();
        // Counter 0 takes what belongs to no statement.
        let mut time = |counter: usize, at: usize| match cells.get(at) {
            Some(&cell) if counter != 0 => self.seconds(f64::from_bits(cell)),
            _ => 0.0,
        };
        file.own_seconds = (0..count).map(|counter| time(counter, counter)).collect();
        file.waits = (0..count).map(|counter| time(counter, 2 * count - 1 - counter)).collect();
        Some(())
    }

    pub fn add_callers(
        &mut self,
        files: &mut [File],
        mut fields: Fields,
        cells: &[u64],
    ) -> Option<()> {
        let file = &mut files[*self.latest.get(&fields.next::<String>()?)?];
        for figures in cells.as_chunks::<3>().0 {
            let (callee, ids): (_, u128) = (fields.next()?, fields.next()?);
            let (caller, via) = (StatementId(ids as u64), StatementId((ids >> 64) as u64));
            let [seconds, count, waited] = figures.map(f64::from_bits);
            file.callers.push(Edge {
                callee,
                caller,
                via,
                seconds: self.seconds(seconds),
                count: count as u64,
                // With no caller, it is the time since the clock started.
                waited: if caller.0 == 0 { 0.0 } else { self.seconds(waited) },
            });
        }
        Some(())
    }
}
