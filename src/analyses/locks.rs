//! Whether every `monitorenter` is matched (Freund and Mitchell, section 8.3).
//!
//! The fixed point proves balance. It cannot prove the opposite, because a path through it may be
//! one that no run takes. So a fault is reported only with a path that is known to be feasible.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::state::State;
use super::transfer::Transfer;
use super::value::{Id, Origin};
use crate::bytecode::{Code, Flags, Opcode, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

/// How many paths with as many locks the search follows through one instruction.
const MOST_VISITS: usize = 16;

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

/// Whether some run is known to reach a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Path {
    /// Each choice on the way was made by a different input. Two values from the heap may be tied
    /// to one another, so only one of them may choose.
    Feasible {
        has_read_heap: bool,
    },
    Doubtful,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Problem {
    ReturnsHolding,
    ThrowsHolding,
    NotHeld,
    EntersAgain,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fault {
    problem: Problem,
    pc: Pc,
    /// The last `monitorenter` that is still in force.
    entered: Option<Pc>,
    is_shown: bool,
}

pub(super) fn uses_monitors(code: &Code) -> bool {
    code.instructions
        .iter()
        .any(|it| matches!(it.opcode, Opcode::Monitorenter | Opcode::Monitorexit))
}

/// Once the fixed point has been reached.
pub(super) fn verdict(transfer: &mut Transfer) -> (Locks, Option<Diagnostic>) {
    let Some(suspected) = transfer.fault else { return (Locks::Balanced, None) };
    match search(transfer) {
        Some(shown) => (Locks::Unbalanced, Some(shown.diagnostic())),
        None => (Locks::Undecided, Some(suspected.diagnostic())),
    }
}

/// Follows feasible paths one by one, shortest first, and joins nothing.
fn search(transfer: &mut Transfer) -> Option<Fault> {
    let mut paths = VecDeque::from([(0, transfer.entry())]);
    let mut visits = FxHashMap::default();
    while let Some((pc, state)) = paths.pop_front() {
        let count = visits.entry((pc, state.held.as_ref().map(Vec::len))).or_insert(0);
        *count += 1;
        if *count > MOST_VISITS {
            continue;
        }
        transfer.step(pc, state).ok()?;
        if let Some(fault) = transfer.fault.filter(|fault| fault.is_shown) {
            return Some(fault);
        }
        paths.extend(transfer.next.drain(..).filter(|(_, state)| state.path != Path::Doubtful));
    }
    None
}

impl State {
    pub(super) fn holds_lock(&self) -> bool {
        self.held.as_ref().is_some_and(|held| !held.is_empty())
    }

    pub(super) fn place_of_lock(&self, object: Id) -> Option<usize> {
        self.held.as_ref()?.iter().rposition(|&(locked, _)| locked == object)
    }

    /// The path after a choice that depends on `operands`, and that nothing known has settled.
    pub(super) fn path_after_choosing(&self, operands: &[Id]) -> Path {
        operands.iter().fold(self.path, |path, &operand| {
            let value = &self.values[operand];
            let is_constant = value.is_null() || !value.is_reference() && value.range.is_point();
            match (path, value.origin) {
                _ if is_constant => path,
                _ if value.used => Path::Doubtful,
                (_, Origin::Argument) => path,
                (Path::Feasible { has_read_heap: false }, Origin::Heap) => {
                    Path::Feasible { has_read_heap: true }
                }
                _ => Path::Doubtful,
            }
        })
    }
}

impl Transfer<'_> {
    pub(super) fn enter_monitor(&mut self, pc: Pc, object: Id, state: &mut State) {
        let Some(held) = &mut state.held else { return };
        if held.iter().any(|&(_, site)| site == pc) {
            // To count how often a loop goes round would never end.
            self.suspect(pc, Problem::EntersAgain, state, false);
            state.held = None;
        } else {
            held.push((object, pc));
        }
    }

    pub(super) fn exit_monitor(&mut self, pc: Pc, object: Id, state: &mut State) {
        match (state.place_of_lock(object), &mut state.held) {
            (Some(place), Some(held)) => _ = held.remove(place),
            (_, None) => {}
            (None, Some(held)) => {
                // Arguments can be chosen apart, and a new object is like no other.
                let is_apart = |id: Id| {
                    matches!(state.values[id].origin, Origin::Argument | Origin::Allocation)
                };
                let is_sure = !self.method.flags.contains(Flags::SYNCHRONIZED)
                    && held.iter().all(|&(locked, _)| is_apart(locked) && is_apart(object));
                self.suspect(pc, Problem::NotHeld, state, is_sure);
                state.held = None;
            }
        }
    }

    pub(super) fn check_released(&mut self, pc: Pc, problem: Problem, state: &State) {
        if state.holds_lock() {
            self.suspect(pc, problem, state, true);
        }
    }

    /// `is_sure` says that it is a fault if `state` is ever reached.
    fn suspect(&mut self, pc: Pc, problem: Problem, state: &State, is_sure: bool) {
        let entered = state.held.iter().flatten().last().map(|&(_, site)| site);
        let is_shown = is_sure && state.path != Path::Doubtful;
        if self.fault.is_none_or(|known| is_shown && !known.is_shown) {
            self.fault = Some(Fault { problem, pc, entered, is_shown });
        }
    }
}

impl Fault {
    fn diagnostic(self) -> Diagnostic {
        let (fault, label) = match self.problem {
            Problem::ReturnsHolding => ("the method returns with a lock held", "it returns here"),
            Problem::ThrowsHolding => ("an exception leaves with a lock held", "this can throw"),
            Problem::NotHeld => ("a lock is released that is not held", "it is released here"),
            Problem::EntersAgain => ("a loop takes a lock that it has not released", "here"),
        };
        let error = match self.is_shown {
            true => Diagnostic::new(ErrorCode::UnbalancedLock, fault),
            false => Diagnostic::new(ErrorCode::Undecided, format!("cannot tell whether {fault}")),
        };
        let error = error.at(Place::Instruction(self.pc), label);
        match self.entered.filter(|&entered| entered != self.pc) {
            Some(entered) => error.also(Place::Instruction(entered), "this lock is held"),
            None => error,
        }
    }
}
