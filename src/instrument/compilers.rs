//! Recognises decorators that compile a function's bytecode or source, and would choke on probes.

use std::collections::HashMap;

use rustpython_parser::ast::{Expr, Stmt};

use crate::source::Syntax;

/// A decorator compiles if its full name starts with the package and ends in one of the names.
const COMPILERS: &[(&str, &[&str])] = &[
    ("torch", &["script", "script_method", "script_if_tracing", "export", "interface", "compile"]),
    ("triton", &["jit"]),
    ("taichi", &["kernel", "func"]),
    ("warp", &["kernel", "func"]),
    ("cupyx", &["rawkernel"]),
    ("tensorflow", &["function"]),
];

/// Maps the names that a file imports from those packages to their full names.
#[derive(Default)]
pub struct Compilers(HashMap<String, String>);

impl Compilers {
    pub fn imported_by(syntax: &Syntax) -> Self {
        let mut found = Self::default();
        if COMPILERS.iter().any(|(package, _)| syntax.code_mentions(package)) {
            found.add_imports(&syntax.body);
        }
        found
    }

    fn add_imports(&mut self, body: &[Stmt]) {
        for statement in body {
            let (module, aliases) = match statement {
                Stmt::Import(it) => (None, &it.names[..]),
                Stmt::ImportFrom(it) => (it.module.as_deref(), &it.names[..]),
                _ => {
                    super::expressions::blocks(statement)
                        .into_iter()
                        .for_each(|it| self.add_imports(it));
                    continue;
                }
            };
            for alias in aliases {
                let full = module
                    .map_or_else(|| alias.name.to_string(), |it| format!("{it}.{}", alias.name));
                // A fallback import under the same name does not make the decorator harmless.
                let Some(names) = compiling_names(&full) else { continue };
                if let Some(package) = full.strip_suffix('*') {
                    self.0.extend(
                        names.iter().map(|name| (name.to_string(), format!("{package}{name}"))),
                    );
                } else {
                    self.0.insert(alias.asname.as_ref().unwrap_or(&alias.name).to_string(), full);
                }
            }
        }
    }

    pub fn include(&self, decorator: &Expr) -> bool {
        self.full_name(decorator).is_some_and(|full| {
            let last = full.rsplit('.').next().unwrap_or_default();
            compiling_names(&full).is_some_and(|names| names.contains(&last))
        })
    }

    fn full_name(&self, expression: &Expr) -> Option<String> {
        match expression {
            Expr::Name(it) => {
                Some(self.0.get(it.id.as_str()).map_or(it.id.as_str(), |it| it).into())
            }
            Expr::Attribute(it) => Some(format!("{}.{}", self.full_name(&it.value)?, it.attr)),
            // @partial(torch.compile, dynamic=True)
            Expr::Call(it) => match self.full_name(&it.func)? {
                name if name.ends_with("partial") => self.full_name(it.args.first()?),
                name => Some(name),
            },
            _ => None,
        }
    }
}

fn compiling_names(full_name: &str) -> Option<&'static [&'static str]> {
    let package = full_name.split('.').next()?;
    COMPILERS.iter().find(|(name, _)| *name == package).map(|(_, names)| *names)
}
