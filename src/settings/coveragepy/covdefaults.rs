//! What the plugin covdefaults 2.3 does to the settings.

use crate::settings::Settings;

const OMITTED: [&str; 2] = ["*/__main__.py", "*/setup.py"];

/// They take the place of coverage.py's default patterns.
const EXCLUDED: [&str; 11] = [
    r"# pragma: no cover\b",
    r"^\s*raise AssertionError\b",
    r"^\s*raise NotImplementedError\b",
    r"^\s*return NotImplemented\b",
    r"^\s*raise$",
    r"^\s*assert_never\b",
    r"^\s*if (False|TYPE_CHECKING):",
    r#"^if __name__ == ['"]__main__['"]:$"#,
    r#"-> ['"]?NoReturn['"]?:"#,
    r": \.\.\.(\s*#.*)?$",
    r"^ +\.\.\.$",
];

pub fn apply(settings: &mut Settings, subtract_omit: &str) {
    settings.branch = true;
    if settings.source.is_empty() {
        settings.source.push(".".into());
    }
    settings.omit.extend(OMITTED.map(String::from));
    settings.omit.retain(|pattern| !subtract_omit.split_whitespace().any(|it| it == pattern));

    let report = &mut settings.report;
    report.exclude_lines.get_or_insert_default().extend(EXCLUDED.map(String::from));
    report.partial_also.push(r"# pragma: no branch\b".into());
    report.has_conditional_pragmas = true;
    report.fail_under.get_or_insert(100.0);
    report.skip_covered = true;
    report.outputs.report_show_missing = true;
}
