//! Finds pytest-cov's flags: before the run where pytest will look, and after it in the traces.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::flags::pick;
use crate::files;
use crate::trace::Recorded;

/// In pytest's order of preference.
const CONFIG_FILES: [&str; 7] = [
    "pytest.toml",
    ".pytest.toml",
    "pytest.ini",
    ".pytest.ini",
    "pyproject.toml",
    "tox.ini",
    "setup.cfg",
];

/// The flags that pytest would get from its config file, the environment and a command.
///
/// With no command, or one such as `make test`, pytest may still be what runs.
pub fn before_the_run(command: &[OsString], here: &Path) -> Vec<String> {
    let words = words_of(command);
    let is_pytest = |word: &String| {
        let name = word.rsplit(['/', '\\']).next().unwrap_or_default().trim_end_matches(".exe");
        matches!(name, "pytest" | "py.test" | "pytest-3" | "-mpytest")
    };
    let is_other_runner = |word: &String| {
        matches!(
            &**word,
            "unittest" | "nose2" | "nosetests" | "trial" | "twisted.trial" | "doctest"
        )
    };
    let arguments = match words.iter().position(is_pytest) {
        Some(at) => &words[at + 1..],
        None if words.iter().any(is_other_runner) => return Vec::new(),
        // As in `tox -- --cov=shop`.
        None => &pick(words.split(|it| it == "--").next_back().unwrap_or_default()),
    };
    let given = [split(&std::env::var("PYTEST_ADDOPTS").unwrap_or_default()), arguments.into()];
    let given = given.concat();
    let overrides = values_of(&given, "-o", "--override-ini");
    let replaced = overrides.iter().rev().find_map(|it| it.strip_prefix("addopts="));
    let configured = replaced.map(split).or_else(|| configured(&given, here)).unwrap_or_default();
    pick(&[configured, given].concat())
}

/// A command's words, with those of the script in `sh -c SCRIPT`.
fn words_of(command: &[OsString]) -> Vec<String> {
    let mut words: Vec<String> = command.iter().map(|it| it.to_string_lossy().into()).collect();
    if let [shell, .., flag, script] = &words[..]
        && shell.ends_with("sh")
        && flag.starts_with('-')
        && flag.ends_with('c')
    {
        // What the shell has yet to expand is learned from pytest itself.
        words = if script.contains(['$', '`']) { Vec::new() } else { split(script) };
        words.iter_mut().filter(|it| it.ends_with(';')).for_each(|it| _ = it.pop());
    }
    words
}

fn split(text: &str) -> Vec<String> {
    // pytest's own splitting knows no comments, so `#` is protected from ours.
    let words = shlex::split(&text.replace('#', "\0")).unwrap_or_default();
    words.into_iter().map(|it| it.replace('\0', "#")).collect()
}

/// From `-o X`, `-oX`, `--override-ini X` and `--override-ini=X`.
fn values_of<'a>(words: &'a [String], short: &str, long: &str) -> Vec<&'a str> {
    let mut values = Vec::new();
    for (at, word) in words.iter().enumerate() {
        if word == short || word == long {
            values.extend(words.get(at + 1).map(String::as_str));
        } else if let Some(value) = word.strip_prefix(long).or(word.strip_prefix(short)) {
            values.push(value.strip_prefix('=').unwrap_or(value));
        }
    }
    values
}

/// The `addopts` of the config file that pytest chooses: the nearest above the tests that it is given.
fn configured(arguments: &[String], here: &Path) -> Option<Vec<String>> {
    if let Some(named) = values_of(arguments, "-c", "--config-file").last() {
        return addopts_in(&here.join(named));
    }
    let takes_path =
        ["--ignore", "--deselect", "--rootdir", "--basetemp", "--junitxml", "-k", "-m", "-p"];
    let mut places: Vec<PathBuf> = Vec::new();
    for (at, word) in arguments.iter().enumerate() {
        let is_value = at > 0 && takes_path.contains(&&*arguments[at - 1]);
        let path = files::tidy(&here.join(word.split("::").next().unwrap_or_default()));
        if !is_value && !word.starts_with('-') && path.exists() {
            places.push(path);
        }
    }
    let first = places.first().map_or(here, PathBuf::as_path);
    let mut shared =
        first.ancestors().filter(|folder| places.iter().all(|it| it.starts_with(folder)));
    shared
        .find_map(addopts_at)
        .or_else(|| places.iter().flat_map(|it| it.ancestors()).find_map(addopts_at))
}

pub fn has_config(folder: &Path) -> bool {
    addopts_at(folder).is_some()
}

fn addopts_at(folder: &Path) -> Option<Vec<String>> {
    CONFIG_FILES.iter().find_map(|name| addopts_in(&folder.join(name)))
}

/// Nothing if the file does not configure pytest. What is wrong with it is for pytest to say.
fn addopts_in(path: &Path) -> Option<Vec<String>> {
    let text = files::read_text(path).ok()?;
    let name = path.file_name()?.to_string_lossy();
    let found = match path.extension()?.to_str()? {
        "toml" => in_toml(&text, name == "pyproject.toml"),
        "cfg" => in_ini(&text, "tool:pytest"),
        _ => in_ini(&text, "pytest"),
    };
    found.or_else(|| name.trim_start_matches('.').starts_with("pytest.").then(Vec::new))
}

