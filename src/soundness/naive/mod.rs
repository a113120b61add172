//! A deliberately naive verifier: it visits every reachable frame separately and merges nothing.
//!
//! It takes exponential time and has no types to show. But it is as precise as a verifier that
//! ignores values can be, and it shares no rule with the engine.

mod differences;
mod rules;
mod situations;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub(super) use differences::Difference;

use crate::bytecode::{Pc, Type};
use crate::generator::Sample;
use crate::machine::Dialect;

/// A higher stack is taken to be growing for ever, and is not followed.
const HIGHEST_STACK: usize = 24;
const MOST_FRAMES: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Slot {
    /// A number or a constructed object. A `long` or `double` is followed by `Half`.
    Value(Type),
    Half,
    Null,
    /// An object that a `new` has made, and that is not yet constructed.
    Fresh(Object),
    /// An unconstructed object that a restriction lets nothing construct.
    Abandoned,
    This,
    /// An index into the frame's `calls`.
    Address(usize),
    /// The address of a call, from this `jsr`, that has been left.
    Stale(Pc),
    Unusable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Object {
    /// Tells it from the other objects of the frame.
    id: usize,
    /// Its `new`.
    site: Pc,
    /// How many of the frame's `calls` were made before it.
    depth: usize,
    /// Whether it has gone into a subroutine that has dropped its address.
    is_stranded: bool,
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

/// The rules by which frames are explored.
#[derive(Clone, Copy)]
struct Rules<'a> {
    sample: &'a Sample,
    dialect: Dialect,
    /// One more thing that is forbidden, with the frames that were reached without it.
    restriction: Option<(Difference, &'a Exploration<'a>)>,
}

/// The frames that a method can reach.
pub(super) struct Exploration<'a> {
    sample: &'a Sample,
    frames: IndexSet<Frame, FxBuildHasher>,
    edges: Vec<Edge>,
    /// The instructions that some frame does not suit, and why. Without a restriction the search
    /// ends at the first.
    pub(super) faults: Vec<(Pc, &'static str)>,
    /// Whether the search ended before it had seen every frame or a fault.
    pub(super) gave_up: bool,
}

impl<'a> Exploration<'a> {
    pub(super) fn of(sample: &'a Sample) -> Self {
        Self::in_dialect(sample, Dialect::default())
    }

    /// Allows what the machine of one paper does.
    pub(super) fn in_dialect(sample: &'a Sample, dialect: Dialect) -> Self {
        Self::under(Rules { sample, dialect, restriction: None })
    }

    /// Whether some frame is at this instruction.
    pub(super) fn reaches(&self, pc: Pc) -> bool {
        self.frames.iter().any(|frame| frame.pc == pc)
    }

    fn under(rules: Rules<'a>) -> Self {
        let (frames, edges, faults) = Default::default();
        let mut search = Self { sample: rules.sample, frames, edges, faults, gave_up: false };
        match rules::first_frame(rules.sample) {
            Ok(first) => _ = search.frames.insert(first),
            Err(why) => search.faults.push((0, why)),
        }
        search.explore(rules);
        search
    }

    fn explore(&mut self, rules: Rules) {
        for from in 0..MOST_FRAMES {
            let Some(frame) = self.frames.get_index(from) else { return };
            let successors = rules::successors(rules, frame).unwrap_or_else(|why| {
                self.faults.push((frame.pc, why));
                Vec::new()
            });
            if rules.restriction.is_none() && !self.faults.is_empty() {
                return;
            }
            for mut successor in successors.into_iter().filter(|it| it.stack.len() <= HIGHEST_STACK)
            {
                let kept = successor.tidy();
                self.edges.push(Edge { from, to: self.frames.insert_full(successor).0, kept });
            }
        }
        self.gave_up = true;
    }
}

impl Frame {
    fn slots(&mut self) -> impl Iterator<Item = &mut Slot> {
        self.locals.iter_mut().chain(&mut self.stack)
    }

    fn objects(&mut self) -> impl Iterator<Item = &mut Object> {
        self.slots().filter_map(|slot| if let Slot::Fresh(it) = slot { Some(it) } else { None })
    }

    /// Whether the object was made before a call that has not returned.
    fn is_callers(&self, object: Object) -> bool {
        object.is_stranded || object.depth < self.calls.len()
    }

    /// Makes unusable every unconstructed object that `is_lost`.
    fn lose(&mut self, is_lost: impl Fn(Object) -> bool) {
        let lost = self.slots().filter(|slot| matches!(**slot, Slot::Fresh(it) if is_lost(it)));
        lost.for_each(|slot| *slot = Slot::Unusable);
    }

    fn replace(&mut self, old: Slot, new: Slot) {
        self.slots().filter(|slot| **slot == old).for_each(|slot| *slot = new);
    }

    /// Forgets the calls whose addresses are gone, or a loop that jumps out of a subroutine and
    /// calls it again would never repeat a frame. Numbers the objects in order for the same
    /// reason. Gives the old indexes of the calls that are kept.
    fn tidy(&mut self) -> Vec<usize> {
        let mut kept = Vec::from_iter(0..self.calls.len());
        for call in (0..self.calls.len()).rev() {
            if !self.slots().any(|slot| *slot == Slot::Address(call)) {
                self.calls.remove(call);
                kept.remove(call);
                (call..self.calls.len())
                    .for_each(|it| self.replace(Slot::Address(it + 1), Slot::Address(it)));
                for object in self.objects() {
                    object.is_stranded |= object.depth <= call;
                    object.depth -= usize::from(object.depth > call);
                }
            }
        }
        let mut ids = IndexSet::<_, FxBuildHasher>::default();
        self.objects().for_each(|object| object.id = ids.insert_full(object.id).0);
        kept
    }
}
