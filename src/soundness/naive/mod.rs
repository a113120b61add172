//! A deliberately naive verifier: it visits every reachable frame separately and merges nothing.
//!
//! It takes exponential time and has no types to show. But it is as precise as a verifier that
//! ignores values can be, and it shares no rule with the engine.

mod differences;
mod rules;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub(super) use differences::Difference;

use crate::bytecode::{Pc, Type};
use crate::generator::Sample;

/// A higher stack is taken to be growing for ever, and is not followed.
const HIGHEST_STACK: usize = 24;
const MOST_FRAMES: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Slot {
    /// A number or a constructed object. A `long` or `double` is followed by `Half`.
    Value(Type),
    Half,
    Null,
    /// The latest object from the `new` at this instruction, not yet constructed.
    Fresh(Pc),
    /// An earlier object from some `new`, which can no longer be constructed.
    Abandoned,
    This,
    /// An index into the frame's `calls`.
    Address(usize),
    /// The address of a call, from this `jsr`, that has been left.
    Stale(Pc),
    Unusable,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Frame {
    pc: Pc,
    locals: Vec<Slot>,
    stack: Vec<Slot>,
    /// The `jsr` of each call that can still be returned through, outermost first.
    calls: Vec<Pc>,
    /// The entries of the subroutines that no `ret` has left.
    running: Vec<Pc>,
    /// Whether one of those was called again. As in the machine, a stale address is then allowed.
    has_recursed: bool,
    must_construct: bool,
}

/// One step, between two indexes into the `frames`.
struct Edge {
    from: usize,
    to: usize,
    /// For each call of the second frame, its index in the first. A new one is past the end.
    kept: Vec<usize>,
}

/// The frames that a method can reach.
pub(super) struct Exploration<'a> {
    sample: &'a Sample,
    frames: IndexSet<Frame, FxBuildHasher>,
    edges: Vec<Edge>,
    /// The first instruction that some frame does not suit, and why.
    pub(super) fault: Option<(Pc, &'static str)>,
    /// Whether the search ended before it had seen every frame or a fault.
    pub(super) gave_up: bool,
}

impl<'a> Exploration<'a> {
    pub(super) fn of(sample: &'a Sample) -> Self {
        let (frames, edges) = Default::default();
        let mut search = Self { sample, frames, edges, fault: None, gave_up: false };
        search.fault = search.explore().err();
        search
    }

    fn explore(&mut self) -> Result<(), (Pc, &'static str)> {
        self.frames.insert(rules::first_frame(self.sample).map_err(|why| (0, why))?);
        let mut next = 0;
        while let Some(frame) = self.frames.get_index(next).cloned() {
            if next == MOST_FRAMES {
                self.gave_up = true;
                break;
            }
            let successors =
                rules::successors(self.sample, &frame).map_err(|why| (frame.pc, why))?;
            for mut successor in successors.into_iter().filter(|it| it.stack.len() <= HIGHEST_STACK)
            {
                let kept = successor.tidy();
                self.edges.push(Edge {
                    from: next,
                    to: self.frames.insert_full(successor).0,
                    kept,
                });
            }
            next += 1;
        }
        Ok(())
    }
}

impl Frame {
    fn slots(&mut self) -> impl Iterator<Item = &mut Slot> {
        self.locals.iter_mut().chain(&mut self.stack)
    }

    fn replace(&mut self, old: Slot, new: Slot) {
        self.slots().filter(|slot| **slot == old).for_each(|slot| *slot = new);
    }

    /// Forgets the calls whose addresses are gone, or a loop that jumps out of a subroutine and
    /// calls it again would never repeat a frame. Gives the old indexes of the rest.
    fn tidy(&mut self) -> Vec<usize> {
        let mut kept = Vec::from_iter(0..self.calls.len());
        for call in (0..self.calls.len()).rev() {
            if !self.slots().any(|slot| *slot == Slot::Address(call)) {
                self.calls.remove(call);
                kept.remove(call);
                (call..self.calls.len())
                    .for_each(|it| self.replace(Slot::Address(it + 1), Slot::Address(it)));
            }
        }
        kept
    }
}
