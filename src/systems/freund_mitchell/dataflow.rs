//! Phase three: the least `F` and `S` (Figure 32), with the rules for subroutines and handlers.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::domains::Domains;
use super::labeling::{Labeling, Owner};
use super::rule::{broken, ill_typed};
use crate::blocks::Coverage;
use crate::bytecode::{Code, Effect, Flow, Handler, Operand, Pc, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::Interfaces;
use crate::systems::frames::{Call, Core, Frame, Slot};

type Step = Result<(), Diagnostic>;

/// A `ret` or an exception that leaves `from`, and every subroutine between it and `within`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Escape {
    from: Owner,
    within: Owner,
    target: Pc,
}

struct Dataflow<'s, 'a, 'h> {
    core: &'s mut Core<'a, 'h>,
    code: &'a Code,
    coverage: &'s Coverage,
    labeling: &'s Labeling,
    domains: &'s Domains,
    frames: Vec<Option<Frame>>,
    /// Frames with an open stack wait, since a `ret` will most likely close them.
    pending: BTreeSet<(bool, Pc)>,
    escapes: IndexSet<Escape, FxBuildHasher>,
}

/// A frame for every instruction: the rules do not tell dead code from live.
pub(super) fn solve(
    core: &mut Core,
    labeling: &Labeling,
    domains: &Domains,
) -> Result<Vec<Frame>, Diagnostic> {
    let code = core.code;
    let (pending, escapes) = Default::default();
    let frames = vec![None; code.instructions.len()];
    let coverage = &Coverage::of(code, &mut core.budget)?;
    let mut flow = Dataflow { core, code, coverage, labeling, domains, frames, pending, escapes };
    let rule = if flow.core.method.is_constructor() { "CSTR CODE" } else { "METH CODE" };
    let entry = flow.core.entry().map_err(|error| broken(rule, 0, error))?;
    flow.raise(0, &entry)?;
    flow.settle()?;
    for handler in &code.handlers {
        flow.check_handler(handler).map_err(|error| broken("WT HANDLER", handler.target, error))?;
    }
    let bottom = Frame::bottom(code.max_locals);
    for pc in 0..code.end() {
        if flow.frames[pc as usize].is_none() {
            flow.raise(pc, &bottom)?;
        }
    }
    flow.settle()?;
    Ok(flow.frames.into_iter().flatten().collect())
}

