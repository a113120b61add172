//! The `polymorphic` rule set, as the walker sees it.

use super::construct::{Construction, spoil_earlier_objects};
use super::region::{Mode, Region};
use crate::bytecode::{Handler, MethodRef, Pc, Type};
use crate::diagnostic::{Diagnosed, ErrorCode};
use crate::infer::errors;
use crate::infer::heights::Height;
use crate::infer::walker::{Changed, RuleSet};
use crate::types::{
    Context, Demand, Frame, LowerBound, Need, Path, Role, RowKind, Sequence, Slot, Value,
};

impl<'a, 'h> RuleSet<'a, 'h> for Region<'_, 'a, 'h> {
    #[inline]
    fn context(&mut self) -> &mut Context<'a, 'h> {
        self.context
    }

    fn current(&mut self, frame: &Frame) -> Frame {
        let mut frame = frame.clone();
        self.found.rows.resolve(&mut frame.stack, RowKind::Stack);
        if !self.context.method.is_constructor() {
            frame.receiver.value = Value::Unusable;
        }
        frame
    }

    fn constrain(&mut self, slot: Slot, demand: Demand) -> Diagnosed {
        self.buffers.bounds.add_upper_bound(self.context, slot, demand)
    }

    fn expose(&mut self, sequence: &mut Sequence, kind: RowKind, length: usize) -> bool {
        let (found, bounds) = (&mut self.found, &mut self.buffers.bounds);
        let fits = found.rows.expose(sequence, kind, length, || found.entries.fresh(bounds));
        self.context.tracer.record(|trace| trace.rows(&mut found.rows));
        fits
    }

    #[inline(always)]
    fn note_height(&mut self, height: Height) -> Diagnosed {
        self.found.heights.note(self.context.code, height)
    }

    fn jump(&mut self, frame: &mut Frame, from: Pc, target: Pc) -> Diagnosed {
        self.send(frame, from, target)
    }

    /// A handler is a label that every state in its range jumps to, with only the exception on
    /// its stack.
    fn throw(
        &mut self,
        frame: &Frame,
        from: Pc,
        handler: &Handler,
        changed: &Changed,
    ) -> Diagnosed {
        if let Changed::Locals(locals) = changed {
            return self.each_label(handler.target, |region, number| {
                let mut locals = locals.clone();
                locals.try_for_each(|i| region.arrive_in_local(number, i, frame.locals.slots[i]))
            });
        }
        let caught = handler.caught();
        if !self.context.is_assignable(caught, Type::THROWABLE) {
            let message = format!("a handler catches `{caught}`, which cannot be thrown");
            let label = "expected a subclass of `Throwable`";
            return Err(errors::at(handler.target, ErrorCode::BadHandler, message, label));
        }
        let mut thrown = std::mem::take(&mut self.buffers.thrown);
        thrown.receiver = frame.receiver;
        thrown.locals.clone_from(&frame.locals);
        thrown.stack.clear();
        thrown.stack.slots.push(Value::Object(caught).made_at(handler.target));
        let result = self.send(&mut thrown, from, handler.target);
        self.buffers.thrown = thrown;
        result
    }

    fn call(&mut self, frame: &mut Frame, from: Pc, entry: Pc, resume: Pc) -> Diagnosed {
        self.call_subroutine(frame, from, entry, resume)
    }

    fn ret(&mut self, frame: &mut Frame, from: Pc, address: Slot) -> Diagnosed {
        self.return_through(frame, from, address)
    }

    fn finish(&mut self, from: Pc, reference: Option<Slot>) -> Diagnosed {
        self.found.returns_from_method = true;
        match (reference, self.context.method.descriptor.result()) {
            (Some(slot), Some(declared)) => self.constrain(slot, Need::Subtype(declared).at(from)),
            _ => Ok(()),
        }
    }

    #[inline]
    fn loaded(&mut self, slot: Slot, at: Pc) -> Diagnosed<Slot> {
        let Mode::ObservingLoads(loads) = self.mode else { return Ok(slot) };
        let var = self.buffers.bounds.variable(self.context, Role::Observed, slot.into())?;
        let observed = Slot { value: Value::Var(var), ..slot };
        loads.push((at, observed));
        Ok(observed)
    }

    #[inline]
    fn has_sites(&self) -> bool {
        matches!(self.mode, Mode::Summarising(_))
    }

    fn site(&mut self, frame: &mut Frame, at: Pc) -> Diagnosed<bool> {
        self.apply_site(frame, at)
    }

    fn element(&mut self, array: Slot, at: Pc) -> Diagnosed<Slot> {
        let element = self
            .buffers
            .bounds
            .derive(self.context, LowerBound { source: array, path: Path::ELEMENT })?;
        Ok(element.value.made_at(at))
    }

    #[inline]
    fn allocate(&mut self, frame: &mut Frame, at: Pc) -> Diagnosed<bool> {
        if !self.routes.blocks.has_subroutines {
            return Ok(false);
        }
        self.context.budget.spend(frame.len())?;
        Ok(spoil_earlier_objects(&self.buffers.bounds, frame.slots_mut(), at))
    }

    fn construct(
        &mut self,
        frame: &mut Frame,
        object: Slot,
        method: &MethodRef,
        at: Pc,
    ) -> Diagnosed {
        let (context, bounds) = (&mut *self.context, &mut self.buffers.bounds);
        let is_in_subroutine = self.routes.root.is_some();
        Construction { context, bounds, class: method.owner, at, is_in_subroutine }
            .apply(frame, object)
    }
}
