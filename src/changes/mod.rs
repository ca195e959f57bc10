//! What has changed in the project, by git or by a patch.

pub mod git;
pub mod patch;

use std::path::Path;

use anyhow::{Context, Result};

pub use patch::ChangedLines;

use crate::files;

pub fn changed_lines(revision_or_patch: &str, root: &Path) -> Result<ChangedLines> {
    let path = Path::new(revision_or_patch);
    if !path.exists() || path.is_dir() {
        return git::Since::new(root, revision_or_patch)?.changed_lines();
    }
    let changed =
        patch::parse(&files::read_text(path)?).with_context(|| path.display().to_string())?;
    Ok(patch::rebase(changed, root))
}
