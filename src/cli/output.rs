//! Where results go: standard output or a file, with or without colour.

use std::fs::File;
use std::io::{BufWriter, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anstream::AutoStream;
use anyhow::{Context, Result, ensure};

use crate::files;

#[derive(clap::Args)]
pub struct Colour {
    /// Use colour even if the output is not a terminal, or NO_COLOR is set
    #[arg(short = 'c', long = "color", value_name = "WHEN", num_args = 0..=1, require_equals = true)]
    #[arg(default_value = "auto", default_missing_value = "always", hide_default_value = true)]
    when: clap::ColorChoice,
}

impl Colour {
    pub fn is_on(&self, file: Option<&Path>) -> bool {
        match self.when {
            clap::ColorChoice::Always => true,
            clap::ColorChoice::Never => false,
            clap::ColorChoice::Auto => {
                file.is_none_or(is_standard_output)
                    && AutoStream::choice(&std::io::stdout()) != anstream::ColorChoice::Never
            }
        }
    }

    /// Writes text that holds colour codes.
    pub fn write(
        &self,
        file: Option<&Path>,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if file.is_none_or(is_standard_output) && self.is_on(None) {
            // On Windows this switches the console to colour codes.
            _ = AutoStream::always(std::io::stdout());
        }
        write(file, !self.is_on(file), fill)
    }
}

pub fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|it| path == Path::new(it))
}

/// The columns that text on standard output should fit, if it has any.
pub fn width() -> Option<usize> {
    let named = std::env::var("COLUMNS").ok().and_then(|it| it.parse().ok()).filter(|it| *it > 0);
    let of_terminal = || terminal_size::terminal_size().filter(|_| std::io::stdout().is_terminal());
    named.or_else(|| of_terminal().map(|(width, _)| width.0.into()))
}

pub fn print(line: &str) -> Result<()> {
    write(None, false, |out| Ok(writeln!(out, "{}", crate::console::printable(line))?))
}

pub fn write(
    file: Option<&Path>,
    strips_colour: bool,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let fill = |out: &mut dyn Write| -> Result<()> {
        if strips_colour {
            let mut text = Vec::new();
            fill(&mut text)?;
            anstream::adapter::strip_bytes(&text).try_for_each(|plain| out.write_all(plain))?;
        } else {
            fill(out)?;
        }
        Ok(out.flush()?)
    };
    let Some(path) = file.filter(|it| !is_standard_output(it)) else {
        return match fill(&mut BufWriter::new(std::io::stdout().lock())) {
            // Whoever reads, `head` for one, has seen enough. Gates still decide the exit status.
            Err(error) if is_broken_pipe(&error) => Ok(()),
            other => other.context("cannot write to standard output"),
        };
    };
    let real = writable(path)?;
    let failed = || format!("cannot write {}", path.display());
    let is_descriptor = ["/dev/stderr", "/dev/fd", "/proc"].iter().any(|it| path.starts_with(it));
    if is_descriptor || path.metadata().is_ok_and(|it| !it.is_file()) {
        let stream = File::options().append(true).open(path).with_context(failed)?;
        return fill(&mut BufWriter::new(stream)).with_context(failed);
    }
    if !real.is_file() {
        return files::replace_with(&real, fill);
    }
    // Replacing a file would lose its owner, mode and other names, and needs its folder's leave.
    let mut content = Vec::new();
    fill(&mut content)?;
    std::fs::write(&real, &content)
        .or_else(|_| files::replace_with(&real, |out| Ok(out.write_all(&content)?)))
}

pub fn append(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let real = writable(path)?;
    real.parent().map_or(Ok(()), files::make_folder)?;
    let file = File::options().append(true).create(true).open(path).map_err(anyhow::Error::from);
    file.and_then(|mut it| fill(&mut it))
        .with_context(|| format!("cannot write {}", path.display()))
}

/// The file that a path leads to, through links, whether or not it exists yet.
pub fn resolved(path: &Path) -> PathBuf {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    // As many links as Linux follows.
    for _ in 0..40 {
        let Ok(target) = path.read_link() else { break };
        path = path.with_file_name("").join(target);
    }
    let in_real_folder = || Some(dunce::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
    in_real_folder().unwrap_or(path)
}

/// The same, if a report may go there.
pub fn writable(path: &Path) -> Result<PathBuf> {
    let (real, name) = (resolved(path), path.display());
    ensure!(!crate::project::is_python(&real), "{name} is Python source; name another --output");
    ensure!(!real.is_dir(), "{name} is a folder; name a file in it");
    Ok(real)
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    let from_json =
        error.downcast_ref::<serde_json::Error>().and_then(serde_json::Error::io_error_kind);
    from_json.or(error.downcast_ref::<std::io::Error>().map(std::io::Error::kind))
        == Some(ErrorKind::BrokenPipe)
}
