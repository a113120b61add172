//! Whether other frames would get a refused method past the type checker, and which.

use super::fault::Edge;
use super::frames::Frames;
use super::machine::{Checked, Machine, State};
use super::slot::Slot;
use super::type_checking::first_mismatch;
use super::{FALLBACK_VERSION, Subject, Verifier, Workspace};
use crate::bytecode::{Class, Code, Flow, Method, Pc};
use crate::diagnostic::ErrorCode;
use crate::hierarchy::Oracle;
use crate::limits::Budget;

/// A frame to put right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Repair {
    /// `frame` is in the notation of printed types.
    Frame { pc: Pc, frame: String },
    /// No path leads there, so no frame is the right one.
    DeadCode(Pc),
    /// Every frame that is needed holds, and then the table goes wrong.
    Surplus,
}

/// The first frame to put right in a method that was refused at `fault`. `None` when frames are
/// not to blame: the class needs none, or the type checker's rules refuse the code with any.
pub(crate) fn repair(
    class: &Class,
    method: &Method,
    fault: Option<Pc>,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Checked<Option<Repair>> {
    // Data flow finds the most precise frames. It runs under the type checker's rules.
    let subject = Subject::new(class, budget);
    let repair = subject.with_machine(Verifier::TypeChecking, method, oracle, |machine, rest| {
        let Machine { code, major, .. } = *machine;
        let needs_frames = major > FALLBACK_VERSION || code.stack_map.defect.is_some();
        let mut flows = code.instructions.iter().map(|instruction| instruction.opcode.flow());
        if !needs_frames || flows.any(|flow| matches!(flow, Flow::Jsr | Flow::Ret)) {
            return Ok(None);
        }
        let Workspace { frames, inference, .. } = rest;
        machine.enter()?;
        // The frames before one that cannot be read are still worth comparing.
        let is_readable = frames.load(machine).is_ok();
        match machine.traced(|machine| inference.run(machine)) {
            Ok(states) => Ok(first_to_change(machine, frames, &states, fault, is_readable)),
            Err(error) if error.code == ErrorCode::Limit => Err(error),
            Err(_) => Ok(None),
        }
    });
    repair.unwrap_or(Ok(None))
}

/// A frame that the inferred `states` do not meet. If they meet all, the last frame before the
/// fault says too little.
fn first_to_change(
    machine: &mut Machine<'_, '_>,
    frames: &Frames,
    states: &[Option<State>],
    fault: Option<Pc>,
    is_readable: bool,
) -> Option<Repair> {
    let labels = labels(machine.code, frames);
    let state = |pc: Pc| states[pc as usize].as_ref();
    if labels.iter().filter_map(|&pc| state(pc)).any(has_lost_this) {
        return None;
    }
    let is_wrong = |&pc: &Pc| match state(pc) {
        Some(state) => !holds(machine, frames, pc, state),
        None => frames.at(pc).is_none(),
    };
    let too_weak = || labels.iter().copied().rfind(|&pc| is_readable && Some(pc) <= fault);
    let Some(pc) = labels.iter().copied().find(is_wrong).or_else(too_weak) else {
        return (!is_readable).then_some(Repair::Surplus);
    };
    let frame = |state| Repair::Frame { pc, frame: machine.rows(state).join(" ") };
    Some(state(pc).map_or(Repair::DeadCode(pc), frame))
}

/// The instructions that have a frame or need one, in order.
fn labels(code: &Code, frames: &Frames) -> Vec<Pc> {
    let mut labels: Vec<_> = frames.claims.iter().map(|claim| claim.pc).collect();
    labels.extend(code.handlers.iter().map(|handler| handler.target));
    for (next, instruction) in (1..).zip(&code.instructions) {
        labels.extend(instruction.targets());
        labels.extend(
            (!instruction.opcode.flow().falls_through() && next < code.end()).then_some(next),
        );
    }
    labels.sort_unstable();
    labels.dedup();
    labels
}

/// A frame says that `this` is unconstructed only by holding it in a local. So none suits a handler
/// that covers `super()`.
fn has_lost_this(state: &State) -> bool {
    state.unfinished && !state.locals.contains(&Slot::UninitializedThis)
}

/// Whether the method has a frame at `pc` that `state` meets.
fn holds(machine: &mut Machine<'_, '_>, frames: &Frames, pc: Pc, state: &State) -> bool {
    let Some(claim) = frames.at(pc) else { return false };
    machine.memory.state.copy_from(state);
    let (locals, stack) =
        (&frames.locals[claim.locals.clone()], &frames.stacks[claim.stack.clone()]);
    matches!(first_mismatch(machine, (locals, stack, claim.unfinished), Edge::Jump), Ok(None))
}
