//! Reads one trace, and as much as it can of a damaged one.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use super::costs::Measurements;
use super::fields::Fields;
use super::files::{File, FileReader};
use super::tests::TestRecords;
use crate::formats;
use crate::plan::StatementId;

pub const MAGIC: &[u8] = b"PY3TRACE";
const FORMAT: u64 = formats::TRACE as u64;
const HEADER_WORDS: usize = 6;
const CHECKSUM_PRIME: u64 = 1_073_741_789;

#[derive(Default, Clone)]
pub struct Process {
    /// Unique among all traces.
    pub name: String,
    pub host: String,
    pub interpreter: String,
    pub pid: u32,
    pub parent_pid: u32,
    /// Seconds since 1970, like every moment in a trace.
    pub started: f64,
    /// How many hits of a counter go straight into the file; 0 for all of them.
    pub exact_hits: u64,
    /// Where the build dir was.
    pub build: String,
    pub started_in_build: bool,
    /// Its `sys.prefix`, which tells virtualenvs apart. The first release wrote none.
    pub environment: String,
}

/// Something that ran unmeasured.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    /// Empty if it is about no file in particular.
    pub path: String,
    pub reason: String,
    /// The name of a diagnostic's tag. The first release wrote none.
    pub tag: Option<String>,
    /// The first and the last, if it is about a part of the file.
    pub lines: Option<(u32, u32)>,
}

#[derive(Default)]
pub struct Trace {
    pub process: Process,
    pub finished: bool,
    /// The process ran out of room for its trace.
    pub overflowed: bool,
    pub saved_at: f64,
    /// How many records its header promises.
    pub promised: u64,
    pub files: Vec<File>,
    pub tests: TestRecords,
    pub notes: Vec<Note>,
    /// Seconds that a timing probe of the first release adds.
    pub probe_cost: f64,
    pub costs: Measurements,
    /// Something promised is missing or wrong.
    pub damage: Option<&'static str>,
    /// There are bytes that belong to no record, as while one is being written.
    pub has_stray_bytes: bool,
}

/// Enough of a file for its header and its process record.
pub fn beginning(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(4096);
    std::fs::File::open(path)?.take(4096).read_to_end(&mut bytes)?;
    Ok(bytes)
}

struct Words<'a> {
    bytes: &'a [u8],
    decode: fn([u8; 8]) -> u64,
}

struct Record<'a> {
    kind: u8,
    text: &'a [u8],
    /// Word indexes; they may reach past the end of a truncated file.
    cells: std::ops::Range<usize>,
}

impl<'a> Words<'a> {
    fn get(&self, index: usize) -> Option<u64> {
        self.bytes.as_chunks().0.get(index).copied().map(self.decode)
    }

    /// `budget` bounds the bytes that failed checksums may cost, so that garbage cannot be slow.
    fn record(&self, at: usize, budget: &mut usize) -> Option<Record<'a>> {
        let (tag, cells, checksum) = (self.get(at)?, self.get(at + 1)?, self.get(at + 2)?);
        let text = self.bytes[8 * (at + 3)..].get(..usize::try_from(tag >> 8).ok()?)?;
        if checksum >= CHECKSUM_PRIME || cells >= 1 << 27 || text.len() > *budget {
            return None;
        }
        let sum = text.iter().rfold(0, |sum, &byte| (sum << 8 | u64::from(byte)) % CHECKSUM_PRIME);
        if (sum + tag + cells) % CHECKSUM_PRIME != checksum {
            *budget -= text.len();
            return None;
        }
        let start = at + 3 + text.len().div_ceil(8);
        Some(Record { kind: tag as u8, text, cells: start..start + cells as usize })
    }
}

