//! The split of a method into a `letrec` of subroutine blocks and code blocks (Higuchi and Ohori,
//! section 3.1).
//!
//! A block is named by its first instruction. It runs through conditional branches, up to an
//! instruction that does not fall through or up to the next label.

mod addresses;
mod coverage;
mod dominance;
mod dominators;
mod labels;
mod letrec;

pub(crate) use addresses::Addresses;
pub(crate) use coverage::Coverage;
pub(crate) use dominators::immediate_dominators;
pub(crate) use labels::{Blocks, Edge};
pub(crate) use letrec::{Letrec, Owner, SubroutineId};
