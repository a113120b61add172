//! Verification by type checking (JVMS 4.10.1): one pass over the code, in which every path into
//! a label is held to the frame that the method claims there.

use std::ops::Range;

use super::fault::{Edge, Fault, Mismatch};
use super::frames::{Claim, Frames};
use super::handlers::Watch;
use super::machine::{Checked, Machine};
use super::slot::Slot;
use crate::bytecode::{Code, Flow, Handler, Instruction, Opcode, Pc, Quirk};

struct Checker<'f> {
    frames: &'f Frames,
    /// The frame's locals that the machine's were last set to, and their revision then.
    adopted: Option<(Range<usize>, u64)>,
}

pub(super) fn run(machine: &mut Machine<'_, '_>, frames: &mut Frames) -> Checked {
    machine.enter()?;
    if machine.release.has(Quirk::LooseClassNames) {
        machine.check_descriptor(machine.method.descriptor)?;
    }
    machine.check_last_instruction()?;
    machine.check_catch_types()?;
    frames.load(machine)?;
    let mut checker = Checker { frames, adopted: None };
    let mut claims = frames.claims.iter().peekable();
    let mut watch = Watch::default();
    let mut falls_in = true;
    for (pc, instruction) in (0..).zip(&machine.code.instructions) {
        machine.pc = pc;
        match claims.next_if(|claim| claim.pc == pc) {
            Some(claim) => checker.pass(machine, claim, falls_in)?,
            None => machine.require(falls_in, Fault::NoFrame(Edge::FallThrough, pc))?,
        }
        machine.visit(pc)?;
        watch.poll(machine, |machine, handler| checker.throw(machine, handler))?;
        checker.execute(machine, instruction)?;
        falls_in = instruction.opcode.flow().falls_through();
    }
    machine.require(!falls_in, Fault::FallsOffEnd)
}

impl Checker<'_> {
    #[inline]
    fn execute(&self, machine: &mut Machine<'_, '_>, instruction: &Instruction) -> Checked {
        let flow = instruction.opcode.flow();
        machine.require(!matches!(flow, Flow::Jsr | Flow::Ret), Fault::Subroutine)?;
        machine.check_operand(instruction)?;
        let (revision, constructed) = (machine.revision, machine.constructed_by(instruction));
        machine.step(instruction)?;
        if flow != Flow::Next {
            return instruction.targets().try_for_each(|target| self.jump(machine, target));
        }
        match constructed {
            Some(Slot::UninitializedThis) => self.throw_from_constructor(machine, true),
            Some(_) if machine.revision != revision => self.throw_from_constructor(machine, false),
            _ => Ok(()),
        }
    }

    /// Goes on from a frame, which the instruction before it must meet if it falls through.
    fn pass(&mut self, machine: &mut Machine<'_, '_>, claim: &Claim, falls_in: bool) -> Checked {
        if falls_in {
            self.arrive(machine, claim, Edge::FallThrough)?;
        }
        if !self.holds_already(machine, claim) {
            machine.budget.spend(claim.locals.len())?;
            self.frames.locals[claim.locals.clone()].clone_into(&mut machine.memory.state.locals);
            machine.revision += 1;
            self.adopted = Some((claim.locals.clone(), machine.revision));
        }
        let state = &mut machine.memory.state;
        self.frames.stacks[claim.stack.clone()].clone_into(&mut state.stack);
        machine.revision += u64::from(state.unfinished != claim.unfinished);
        state.unfinished = claim.unfinished;
        Ok(())
    }

    /// Whether the machine's locals are an untouched copy of the frame's.
    fn holds_already(&self, machine: &Machine<'_, '_>, claim: &Claim) -> bool {
        matches!(&self.adopted, Some((locals, revision))
            if *locals == claim.locals && *revision == machine.revision)
    }

    fn claim(&self, machine: &Machine<'_, '_>, edge: Edge, target: Pc) -> Checked<&Claim> {
        self.frames.at(target).map_or_else(|| machine.refuse(Fault::NoFrame(edge, target)), Ok)
    }

    fn jump(&self, machine: &mut Machine<'_, '_>, target: Pc) -> Checked {
        self.arrive(machine, self.claim(machine, Edge::Jump, target)?, Edge::Jump)
    }

    fn throw(&self, machine: &mut Machine<'_, '_>, handler: &Handler) -> Checked {
        let edge = Edge::Throw(handler.caught());
        self.arrive(machine, self.claim(machine, edge, handler.target)?, edge)
    }

    /// A constructor that throws may or may not have finished its object, so a handler must take
    /// the locals after the call as well as those before it. `this` never counts as finished.
    fn throw_from_constructor(&self, machine: &mut Machine<'_, '_>, is_this: bool) -> Checked {
        let afterwards = machine.memory.state.unfinished;
        machine.memory.state.unfinished |= is_this;
        for handler in machine.handlers_at(machine.pc)? {
            if is_this && can_return(machine, handler.target)? {
                return machine.refuse(Fault::CaughtConstructor(handler.target));
            }
            self.throw(machine, handler)?;
        }
        machine.memory.state.unfinished = afterwards;
        Ok(())
    }

    /// The specification's `frameIsAssignable`.
    fn arrive(&self, machine: &mut Machine<'_, '_>, claim: &Claim, edge: Edge) -> Checked {
        match self.mismatch(machine, claim, edge)? {
            Some(mismatch) => machine.refuse(Fault::Frame { edge, target: claim.pc, mismatch }),
            None => Ok(()),
        }
    }

    fn mismatch(
        &self,
        machine: &mut Machine<'_, '_>,
        claim: &Claim,
        edge: Edge,
    ) -> Checked<Option<Mismatch>> {
        let locals = if self.holds_already(machine, claim) { 0..0 } else { claim.locals.clone() };
        let (locals, stack) =
            (&self.frames.locals[locals], &self.frames.stacks[claim.stack.clone()]);
        first_mismatch(machine, (locals, stack, claim.unfinished), edge)
    }
}

