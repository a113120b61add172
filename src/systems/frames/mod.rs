//! Instructions as typed pops and pushes over frames of concrete types.
//!
//! This is the core verifier of Freund and Mitchell's section 7. What a system makes of
//! subroutines, handlers and joins is its own affair.

mod demand;
mod frame;
mod slot;
mod step;
mod wording;

pub(super) use frame::Frame;
pub(super) use slot::{Classes, Slot};
pub(super) use step::Core;
pub(super) use wording::{blame, falls_off_end};

use crate::bytecode::{Code, Operand, Pc};

/// A `jsr`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Call {
    pub(super) pc: Pc,
    pub(super) entry: Pc,
    pub(super) resume: Pc,
}

impl Call {
    pub(super) fn at(code: &Code, pc: Pc) -> Option<Self> {
        let Operand::Subroutine { entry, resume } = code[pc].operand else { return None };
        Some(Self { pc, entry, resume })
    }

    pub(super) fn all(code: &Code) -> impl Iterator<Item = Self> + '_ {
        (0..code.end()).filter_map(|pc| Self::at(code, pc))
    }
}
