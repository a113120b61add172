//! `jsr` and `ret`: FreshInst at a call, and the ways out of a subroutine.

use std::borrow::Cow;

use super::construct::spoil_earlier_objects;
use super::labels::{Destination, Way};
use super::region::{PendingRet, Region, SharedCall};
use super::scheme::{Exit, Scheme};
use crate::bytecode::Pc;
use crate::diagnostic::{Diagnosed, Diagnostic, ErrorCode, Place};
use crate::infer::errors;
use crate::infer::heights::Height;
use crate::infer::walker::RuleSet;
use crate::types::{
    Demand, Frame, LowerBound, Need, RowClash, RowKind, Sequence, Simplifier, Slot, Source, Value,
};

impl Region<'_, '_, '_> {
    pub(super) fn call_subroutine(
        &mut self,
        frame: &mut Frame,
        from: Pc,
        entry: Pc,
        resume: Pc,
    ) -> Diagnosed {
        let Some(callee) = self.routes.letrec.entered_at(entry) else {
            return Err(unexpected_call(from));
        };
        if self.routes.is_inner_callee(callee) {
            // The callee's `ret` leads only to the calls that the split has seen.
            self.context.budget.spend(self.routes.letrec[callee].calls.len())?;
            if !self.routes.inner_calls(callee).any(|call| call == (self.owner, resume)) {
                return Err(unexpected_call(from));
            }
            frame.stack.slots.push(Value::Address(entry).made_at(entry));
            let number = self.buffers.labels.number(Destination::Block(Some(callee), entry));
            return self.arrive(number, frame, from);
        }
        let scheme =
            self.routes.schemes[callee.index()].as_ref().ok_or_else(|| unexpected_call(from))?;
        let scheme = scheme.as_ref().map_err(Diagnostic::clone)?;
        self.found.callees.push(callee.index());
        if self.routes.letrec.shared_entries.contains(&(self.owner, entry)) {
            self.context.budget.spend(frame.len())?;
            let label = Destination::Block(self.owner, entry);
            self.found.shared_calls.push(SharedCall {
                label,
                stack: frame.stack.clone(),
                at: from,
            });
        }
        self.found.returns_from_method |= scheme.returns_from_method;
        let arguments = self.instantiate(scheme, frame, from)?;
        for exit in &scheme.exits {
            let mut after = self.frame_after(scheme, exit, frame, &arguments)?;
            match exit.way {
                Way::Return if resume == self.context.code.end() => {
                    Err(errors::falls_off_end(from))
                }
                Way::Return => self.send(&mut after, from, resume),
                Way::Goto(target) => self.send(&mut after, from, target),
                Way::Through(position) => {
                    self.return_through(&mut after, exit.from, arguments[position as usize])
                }
            }?;
        }
        Ok(())
    }

    /// FreshInst (Higuchi and Ohori, Figure 12). No fresh variable is needed: each entry variable
    /// is replaced by the caller's own slot, which takes over its bounds. Gives those slots.
    fn instantiate(
        &mut self,
        scheme: &Scheme,
        frame: &mut Frame,
        call: Pc,
    ) -> Diagnosed<Vec<Slot>> {
        self.fit_stack(scheme, &mut frame.stack, call)?;
        let locals = frame.locals.slots.get(..scheme.width).ok_or_else(|| unexpected_call(call))?;
        let stack = frame.stack.slots.iter().rev().take(scheme.depth);
        let mut arguments: Vec<_> =
            [&frame.receiver].into_iter().chain(locals).chain(stack).copied().collect();
        self.instantiate_sites(scheme, &mut arguments)?;
        let tracer = self.context.tracer;
        tracer.record(|trace| self.record_instance(trace, scheme, frame, &arguments, call));
        for (&argument, demands) in arguments.iter().zip(&scheme.demands) {
            self.context.budget.spend(1 + demands.len())?;
            for &demand in demands {
                self.constrain(argument, Demand { via: Some(call), ..demand })?;
            }
        }
        Ok(arguments)
    }

    /// Instantiates the scheme's stack row with what lies below the slots that it touches.
    fn fit_stack(&mut self, scheme: &Scheme, stack: &mut Sequence, call: Pc) -> Diagnosed {
        if !self.expose(stack, RowKind::Stack, scheme.depth) {
            return Err(errors::underflow(
                self.context.code,
                call,
                scheme.depth,
                stack.slots.len(),
            ));
        }
        let below = stack.slots.len() - scheme.depth;
        if let Some(peak) = scheme.peak {
            return self.note_height(Height { slots: below + peak, rest: stack.rest, at: call });
        }
        if below > 0 {
            let clash = RowClash::Lengths(stack.slots.len(), scheme.depth);
            return Err(errors::unequal_heights(clash, call, "a block of this subroutine")
                .with_note(
                    "a handler that goes on into the subroutine fixes the height of its stack",
                ));
        }
        self.found.rows.close(stack);
        self.context.tracer.record(|trace| trace.rows(&mut self.found.rows));
        Ok(())
    }

    /// The caller's frame once the subroutine has been left by `exit`.
    fn frame_after(
        &mut self,
        scheme: &Scheme,
        exit: &Exit,
        before: &Frame,
        arguments: &[Slot],
    ) -> Diagnosed<Frame> {
        let mut frame = before.clone();
        self.context.budget.spend(frame.len())?;
        match exit.frame.has_stack_row {
            true => frame.stack.slots.truncate(before.stack.slots.len() - scheme.depth),
            false => frame.stack.clear(),
        }
        let mut arguments = Cow::Borrowed(arguments);
        for &new in &exit.new_objects {
            self.context.budget.spend(frame.len() + arguments.len())?;
            spoil_earlier_objects(
                &self.buffers.bounds,
                frame.slots_mut().chain(arguments.to_mut()),
                new,
            );
        }
        // What the subroutine does to the receiver, it does to every copy of `this` in its rows.
        let receiver = &exit.frame.receiver;
        if receiver
            .iter()
            .any(|source| matches!(source, Source::Entry(_, path) if path.constructed))
        {
            for slot in frame.locals.slots[scheme.width..].iter_mut().chain(&mut frame.stack.slots)
            {
                *slot = self.substitute(receiver, &[*slot])?;
            }
        }
        frame.receiver = self.substitute(receiver, &arguments)?;
        for (slot, union) in frame.locals.slots.iter_mut().zip(&exit.frame.locals) {
            *slot = self.substitute(union, &arguments)?;
        }
        for union in &exit.frame.stack {
            frame.stack.slots.push(self.substitute(union, &arguments)?);
        }
        Ok(frame)
    }

    /// A union with the caller's slots in place of its entry variables.
    pub(super) fn substitute(&mut self, union: &[Source], arguments: &[Slot]) -> Diagnosed<Slot> {
        self.context.budget.spend(union.len())?;
        let own = self.routes.entry_of(self.routes.root);
        let members = union.iter().map(|&source| match source {
            Source::Known(Slot { value: Value::Address(entry), origin }) if Some(entry) == own => {
                Value::Spent(entry).made_at(origin).into()
            }
            Source::Known(slot) => slot.into(),
            Source::Entry(position, path) => {
                LowerBound { source: arguments[position as usize], path }
            }
        });
        self.buffers.bounds.union(self.context, members)
    }

    /// `ret`, here or in a callee that was handed `address`.
    pub(super) fn return_through(&mut self, frame: &mut Frame, at: Pc, address: Slot) -> Diagnosed {
        let Some(id) = self.owner.filter(|&id| self.routes.is_inner_callee(id)) else {
            self.constrain(address, Need::Address.at(at))?;
            self.found.rets.push(PendingRet { frame: frame.clone(), address, at });
            return self.context.budget.spend(2 * frame.len());
        };
        self.constrain(address, Need::AddressOf(self.routes.letrec[id].entry).at(at))?;
        if self.routes.inner_calls(id).any(|(_, resume)| resume == self.context.code.end()) {
            return Err(errors::falls_off_end(at));
        }
        let mut destinations = Vec::new();
        self.routes.recursive_returns(self.owner, &mut destinations);
        destinations.into_iter().try_for_each(|destination| {
            let number = self.buffers.labels.number(destination);
            self.arrive(number, frame, at)
        })
    }

    /// Sends each `ret` out by every address that it may read. An address of another subroutine
    /// is stale: one that is still running would have come in through an entry variable.
    pub(super) fn resolve_rets(&mut self) -> Diagnosed {
        let own = self.routes.entry_of(self.routes.root).map(Value::Address);
        for PendingRet { mut frame, address, at } in std::mem::take(&mut self.found.rets) {
            let mut simplifier = Simplifier::new(&self.buffers.bounds, self.context.this());
            let sources = simplifier.sources(address);
            self.context.budget.spend(simplifier.steps)?;
            for &source in sources.iter() {
                let way = match source {
                    Source::Known(slot) if Some(slot.value) == own => Way::Return,
                    Source::Known(slot) => {
                        return Err(errors::stale_address(self.context, at, slot));
                    }
                    Source::Entry(position, _) => Way::Through(position),
                };
                let number = self.buffers.labels.number(Destination::Exit(way));
                self.arrive(number, &mut frame, at)?;
            }
        }
        Ok(())
    }
}

/// The split saw no path to this `jsr`. Only a recursive `ret`, which is taken to lead to every
/// call of its subroutine, can find one.
fn unexpected_call(call: Pc) -> Diagnostic {
    Diagnostic::new(
        ErrorCode::StaleAddress,
        "a recursive subroutine returns to a call that it has left",
    )
    .at(Place::Instruction(call), "reached only by that return")
}
