//! Recognises the usual slips on the command line, and gives the command that was meant.

use std::ffi::OsStr;
use std::path::Path;

use clap::{CommandFactory, ValueEnum};

use super::Cli;
use super::advice::{joined, quoted};
use crate::diagnostics::Diagnostic;
use crate::diagnostics::commands::TEXT_IN_OTHER_FILE;
use crate::python::name_on_path;
use crate::report::Format;

/// Names that people give a format, and the file that it usually goes to.
const FORMATS: [(&str, &str, &str); 8] = [
    ("html", "html", "report.html"),
    ("xml", "cobertura", "coverage.xml"),
    ("cobertura", "cobertura", "coverage.xml"),
    ("junit", "junit", "junit.xml"),
    ("json", "json", "report.json"),
    ("lcov", "lcov", "lcov.info"),
    ("markdown", "markdown", "report.md"),
    ("md", "markdown", "report.md"),
];

/// Runners that need not be on `PATH` to be recognised.
const RUNNERS: [&str; 7] = ["pytest", "py.test", "python", "python3", "tox", "nox", "nose2"];

/// For a command line that was refused.
pub fn advice() -> Option<String> {
    let mut words: Vec<String> =
        std::env::args_os().skip(1).map(|it| it.to_string_lossy().into()).collect();
    // `python -m py3tester` adds this, and it is of no use with a command.
    if words.iter().nth_back(1).is_some_and(|it| it == "--python") {
        words.truncate(words.len() - 2);
    }
    Some(format!("Did you mean:\n  py3tester {}", meant(&words)?))
}

fn meant(words: &[String]) -> Option<String> {
    let (first, rest) = words.split_first()?;
    match &**first {
        "run" => as_run(rest),
        "report" => as_report(rest.first()?),
        "combine" => Some(format!("coverage {}", joined(words))),
        "--" => Some(format!("run {}", joined(words))),
        _ if Cli::command().find_subcommand(first).is_some() => None,
        _ if Path::new(first).exists() && rest.is_empty() => Some(format!("run {}", quoted(first))),
        _ => as_report(first).or_else(|| as_run(words)),
    }
}

/// `html`, `--html` or `out.html`, in the place of a command or of a path.
fn as_report(word: &str) -> Option<String> {
    let word = word.trim_start_matches("--");
    let (_, format, usual) = FORMATS.iter().find(|it| word.rsplit('.').next() == Some(it.0))?;
    let file = if word.contains('.') { word } else { usual };
    Some(format!("report --format {format} --output {}", quoted(file)))
}

/// Whether a command starts with what only Python could run.
pub fn lacks_python(program: &OsStr) -> bool {
    let is_script = crate::project::is_python(program.as_ref()) && which::which(program).is_err();
    program == "-m" || is_script
}

/// A test command without the `--` or the `python` before it.
fn as_run(words: &[String]) -> Option<String> {
    if let Some(at) = words.iter().position(|it| it == "--") {
        let (flags, command) = words.split_at(at + 1);
        let python = lacks_python(command.first()?.as_ref()).then(|| name_on_path().to_owned())?;
        return Some(format!("run {}", joined(&[flags, &[python], command].concat())));
    }
    let cli = Cli::command();
    let run = cli.find_subcommand("run")?;
    let mut at = 0;
    while let Some(flag) = words.get(at).filter(|it| it.starts_with('-') && *it != "-m") {
        let name = flag.split('=').next()?;
        let is_it = |it: &&clap::Arg| {
            it.get_long().is_some_and(|long| name == format!("--{long}"))
                || it.get_short().is_some_and(|short| name == format!("-{short}"))
        };
        let Some(own) = run.get_arguments().find(is_it) else {
            let is_coveragepy = matches!(name, "--source" | "-a");
            return is_coveragepy.then(|| format!("coverage run {}", joined(words)));
        };
        let takes_next = own.get_action().takes_values() && !own.is_require_equals_set();
        at += 1 + usize::from(takes_next && name == flag);
    }
    let (flags, command) = words.split_at_checked(at)?;
    let program = command.first()?;
    let python = name_on_path().to_owned();
    let start = match &**program {
        "-m" if command.len() > 1 => vec![python],
        "unittest" | "doctest" => vec![python, "-m".into()],
        _ if program.ends_with(".py") && Path::new(program).is_file() => {
            // A test file before flags of ours is the original's way, and no slip.
            let is_test = crate::project::is_test_file(program);
            (!is_test && command.len() > 1).then(|| vec![python])?
        }
        _ if Path::new(program).is_dir() || program == "test" => return None,
        _ if RUNNERS.contains(&&**program) || which::which(program).is_ok() => Vec::new(),
        _ => return None,
    };
    Some(format!("run {}", joined(&[flags, &["--".into()], &start, command].concat())))
}

/// The format that a file's name promises, where that is not text.
fn promised_by(file: &Path) -> Option<Format> {
    let name = file.file_name()?.to_string_lossy().to_lowercase();
    Some(match name.rsplit_once('.')?.1 {
        "html" | "htm" => Format::Html,
        "xml" if name.contains("unit") || name.contains("result") => Format::Junit,
        "xml" => Format::Cobertura,
        "json" => Format::Json,
        "lcov" | "info" => Format::Lcov,
        "md" => Format::Markdown,
        _ => return None,
    })
}

/// For the text report, when it goes to a file, or is redirected to one, that is named otherwise.
pub fn text_in_other_file(file: Option<&Path>) -> Option<Diagnostic> {
    let redirected = || {
        let path = std::fs::read_link("/proc/self/fd/1").ok()?;
        Some(crate::files::relative(&path, &super::working_directory().ok()?).into())
    };
    let file = file.map(Path::to_owned).or_else(redirected)?;
    let format = promised_by(&file)?.to_possible_value()?;
    Some(TEXT_IN_OTHER_FILE.with(format!(
        "{} gets plain text, as no --format is given. For what its name says: \
         py3tester report --format {} --output {}",
        file.display(),
        format.get_name(),
        quoted(&file.to_string_lossy())
    )))
}
