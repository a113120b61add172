//! From the types of blocks to a label environment, in the order of the code.

use rustc_hash::FxHashSet;

use crate::blocks::Blocks;
use crate::bytecode::{Code, Name, Pc};
use crate::types::{LabelEnvironment, LabelType, Scheme};

/// How much a caller wants from inference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wanted {
    /// No type is spelt out, so the list of typed blocks comes back empty.
    Verdict,
    LabelTypes,
}

/// The type of one copy of a block.
pub(super) struct TypedBlock {
    pub(super) start: Pc,
    /// The entry of the subroutine whose copy it is.
    pub(super) owner: Option<Pc>,
    /// The entry of the subroutine whose scheme it is part of. That is `owner`, unless
    /// subroutines call each other in a circle.
    pub(super) root: Option<Pc>,
    pub(super) scheme: Scheme,
    /// The entry variable behind each variable of the scheme. A result that never comes has none.
    /// Only a polymorphic method's labels, which are yet to be solved, need this.
    pub(super) unknowns: Vec<Option<u32>>,
}

pub(super) fn assemble(
    code: &Code,
    blocks: &Blocks,
    mut typed: Vec<TypedBlock>,
) -> LabelEnvironment {
    // The first copy of a block has the best claim to its plain name.
    typed.sort_by_key(|block| {
        let is_copy = block.owner.is_some_and(|entry| entry != block.start);
        (block.start, is_copy, block.owner, block.root != block.owner, block.root)
    });
    let mut environment = LabelEnvironment::default();
    let mut rest = typed.as_slice();
    for pc in blocks.starts() {
        let copies;
        (copies, rest) = rest.split_at(rest.partition_point(|block| block.start == pc));
        for label in labels(code, pc) {
            if copies.is_empty() {
                environment.bind(LabelType { label, pc, subroutine: None, scheme: None });
            }
            for (label, copy) in name_copies(code, label, copies).into_iter().zip(copies) {
                let subroutine = copy.owner.map(|entry| code.label(entry));
                environment.bind(LabelType {
                    label,
                    pc,
                    subroutine,
                    scheme: Some(copy.scheme.clone()),
                });
            }
        }
    }
    environment
}

fn labels(code: &Code, pc: Pc) -> Vec<Name> {
    match code.source.as_deref().map(|source| source.labels_at(pc)) {
        None | Some([]) => vec![code.label(pc)],
        Some(labels) => labels.iter().map(|label| label.name).collect(),
    }
}

/// `L3@S1` is the copy of `L3` in `S1`. A block with one copy needs no such name, and neither do
/// a code block and a subroutine's own entry.
fn name_copies(code: &Code, label: Name, copies: &[TypedBlock]) -> Vec<Name> {
    let within = |name: Name, entry: Option<Pc>| {
        entry.map_or(name, |entry| {
            Name::new(&format!("{}@{}", name.as_str(), code.label(entry).as_str()))
        })
    };
    let mut taken = FxHashSet::default();
    let name = |copy: &TypedBlock| {
        let is_original = copies.len() == 1 || copy.owner.is_none_or(|entry| entry == copy.start);
        let owned = within(label, copy.owner);
        let mut candidates = is_original.then_some(label).into_iter().chain([owned]);
        candidates.find(|&name| taken.insert(name)).unwrap_or_else(|| within(owned, copy.root))
    };
    copies.iter().map(name).collect()
}
