//! Typing derivations, in the sequent style of Higuchi and Ohori's Figure 5.
//!
//! A block has no branches of its own, so its proof tree is a column: one judgement for each
//! instruction, whose premise is the next. The engine fills these values in, and knows nothing of
//! the checker, which in turn knows nothing of the engine.

mod check;
mod entail;
mod rule;
mod state;

pub(crate) use check::Flaw;
pub(crate) use entail::Entailment;
pub(crate) use rule::Rule;
pub(crate) use state::{Instance, State};

use crate::bytecode::Pc;
use crate::term::{Binder, Term, WayOut};

/// The proof that a method is well typed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Derivation {
    pub(crate) jumps: Jumps,
    /// Callees first. The last is that of the code blocks.
    pub(crate) groups: Vec<Group>,
}

/// What a jump asks of its frame. This is where the two rule sets differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Jumps {
    /// That it is the label's type, as published.
    Unify,
    /// That each slot is a subtype of the label's.
    Subsume,
}

/// One `letrec`, or the code blocks: blocks that share their variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Group {
    /// The entries of the subroutines that a `jsr` may instantiate.
    pub(crate) generalised: Vec<Pc>,
    /// The paper's bound environment K.
    pub(crate) binders: Vec<Binder>,
    pub(crate) exits: Vec<Exit>,
    /// In the order of the code.
    pub(crate) blocks: Vec<Block>,
}

/// An equation such as `ret(S1) = state`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Exit {
    pub(crate) subroutine: Pc,
    pub(crate) way: WayOut,
    pub(crate) state: State,
}

/// One copy of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct BlockId {
    pub(crate) start: Pc,
    /// The entry of the subroutine whose copy it is.
    pub(crate) owner: Option<Pc>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) id: BlockId,
    pub(crate) result: Term,
    /// One for each instruction. The first is the type of the block's label.
    pub(crate) judgements: Vec<Judgement>,
}

/// `state ▷ instruction · rest : result`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Judgement {
    /// Before the instruction.
    pub(crate) state: State,
    /// What a `jsr` makes of its callee's scheme. A monomorphic call has none.
    pub(crate) instance: Option<Instance>,
}

impl BlockId {
    /// The first block of the subroutine at `entry`.
    pub(crate) fn entry(entry: Pc) -> Self {
        Self { start: entry, owner: Some(entry) }
    }
}

impl Block {
    pub(crate) fn by_instruction(&self) -> impl DoubleEndedIterator<Item = (Pc, &Judgement)> {
        let with_pc = |(index, judgement)| (self.id.start + index as Pc, judgement);
        self.judgements.iter().enumerate().map(with_pc)
    }
}

impl Derivation {
    pub(crate) fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.groups.iter().flat_map(|group| &group.blocks)
    }
}
