//! The `polymorphic` rule set, as the walker sees it.

use super::region::Region;
use crate::bytecode::{Handler, MethodRef, Pc, Type};
use crate::diagnostic::ErrorCode;
use crate::infer::errors;
use crate::infer::heights::Height;
use crate::infer::walker::{Changed, RuleSet, Step};
use crate::types::{
    Arrival, Context, Demand, Frame, Need, Path, Role, RowKind, Sequence, Slot, Value,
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

    fn constrain(&mut self, slot: Slot, demand: Demand) -> Step {
        self.work.bounds.demand(self.context, slot, demand)
    }

    fn expose(&mut self, sequence: &mut Sequence, kind: RowKind, length: usize) -> bool {
        let (found, bounds) = (&mut self.found, &mut self.work.bounds);
        let fits = found.rows.expose(sequence, kind, length, || found.entries.fresh(bounds));
        self.context.tracer.record(|trace| trace.rows(&mut found.rows));
        fits
    }

    #[inline(always)]
    fn note_height(&mut self, height: Height) -> Step {
        self.found.heights.note(self.context.code, height)
    }

    fn jump(&mut self, frame: &mut Frame, from: Pc, target: Pc) -> Step {
        self.send(frame, from, target)
    }

    /// A handler is a label that every state in its range jumps to, with only the exception on
    /// its stack.
    fn throw(&mut self, frame: &Frame, from: Pc, handler: &Handler, changed: &Changed) -> Step {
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
        let mut thrown = std::mem::take(&mut self.work.thrown);
        thrown.receiver = frame.receiver;
        thrown.locals.clone_from(&frame.locals);
        thrown.stack.clear();
        thrown.stack.slots.push(Value::Object(caught).made_at(handler.target));
        let result = self.send(&mut thrown, from, handler.target);
        self.work.thrown = thrown;
        result
    }

    fn call(&mut self, frame: &mut Frame, from: Pc, entry: Pc, resume: Pc) -> Step {
        self.call_subroutine(frame, from, entry, resume)
    }

    fn ret(&mut self, frame: &mut Frame, from: Pc, address: Slot) -> Step {
        self.return_through(frame, from, address)
    }

    fn finish(&mut self, from: Pc, reference: Option<Slot>) -> Step {
        self.found.returns_from_method = true;
        match (reference, self.context.method.descriptor.result()) {
            (Some(slot), Some(declared)) => self.constrain(slot, Need::Subtype(declared).at(from)),
            _ => Ok(()),
        }
    }

    #[inline]
    fn loaded(&mut self, slot: Slot, at: Pc) -> Step<Slot> {
        if self.work.observed.is_some() { self.observe(slot, at) } else { Ok(slot) }
    }

    #[inline]
    fn has_sites(&self) -> bool {
        self.work.open.is_some()
    }

    fn site(&mut self, frame: &mut Frame, at: Pc) -> Step<bool> {
        self.apply_site(frame, at)
    }

    fn element(&mut self, array: Slot, at: Pc) -> Step<Slot> {
        let element = self.derive(Arrival { slot: array, path: Path::ELEMENT })?;
        Ok(element.value.made_at(at))
    }

    #[inline]
    fn allocate(&mut self, frame: &mut Frame, at: Pc) -> Step<bool> {
        Ok(self.blocks.has_subroutines && self.spoil_earlier_objects(frame.slots_mut(), at)?)
    }

    fn construct(&mut self, frame: &mut Frame, object: Slot, method: &MethodRef, at: Pc) -> Step {
        self.call_constructor(frame, object, method.owner, at)
    }
}

impl Region<'_, '_, '_> {
    /// What lies along a path from a slot: at once for a type, and as a new variable otherwise.
    pub(super) fn derive(&mut self, arrival: Arrival) -> Step<Slot> {
        let Arrival { slot, path } = arrival;
        let value = match slot.value {
            _ if path == Path::SAME => slot.value,
            Value::Var(_) => {
                Value::Var(self.work.bounds.variable(self.context, Role::Derived, arrival)?)
            }
            value => path.follow(value, self.context.this()).unwrap_or(Value::Unusable),
        };
        Ok(Slot { value, ..slot })
    }
}
