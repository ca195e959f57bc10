//! The tests that use a changed file other than by running it.

use super::{Change, Selector, ending};
use crate::affected::places::{file_name, folder_of, is_within};
use crate::affected::record::Need;
use crate::affected::shape::is_python;

impl Selector<'_> {
    pub(super) fn add_data(&mut self, change: &Change, what: &str) {
        let path = &*change.path;
        let is_like_it =
            |file: &str| ending(file) == ending(path) && folder_of(file) == folder_of(path);
        if self.holds_tests(path)
            || (change.old.is_none()
                && self.record.tests.iter().any(|it| it.runner == "pytest" && is_like_it(&it.file)))
        {
            self.whole_files.entry(path.into()).or_insert(what.into());
            self.modules.entry(path.into()).or_insert(what.into());
        }
        if self.record.measured.contains(path) {
            self.modules.entry(path.into()).or_insert(what.into());
        }
        // Native code opens files unseen, and nothing records a mere look at whether one exists.
        let is_read_outside = self
            .record
            .outside
            .needs
            .iter()
            .any(|it| matches!(&it.0, Need::File(read) if read == path));
        if change.old.is_none() || change.new.is_none() || !(self.is_read(path) || is_read_outside)
        {
            let quoted = ["\"", "'"].map(|quote| {
                [quote, "/"].map(|before| format!("{before}{}{quote}", file_name(path)))
            });
            for (other, content) in self.contents.iter().filter(|it| {
                self.record.imported.contains(it.0) || self.record.outside.modules.contains(it.0)
            }) {
                if content
                    .text
                    .as_ref()
                    .is_some_and(|text| quoted.iter().flatten().any(|it| text.contains(it)))
                {
                    self.modules
                        .entry(other.clone())
                        .or_insert(format!("{what}, and {other} names it"));
                }
            }
        }
    }

    /// Whatever opened the file, listed its folder, or may have.
    pub(super) fn add_uses(&mut self, change: &Change, what: &str) {
        let (path, record) = (&*change.path, self.record);
        let comes_or_goes = change.old.is_none() || change.new.is_none();
        let is_only_entry = |folder: &str| {
            // A new folder is a new entry of the one above it.
            let inner =
                path[folder.len()..].trim_start_matches('/').split('/').next().unwrap_or_default();
            let inner = format!("{folder}/{inner}");
            let others = self.contents.keys().chain(record.versions.keys());
            !others.filter(|it| *it != path).any(|it| {
                is_within(it, inner.trim_start_matches('/'))
                    && record.versions.contains_key(it) == self.contents.contains_key(it)
            })
        };
        let is_touched = |need: &Need| match need {
            Need::Code(..) => false,
            Need::File(file) | Need::Unmeasured(file) => file == path,
            Need::Folder(folder) => {
                comes_or_goes && is_within(path, folder) && is_only_entry(folder)
            }
            Need::Command(named) => {
                !is_python(path) && named.lines().any(|it| !it.is_empty() && is_within(path, it))
            }
            Need::Unseen(_) => true,
            Need::AnyFile => !is_python(path),
        };
        let touched: Vec<_> =
            (0..record.needs.len()).filter(|&it| is_touched(&record.needs[it])).collect();
        let early: Vec<_> = record.outside.needs.iter().filter(|it| is_touched(&it.0)).collect();
        for at in touched {
            self.needs.entry(at).or_insert(what.into());
            match &record.needs[at] {
                Need::Unmeasured(_) => self.note_more(format!(
                    "{path} ran unmeasured, so every test around it is selected"
                )),
                Need::AnyFile => self.choose_everything(format!(
                    "{what}, and the run did not record which files its tests open"
                )),
                _ => {}
            }
        }
        for (need, importer) in early {
            match (need, importer) {
                (Need::Unmeasured(_), _) => self.choose_everything(format!("{path} ran unmeasured, as it was edited after `instrument` or loaded in an unusual way")),
                // Runners and tracebacks read modules. A file of tests is read to collect them.
                (Need::File(_), _) if is_python(path) || self.holds_tests(path) => {}
                (_, Some(module)) => _ = self.modules.entry(module.clone()).or_insert(format!("{what}, and {module} uses it at import")),
                (_, None) => self.choose_everything(format!("{what}, and it is used outside all tests")),
            }
        }
    }
}