fn in_toml(text: &str, is_shared: bool) -> Option<Vec<String>> {
    let document: toml::Table = text.parse().ok()?;
    let own = document.get("pytest").filter(|_| !is_shared);
    let table = own.or_else(|| document.get("tool")?.get("pytest"))?;
    Some(match table.get("ini_options").unwrap_or(table).get("addopts") {
        Some(toml::Value::String(line)) => split(line),
        Some(toml::Value::Array(words)) => {
            words.iter().filter_map(|it| it.as_str().map(String::from)).collect()
        }
        _ => Vec::new(),
    })
}

/// pytest's INI dialect is not configparser's: a header may have a comment, and any indent continues.
fn in_ini(text: &str, section: &str) -> Option<Vec<String>> {
    let is_blank = |line: &&str| line.trim().is_empty() || line.trim().starts_with(['#', ';']);
    let header = format!("[{section}]");
    let mut lines = text.lines().filter(|it| !is_blank(it));
    lines.find(|line| line.starts_with(&header))?;
    let mut lines = lines.take_while(|line| !line.starts_with('['));
    let first = lines.find_map(|line| {
        let (key, value) = line.split_once(['=', ':'])?;
        (key.trim_end() == "addopts").then_some(value)
    });
    let more = lines.take_while(|line| line.starts_with([' ', '\t']));
    Some(split(&first.into_iter().chain(more).collect::<Vec<_>>().join("\n")))
}

/// The flags that one run of pytest really got.
pub struct Seen {
    pub started: f64,
    /// Whether pytest-cov itself was loaded.
    pub has_plugin: bool,
    /// pytest's working directory, as seen from the build dir.
    pub folder: PathBuf,
    pub flags: Vec<String>,
}

impl Seen {
    /// The tag of the runtime's note, which is no warning.
    pub const TAG: &str = "pytest-cov-flags";

    /// In the order of the runs.
    pub fn take_from(recorded: &mut Recorded) -> Vec<Self> {
        let notes = recorded.notes.extract_if(.., |it| it.tag.as_deref() == Some(Self::TAG));
        let mut seen: Vec<_> = notes.filter_map(|note| Self::parse(&note.reason)).collect();
        seen.sort_by(|a, b| a.started.total_cmp(&b.started));
        seen
    }

    fn parse(note: &str) -> Option<Self> {
        let mut lines = note.split('\n');
        Some(Self {
            started: lines.next()?.parse().ok()?,
            has_plugin: lines.next()? == "1",
            folder: lines.next()?.into(),
            flags: pick(&lines.map(String::from).collect::<Vec<_>>()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(files: &[(&str, &str)], command: &str) -> String {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            files::update(&folder.path().join(name), text.as_bytes()).unwrap();
        }
        let command: Vec<_> = split(command).into_iter().map(OsString::from).collect();
        before_the_run(&command, folder.path()).join(" ")
    }

    #[test]
    fn each_kind_of_config_file_is_read() {
        let files = [
            (
                "pytest.ini",
                "[pytest] ; ours\naddopts = -q\n  # --cov=b\n  --cov a\nmarkers = --cov=c\n",
            ),
            ("tox.ini", "[tox]\naddopts = --cov=b\n[pytest]\naddopts: --cov=a\n[x]\n --cov=c"),
            ("setup.cfg", "\u{feff}[tool:pytest]\r\naddopts =\r\n\t--cov='a'\r\n"),
            ("pyproject.toml", "[tool.pytest.ini_options]\naddopts = '''\n-k '#1'\n--cov=a'''"),
            ("pyproject.toml", "[tool.pytest]\naddopts = ['--cov', 'a']"),
            ("pytest.toml", "[pytest]\naddopts = ['--cov=a']"),
        ];
        for file in files {
            assert_eq!(found(&[file], "pytest"), "--cov=a", "{file:?}");
        }
    }

    #[test]
    fn the_file_is_the_one_that_pytest_chooses() {
        let files = [
            ("pyproject.toml", "[project]"),
            ("tox.ini", "[pytest]\naddopts = --cov=top"),
            ("sub/pytest.ini", ""),
            ("ci.ini", "[pytest]\naddopts = --cov=ci"),
        ];
        let cases = [
            ("python -m pytest --cov-branch", "--cov=top --cov-branch"),
            ("pytest sub", ""),
            ("pytest --ignore sub", "--cov=top"),
            ("uv run pytest -c ci.ini", "--cov=ci"),
            ("pytest -o addopts=", ""),
            ("sh -c 'pytest --cov=x; echo'", "--cov=top --cov=x"),
            ("make test", "--cov=top"),
            ("python -m unittest", ""),
        ];
        for (command, flags) in cases {
            assert_eq!(found(&files, command), flags, "{command}");
        }
    }
}
