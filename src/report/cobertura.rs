//! Cobertura XML, with one class for each file.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{MAIN_SEPARATOR, Path};

use super::xml::Xml;
use crate::files;
use crate::model::{File, Ratio, Report};

pub fn write(report: &Report, out: &mut dyn Write) -> anyhow::Result<()> {
    let mut packages: BTreeMap<String, Vec<&File>> = BTreeMap::new();
    let anchor = Anchor::of(report);
    for file in &report.files {
        let folder = file.path.rsplit_once('/').map_or(".", |(folder, _)| folder);
        let depth = report.settings.outputs.xml_package_depth.unwrap_or(usize::MAX);
        let parts: Vec<_> = folder.split('/').take(depth.max(1)).collect();
        packages.entry(parts.join(".")).or_default().push(file);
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
        xml.element("sources", &[], |xml| {
            xml.element("source", &[], |xml| xml.text(&anchor.folder))
        })?;
        xml.element("packages", &[], |xml| {
            packages.into_iter().try_for_each(|(name, files)| {
                let attributes = with_rates(&[("name", name)], ratios(files.iter().copied()));
                xml.element("package", &attributes, |xml| {
                    xml.element("classes", &[], |xml| {
                        files.iter().try_for_each(|file| class(xml, file, &anchor))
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

fn class(xml: &mut Xml, file: &File, anchor: &Anchor) -> io::Result<()> {
    let name = file.path.rsplit('/').next().unwrap_or_default();
    let names = [("name", name.into()), ("filename", anchor.path_of(file))];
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

/// Paths for other programs, which may read a report in the project or at the top of its repository.
///
/// ```text
///                    folder     path_of     whole_path
/// at the top         .          m.py        m.py
/// in svc             /repo      svc/m.py    /repo/svc/m.py
/// relative_files     .          svc/m.py    svc/m.py
/// ```
pub(super) struct Anchor<'a> {
    /// Where paths start.
    folder: String,
    root: &'a Path,
}

impl<'a> Anchor<'a> {
    pub fn of(report: &'a Report) -> Self {
        let is_relative =
            report.root_in_repository.is_empty() || report.settings.outputs.run_relative_files;
        let top = report.repository.as_deref().filter(|_| !is_relative);
        Self {
            folder: top.map_or(".".into(), slashed),
            root: Path::new(&report.root_in_repository),
        }
    }

    fn path_of(&self, file: &File) -> String {
        slashed(&files::tidy(&self.root.join(&file.path)))
    }

    /// For a format that has no place for the folder.
    pub fn whole_path(&self, file: &File) -> String {
        slashed(&files::tidy(&Path::new(&self.folder).join(self.path_of(file))))
    }
}

fn slashed(path: &Path) -> String {
    path.to_string_lossy().replace(MAIN_SEPARATOR, "/")
}
