//! JUnit XML: one suite that holds every test. It keeps to `junit-10.xsd` of Jenkins' xUnit plugin.

use std::io::{self, Write};

use super::xml::Xml;
use crate::model::tests::{MESSAGE_BYTES, TRACEBACK_BYTES, cut_in_the_middle};
use crate::model::{Outcome, Report, Test};

pub fn write(report: &Report, out: &mut dyn Write) -> anyhow::Result<()> {
    // Readers take their verdict from the cases, so a run that failed by itself needs one.
    let of_run = report.run_failures().into_iter().map(|message| Test {
        id: "run (py3tester)".into(),
        outcome: Outcome::Error,
        message: message.into(),
        ..Test::default()
    });
    let of_run: Vec<_> = of_run.collect();
    let mut attributes = vec![
        ("name", "py3tester".into()),
        ("tests", (report.tests.len() + of_run.len()).to_string()),
        ("failures", report.count(Outcome::Fail).to_string()),
        ("errors", (report.count(Outcome::Error) + of_run.len()).to_string()),
        ("time", format!("{:.3}", report.tests.iter().fold(0.0, |sum, test| sum + test.time))),
    ];
    let mut xml = Xml::new(report, out)?;
    xml.element("testsuites", &attributes.clone(), |xml| {
        attributes.push(("skipped", report.count(Outcome::Skip).to_string()));
        xml.element("testsuite", &attributes, |xml| {
            report.tests.iter().chain(&of_run).try_for_each(|test| case(xml, test))
        })
    })?;
    Ok(xml.finish()?)
}

fn case(xml: &mut Xml, test: &Test) -> io::Result<()> {
    let (class, name) = class_and_name(&test.id);
    let attributes = [("classname", class), ("name", name), ("time", format!("{:.6}", test.time))];
    let message = cut_in_the_middle(&test.message, MESSAGE_BYTES);
    let text = if test.traceback.is_empty() { &test.message } else { &test.traceback };
    let text = cut_in_the_middle(text, TRACEBACK_BYTES);
    let mut remarks: Vec<_> = test.remark().into_iter().map(String::from).collect();
    remarks.extend((!test.environment.is_empty()).then(|| format!("in {}", test.environment)));
    let mut heading = remarks.join(", ");
    if !heading.is_empty() && !message.starts_with(&heading) {
        heading += if message.is_empty() { "" } else { ": " };
    } else {
        heading.clear();
    }
    heading += &message;

    let child = match test.outcome {
        Outcome::Pass if remarks.is_empty() => return xml.empty("testcase", &attributes),
        // Any other child would keep some reader from counting it as a pass.
        Outcome::Pass => {
            let output =
                if test.traceback.is_empty() { heading } else { format!("{heading}\n\n{text}") };
            return xml.element("testcase", &attributes, |xml| {
                xml.element("system-out", &[], |xml| xml.text(&output))
            });
        }
        Outcome::Skip => "skipped",
        Outcome::Fail => "failure",
        Outcome::Error => "error",
    };
    let mut details = vec![("message", heading)];
    let exception = message.split_once(':').map(|(name, _)| name);
    let exception = exception.filter(|it| !it.contains(char::is_whitespace));
    details.extend(exception.filter(|_| test.outcome.is_bad()).map(|name| ("type", name.into())));
    xml.element("testcase", &attributes, |xml| xml.element(child, &details, |xml| xml.text(&text)))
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
