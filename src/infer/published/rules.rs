//! The rules for jumps, subroutines and results (Figures 5, 11 and 12).

use super::{Equation, Inference, Skeleton};
use crate::bytecode::{Handler, MethodRef, Pc};
use crate::diagnostic::{Diagnosed, Diagnostic, ErrorCode, Place};
use crate::infer::calculus::no_rule;
use crate::infer::errors;
use crate::infer::heights::Height;
use crate::infer::walker::{Changed, RuleSet};
use crate::types::{
    Context, Demand, Frame, Mismatch, Need, Origin, RowKind, Sequence, Slot, Value,
};

/// The result `int`, or `void`, which is held as the unusable type.
pub(super) fn plain_result(is_int: bool, origin: impl Into<Origin>) -> Slot {
    if is_int { Value::INT } else { Value::Unusable }.made_at(origin)
}

impl<'a, 'h> RuleSet<'a, 'h> for Inference<'_, 'a, 'h> {
    fn context(&mut self) -> &mut Context<'a, 'h> {
        self.context
    }

    fn current(&mut self, frame: &Frame) -> Frame {
        let mut frame = frame.clone();
        self.resolve(&mut frame.locals, RowKind::Environment);
        self.resolve(&mut frame.stack, RowKind::Stack);
        frame
    }

    fn constrain(&mut self, slot: Slot, demand: Demand) -> Diagnosed {
        // The calculus has no two-slot values, and no references but finished objects.
        let need = match demand.need {
            Need::Whole => return Ok(()),
            Need::Reference => Need::OBJECT,
            need => need,
        };
        let result = self.types.sub_unify(self.context, slot, Demand { need, ..demand });
        result.map_err(|mismatch| mismatch.explain(self.context, Place::Instruction(demand.at)))
    }

    fn expose(&mut self, sequence: &mut Sequence, kind: RowKind, length: usize) -> bool {
        let fits = self.rows.expose(sequence, kind, length, || self.types.fresh(None));
        self.context.tracer.record(|trace| trace.rows(&mut self.rows));
        fits
    }

    fn note_height(&mut self, height: Height) -> Diagnosed {
        let owner = self.owner.map_or(self.letrec.len(), |id| id.index());
        self.heights[owner].note(self.context.code, height)
    }

    /// `goto(l)`: the frame is the label's type.
    fn jump(&mut self, frame: &mut Frame, from: Pc, target: Pc) -> Diagnosed {
        self.context.tracer.record(|trace| self.record_jump(trace, frame, from, target));
        let mut label = match self.labels.get(&(self.owner, target)) {
            Some(skeleton) => skeleton.clone(),
            None => self.new_label(target),
        };
        self.unify_frames(frame, &mut label, from, target)
    }

    /// `jsr(l1, l2)`: the frame is that of `l1`, and the equation of `l1` gives the type of `l2`.
    /// A code block uses an instance of the subroutine's type, and a subroutine the type itself.
    fn call(&mut self, frame: &mut Frame, from: Pc, entry: Pc, resume: Pc) -> Diagnosed {
        let callee = self.letrec.entered_at(entry).expect("the split copies all that is reached");
        let (mut entering, Equation { mut returning, result }) = match self.owner {
            None => self.fresh_instance(callee, from)?,
            Some(_) => (self.entry_of(callee).clone(), self.equations[callee.index()].clone()),
        };
        frame.stack.slots.push(Value::Address(entry).made_at(entry));
        self.context.tracer.record(|trace| self.record_call(trace, frame, from, entry));
        self.unify_frames(frame, &mut entering, from, entry).map_err(|e| self.at_call(e, from))?;
        self.unify(result, self.result_of(self.owner), from)?;
        self.context.tracer.record(|trace| self.record_instance(trace, callee));
        if resume == self.context.code.end() {
            return Err(errors::falls_off_end(from));
        }
        self.jump(&mut returning, from, resume)
    }

    /// `ret(i)`: local `i` is this subroutine's address, whose equation is the frame.
    fn ret(&mut self, frame: &mut Frame, from: Pc, address: Slot) -> Diagnosed {
        let Some(id) = self.owner else {
            self.constrain(address, Need::Address.at(from))?;
            return Err(errors::stale_address(self.context, from, self.types.resolve(address).0));
        };
        let entry = self.letrec[id].entry;
        self.constrain(address, Need::AddressOf(entry).at(from))?;
        self.context.tracer.record(|trace| self.record_ret(trace, frame, from));
        let mut returning = self.equations[id.index()].returning.clone();
        self.unify_frames(frame, &mut returning, from, entry)
    }

    fn finish(&mut self, from: Pc, reference: Option<Slot>) -> Diagnosed {
        let declared = self.context.method.descriptor.result();
        if let (Some(slot), Some(class)) = (reference, declared) {
            self.constrain(slot, Need::Subtype(class).at(from))?;
        }
        let result = reference.unwrap_or(plain_result(declared.is_some(), from));
        self.unify(result, self.result_of(self.owner), from)
    }

    fn throw(&mut self, _: &Frame, from: Pc, _: &Handler, _: &Changed) -> Diagnosed {
        Err(no_rule("exception handlers", Place::Instruction(from)))
    }

    fn element(&mut self, _: Slot, at: Pc) -> Diagnosed<Slot> {
        Err(no_rule("arrays", Place::Instruction(at)))
    }

    fn construct(&mut self, _: &mut Frame, _: Slot, _: &MethodRef, at: Pc) -> Diagnosed {
        Err(no_rule("constructors", Place::Instruction(at)))
    }
}

