//! A method's `StackMapTable`, spelled out in slots.

use std::ops::Range;

use super::fault::{Fault, TableFault};
use super::machine::{Checked, Machine};
use super::slot::Slot;
use crate::bytecode::{Frame, FrameType, Locals, Opcode, Pc};

/// The frames of one method, by rising `pc`.
#[derive(Default)]
pub(super) struct Frames {
    pub(super) claims: Vec<Claim>,
    /// A frame shares the locals of the one before it where it can.
    pub(super) locals: Vec<Slot>,
    pub(super) stacks: Vec<Slot>,
}

/// One frame, as ranges of [`Frames`].
#[derive(Clone)]
pub(super) struct Claim {
    pub(super) pc: Pc,
    pub(super) locals: Range<usize>,
    pub(super) stack: Range<usize>,
    pub(super) unfinished: bool,
}

impl Frames {
    /// Reads the table of a machine that is in its entry state.
    pub(super) fn load(&mut self, machine: &mut Machine<'_, '_>) -> Checked {
        self.claims.clear();
        self.stacks.clear();
        let (table, entry) = (&machine.code.stack_map, &machine.memory.state);
        self.locals.clone_from(&entry.locals);
        let locals = 0..entry.locals.len();
        let mut previous = Claim { pc: 0, locals, stack: 0..0, unfinished: entry.unfinished };
        for frame in table.frames() {
            machine.pc = frame.pc;
            previous = self.expand(machine, frame, &previous)?;
            self.claims.push(previous.clone());
        }
        table
            .defect
            .map_or(Ok(()), |defect| machine.refuse(Fault::Table(TableFault::Defect(defect))))
    }

    pub(super) fn at(&self, pc: Pc) -> Option<&Claim> {
        self.claims.binary_search_by_key(&pc, |claim| claim.pc).ok().map(|at| &self.claims[at])
    }

    fn expand(
        &mut self,
        machine: &mut Machine<'_, '_>,
        frame: Frame<'_>,
        previous: &Claim,
    ) -> Checked<Claim> {
        let stored = self.locals.len();
        let (locals, unfinished) = self.expand_locals(machine, frame.locals, previous)?;
        // Twice, so that the limit on work also bounds the memory.
        machine.budget.spend(2 * (self.locals.len() - stored))?;
        let fits = locals.len() <= machine.code.max_locals.into();
        machine.require(fits, Fault::Table(TableFault::TooManyLocals))?;

        let start = self.stacks.len();
        // Only the locals say whether `this` is unfinished (JVMS 4.10.1.4).
        append(machine, frame.stack, &mut self.stacks)?;
        let stack = start..self.stacks.len();
        let fits = stack.len() <= machine.code.max_stack.unwrap_or(u16::MAX).into();
        machine.require(fits, Fault::Table(TableFault::StackTooDeep))?;
        Ok(Claim { pc: frame.pc, locals, stack, unfinished })
    }

    /// The frame's locals, and whether they leave `this` unfinished. As in HotSpot, a frame that
    /// keeps all the locals of the one before also keeps that flag.
    fn expand_locals(
        &mut self,
        machine: &mut Machine<'_, '_>,
        change: Locals<'_>,
        previous: &Claim,
    ) -> Checked<(Range<usize>, bool)> {
        let (mut kept, stored) = (previous.locals.clone(), self.locals.len());
        match change {
            Locals::Same => Ok((kept, previous.unfinished)),
            Locals::Chop(count) => {
                for _ in 0..count {
                    machine.require(!kept.is_empty(), Fault::Table(TableFault::ChopsTooMany))?;
                    kept.end -= 1 + usize::from(self.locals[kept.end - 1] == Slot::SecondHalf);
                }
                machine.budget.spend(kept.len())?;
                let unfinished = self.locals[kept.clone()].contains(&Slot::UninitializedThis);
                Ok((kept, unfinished))
            }
            Locals::Append(more) => {
                if kept.end != stored {
                    self.locals.extend_from_within(kept.clone());
                    kept.start = stored;
                }
                let unfinished = append(machine, more, &mut self.locals)?;
                Ok((kept.start..self.locals.len(), unfinished || previous.unfinished))
            }
            Locals::Full(all) => {
                let unfinished = append(machine, all, &mut self.locals)?;
                Ok((stored..self.locals.len(), unfinished))
            }
        }
    }
}

/// Adds the slots of `types` to a row, and tells whether the unconstructed `this` is one.
fn append(machine: &Machine<'_, '_>, types: &[FrameType], row: &mut Vec<Slot>) -> Checked<bool> {
    let mut unfinished = false;
    for &ty in types {
        match ty {
            FrameType::UninitializedThis => unfinished = true,
            FrameType::Uninitialized(site) if machine.code[site].opcode != Opcode::New => {
                return machine.refuse(Fault::Table(TableFault::NotNew(site)));
            }
            _ => {}
        }
        Slot::from(ty).append_to(row);
    }
    Ok(unfinished)
}
