//! Starting Python, or any command that runs it, with a build dir.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result};

/// A command whose Python processes are measured.
pub fn measured(program: &Path, build: &Path) -> Result<Command> {
    // A relative path would change its meaning with the command's working directory.
    let has_folder = program.components().count() > 1;
    let mut command =
        Command::new(if has_folder { std::path::absolute(program)? } else { program.into() });
    command.env("PYTHONPATH", python_path(build)?);
    Ok(command)
}

/// The build dir, and then whatever the user has there.
fn python_path(build: &Path) -> Result<OsString> {
    let inherited = std::env::var_os("PYTHONPATH").filter(|it| !it.is_empty());
    let entries =
        [build.to_owned()].into_iter().chain(inherited.iter().flat_map(std::env::split_paths));
    std::env::join_paths(entries)
        .with_context(|| format!("PYTHONPATH cannot hold {}", build.display()))
}

/// Ctrl-C stops the tests, and what they recorded is still reported.
pub fn wait_for(command: &mut Command) -> Result<ExitStatus> {
    let program = command.get_program().to_string_lossy().into_owned();
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot start `{program}`; check its name and PATH"))?;
    // SAFETY: the dispositions are "ignore" and the previous one; no handler of ours ever runs.
    #[cfg(unix)]
    let previous = unsafe { libc::signal(libc::SIGINT, libc::SIG_IGN) };
    let ended = child.wait();
    #[cfg(unix)]
    unsafe {
        libc::signal(libc::SIGINT, previous)
    };
    Ok(ended?)
}

/// The Python that this program was installed for, unless a tool installer made that for it alone.
pub fn default_interpreter() -> PathBuf {
    let program = std::env::current_exe().unwrap_or_default();
    let sibling = program.with_file_name(format!("python{}", std::env::consts::EXE_SUFFIX));
    let marks = |name| {
        program.ancestors().nth(2).is_some_and(|environment| environment.join(name).exists())
    };
    let is_shared =
        marks("pyvenv.cfg") && !marks("pipx_metadata.json") && !marks("uv-receipt.toml");
    if is_shared && sibling.is_file() { sibling } else { name_on_path().into() }
}

/// `python`, unless only `python3` is there.
pub fn name_on_path() -> &'static str {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let is_there = |name| std::env::split_paths(&folders).any(|folder| folder.join(name).is_file());
    if !is_there("python") && is_there("python3") { "python3" } else { "python" }
}
