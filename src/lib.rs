//! Test outcomes, coverage, exact hit counts and time per line from one plain Python test run.
//!
//! Data flows one way: `project` → `source` → `instrument` → `build`, then a Python run, then
//! `trace` → `assemble` → `model` → `report`. The interface is the command line; this library is not stable.

mod affected;
mod assemble;
mod build;
mod changes;
pub mod cli;
mod compare;
mod console;
mod diagnostics;
mod files;
mod formats;
mod gates;
pub mod instrument;
mod model;
pub mod modes;
mod patterns;
pub mod plan;
mod project;
mod python;
mod report;
mod settings;
pub mod source;
pub mod trace;

/// Sixteen hexadecimal digits that stand for some pieces of data.
fn digest(parts: &[&[u8]]) -> String {
    let mut hasher = xxhash_rust::xxh3::Xxh3::new();
    for part in parts {
        hasher.update(&(part.len() as u64).to_le_bytes());
        hasher.update(part);
    }
    format!("{:016x}", hasher.digest())
}
