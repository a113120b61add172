//! What inference did, step by step, as plain data.
//!
//! A step says everything in terms, and refers to no table of the engine. So a reader can go
//! through the steps in either direction.

mod recorder;

use std::ops::Range;

pub(crate) use recorder::{Recorder, Renaming, Tracer, Visit};
use rustc_hash::FxHashSet;

use crate::bytecode::{MethodRef, Name, Pc, Type};
use crate::derivation::{BlockId, Derivation, Instance, State};
use crate::diagnostic::Diagnostic;
use crate::persistent::Vector;
use crate::term::{Bound, LabelEnvironment, Row, RowKind, Scheme, Term, Variable, WayOut};

#[derive(Clone, Debug)]
pub(crate) struct Trace {
    /// The start of each handler, with the class that it catches.
    pub(crate) caught: FxHashSet<(Pc, Type)>,
    pub(crate) steps: Vector<Step>,
    pub(crate) result: Result<Typed, Diagnostic>,
}

/// What is known of a method once it is accepted.
#[derive(Clone, Debug)]
pub(crate) struct Typed {
    pub(crate) labels: LabelEnvironment,
    /// It has the frame before every instruction, with its final types.
    pub(crate) derivation: Derivation,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// The block that is being walked.
    pub(crate) block: Option<BlockId>,
    /// The instruction whose rule is being applied.
    pub(crate) at: Option<Pc>,
    pub(crate) event: Event,
}

/// Variables are unknowns here, numbered from 1 in the whole trace, except those of a scheme.
#[derive(Clone, Debug)]
pub(crate) enum Event {
    /// A second one starts the whole method anew.
    Split(Split),
    /// A walk over these subroutines, or with none over the code blocks.
    Walk {
        subroutines: Vec<Pc>,
        repeat: Option<Repeat>,
    },
    /// The type that a label or an equation starts with.
    Skeleton {
        target: Target,
        frame: Snapshot,
    },
    /// The walk takes up a block.
    Block {
        frame: Option<Snapshot>,
    },
    /// The rule of an instruction. There is no frame after one that fails.
    Instruction {
        after: Option<State>,
    },
    Jump {
        target: Target,
        frame: Snapshot,
    },
    UnifyRow {
        kind: RowKind,
        row: Variable,
        with: Row,
    },
    Unify {
        variable: Variable,
        with: Sourced,
    },
    /// A lower bound.
    Arrive {
        variable: Variable,
        arrival: Sourced,
    },
    /// An upper bound. It `is_inherited` from a variable that this one arrives in.
    Tighten {
        variable: Variable,
        demand: Demanded,
        is_inherited: bool,
    },
    /// A question to the hierarchy.
    Subtyping {
        sub: Type,
        sup: Type,
        holds: Holds,
    },
    /// `renaming` takes unknowns to the scheme's variables.
    Generalise {
        subroutine: Pc,
        scheme: Scheme,
        renaming: Instance,
    },
    /// The published FreshInst, whose new unknowns are then unified with the caller's frame.
    Copy {
        subroutine: Pc,
        instance: Instance,
    },
    Instantiate {
        subroutine: Pc,
        instance: Instance,
    },
    Solving(Solving),
    /// Two values that must be equal, two demands on one value, or one of each.
    Clash {
        values: Vec<Sourced>,
        demands: Vec<Demanded>,
    },
    /// The end of a walk. In a subroutine it counts only once a `jsr` reaches it.
    Fail(Diagnostic),
}

/// Why a subroutine is walked again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repeat {
    /// It has turned out to reach deeper into its caller's stack.
    DeeperStack,
    /// It is recursive, and the schemes of its group may have changed.
    Recursion,
}

/// What follows the walk over a polymorphic or higher-order method. An instance is recorded once
/// all the calls are solved, since a later one may still send values back into it.
#[derive(Clone, Debug)]
pub(crate) enum Solving {
    /// `peers` are the methods that are typed together with this one.
    Start {
        peers: Vec<Name>,
    },
    /// The next steps are about this instruction.
    Site,
    Instantiate {
        method: MethodRef,
        scheme: Scheme,
        instance: Instance,
    },
    /// A call of the method itself or of a peer, which has no scheme yet.
    Recur(MethodRef),
    /// `code` must have the type `wanted`.
    Call {
        code: Term,
        wanted: Term,
    },
    Return(Term),
    /// `renaming` takes unknowns to the scheme's variables.
    Generalise {
        scheme: Scheme,
        renaming: Instance,
    },
    /// The method must have this type: its own signature, or that of a method of `overridden`.
    Subsume {
        scheme: Scheme,
        overridden: Option<Name>,
    },
}

/// The `letrec`.
#[derive(Clone, Debug)]
pub(crate) struct Split {
    /// The instructions of every block, in order.
    pub(crate) blocks: Vec<Range<Pc>>,
    /// Callees first.
    pub(crate) subroutines: Vec<SplitSubroutine>,
    pub(crate) code_blocks: Vec<Pc>,
}

#[derive(Clone, Debug)]
pub(crate) struct SplitSubroutine {
    pub(crate) entry: Pc,
    /// Starting with the entry.
    pub(crate) blocks: Vec<Pc>,
    pub(crate) ways_out: Vec<Pc>,
    pub(crate) is_recursive: bool,
}

/// Where a frame is sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Block(BlockId),
    Exit(WayOut),
    /// A fresh copy of the entry of this subroutine.
    Copy(Pc),
}

/// A frame as far as it was known at the time.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub(crate) state: State,
    /// For each of the state's slots.
    pub(crate) origins: Vec<Option<Pc>>,
}

/// A type, and the instruction that made its value. There is none for an argument or an unknown.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sourced {
    pub(crate) term: Term,
    pub(crate) origin: Option<Pc>,
}

/// A bound, and the instruction that needs it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Demanded {
    pub(crate) bound: Bound,
    pub(crate) by: Pc,
    /// The `jsr` that brought it out of a subroutine.
    pub(crate) via: Option<Pc>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holds {
    Yes,
    No,
    /// A class is missing.
    Assumed,
}

impl Snapshot {
    /// The slots of the locals, or of the stack from its top.
    pub(crate) fn row(&self, kind: RowKind) -> impl Iterator<Item = Sourced> {
        let locals = self.state.environment.slots.len();
        let (skip, take) = if kind == RowKind::Stack { (locals, usize::MAX) } else { (0, locals) };
        let slots = self.state.slots().zip(&self.origins).skip(skip).take(take);
        slots.map(|(term, &origin)| Sourced { term: term.clone(), origin })
    }
}

impl Trace {
    /// The split that the verdict rests on.
    pub(crate) fn split(&self) -> Option<&Split> {
        let mut splits = self.steps.iter().filter_map(|step| match &step.event {
            Event::Split(split) => Some(split),
            _ => None,
        });
        if self.result.is_ok() { splits.next_back() } else { splits.next() }
    }
}