impl Inference<'_, '_, '_> {
    fn new_label(&mut self, start: Pc) -> Skeleton {
        let skeleton = self.skeleton();
        self.context.tracer.record(|trace| trace.skeleton(self.target(start), &skeleton));
        self.labels.insert((self.owner, start), skeleton.clone());
        skeleton
    }

    /// Applies the substitution.
    pub(super) fn resolve(&mut self, sequence: &mut Sequence, kind: RowKind) {
        self.rows.resolve(sequence, kind);
        sequence.slots.iter_mut().for_each(|slot| *slot = self.types.resolve(*slot).0);
    }

    /// Unify, on the rows of two frames and then on their slots.
    fn unify_frames(
        &mut self,
        frame: &mut Frame,
        label: &mut Skeleton,
        from: Pc,
        to: Pc,
    ) -> Diagnosed {
        let pairs = [
            (&mut frame.locals, &mut label.locals, RowKind::Environment),
            (&mut frame.stack, &mut label.stack, RowKind::Stack),
        ];
        for (found, expected, kind) in pairs {
            self.rows.align(found, expected, kind, || self.types.fresh(None)).map_err(|clash| {
                errors::unequal_heights(clash, from, &format!("`{}`", self.context.code.label(to)))
            })?;
            self.context.tracer.record(|trace| trace.rows(&mut self.rows));
            self.context.budget.spend(8 * found.slots.len())?;
            for (&found, &expected) in found.slots.iter().zip(&expected.slots) {
                self.unify(found, expected, from)?;
            }
        }
        Ok(())
    }

    fn unify(&mut self, found: Slot, expected: Slot, at: Pc) -> Diagnosed {
        let is_call = self.context.code[at].opcode.flow() == crate::bytecode::Flow::Jsr;
        self.types.unify(self.context, found, expected).map_err(|mismatch| match mismatch {
            Mismatch::OutOfBounds(slot, bound) if is_call => {
                self.context.clash(slot, Demand { via: Some(at), ..bound })
            }
            _ => mismatch.explain(self.context, Place::Instruction(at)),
        })
    }

    /// Unequal types on the way into a subroutine are a failed instantiation.
    fn at_call(&self, error: Diagnostic, call: Pc) -> Diagnostic {
        let Some(primary) = error.primary.as_ref().filter(|_| error.code == ErrorCode::UnequalJoin)
        else {
            return error;
        };
        let mut failed = self.context.failed_instantiation(call, primary.text.clone());
        (failed.secondary, failed.mismatch) = (error.secondary.clone(), error.mismatch.clone());
        failed
    }
}
