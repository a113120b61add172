//! What meets at each instruction, as a measure of coverage for a fuzzer.
//!
//! The engine takes the same few branches for most methods, so its own coverage does not tell the
//! fuzzer that a method has come nearer to a hole. Holes lie where values of different histories
//! meet, and this says which have.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Exploration, Frame, Slot};
use crate::bytecode::{Flow, Pc};

/// What the frames at one instruction have been seen to hold.
#[derive(Default)]
struct Situation<'f> {
    /// A bit for each history of a value that the instruction is about.
    histories: u32,
    /// The innermost running subroutine of the first frame, and whether another frame differs in it.
    subroutine: Option<(Option<&'f Pc>, bool)>,
}

impl Exploration<'_> {
    /// For each instruction that is reached, a hash of its opcode and of what meets there.
    pub(crate) fn situations(&self) -> Vec<u64> {
        let code = self.sample.code();
        let mut situations = FxHashMap::<Pc, Situation>::default();
        for frame in self.frames.iter().filter(|frame| frame.pc < code.end()) {
            let (instruction, situation) =
                (&code[frame.pc], situations.entry(frame.pc).or_default());
            let (pops, local) = (instruction.stack_effect().0 as usize, instruction.locals());
            let subjects = match local {
                _ if instruction.opcode.flow() == Flow::Jsr => &frame.locals[..],
                Some(local) if pops == 0 => &frame.locals[local.start as usize..][..1],
                _ => &frame.stack[frame.stack.len().saturating_sub(pops)..],
            };
            subjects.iter().for_each(|&slot| situation.histories |= 1 << frame.history(slot));
            let (first, is_shared) =
                situation.subroutine.get_or_insert((frame.running.last(), false));
            *is_shared |= *first != frame.running.last();
        }
        let hash = |(pc, it): (Pc, Situation)| {
            FxBuildHasher.hash_one((code[pc].opcode, it.histories, it.subroutine.map(|it| it.1)))
        };
        situations.into_iter().map(hash).collect()
    }
}

impl Frame {
    /// A small number for what a slot holds, whose it is, and whether the locals have copies of it.
    fn history(&self, slot: Slot) -> u32 {
        match slot {
            Slot::Value(_) | Slot::Half | Slot::Null | Slot::Unusable | Slot::Abandoned => 0,
            Slot::This => 1,
            Slot::Stale(_) => 2,
            Slot::Address(call) => 3 + u32::from(call + 1 < self.calls.len()),
            Slot::Fresh(object) => {
                let has_copies = self.locals.iter().filter(|&&other| other == slot).count() > 1;
                5 + u32::from(self.is_callers(object)) + 2 * u32::from(has_copies)
            }
        }
    }
}
