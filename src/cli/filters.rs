//! Flags and arguments that choose files.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, bail};

use crate::diagnostics::some_of;
use crate::files;

#[derive(clap::Args, Default)]
#[group(skip)]
#[command(next_help_heading = "Which files")]
pub struct Filters {
    /// Only the files that match one of these patterns, as in 'shop/*'; replaces the setting
    #[arg(long, value_name = "GLOB,...", value_delimiter = ',')]
    include: Vec<String>,
    /// Not the files that match one of these, as in '*/migrations/*'; replaces the setting
    #[arg(long, value_name = "GLOB,...", value_delimiter = ',')]
    omit: Vec<String>,
}

impl Filters {
    /// What to include and what to omit. A pattern may start in the working directory or the root.
    pub fn patterns(&self, root: &Path, here: &Path) -> (Vec<String>, Vec<String>) {
        let from_root = |pattern: &String| {
            let first = pattern.split(['/', '\\']).next().unwrap_or_default();
            let is_local = here.starts_with(root) && first != pattern && here.join(first).exists();
            match is_local && !first.is_empty() && here != root {
                true => format!("./{}", files::relative(&files::tidy(&here.join(pattern)), root)),
                false => pattern.clone(),
            }
        };
        let all = |patterns: &[String]| {
            patterns.iter().filter(|it| !it.is_empty()).map(from_root).collect()
        };
        (all(&self.include), all(&self.omit))
    }
}

/// The project's path for a file, a folder or a module that the user named.
///
/// It may start in the working directory, or in the root as the paths in reports do.
pub fn locate(named: &str, targets: &BTreeSet<&str>, root: &Path, here: &Path) -> Result<String> {
    let typed = files::tidy(&here.join(named));
    let real = dunce::canonicalize(&typed).unwrap_or_else(|_| typed.clone());
    let mut places = vec![typed.clone(), real];
    // What exists here is what was meant, even if a namesake in the root is measured.
    if !typed.exists() {
        places.push(files::tidy(&root.join(named)));
    }
    let holds_target = |path: &String| targets.iter().any(|it| Path::new(it).starts_with(path));
    if let Some(path) = places.iter().map(|it| files::relative(it, root)).find(holds_target) {
        return Ok(path);
    }
    if root.starts_with(&typed) {
        return Ok(String::new());
    }
    let module = named.replace('.', "/");
    let endings = [named.to_owned(), format!("{module}.py"), module];
    let ancestors = targets.iter().flat_map(|it| Path::new(it).ancestors());
    let alike: BTreeSet<_> =
        ancestors.filter(|it| endings.iter().any(|end| it.ends_with(end))).collect();
    let alike: Vec<String> = alike.iter().map(|it| it.to_string_lossy().into()).collect();
    match &alike[..] {
        _ if typed.exists() => bail!(
            "nothing in {named} is measured; name it as a target, as in `py3tester instrument {}`",
            super::advice::quoted(named)
        ),
        [only] => Ok(only.clone()),
        [] => bail!("{named} is no file, folder or module of the report"),
        _ => bail!("{named} could be {}; name one of them", some_of(&alike)),
    }
}
