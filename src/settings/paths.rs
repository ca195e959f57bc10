//! Other places from which the project's files run: coverage.py's `[paths]`, and our `paths`.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::files;

/// For each folder of the project, patterns for the folders that hold the same files elsewhere.
#[derive(Serialize, Deserialize, Default, Clone, PartialEq, Debug)]
#[serde(transparent)]
pub struct PathAliases(BTreeMap<String, Vec<String>>);

impl PathAliases {
    /// Respells every path with `/`, and the project's folders as seen from its root.
    pub(super) fn tidied(self, root: &Path) -> Result<Self> {
        let mut tidied: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for (folder, patterns) in self.0 {
            ensure!(
                !folder.contains(['*', '?']),
                "`{folder}` must be a folder of the project, with no wildcard"
            );
            let folder = files::tidy(&root.join(folder.replace('\\', "/")));
            let known = tidied.entry(files::relative(&folder, root)).or_default();
            for written in patterns {
                let pattern = written.replace('\\', "/").trim_end_matches('/').to_owned();
                ensure!(
                    !pattern.ends_with('*'),
                    "`{written}` must end with a folder's name, not with a wildcard"
                );
                known.push(pattern);
            }
        }
        Ok(Self(tidied))
    }

    /// Each folder, relative to the root (which is ""), with each of its patterns.
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().flat_map(|(folder, patterns)| patterns.iter().map(|it| (&**folder, &**it)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn aliases(folder: &str, patterns: &[&str]) -> Result<PathAliases> {
        let patterns = patterns.iter().map(|it| it.to_string()).collect();
        PathAliases([(folder.into(), patterns)].into()).tidied(Path::new("/project"))
    }

    #[test]
    fn paths_are_spelled_one_way() {
        let found = aliases("./src/", &["*/shop/", r"C:\ci\shop"]).unwrap();
        assert_eq!(found.pairs().collect::<Vec<_>>(), [("src", "*/shop"), ("src", "C:/ci/shop")]);
        assert_eq!(aliases("/project", &["/app"]).unwrap().pairs().next(), Some(("", "/app")));
    }

    #[test]
    fn wildcards_are_refused_where_coverage_py_refuses_them() {
        assert!(aliases("*/src", &["lib"]).is_err());
        assert!(aliases("src", &["lib/*/"]).is_err());
    }
}
