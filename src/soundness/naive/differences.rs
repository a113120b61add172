//! The known reasons for which the engine may refuse a method in which no frame goes wrong.
//!
//! A reason excuses a refusal only if it causes it: with that one thing forbidden, the naive
//! verifier must fail too, at or on the way to an instruction that the engine's error names.

use rustc_hash::FxHashMap;

use super::{Edge, Exploration, Frame, Rules, Slot};
use crate::bytecode::{Flow, Opcode, Operand, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::machine::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Difference {
    /// Paths with the same returns ahead of them meet with stacks of different heights, or a
    /// jump and a `jsr` do.
    StackHeights,
    /// A subroutine calls a constructor on a new object that it did not make.
    CallersObject,
    /// An object is used after the `ret` of a subroutine that made it and did not construct it.
    OwnObject,
    /// An unconstructed object is used after its `new` has run again, or may have in a subroutine.
    EarlierObject,
    /// A constructor call finds objects of several `new`s, or a slot is used that held its object
    /// on only some of the paths to it.
    ObjectsMeet,
    /// After a recursive call, `ret` goes through the address of a call that has ended.
    SpentAddress,
}

impl Difference {
    pub(crate) const ALL: [Self; 6] = [
        Self::StackHeights,
        Self::CallersObject,
        Self::OwnObject,
        Self::EarlierObject,
        Self::ObjectsMeet,
        Self::SpentAddress,
    ];
}

impl Exploration<'_> {
    /// Whether `difference` is a cause of the engine's `error`. `None` if there are too many frames
    /// to tell.
    pub(crate) fn explains(&self, difference: Difference, error: &Diagnostic) -> Option<bool> {
        if difference == Difference::StackHeights {
            let is_uneven = || self.has_uneven_stacks() || self.has_uneven_entry();
            return Some(self.is_about_heights(error) && is_uneven());
        }
        let restriction = Some((difference, self));
        let restricted = Exploration::under(Rules {
            sample: self.sample,
            dialect: Dialect::default(),
            restriction,
        });
        let is_named = |pc| {
            error
                .primary
                .iter()
                .chain(&error.secondary)
                .any(|it| it.place == Place::Instruction(pc))
        };
        // A fault ends its path, and the engine may come upon a later one of the same kind first.
        let is_cause = self.at_or_behind(&restricted.faults).any(is_named);
        (is_cause || !restricted.gave_up).then_some(is_cause)
    }

    /// The instructions of these faults, and all that some path from one of them reaches.
    fn at_or_behind(&self, faults: &[(Pc, &str)]) -> impl Iterator<Item = Pc> {
        let is_faulty = |frame: &Frame| faults.iter().any(|&(pc, _)| pc == frame.pc);
        let mut is_behind: Vec<_> = self.frames.iter().map(is_faulty).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &Edge { from, to, .. } in &self.edges {
                changed |= is_behind[from] && !std::mem::replace(&mut is_behind[to], true);
            }
        }
        self.frames.iter().zip(is_behind).filter_map(|(frame, it)| it.then_some(frame.pc))
    }

    /// The slots that hold the receiver in every frame at a constructor call. `None` if the
    /// receivers are not all `this`, or all from one `new`.
    pub(super) fn copies_on_every_path(&self, call: Pc) -> Option<Vec<usize>> {
        let popped = self.sample.code()[call].stack_effect().0 as usize;
        let frames = self.frames.iter().filter(|frame| frame.pc == call);
        let with_receiver = frames.map(|frame| (frame, frame.stack[frame.stack.len() - popped]));
        let frames: Vec<_> = with_receiver.collect();
        let site = |slot| if let Slot::Fresh(object) = slot { Some(object.site) } else { None };
        let is_copy = |&index: &usize| {
            frames.iter().all(|(it, receiver)| {
                it.locals.iter().chain(&it.stack).nth(index) == Some(receiver)
            })
        };
        let &(first, receiver) = frames.first()?;
        let copies = (0..first.locals.len() + first.stack.len()).filter(is_copy);
        frames.iter().all(|&(_, other)| site(other) == site(receiver)).then(|| copies.collect())
    }

    pub(super) fn reaches_in_subroutine(&self, pc: Pc) -> bool {
        self.frames.iter().any(|frame| frame.pc == pc && !frame.running.is_empty())
    }

    /// Unequal heights within a subroutine can fix its stack row at a height that no caller has.
    /// Then its stack may be too short, or a `jsr` may fail, or the limit on the stack.
    fn is_about_heights(&self, error: &Diagnostic) -> bool {
        let place = error.primary.as_ref().map(|annotation| annotation.place);
        let is_jsr = |pc| self.sample.code()[pc].opcode.flow() == Flow::Jsr;
        match error.code {
            ErrorCode::StackUnderflow => {
                matches!(place, Some(Place::Instruction(pc)) if is_jsr(pc) || self.reaches_in_subroutine(pc))
            }
            code => matches!(code, ErrorCode::StackHeight | ErrorCode::StackLimit),
        }
    }

    fn has_uneven_stacks(&self) -> bool {
        let mut heights = FxHashMap::default();
        self.frames.iter().zip(self.pending_calls()).any(|(frame, mut pending)| {
            // However deep a recursion goes, it has the same returns ahead.
            pending.sort_unstable();
            pending.dedup();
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
