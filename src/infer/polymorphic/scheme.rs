//! A subroutine's type, as a `jsr` needs it.
//!
//! All that a caller needs is the bounds on the entry variables, and for each way out every slot
//! as a union of entry variables and types. The size of that does not depend on the subroutine's
//! code or on its callees, which is why nesting costs nothing.
//!
//! An entry variable is known by its *position*: the receiver is 0, the locals follow, and then the
//! caller's stack from its top.

use std::collections::BTreeSet;

use super::labels::Way;
use super::summary::Site;
use crate::bytecode::Pc;
use crate::diagnostic::Diagnosed;
use crate::types::{Demand, Frame, RowKind, Rows, Slot, Source, Sources, Value};

/// What a subroutine has been found to be, once it has been walked. An error counts only if a `jsr`
/// reaches it.
pub(super) type SchemeOrError = Option<Diagnosed<Scheme>>;

pub(super) struct Scheme {
    /// How many locals it touches. The others are its environment row.
    pub(super) width: usize,
    /// How many slots of the caller's stack it touches.
    pub(super) depth: usize,
    /// The most slots that it piles on its stack row. `None` if it has no such row, and so needs
    /// a stack of exactly `depth` slots.
    pub(super) peak: Option<usize>,
    /// The upper bounds of each position, oldest first.
    pub(super) demands: Vec<Vec<Demand>>,
    pub(super) exits: Vec<Exit>,
    /// Its polymorphic calls and the like, which each `jsr` makes anew.
    pub(super) sites: Vec<Site<Sources>>,
    pub(super) returns_from_method: bool,
    pub(super) naming: Naming,
}

pub(super) struct Exit {
    pub(super) way: Way,
    /// An instruction that leaves this way.
    pub(super) from: Pc,
    pub(super) frame: SimpleFrame,
    /// Each `new` whose unconstructed object the frame may hold.
    pub(super) new_objects: BTreeSet<Pc>,
}

/// What a variable of a printed scheme stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Quantified {
    Entry(u32),
    /// The result of a subroutine that never returns from the method.
    Result,
}

/// A scheme's variables in the order of their names. It is empty unless there is a trace.
#[derive(Default)]
pub(super) struct Naming {
    pub(super) variables: Vec<Quantified>,
    /// How many of them the printed scheme shows.
    pub(super) shown: usize,
}

/// A frame with no variables but entry variables.
pub(super) struct SimpleFrame {
    pub(super) receiver: Sources,
    pub(super) locals: Vec<Sources>,
    pub(super) stack: Vec<Sources>,
    /// Whether the rest of the caller's stack lies below. A handler has dropped it.
    pub(super) has_stack_row: bool,
}

impl Scheme {
    /// The scheme of a subroutine that needs nothing and is never left.
    pub(super) fn least(width: usize) -> Self {
        Self {
            width,
            depth: 0,
            peak: Some(0),
            demands: Vec::new(),
            exits: Vec::new(),
            sites: Vec::new(),
            returns_from_method: false,
            naming: Naming::default(),
        }
    }
}

impl SimpleFrame {
    pub(super) fn new(
        frame: &Frame,
        rows: &mut Rows,
        mut union: impl FnMut(Slot) -> Sources,
    ) -> Self {
        let mut stack = frame.stack.clone();
        rows.resolve(&mut stack, RowKind::Stack);
        Self {
            receiver: union(frame.receiver),
            locals: frame.locals.slots.iter().map(|&slot| union(slot)).collect(),
            stack: stack.slots.iter().map(|&slot| union(slot)).collect(),
            has_stack_row: stack.rest.is_some(),
        }
    }

    pub(super) fn unions(&self) -> impl Iterator<Item = &Sources> {
        [&self.receiver].into_iter().chain(&self.locals).chain(&self.stack)
    }

    pub(super) fn new_objects(&self) -> BTreeSet<Pc> {
        let site = |source: &Source| match *source {
            Source::Known(Slot { value: Value::Uninitialized(new), .. }) => Some(new),
            _ => None,
        };
        self.unions().flat_map(|union| union.iter()).filter_map(site).collect()
    }
}
