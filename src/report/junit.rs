//! JUnit XML: one suite that holds every test.

use std::io::{self, Write};

use super::xml::Xml;
use crate::model::{Outcome, Report, Test};

pub fn write(report: &Report, out: &mut dyn Write) -> anyhow::Result<()> {
    let attributes = [
        ("name", "py3tester".into()),
        ("tests", report.tests.len().to_string()),
        ("failures", report.count(Outcome::Fail).to_string()),
        ("errors", report.count(Outcome::Error).to_string()),
        ("skipped", report.count(Outcome::Skip).to_string()),
        ("time", format!("{:.6}", report.tests.iter().fold(0.0, |sum, test| sum + test.time))),
    ];
    let mut xml = Xml::new(report, out)?;
    xml.element("testsuites", &attributes, |xml| {
        xml.element("testsuite", &attributes, |xml| {
            report.tests.iter().try_for_each(|test| case(xml, test))
        })
    })?;
    Ok(xml.finish()?)
}

fn case(xml: &mut Xml, test: &Test) -> io::Result<()> {
    let (class, name) = class_and_name(&test.id);
    let mut attributes =
        vec![("classname", class), ("name", name), ("time", format!("{:.6}", test.time))];
    attributes.extend((!test.file.is_empty()).then(|| ("file", test.file.clone())));
    let child = match test.outcome {
        Outcome::Pass => return xml.empty("testcase", &attributes),
        Outcome::Skip => "skipped",
        Outcome::Fail => "failure",
        Outcome::Error => "error",
    };
    let mut details = vec![("message", test.message.clone())];
    let exception = test
        .message
        .split_once(':')
        .map(|(name, _)| name)
        .filter(|it| !it.contains(char::is_whitespace));
    details.extend(exception.filter(|_| test.outcome.is_bad()).map(|name| ("type", name.into())));
    let text = if test.traceback.is_empty() { &test.message } else { &test.traceback };
    xml.element("testcase", &attributes, |xml| xml.element(child, &details, |xml| xml.text(text)))
}

fn class_and_name(id: &str) -> (String, String) {
    // Parameters may hold any separator.
    let (path, parameters) = id.split_at(id.find(['[', '(', '\n']).unwrap_or(id.len()));
    if let Some((owner, name)) = path.rsplit_once("::") {
        let (file, classes) = owner.split_at(owner.find("::").unwrap_or(owner.len()));
        let class = format!("{}{classes}", file.trim_end_matches(".py"))
            .replace("::", ".")
            .replace('/', ".");
        return (class, format!("{name}{parameters}"));
    }
    match (path.rsplit_once('.'), parameters.strip_prefix('(').and_then(|it| it.strip_suffix(')')))
    {
        // setUpClass (module.Class)
        (None, Some(owner)) if path.ends_with(' ') => (owner.into(), path.trim_end().into()),
        (Some((class, name)), _) if !matches!(name, "py" | "txt" | "rst" | "md") => {
            (class.into(), format!("{name}{parameters}"))
        }
        _ => (id.into(), id.into()),
    }
}
