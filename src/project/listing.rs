//! Decides which measured files a report lists. That can depend on what ran.

use std::collections::{BTreeMap, HashSet};

use super::is_python;
use crate::diagnostics::Diagnostic;
use crate::diagnostics::project::SOURCE_NOT_IMPORTED;
use crate::settings::{ReportSettings, Rules};

/// A [`super::Target`] after the run.
pub struct Measured<'a> {
    pub path: &'a str,
    pub optional: bool,
    pub package: Option<&'a str>,
    pub ran: bool,
}

/// The paths to list, out of all of a build's files.
pub fn listed_paths<'a>(
    files: &[Measured<'a>],
    settings: &ReportSettings,
    diagnostics: &mut Vec<Diagnostic>,
) -> HashSet<&'a str> {
    let imported: HashSet<_> =
        files.iter().filter(|it| it.ran).filter_map(|it| it.package).collect();
    let mut listed = HashSet::new();
    let mut left_out: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for file in files {
        let is_listed = match (settings.rules, file.package) {
            _ if file.ran => true,
            // A script without `.py` may be anyone's tool that was copied in.
            (Rules::Statements, _) => !file.optional || is_python(file.path.as_ref()),
            (Rules::Coveragepy, Some(package)) if !imported.contains(package) => {
                left_out.entry(package).or_default().push(file.path);
                false
            }
            (Rules::Coveragepy, _) => !file.optional,
        };
        listed.extend(is_listed.then_some(file.path));
    }
    for (package, paths) in left_out.into_iter().filter(|_| !settings.sources_may_be_absent) {
        let message = format!(
            "the configured source `{package}` was never imported, so it is in no figure; \
             test it, remove it from `source`, or give its path there to count it as missed"
        );
        diagnostics.push(SOURCE_NOT_IMPORTED.with(message).about(paths));
    }
    listed
}
