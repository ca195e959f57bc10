//! Cobertura XML, with one class for each file.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::xml::Xml;
use crate::model::{File, Ratio, Report};

pub fn write(report: &Report, out: &mut dyn Write) -> anyhow::Result<()> {
    let mut packages: BTreeMap<String, Vec<&File>> = BTreeMap::new();
    for file in &report.files {
        let name =
            file.path.rsplit_once('/').map_or(".".into(), |(folder, _)| folder.replace('/', "."));
        packages.entry(name).or_default().push(file);
    }
    if packages.is_empty() {
        // Jenkins refuses a report without a package.
        packages.insert(".".into(), Vec::new());
    }
    let (lines, branches) = ratios(report.files.iter());
    let attributes = [
        ("version", env!("CARGO_PKG_VERSION").into()),
        ("timestamp", jiff::Timestamp::now().as_millisecond().to_string()),
        ("lines-valid", lines.total.to_string()),
        ("lines-covered", lines.covered.to_string()),
        ("branches-valid", branches.total.to_string()),
        ("branches-covered", branches.covered.to_string()),
    ];
    let mut xml = Xml::new(report, out)?;
    xml.element("coverage", &with_rates(&attributes, (lines, branches)), |xml| {
        xml.element("sources", &[], |xml| xml.element("source", &[], |xml| xml.text(".")))?;
        xml.element("packages", &[], |xml| {
            packages.into_iter().try_for_each(|(name, files)| {
                let attributes = with_rates(&[("name", name)], ratios(files.iter().copied()));
                xml.element("package", &attributes, |xml| {
                    xml.element("classes", &[], |xml| {
                        files.iter().try_for_each(|file| class(xml, file))
                    })
                })
            })
        })
    })?;
    Ok(xml.finish()?)
}

/// Of lines and of branches. The format knows lines, not statements.
fn ratios<'a>(files: impl Iterator<Item = &'a File>) -> (Ratio, Ratio) {
    let (mut lines, mut branches) = (Ratio::default(), Ratio::default());
    for file in files {
        file.lines_with_hits().iter().for_each(|(_, hits)| lines += Ratio::of_one(*hits > 0));
        branches += file.totals.branches;
    }
    (lines, branches)
}

fn with_rates<'a>(
    first: &[(&'a str, String)],
    (lines, branches): (Ratio, Ratio),
) -> Vec<(&'a str, String)> {
    let rate = |ratio: Ratio| ((ratio.rounded(2) * 100.0).round() / 1e4).to_string();
    [
        first,
        &[("line-rate", rate(lines)), ("branch-rate", rate(branches)), ("complexity", "0".into())],
    ]
    .concat()
}

fn class(xml: &mut Xml, file: &File) -> io::Result<()> {
    let name = file.path.rsplit('/').next().unwrap_or_default();
    let names = [("name", name.into()), ("filename", file.path.clone())];
    xml.element("class", &with_rates(&names, ratios([file].into_iter())), |xml| {
        xml.empty("methods", &[])?;
        xml.element("lines", &[], |xml| {
            file.lines_with_hits()
                .into_iter()
                .try_for_each(|(number, hits)| line(xml, file, number, hits))
        })
    })
}

fn line(xml: &mut Xml, file: &File, number: u32, hits: u64) -> io::Result<()> {
    // SonarQube reads hits into 32 bits.
    let mut attributes =
        vec![("number", number.to_string()), ("hits", hits.min(i32::MAX as u64).to_string())];
    let branches = file.branches_from(number);
    if !branches.is_empty() {
        let missed: Vec<_> =
            branches.iter().filter(|it| !it.is_taken()).map(|it| it.to.to_string()).collect();
        let (taken, all) = (branches.len() - missed.len(), branches.len());
        attributes.push(("branch", "true".into()));
        attributes.push(("condition-coverage", format!("{}% ({taken}/{all})", 100 * taken / all)));
        attributes.extend((!missed.is_empty()).then(|| ("missing-branches", missed.join(","))));
    }
    xml.empty("line", &attributes)
}