impl Dataflow<'_, '_, '_> {
    fn settle(&mut self) -> Step {
        while !self.pending.is_empty() {
            while let Some((_, pc)) = self.pending.pop_first() {
                self.transfer(pc)?;
            }
            for index in 0..self.escapes.len() {
                self.restore_hidden(self.escapes[index])?;
            }
        }
        Ok(())
    }

    fn raise(&mut self, pc: Pc, frame: &Frame) -> Step {
        let Core { classes, budget, .. } = self.core;
        let raised = match &mut self.frames[pc as usize] {
            Some(old) => {
                old.check_stack(frame)
                    .map_err(|e| e.also(Place::Instruction(pc), "they meet here"))?;
                old.join(frame, classes, budget)?.then_some(old)
            }
            unset => Some(unset.insert(frame.clone())),
        };
        self.pending.extend(raised.map(|frame| (frame.open, pc)));
        budget.spend(frame.size())
    }

    fn transfer(&mut self, pc: Pc) -> Step {
        let Some(frame) = self.frames[pc as usize].clone() else { return Ok(()) };
        let handlers = self.coverage.handlers(self.code, pc);
        self.core.budget.spend(handlers.len())?;
        for handler in handlers {
            self.throw(pc, &frame, handler).map_err(|error| broken("WT HANDLER", pc, error))?;
        }
        self.execute(pc, frame).map_err(|error| ill_typed(self.code, pc, self.explain(pc, error)))
    }

    fn execute(&mut self, pc: Pc, mut frame: Frame) -> Step {
        // No instruction adds more than two slots, so dead code this deep has gone round a loop.
        if frame.open && frame.stack.len() > 2 * self.code.instructions.len() {
            return Err(Diagnostic::new(ErrorCode::StackHeight, "a loop makes the stack grow"));
        }
        self.core.step(pc, &mut frame)?;
        if let Some(call) = Call::at(self.code, pc) {
            return self.call(call, frame);
        }
        match self.code[pc].operand {
            Operand::Local(local) if self.code[pc].opcode.flow() == Flow::Ret => {
                let Slot::Address(entry) = frame.locals[usize::from(local)] else { return Ok(()) };
                self.ret(pc, entry, frame)
            }
            _ => self.code.successors(pc).try_for_each(|next| self.raise(next, &frame)),
        }
    }

    /// `[JSR]`: the subroutine gets the locals in its domain, and the return point keeps the rest.
    fn call(&mut self, call: Call, mut frame: Frame) -> Step {
        hide_uninit(&mut frame);
        let mut kept = Frame::bottom(self.code.max_locals);
        let domain = self.domains.get(self.labeling.owner(call.entry));
        for ((given, kept), _) in
            frame.locals_mut().iter_mut().zip(kept.locals_mut()).zip(domain).filter(|(_, y)| !**y)
        {
            std::mem::swap(given, kept);
        }
        self.raise(call.entry, &frame)?;
        self.raise(call.resume, &kept)
    }

    /// `[RET]`: to the return point of each call of `entry`, which may be an outer subroutine.
    fn ret(&mut self, pc: Pc, entry: Pc, mut frame: Frame) -> Step {
        hide_uninit(&mut frame);
        let (from, within) = (self.labeling.owner(pc), Owner::Subroutine(entry));
        for call in self.labeling.calls_of(entry) {
            self.leave(Escape { from, within, target: call.resume }, frame.clone())?;
        }
        Ok(())
    }

    /// [EXC JUMP] (Figure 25).
    fn throw(&mut self, pc: Pc, frame: &Frame, handler: &Handler) -> Step {
        let (from, within) = (self.labeling.owner(pc), self.labeling.owner(handler.target));
        let caught = self.caught(handler, frame);
        self.leave(Escape { from, within, target: handler.target }, caught)
    }

    fn caught(&mut self, handler: &Handler, thrower: &Frame) -> Frame {
        let stack = vec![self.core.classes.slot(handler.caught())];
        Frame { locals: thrower.locals.clone(), stack, open: false }
    }

    /// [WT HANDLER], apart from the jumps to it.
    fn check_handler(&mut self, handler: &Handler) -> Step {
        let class = handler.caught();
        if !self.core.oracle.is_assignable(class, Type::THROWABLE, Interfaces::Declared) {
            let message = format!("`{class}` is not a subclass of `Throwable`");
            return Err(Diagnostic::new(ErrorCode::BadHandler, message));
        }
        if handler.start >= handler.end {
            return Err(Diagnostic::new(ErrorCode::BadHandler, "the handler protects nothing"));
        }
        let frame = self.caught(handler, &Frame::bottom(self.code.max_locals));
        self.core.check_height(&frame)?;
        self.raise(handler.target, &frame)
    }

    fn leave(&mut self, escape: Escape, frame: Frame) -> Step {
        if escape.from == Owner::Nobody {
            return Ok(());
        }
        if escape.from != escape.within {
            self.escapes.insert(escape);
        }
        self.arrive(escape.target, frame)
    }

    /// `H` (Figure 23): an address survives only if its subroutine is on every call stack.
    fn arrive(&mut self, target: Pc, mut frame: Frame) -> Step {
        let active: FxHashSet<_> = self.labeling.dominators(self.labeling.owner(target)).collect();
        self.core.budget.spend(active.len())?;
        let has_left = |entry| !active.contains(&Owner::Subroutine(entry));
        frame.replace(|slot| matches!(slot, Slot::Address(entry) if has_left(entry)), Slot::Top);
        self.raise(target, &frame)
    }

    /// `𝓕` (Figure 23): a local that a subroutine cannot see has its type at the return point.
    fn restore_hidden(&mut self, escape: Escape) -> Step {
        let mut seen = FxHashSet::from_iter([escape.within, escape.from]);
        let mut callees = vec![escape.from];
        while let Some(callee) = callees.pop() {
            let Owner::Subroutine(entry) = callee else { continue };
            for call in self.labeling.calls_of(entry) {
                let caller = self.labeling.owner(call.pc);
                callees.extend(seen.insert(caller).then_some(caller));
                let Some(resumed) = &self.frames[call.resume as usize] else { continue };
                let slots = resumed.locals.iter().zip(self.domains.get(callee));
                let locals = slots.map(|(&slot, &seen)| if seen { Slot::Bottom } else { slot });
                let hidden = Frame { locals: locals.collect(), stack: Vec::new(), open: true };
                self.arrive(escape.target, hidden)?;
            }
        }
        Ok(())
    }

    /// Adds the reason where the paper is stricter than the JVM.
    fn explain(&self, pc: Pc, error: Diagnostic) -> Diagnostic {
        match (self.code[pc].opcode.effect(), error.code) {
            (Effect::PutField, ErrorCode::Uninitialized) => error.with_note(
                "unlike the JVM, this system lets no field be set before the superclass's \
                 constructor has run",
            ),
            _ => error,
        }
    }
}

/// `HideUninit` (section 4.2.3), which closes the hole that they found in Sun's verifier.
fn hide_uninit(frame: &mut Frame) {
    frame.replace(Slot::is_uninit, Slot::Top);
}
