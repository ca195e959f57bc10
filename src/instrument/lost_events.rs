//! Finds the statements whose line event CPython 3.14 and 3.15 can lose.
//!
//! The compiler repeats a short statement that leaves the frame at each jump to it. Where such a
//! repeat ends a loop's body, the one that follows the loop seems to go on with the same line.
//!
//! ```text
//! for x in xs:
//!     if x:
//!         break
//! return 1        # no event, if the loop ran to its end
//! ```

use super::outline::Outline;
use crate::plan::{Kind, Tree};

pub fn mark(outline: &mut Outline) {
    let tree = Tree::new(&outline.nodes);
    let jumps_from_loop = |index: usize| {
        tree.nodes[index].kind == Kind::Break || outline.sites[index].frame.may_inline_loop
    };
    let mut marked = Vec::new();
    for block in [tree.root()].into_iter().chain(tree.root().map(|it| tree.body(it))) {
        let mut previous = None;
        for index in tree.members(block.clone()).filter(|&it| !tree.nodes[it].kind.is_clause()) {
            let leaves = matches!(tree.nodes[index].kind, Kind::Return | Kind::Raise)
                || index + 1 == block.end;
            if leaves
                && previous.is_some_and(|start| tree.same_frame(start..index).any(jumps_from_loop))
            {
                marked.push(index);
            }
            previous = Some(index);
        }
    }
    marked.into_iter().for_each(|index| outline.nodes[index].eventless = true);
}
