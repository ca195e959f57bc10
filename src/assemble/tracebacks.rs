//! Points the paths and tracebacks that a run recorded back at the project's own files and lines.

use std::path::Path;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::build::{BuildDir, Manifest};
use crate::instrument::original_lines;
use crate::trace::Process;

/// Python's `File "m.py", line 5` and pytest's `m.py:5:`.
static FRAME: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?m)(File ")([^"\n]+)(", line )(\d+)|^()([^\n:"]+\.py|\w:[^\n:"]+\.py)(:)(\d+)"#)
        .expect("the pattern is valid")
});

/// A colour or a link, or a colour that pytest cut short along with a long line.
static COLOUR: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\x1b\[[0-9;:]*m|\x1b\]8;[^\x07\x1b\n]*(?:\x07|\x1b\\)|\x1b\[?[0-9;]*(\.\.\.)")
        .expect("the pattern is valid")
});

pub struct Tracebacks<'a> {
    pub build: &'a BuildDir,
    pub manifest: &'a Manifest,
    pub root: Option<&'a Path>,
}

impl Tracebacks<'_> {
    pub fn restore(&self, text: &str, process: &Process) -> String {
        let text = COLOUR.replace_all(text, "$1");
        if !self.manifest.options.standalone {
            return text.into();
        }
        let restored = FRAME.replace_all(&text, |found: &Captures| {
            let (whole, [before, path, between, line]) = found.extract();
            match line.parse().ok().and_then(|line| self.original(path, line, process)) {
                Some((path, line)) => format!("{before}{path}{between}{line}"),
                None => whole.into(),
            }
        });
        // pytest quotes the lines around a failure, probes among them.
        restored.split_inclusive('\n').filter(|line| !line.contains("__p3")).collect()
    }

    /// The project's name for a file that a process saw, possibly on another machine.
    pub fn project_path(&self, path: &str, process: &Process) -> Option<String> {
        if let Some(mirrored) = self.mirrored(path, process) {
            return Some(mirrored.clone());
        }
        let path = path.replace('\\', "/");
        let root_there = crate::files::tidy(
            &Path::new(&process.build.replace('\\', "/")).join(&self.manifest.root),
        );
        let in_root = Path::new(&path).strip_prefix(root_there).ok().and_then(Path::to_str);
        let tails = path.match_indices('/').map(|(at, _)| &path[at + 1..]);
        let whole = Some(&*path).filter(|it| Path::new(it).is_relative());
        let mut choices = in_root.into_iter().chain(whole).chain(tails);
        let existing = self.root.and_then(|root| choices.find(|it| root.join(it).is_file()));
        existing.or(in_root).map(|it| it.trim_start_matches("./").replace('\\', "/"))
    }

    fn mirrored(&self, path: &str, process: &Process) -> Option<&String> {
        let in_build = match path.strip_prefix(&process.build) {
            Some(rest) => rest.strip_prefix(['/', '\\'])?,
            None => Some(path).filter(|_| process.started_in_build)?,
        };
        self.manifest.mirrored.get(in_build.replace('\\', "/").trim_start_matches("./"))
    }

    fn original(&self, path: &str, line: u32, process: &Process) -> Option<(&str, u32)> {
        let path = self.mirrored(path, process)?;
        let Some(entry) =
            self.manifest.files.iter().find(|it| it.path == *path || it.aliases.contains(path))
        else {
            return Some((path, line));
        };
        let lines = original_lines(&self.build.copy(entry).ok()?)?;
        Some((&entry.path, *lines.get(line.checked_sub(1)? as usize)?))
    }
}
