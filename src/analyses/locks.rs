//! Whether every `monitorenter` is matched (Freund and Mitchell, section 8.3).
//!
//! The fixed point proves balance. It cannot prove the opposite, because a path through it may be
//! one that no run takes. So it only suspects a fault, which is an error once a run has shown it.

use super::state::State;
use super::transfer::Transfer;
use super::value::Id;
use crate::bytecode::{Code, Opcode, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Locks {
    Balanced,
    Undecided,
    Unbalanced,
}

impl Locks {
    pub(crate) fn name(self) -> &'static str {
        ["balanced", "undecided", "unbalanced"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Problem {
    ReturnsHolding,
    ThrowsHolding,
    NotHeld,
    EntersAgain,
    /// The method is sure to end, and no `monitorexit` lies ahead.
    NeverReleased,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fault {
    pub(super) problem: Problem,
    pub(super) pc: Pc,
    /// The last `monitorenter` that is still in force.
    pub(super) entered: Option<Pc>,
}

pub(super) fn uses_monitors(code: &Code) -> bool {
    code.instructions
        .iter()
        .any(|it| matches!(it.opcode, Opcode::Monitorenter | Opcode::Monitorexit))
}

impl State {
    pub(super) fn holds_lock(&self) -> bool {
        self.held.as_ref().is_some_and(|held| !held.is_empty())
    }

    pub(super) fn place_of_lock(&self, object: Id) -> Option<usize> {
        self.held.as_ref()?.iter().rposition(|&(locked, _)| locked == object)
    }
}

impl Transfer<'_> {
    pub(super) fn enter_monitor(&mut self, pc: Pc, object: Id, state: &mut State) {
        let Some(held) = &mut state.held else { return };
        if held.iter().any(|&(_, site)| site == pc) {
            // To count how often a loop goes round would never end.
            self.suspect(pc, Problem::EntersAgain, state);
            state.held = None;
        } else {
            held.push((object, pc));
        }
    }

    pub(super) fn exit_monitor(&mut self, pc: Pc, object: Id, state: &mut State) {
        match (state.place_of_lock(object), &mut state.held) {
            (Some(place), Some(held)) => _ = held.remove(place),
            (_, None) => {}
            (None, Some(_)) => {
                self.suspect(pc, Problem::NotHeld, state);
                state.held = None;
            }
        }
    }

    pub(super) fn check_released(&mut self, pc: Pc, problem: Problem, state: &State) {
        if state.holds_lock() {
            self.suspect(pc, problem, state);
        }
    }

    fn suspect(&mut self, pc: Pc, problem: Problem, state: &State) {
        let entered = state.held.iter().flatten().last().map(|&(_, site)| site);
        self.fault.get_or_insert(Fault { problem, pc, entered });
    }
}

impl Fault {
    /// The warning for a fault that no run has shown.
    pub(super) fn suspected(self) -> Diagnostic {
        let message = format!("cannot tell whether {}", self.wording().0);
        self.locate(Diagnostic::new(ErrorCode::Undecided, message))
    }

    /// The error for a fault that a run has shown. `story` is what was chosen for that run.
    pub(super) fn shown(self, story: &[String]) -> Diagnostic {
        let error = self.locate(Diagnostic::new(ErrorCode::UnbalancedLock, self.wording().0));
        match story {
            [] => error,
            _ => error.with_note(format!("this happens when {}", story.join(", and "))),
        }
    }

    fn wording(self) -> (&'static str, &'static str) {
        match self.problem {
            Problem::ReturnsHolding => ("the method returns with a lock held", "it returns here"),
            Problem::ThrowsHolding => ("an exception leaves with a lock held", "this can throw"),
            Problem::NotHeld => ("a lock is released that is not held", "it is released here"),
            Problem::EntersAgain => ("a loop takes a lock that it has not released", "here"),
            Problem::NeverReleased => {
                ("the method ends with a lock held", "no `monitorexit` can follow this")
            }
        }
    }

    fn locate(self, error: Diagnostic) -> Diagnostic {
        let error = error.at(Place::Instruction(self.pc), self.wording().1);
        match self.entered.filter(|&entered| entered != self.pc) {
            Some(entered) => error.also(Place::Instruction(entered), "this lock is held"),
            None => error,
        }
    }
}
