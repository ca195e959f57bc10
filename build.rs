//! Embeds the Python runtime, and fingerprints the code that decides what a copy looks like.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

/// All code that decides what a copy, its compiled form or its plan looks like.
const SHAPE_A_COPY: [&str; 7] = [
    "runtime",
    "src/source",
    "src/instrument",
    "src/plan.rs",
    "src/modes.rs",
    "src/lib.rs",
    "src/project/test_files.rs",
];

fn files(folder: &str) -> impl Iterator<Item = PathBuf> {
    println!("cargo::rerun-if-changed={folder}");
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter();
    let paths = entries.map(|entry| entry.expect("the sources are readable").into_path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "py" || it == "rs"))
}

fn main() {
    let mut list = String::from("&[");
    for path in files("runtime") {
        let name = path.strip_prefix("runtime").unwrap().to_string_lossy().replace('\\', "/");
        let absolute = std::path::absolute(&path).unwrap();
        write!(list, "({name:?}, include_str!({absolute:?})),").unwrap();
    }
    let out = std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    std::fs::write(Path::new(&out).join("runtime.rs"), list + "]").unwrap();

    let mut hasher = DefaultHasher::new();
    for path in SHAPE_A_COPY.into_iter().flat_map(files) {
        std::fs::read(path).unwrap().hash(&mut hasher);
    }
    // The parser's version. A published crate may come without this file.
    std::fs::read("Cargo.lock").unwrap_or_default().hash(&mut hasher);
    println!("cargo::rustc-env=INSTRUMENTER_FINGERPRINT={:016x}", hasher.finish());
}