impl Trace {
    /// An error says why nothing of it can be used.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let is_big_endian = bytes.get(8..15) == Some(&[0; 7]);
        let words = Words {
            bytes,
            decode: if is_big_endian { u64::from_be_bytes } else { u64::from_le_bytes },
        };
        let [_, format, state, promised, size, saved_at] =
            std::array::from_fn(|at| words.get(at).unwrap_or(0));
        if bytes.starts_with(MAGIC) && (FORMAT + 1..256).contains(&format) {
            return Err(format!("it {}", formats::too_new(format, formats::TRACE)));
        }
        let mut trace = Self::default();
        if bytes.starts_with(MAGIC) && format == FORMAT && state < 4 {
            (trace.finished, trace.overflowed) = (state & 1 != 0, state & 2 != 0);
            (trace.promised, trace.saved_at) = (promised, saved_at as f64 / 1e6);
        } else {
            trace.damage = Some("its header is damaged");
        }

        let (mut at, mut records, mut budget) = (HEADER_WORDS, 0, 8 * bytes.len());
        let mut reader = FileReader::default();
        while let Some(word) = words.get(at) {
            match (word != 0).then(|| words.record(at, &mut budget)).flatten() {
                Some(record) => {
                    records += u64::from(trace.add(&record, &words, &mut reader).is_some());
                    at = record.cells.end;
                }
                None => {
                    trace.has_stray_bytes |= word != 0;
                    at += 1;
                }
            }
        }
        if reader.is_damaged {
            trace.damage = Some("some of its counters are damaged");
        }
        if records == 0 && trace.damage.is_some() {
            return Err("it is empty, or not a trace".into());
        } else if (bytes.len() as u64) < size {
            trace.damage = Some("it is cut short");
        } else if records < promised {
            trace.damage = Some("some of its records are damaged");
        }
        Ok(trace)
    }

    pub fn rename_keys(&mut self, renamed: &HashMap<&str, &str>) {
        let mut ids = HashMap::new();
        for file in &self.files {
            ids.extend(
                renamed.get(&*file.key).map(|&it| (StatementId::new(&file.key, 0).file(), it)),
            );
        }
        for edge in self.files.iter_mut().flat_map(|file| &mut file.callers) {
            for id in [&mut edge.caller, &mut edge.via] {
                *id = ids.get(&id.file()).map_or(*id, |key| StatementId::new(key, id.counter()));
            }
        }
        let of_files = self.files.iter_mut().map(|file| &mut file.key);
        for key in of_files.chain(self.tests.touched.iter_mut().map(|it| &mut it.key)) {
            if let Some(&current) = renamed.get(&**key) {
                *key = current.into();
            }
        }
    }

    /// Returns `None` for a record that lacks fields.
    fn add(&mut self, record: &Record, words: &Words, reader: &mut FileReader) -> Option<()> {
        let cells: Vec<_> = record.cells.clone().map_while(|at| words.get(at)).collect();
        let text = String::from_utf8_lossy(record.text);
        let mut fields = Fields::of(&text);
        match record.kind {
            1 => {
                self.process = Process {
                    name: fields.next()?,
                    host: fields.next()?,
                    interpreter: fields.next()?,
                    pid: fields.next()?,
                    parent_pid: fields.next()?,
                    started: fields.next()?,
                    exact_hits: fields.next()?,
                    build: fields.next()?,
                    started_in_build: fields.next::<u8>()? != 0,
                    environment: fields.next().unwrap_or_default(),
                };
            }
            2 => reader.add_counters(&mut self.files, fields, &cells)?,
            5 => self.notes.push(Note {
                path: fields.next()?,
                reason: fields.next()?,
                tag: fields.next(),
                lines: fields.next().zip(fields.next()),
            }),
            7 => self.probe_cost = fields.next().filter(|it| (0.0..1.0).contains(it))?,
            8 => reader.add_times(&mut self.files, fields, &cells)?,
            9 => reader.add_callers(&mut self.files, fields, &cells)?,
            10 => self.costs.add(fields)?,
            11 => reader.add_lines(&mut self.files, fields, &cells)?,
            kind => self.tests.add(kind, fields)?,
        }
        Some(())
    }
}