/// How the machine's state, taken along `edge`, fails a frame's locals, stack and flag.
pub(super) fn first_mismatch(
    machine: &mut Machine<'_, '_>,
    (locals, stack, unfinished): (&[Slot], &[Slot], bool),
    edge: Edge,
) -> Checked<Option<Mismatch>> {
    machine.budget.spend(1 + locals.len() + stack.len())?;
    let thrown = if let Edge::Throw(ty) = edge { Some(Slot::Object(ty)) } else { None };
    let height = thrown.map_or(machine.memory.state.stack.len(), |_| 1);
    if height != stack.len() {
        return Ok(Some(Mismatch::Height { claimed: stack.len(), found: height }));
    }
    for (index, &claimed) in locals.iter().enumerate() {
        let found = machine.memory.state.local(index);
        if !meets(machine, found, claimed)? {
            return Ok(Some(Mismatch::Local { index, claimed, found }));
        }
    }
    for (index, &claimed) in stack.iter().enumerate() {
        let found = thrown.unwrap_or_else(|| machine.memory.state.stack[index]);
        if !meets(machine, found, claimed)? {
            return Ok(Some(Mismatch::Stack { depth: height - 1 - index, claimed, found }));
        }
    }
    Ok((machine.memory.state.unfinished && !unfinished).then_some(Mismatch::Unfinished))
}

#[inline]
fn meets(machine: &mut Machine<'_, '_>, found: Slot, claimed: Slot) -> Checked<bool> {
    match claimed {
        Slot::Top => Ok(true),
        Slot::Object(ty) => machine.is_assignable(found, ty),
        _ => Ok(found == claimed),
    }
}

/// Whether a path from `start`, through handlers too, reaches a `return`.
fn can_return(machine: &mut Machine<'_, '_>, start: Pc) -> Checked<bool> {
    let code: &Code = machine.code;
    machine.budget.spend(code.instructions.len())?;
    let mut unseen = vec![true; code.instructions.len()];
    let mut pending = vec![start];
    while let Some(pc) = pending.pop() {
        if !unseen.get_mut(pc as usize).is_some_and(std::mem::take) {
            continue;
        }
        if code[pc].opcode == Opcode::Return {
            return Ok(true);
        }
        pending.extend(machine.handlers_at(pc)?.map(|handler| handler.target));
        pending.extend(code[pc].targets());
        pending.extend(code[pc].opcode.flow().falls_through().then_some(pc + 1));
    }
    Ok(false)
}
