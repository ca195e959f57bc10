//! Starting Python, or any command that runs it, with a build dir.

mod interrupts;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result};

/// Names the build dir to `py3tester.pth`, for a Python whose PYTHONPATH has been replaced.
const BUILD_VARIABLE: &str = "PY3TESTER_ACTIVE_BUILD";

/// A command whose Python processes are measured.
pub fn measured(program: &Path, build: &Path) -> Result<Command> {
    let build = without_verbatim_prefix(build);
    let mut command = Command::new(located(program)?);
    command.env("PYTHONPATH", python_path(&build)?).env(BUILD_VARIABLE, build);
    Ok(command)
}

fn located(program: &Path) -> Result<PathBuf> {
    // A relative path would change its meaning with the command's working directory.
    let has_folder = program.components().count() > 1;
    let program = if has_folder { std::path::absolute(program)? } else { program.into() };
    // On Windows `Command` looks beside this program and in the system's folders before PATH, and
    // tries only `.exe`. So it would miss an active virtualenv, and pyenv-win's `.bat` shims.
    let found = cfg!(windows).then(|| on_path(&program, &search_path())).flatten();
    Ok(found.unwrap_or(program))
}

fn search_path() -> OsString {
    std::env::var_os("PATH").unwrap_or_default()
}

/// The file that a shell would run, with any of PATHEXT's extensions on Windows.
fn on_path(program: &Path, folders: &OsStr) -> Option<PathBuf> {
    which::which_in(program, Some(folders), std::env::current_dir().ok()?).ok()
}

/// `\\?\UNC\host\share` gives `\\host\share`. In the first form, which is what a folder on a
/// network drive resolves to, Windows understands neither `/` nor `..`.
fn without_verbatim_prefix(path: &Path) -> PathBuf {
    let shared = path.to_str().and_then(|it| it.strip_prefix(r"\\?\UNC\"));
    shared.map_or_else(|| path.into(), |it| format!(r"\\{it}").into())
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
    let _outlasts_ctrl_c = interrupts::Ignored::start();
    Ok(child.wait()?)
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
    let is_there = |name| on_path(Path::new(name), &search_path()).is_some();
    if !is_there("python") && is_there("python3") { "python3" } else { "python" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_network_folder_is_named_as_users_name_it() {
        let plain = |path| without_verbatim_prefix(Path::new(path));
        assert_eq!(
            plain(r"\\?\UNC\host\share\p\.py3tester"),
            Path::new(r"\\host\share\p\.py3tester")
        );
        for path in [r"C:\p", r"\\?\C:\a very long path", "/p"] {
            assert_eq!(plain(path), Path::new(path));
        }
    }

    #[cfg(unix)]
    #[test]
    fn the_first_program_on_the_path_is_chosen() -> Result<()> {
        use std::os::unix::fs::PermissionsExt;
        let top = tempfile::tempdir()?;
        let folders = ["data", "shims", "system"].map(|it| top.path().join(it));
        for (folder, mode) in folders.iter().zip([0o644, 0o755, 0o755]) {
            std::fs::create_dir(folder)?;
            std::fs::write(folder.join("python"), "")?;
            std::fs::set_permissions(folder.join("python"), PermissionsExt::from_mode(mode))?;
        }
        let path = std::env::join_paths(&folders)?;
        assert_eq!(on_path(Path::new("python"), &path), Some(folders[1].join("python")));
        assert_eq!(on_path(Path::new("pytest"), &path), None);
        Ok(())
    }
}
