//! The types of the locals and the stack before one instruction.

use std::rc::Rc;

use super::{Classes, Slot};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::limits::Budget;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::systems) struct Frame {
    /// Shared with the frame before, since few instructions change a local.
    pub(in crate::systems) locals: Rc<[Slot]>,
    /// The top is last.
    pub(in crate::systems) stack: Vec<Slot>,
    /// Whether any number of `Bottom`s may lie under `stack`, as in code that nothing reaches.
    pub(in crate::systems) open: bool,
}

impl Frame {
    /// The least frame.
    pub(in crate::systems) fn bottom(locals: u16) -> Self {
        Self { locals: vec![Slot::Bottom; locals.into()].into(), stack: Vec::new(), open: true }
    }

    pub(in crate::systems) fn size(&self) -> usize {
        1 + self.locals.len() + self.stack.len()
    }

    pub(in crate::systems) fn locals_mut(&mut self) -> &mut [Slot] {
        Rc::make_mut(&mut self.locals)
    }

    /// The substitution `[new/old]`, for each slot that `is_old` picks.
    pub(in crate::systems) fn replace(&mut self, is_old: impl Fn(Slot) -> bool, new: Slot) {
        let replace_in = |slots: &mut [Slot]| {
            slots.iter_mut().filter(|slot| is_old(**slot)).for_each(|slot| *slot = new);
        };
        replace_in(&mut self.stack);
        if self.locals.iter().any(|&slot| is_old(slot)) {
            replace_in(self.locals_mut());
        }
    }

    /// Refuses a stack that has no upper bound in common with this one.
    pub(in crate::systems) fn check_stack(&self, other: &Self) -> Result<(), Diagnostic> {
        let (here, there) = (self.stack.len(), other.stack.len());
        if (here < there && !self.open) || (there < here && !other.open) {
            let message = format!("paths meet with stacks of heights {here} and {there}");
            return Err(Diagnostic::new(ErrorCode::StackHeight, message));
        }
        let pairs = self.stack.iter().rev().zip(other.stack.iter().rev());
        let mut unequal = pairs.filter(|&(a, b)| a != b && ![a, b].contains(&&Slot::Bottom));
        if unequal.any(|(a, b)| a.is_half() || b.is_half()) {
            let message = "a `long` or `double` meets another type on the stack";
            return Err(Diagnostic::new(ErrorCode::SplitValue, message));
        }
        Ok(())
    }

    /// Raises this frame above `other`, which has passed [`Self::check_stack`]. True if it rose.
    pub(in crate::systems) fn join(
        &mut self,
        other: &Self,
        classes: &mut Classes,
        budget: &mut Budget,
    ) -> Result<bool, Diagnostic> {
        let mut work = other.size();
        let mut raised = |old: Slot, new: Slot| {
            work += if old == new { 0 } else { 4 * (classes.weight(old) + classes.weight(new)) };
            Some(classes.join(old, new)).filter(|&joined| joined != old)
        };
        let missing = other.stack.len().saturating_sub(self.stack.len());
        let mut changed = missing > 0 || (self.open && !other.open);
        self.open &= other.open;
        self.stack.splice(..0, std::iter::repeat_n(Slot::Bottom, missing));
        for (old, &new) in self.stack.iter_mut().rev().zip(other.stack.iter().rev()) {
            if let Some(joined) = raised(*old, new) {
                (*old, changed) = (joined, true);
            }
        }
        for (local, &new) in other.locals.iter().enumerate() {
            if let Some(joined) = raised(self.locals[local], new) {
                (self.locals_mut()[local], changed) = (joined, true);
            }
        }
        budget.spend(work).map(|()| changed)
    }
}
