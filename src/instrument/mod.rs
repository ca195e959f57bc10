//! Turns one source file into a plan and an instrumented copy.
//!
//! `outline` reads the tree, `counters` decides what is counted, `emit` places the probes,
//! `probes` and `clocks` spell them, and `editor` splices them into the original text.

mod clocks;
mod compilers;
mod conditions;
mod counters;
mod editor;
mod effects;
mod emit;
mod expressions;
mod folding;
mod frames;
mod lost_events;
mod outline;
mod pragmas;
mod probes;

pub use editor::original_lines;

use crate::modes::Options;
use crate::plan::{Node, Plan};
use crate::source::{Source, SourceError, Syntax, normalise};

pub struct Instrumented {
    /// Names this source and this numbering of its counters in traces.
    pub key: String,
    /// The name that the first release gave it, which left the conditions' counters out.
    pub former_key: String,
    pub plan: Plan,
    pub copy: Vec<u8>,
    pub light: Light,
}

/// What runs in place of the copy where line events tell which statements ran.
pub enum Light {
    /// Line events are not enough for what this build records.
    None,
    Original,
    /// It has probes only where line events cannot tell.
    Copy(Vec<u8>),
}

/// A file's nodes, without counters. Needs a stack of [`crate::source::STACK_BYTES`].
pub fn outline(source: &Source) -> Result<Vec<Node>, SourceError> {
    Ok(outline::Outline::of(&Syntax::parse(source)?, &[], false).nodes)
}

/// `path` is the file's path in reports. Needs a stack of [`crate::source::STACK_BYTES`].
pub fn instrument(path: &str, saved: &[u8], options: Options) -> Result<Instrumented, SourceError> {
    let source = Source::decode(saved)?;
    let syntax = Syntax::parse(&source)?;
    let pragmas = pragmas::Pragmas::find(&syntax);
    // pytest explains a failed `assert` from its expression, so probes would show in the message.
    let conditions_in_asserts = !crate::project::is_test_file(path);
    let mut outline = outline::Outline::of(&syntax, &pragmas.no_instrument, conditions_in_asserts);
    let count = counters::assign(&mut outline);
    lost_events::mark(&mut outline);
    note_inner_code(&mut outline);

    let of_nodes = outline.nodes.iter().flat_map(|it| [it.counter, it.otherwise, it.timed.into()]);
    let of_nodes: Vec<u8> = of_nodes.flat_map(u32::to_le_bytes).collect();
    let of_the_rest: Vec<u8> = outline
        .decisions
        .numbering()
        .chain(outline.nodes.iter().map(|it| it.turns))
        .flat_map(u32::to_le_bytes)
        .collect();
    let former_key = crate::digest(&[path.as_bytes(), &normalise(saved), &of_nodes]);
    let key = crate::digest(&[former_key.as_bytes(), &of_the_rest]);

    let job = emit::Job { syntax: &syntax, outline: &outline, count, key: &key, path, options };
    let (copy, conditions) = emit::full(&job);
    // Line events cannot be turned on again for one tool alone, as tests per line would need.
    let light = match options.counts || options.per_test {
        true => Light::None,
        false => emit::light(&job).map_or(Light::Original, Light::Copy),
    };
    let (no_cover, no_branch) = (pragmas.no_cover, pragmas.no_branch);
    Ok(Instrumented {
        key,
        former_key,
        copy,
        light,
        plan: Plan { nodes: outline.nodes, conditions, no_cover, no_branch },
    })
}

/// The runtime's samples with their probes, by which it measures what those cost.
pub fn cost_samples(source: &str) -> Vec<u8> {
    let options = Options { timed: true, ..Options::default() };
    instrument("<cost samples>", source.as_bytes(), options).expect("the samples are valid").copy
}

/// coverage.py passes over a function named `__annotate__`, but not over the code nested in it.
fn note_inner_code(outline: &mut outline::Outline) {
    let tree = crate::plan::Tree::new(&outline.nodes);
    let functions = tree.root().filter(|&it| tree.nodes[it].name == "__annotate__");
    let inside: Vec<_> = functions.flat_map(|it| tree.body(it)).collect();
    for index in inside {
        outline.nodes[index].inner_code = outline.sites[index].frame.inner_code;
    }
}
