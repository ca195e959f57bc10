//! Where results go: standard output or a file, with or without colour.

use std::io::{BufWriter, ErrorKind, Write};
use std::path::Path;

use anstream::AutoStream;
use anyhow::{Context, Result, ensure};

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
                file.is_none()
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
        if file.is_none() && self.is_on(None) {
            // On Windows this switches the console to colour codes.
            _ = AutoStream::always(std::io::stdout());
        }
        write(file, !self.is_on(file), fill)
    }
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
    let Some(path) = file.filter(|it| *it != Path::new("-")) else {
        return match fill(&mut BufWriter::new(std::io::stdout().lock())) {
            // Whoever reads, `head` for one, has seen enough. Gates still decide the exit status.
            Err(error) if is_broken_pipe(&error) => Ok(()),
            other => other.context("cannot write to standard output"),
        };
    };
    let real = dunce::canonicalize(path).unwrap_or_else(|_| path.into());
    ensure!(
        !crate::project::is_python(&real),
        "{} is Python source; name another --output",
        path.display()
    );
    if path.starts_with("/dev") || path.metadata().is_ok_and(|it| !it.is_file()) {
        let device = std::fs::File::options().append(true).open(path).map_err(anyhow::Error::from);
        return device
            .and_then(|it| fill(&mut BufWriter::new(it)))
            .with_context(|| format!("cannot write {}", path.display()));
    }
    crate::files::replace_with(&real, fill)
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    let from_json =
        error.downcast_ref::<serde_json::Error>().and_then(serde_json::Error::io_error_kind);
    from_json.or(error.downcast_ref::<std::io::Error>().map(std::io::Error::kind))
        == Some(ErrorKind::BrokenPipe)
}
