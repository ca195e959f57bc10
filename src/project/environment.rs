//! Where a package is installed: by the word of the tests' Python, or else by a look at a virtualenv.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::BUILD_MARKER;
use super::expand::expand;
use super::modules::{below, first_under};
use crate::files;

/// Prints how many parts of a name it resolved, and where they lead. It stops at the first real
/// package, since going further would run that package's code.
const LOCATE: &str = r#"
import sys
if sys.path[:1] == [""]: del sys.path[0]
import importlib.util
parts = sys.argv[1].split(".")
for count in range(1, len(parts) + 1):
    spec = importlib.util.find_spec(".".join(parts[:count]))
    if spec.origin: break
places = list(spec.submodule_search_locations or [spec.origin])
sys.stdout.buffer.write("\0".join(["\0py3tester", str(count), *places, ""]).encode())
"#;

/// Python files and folders that the name leads to. Without a command, no Python is started.
pub fn locate(name: &str, root: &Path, test_command: &[OsString]) -> Vec<PathBuf> {
    // Python looks beside a script first.
    let script = test_command.iter().map(Path::new).find(|it| super::is_python(it));
    let script = script.filter(|it| test_command.iter().take(2).any(|word| word == it));
    let beside = script.and_then(|it| Some(files::tidy(root.join(it).parent()?)));
    if let Some(found) = first_under(name, beside.as_slice()) {
        return vec![found];
    }
    let answer = interpreter(test_command).and_then(|python| ask(&python, name, root));
    let places = answer.filter(|it| !it.is_empty()).unwrap_or_else(|| in_virtualenv(name, root));
    let real = places.iter().filter_map(|it| dunce::canonicalize(it).ok());
    real.filter(|it| it.is_dir() || super::is_python(it)).collect()
}

/// Whether a path is in the standard library or among installed packages.
pub fn is_installed(path: &Path) -> bool {
    path.ancestors().skip(1).any(|folder| {
        folder.ends_with("site-packages")
            || folder.ends_with("dist-packages")
            || (folder.join("os.py").is_file() && folder.join("site.py").is_file())
    })
}

/// The Python that a command is, or that it is a script of, or else the one on `PATH`.
fn interpreter(command: &[OsString]) -> Option<PathBuf> {
    let program = which::which(command.first()?).ok()?;
    let is_python = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        name.starts_with("python") || name.starts_with("pypy") || name == "py.exe"
    };
    let sibling = program.with_file_name(format!("python{}", std::env::consts::EXE_SUFFIX));
    let is_in_virtualenv =
        program.ancestors().nth(2).is_some_and(|it| it.join("pyvenv.cfg").is_file());
    let candidates = [
        Some(program.clone()),
        named_by_first_line(&program),
        is_in_virtualenv.then_some(sibling),
        which::which(crate::python::name_on_path()).ok(),
    ];
    std::path::absolute(candidates.into_iter().flatten().find(is_python)?).ok()
}

fn named_by_first_line(script: &Path) -> Option<PathBuf> {
    let mut line = String::new();
    BufReader::new(std::fs::File::open(script).ok()?.take(1024)).read_line(&mut line).ok()?;
    let mut words = line.strip_prefix("#!")?.split_whitespace();
    which::which(words.find(|it| !it.ends_with("/env") && !it.starts_with('-'))?).ok()
}

fn ask(python: &Path, name: &str, root: &Path) -> Option<Vec<PathBuf>> {
    // With a build dir on its path, this Python would leave a trace.
    let inherited = std::env::var_os("PYTHONPATH").unwrap_or_default();
    let others = std::env::split_paths(&inherited).filter(|it| !it.join(BUILD_MARKER).exists());
    let mut command = Command::new(python);
    command.args(["-B", "-c", LOCATE, name]).current_dir(root).stdin(Stdio::null());
    let said = command.env("PYTHONPATH", std::env::join_paths(others).ok()?).output().ok()?.stdout;
    let said = String::from_utf8_lossy(&said);
    let mut fields = said.split_once("\0py3tester\0")?.1.split('\0');
    let rest: Vec<_> = name.split('.').skip(fields.next()?.parse().ok()?).collect();
    let places: Vec<_> =
        fields.filter(|it| !it.trim().is_empty()).map(|it| root.join(it)).collect();
    Some(if rest.is_empty() { places } else { under_any(&rest.join("."), &places) })
}

/// In the active virtualenv or the project's own, with the folders that its `.pth` files add.
fn in_virtualenv(name: &str, root: &Path) -> Vec<PathBuf> {
    let active = std::env::var_os("VIRTUAL_ENV").filter(|it| !it.is_empty()).map(PathBuf::from);
    let mut bases = Vec::new();
    for environment in active.into_iter().chain([root.join(".venv"), root.join("venv")]) {
        let layouts = ["lib/*/site-packages", "Lib/site-packages"];
        for site in layouts.iter().flat_map(|layout| expand(&environment, layout)) {
            bases.push(site.clone());
            for file in expand(&site, "*.pth") {
                let text = files::read_text(&file).unwrap_or_default();
                let lines = text.lines().map(str::trim).filter(|it| !it.is_empty());
                bases.extend(lines.map(|line| site.join(line)).filter(|it| it.is_dir()));
            }
        }
    }
    under_any(name, &bases)
}

fn under_any(name: &str, bases: &[PathBuf]) -> Vec<PathBuf> {
    match first_under(name, bases) {
        Some(found) => vec![found],
        None => bases.iter().map(|base| below(base, name)).filter(|it| it.is_dir()).collect(),
    }
}
