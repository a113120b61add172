//! The known reasons for which the engine may refuse a method in which no frame goes wrong.

use rustc_hash::FxHashMap;

use super::{Edge, Exploration, Frame, Slot};
use crate::bytecode::{Name, Opcode, Operand, Pc};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Difference {
    /// Paths with the same returns ahead of them meet with stacks of different heights, or a
    /// jump and a `jsr` do.
    StackHeights,
    /// A subroutine calls a constructor on a new object that it did not make.
    CallersObject,
    /// A subroutine makes an object, and may be left before it has constructed it.
    OwnObject,
    /// A subroutine is called while an earlier call of it has yet to return.
    Recursion,
    /// A subroutine is called again after a jump has left it, and an address is loaded back or is
    /// on the stack at a `jsr`. The engine does not follow it there, and assumes recursion.
    LostAddress,
}

impl Difference {
    pub(crate) const ALL: [Self; 5] = [
        Self::StackHeights,
        Self::CallersObject,
        Self::OwnObject,
        Self::Recursion,
        Self::LostAddress,
    ];
}

impl Exploration<'_> {
    pub(crate) fn shows(&self, difference: Difference) -> bool {
        match difference {
            Difference::StackHeights => self.has_uneven_stacks() || self.has_uneven_entry(),
            Difference::CallersObject => {
                self.frames.iter().any(|it| self.constructs_for_caller(it))
            }
            Difference::OwnObject => self.carries_own_object(),
            Difference::Recursion => self.recurses(),
            Difference::LostAddress => {
                self.frames.iter().any(|it| it.has_recursed) && self.loses_address()
            }
        }
    }

    fn has_uneven_stacks(&self) -> bool {
        let mut heights = FxHashMap::default();
        self.frames.iter().zip(self.pending_calls()).any(|(frame, pending)| {
            *heights.entry((frame.pc, pending)).or_insert(frame.stack.len()) != frame.stack.len()
        })
    }

    fn has_uneven_entry(&self) -> bool {
        let ends = self.edges.iter().map(|edge| (&self.frames[edge.from], &self.frames[edge.to]));
        let (calls, jumps): (Vec<_>, Vec<_>) =
            ends.partition(|(from, to)| self.callee(from.pc) == Some(to.pc));
        calls.iter().any(|(_, called)| {
            jumps.iter().any(|(_, to)| to.pc == called.pc && to.stack.len() != called.stack.len())
        })
    }

    fn recurses(&self) -> bool {
        self.frames.iter().zip(self.pending_calls()).any(|(frame, pending)| {
            let callee = self.callee(frame.pc);
            matches!(self.address(frame), Some(Slot::Stale(_)))
                || callee.is_some() && pending.iter().any(|&call| self.callee(call) == callee)
        })
    }

    fn loses_address(&self) -> bool {
        let is_address = |slot: &Slot| matches!(slot, Slot::Address(_) | Slot::Stale(_));
        let loads = self.sample.code().instructions.iter().filter(|it| it.opcode == Opcode::Load);
        let loaded: Vec<_> = loads.filter_map(|load| Some(load.locals()?.start as usize)).collect();
        self.frames.iter().any(|frame| {
            loaded.iter().filter_map(|&local| frame.locals.get(local)).any(is_address)
                || self.callee(frame.pc).is_some() && frame.stack.iter().any(is_address)
        })
    }

    fn constructs_for_caller(&self, frame: &Frame) -> bool {
        let Operand::Method(method) = self.sample.code()[frame.pc].operand else { return false };
        let mut below_arguments =
            frame.stack.iter().rev().skip(method.descriptor.parameter_slots() as usize);
        let (Name::INIT, Some(&Slot::Fresh(site))) = (method.name, below_arguments.next()) else {
            return false;
        };
        let is_made_outside = |maker: &Frame| maker.pc == site && maker.running != frame.running;
        !frame.running.is_empty() && self.frames.iter().any(is_made_outside)
    }

    /// A way out cannot be told from another jump by looking at frames, so any jump counts.
    fn carries_own_object(&self) -> bool {
        let inside = self.frames.iter().filter(|frame| !frame.running.is_empty());
        let inside: Vec<_> = inside.map(|frame| Slot::Fresh(frame.pc)).collect();
        self.edges.iter().any(|&Edge { from, to, .. }| {
            let (from, to) = (&self.frames[from], &self.frames[to]);
            let is_label = to.pc != from.pc + 1 || self.is_target(to.pc);
            is_label
                && to
                    .locals
                    .iter()
                    .chain(&to.stack)
                    .any(|slot| matches!(slot, Slot::Fresh(_)) && inside.contains(slot))
        })
    }

    fn is_target(&self, pc: Pc) -> bool {
        self.sample.code().instructions.iter().flat_map(|it| it.targets()).any(|it| it == pc)
    }

    fn callee(&self, pc: Pc) -> Option<Pc> {
        match self.sample.code()[pc].operand {
            Operand::Subroutine { entry, .. } => Some(entry),
            _ => None,
        }
    }

    /// What the frame returns through, if it is at a `ret`.
    fn address(&self, frame: &Frame) -> Option<Slot> {
        let instruction = &self.sample.code()[frame.pc];
        let local = instruction.locals().filter(|_| instruction.opcode == Opcode::Ret)?;
        Some(frame.locals[local.start as usize])
    }

    /// For each frame, those of its calls that some path from it returns through.
    fn pending_calls(&self) -> Vec<Vec<Pc>> {
        let returns_through = |frame: &Frame| match self.address(frame) {
            Some(Slot::Address(call)) => 1 << call,
            _ => 0,
        };
        let mut masks: Vec<u64> = self.frames.iter().map(returns_through).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &Edge { from, to, ref kept } in self.edges.iter().rev() {
                let pending =
                    kept.iter().enumerate().filter(|(call, _)| masks[to] >> call & 1 == 1);
                let mask = pending.fold(masks[from], |mask, (_, old)| mask | 1 << old);
                changed |= std::mem::replace(&mut masks[from], mask) != mask;
            }
        }
        let sites = |(frame, mask): (&Frame, u64)| {
            let pending = frame.calls.iter().enumerate().filter(|(call, _)| mask >> call & 1 == 1);
            pending.map(|(_, &site)| site).collect()
        };
        self.frames.iter().zip(masks).map(sites).collect()
    }
}
