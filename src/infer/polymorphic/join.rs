//! A jump subsumes: stack rows unify, and each slot becomes a lower bound of the label's slot.

use super::labels::{Destination, Way};
use super::region::{Region, SharedCall};
use crate::bytecode::Pc;
use crate::diagnostic::{Diagnosed, Diagnostic, Place};
use crate::infer::errors;
use crate::types::{Bounds, Context, Frame, Role, RowClash, RowKind, Slot, Value, Var};

impl Region<'_, '_, '_> {
    /// Sends a frame from the current block to `target`, which may be a way out.
    #[inline]
    pub(super) fn send(&mut self, frame: &mut Frame, from: Pc, target: Pc) -> Diagnosed {
        self.each_label(target, |region, number| region.arrive(number, frame, from))
    }

    #[inline]
    pub(super) fn each_label(
        &mut self,
        target: Pc,
        mut visit: impl FnMut(&mut Self, u32) -> Diagnosed,
    ) -> Diagnosed {
        let mut visit = |region: &mut Self, destination| {
            let number = region.buffers.labels.number(destination);
            visit(region, number)
        };
        if self.routes.letrec.holds(self.owner, target) {
            return visit(self, Destination::Block(self.owner, target));
        }
        let mut destinations = Vec::new();
        self.routes.destinations(self.owner, target, &mut destinations);
        destinations.into_iter().try_for_each(|destination| visit(self, destination))
    }

    pub(super) fn arrive(&mut self, number: u32, frame: &mut Frame, from: Pc) -> Diagnosed {
        self.context.tracer.record(|trace| self.record_jump(trace, number, frame, from));
        let label = &mut self.buffers.labels[number];
        let Some(first_from) = label.first_from else {
            label.first_from = Some(from);
            label.frame.clone_from(frame);
            return self.context.budget.spend(2 * frame.len());
        };
        let (found, bounds) = (&mut self.found, &mut self.buffers.bounds);
        let (stack, known) = (&mut frame.stack, &mut label.frame.stack);
        if (stack.slots.len(), stack.rest) != (known.slots.len(), known.rest)
            && let Err(clash) =
                found.rows.align(stack, known, RowKind::Stack, || found.entries.fresh(bounds))
        {
            let destination = label.destination;
            return Err(self.unequal_heights(clash, destination, from, first_from));
        }
        self.context.tracer.record(|trace| trace.rows(&mut found.rows));
        self.context.budget.spend(frame.len())?;
        let mut join = |known: &mut Slot, slot: Slot| -> Diagnosed {
            if known.value != slot.value {
                let is_new = join(self.context, bounds, number, known, slot)?;
                found.is_outdated |= is_new && label.is_walked;
            }
            Ok(())
        };
        join(&mut label.frame.receiver, frame.receiver)?;
        for (known, slots) in
            [(&mut label.frame.locals, &frame.locals), (&mut label.frame.stack, &frame.stack)]
        {
            for (known, &slot) in known.slots.iter_mut().zip(&slots.slots) {
                join(known, slot)?;
            }
        }
        Ok(())
    }

    /// The arrival of a frame that differs from the last one only in this local.
    pub(super) fn arrive_in_local(&mut self, number: u32, local: usize, slot: Slot) -> Diagnosed {
        let known = &mut self.buffers.labels[number].frame.locals.slots[local];
        if known.value != slot.value {
            join(self.context, &mut self.buffers.bounds, number, known, slot)?;
        }
        self.context.budget.spend(1)
    }

    /// Starts on a label's block. At a loop header more is yet to arrive, in any slot.
    pub(super) fn enter(&mut self, number: u32, frame: &mut Frame) -> Diagnosed {
        let label = &mut self.buffers.labels[number];
        if label.frame.stack.rest.is_some() {
            self.found.rows.resolve(&mut label.frame.stack, RowKind::Stack);
        }
        if label.is_loop_header {
            // Only a constructor changes its receiver, which is the first slot.
            let unchanging = usize::from(!self.context.method.is_constructor());
            for slot in label.frame.slots_mut().skip(unchanging) {
                make_variable(self.context, &mut self.buffers.bounds, number, slot)?;
            }
        }
        label.is_walked = true;
        frame.clone_from(&label.frame);
        Ok(())
    }

    /// A label has one stack height, whether a jump or a `jsr` reaches it.
    pub(super) fn compare_shared_calls(&mut self) -> Diagnosed {
        while let Some(SharedCall { label, mut stack, at }) = self.found.shared_calls.pop() {
            let number = self.buffers.labels.number(label);
            let Some(first_from) = self.buffers.labels[number].first_from else { continue };
            let known = &mut self.buffers.labels[number].frame.stack;
            self.found.rows.resolve(known, RowKind::Stack);
            self.found.rows.resolve(&mut stack, RowKind::Stack);
            let (called, jumped) = (stack.slots.len() + 1, known.slots.len());
            if stack.rest == known.rest && called != jumped {
                let clash = RowClash::Lengths(called, jumped);
                return Err(self.unequal_heights(clash, label, at, first_from));
            }
        }
        Ok(())
    }

    #[cold]
    fn unequal_heights(&self, clash: RowClash, to: Destination, from: Pc, first: Pc) -> Diagnostic {
        let target = match to {
            Destination::Block(_, pc) | Destination::Exit(Way::Goto(pc)) => {
                format!("`{}`", self.context.code.label(pc))
            }
            Destination::Exit(_) => "the end of the subroutine".to_owned(),
        };
        errors::unequal_heights(clash, from, &target)
            .also(Place::Instruction(first), "the other path comes from here")
    }
}

/// Lets a different value arrive in a label's slot. True if that took a new variable.
fn join(
    context: &mut Context<'_, '_>,
    bounds: &mut Bounds,
    label: u32,
    known: &mut Slot,
    slot: Slot,
) -> Diagnosed<bool> {
    let before = known.value;
    let var = make_variable(context, bounds, label, known)?;
    bounds.add_lower_bound(context, var, slot.into())?;
    Ok(known.value != before)
}

/// The label's own variable for a slot, made now if the slot has held only one value so far.
fn make_variable(
    context: &mut Context<'_, '_>,
    bounds: &mut Bounds,
    label: u32,
    slot: &mut Slot,
) -> Diagnosed<Var> {
    let var = match slot.value {
        Value::Var(var) if bounds.role(var) == Role::Join(label) => var,
        _ => bounds.variable(context, Role::Join(label), (*slot).into())?,
    };
    slot.value = Value::Var(var);
    Ok(var)
}
