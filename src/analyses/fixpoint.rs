//! The iteration: states are kept where jumps land, and carried along in between.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::graph::Graph;
use super::interval::Interval;
use super::state::{Shape, State};
use super::transfer::Transfer;
use crate::bytecode::Pc;
use crate::diagnostic::Diagnostic;

/// How many values that no slot holds may pile up before they are swept away.
const SLACK: usize = 32;

struct Fixpoint<'t, 'a> {
    transfer: &'t mut Transfer<'a>,
    graph: Graph,
    states: IndexMap<(Pc, Shape), State, FxBuildHasher>,
    /// A rank, and an index into `states`.
    pending: BTreeSet<(usize, usize)>,
    /// By instruction, the join of its states. Empty unless they are wanted.
    seen: Vec<Option<State>>,
}

/// Steps through every state that can be reached. With `keep`, gives those of each instruction.
pub(super) fn solve(transfer: &mut Transfer, keep: bool) -> Result<Vec<Option<State>>, Diagnostic> {
    let code = transfer.code;
    let (entry, graph) = (transfer.entry(), Graph::of(code, &mut transfer.budget)?);
    let seen = vec![None; if keep { code.instructions.len() } else { 0 }];
    let (states, pending) = Default::default();
    let mut fixpoint = Fixpoint { transfer, graph, states, pending, seen };
    fixpoint.arrive(0, entry, false)?;
    while let Some((_, index)) = fixpoint.pending.pop_first() {
        fixpoint.walk(index)?;
    }
    Ok(fixpoint.seen)
}

impl Fixpoint<'_, '_> {
    /// Goes from a kept state up to the next targets.
    fn walk(&mut self, index: usize) -> Result<(), Diagnostic> {
        let mut current = self.states.get_index(index).map(|(&(pc, _), state)| (pc, state.clone()));
        while let Some((pc, mut state)) = current.take() {
            if state.values.len() > 2 * (state.locals.len() + state.stack.len()) + SLACK {
                state = state.compact(self.transfer.view);
            }
            self.note(pc, &state)?;
            self.transfer.step(pc, state)?;
            while let Some((next, state)) = self.transfer.next.pop() {
                if self.graph.is_target(next) {
                    self.arrive(next, state, self.graph.rank(next) <= self.graph.rank(pc))?;
                } else {
                    current = Some((next, state));
                }
            }
        }
        Ok(())
    }

    /// Every loop has an edge that goes back in rank, so to widen there makes the iteration end.
    fn arrive(&mut self, pc: Pc, mut state: State, goes_back: bool) -> Result<(), Diagnostic> {
        self.transfer.budget.spend(4 * state.size())?;
        self.graph.forget_dead_addresses(pc, &mut state);
        let (key, view) = ((pc, state.shape()), self.transfer.view);
        let merge = if goes_back { Interval::widen } else { Interval::join };
        let old = self.states.get(&key);
        let joined = old.map_or_else(|| state.compact(view), |old| old.join(&state, merge, view));
        if old != Some(&joined) {
            let (index, _) = self.states.insert_full(key, joined);
            self.pending.insert((self.graph.rank(pc), index));
        }
        Ok(())
    }

    fn note(&mut self, pc: Pc, state: &State) -> Result<(), Diagnostic> {
        let Some(seen) = self.seen.get_mut(pc as usize) else { return Ok(()) };
        *seen =
            Some(seen.as_ref().unwrap_or(state).join(state, Interval::join, self.transfer.view));
        self.transfer.budget.spend(state.size())
    }
}
