//! Cls: a subroutine's type, generalised and simplified.
//!
//! All that a caller needs is the bounds on the entry variables, and for each way out every slot
//! as a union of entry variables and types. The size of that does not depend on the subroutine's
//! code or on its callees, which is why nesting costs nothing.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::labels::{Destination, Way};
use super::open::Site;
use super::region::Region;
use super::tracing::Naming;
use crate::bytecode::Pc;
use crate::infer::walker::Step;
use crate::types::{Demand, Frame, RowKind, Rows, Simplifier, Slot, Source, Value};

pub(super) struct Scheme {
    /// How many locals it touches. The others are its environment row.
    pub(super) width: usize,
    /// How many slots of the caller's stack it touches.
    pub(super) depth: usize,
    /// The most slots that it piles on its stack row. `None` if it has no such row, and so needs
    /// a stack of exactly `depth` slots.
    pub(super) peak: Option<usize>,
    /// By position, oldest first.
    pub(super) demands: Vec<Vec<Demand>>,
    pub(super) exits: Vec<Exit>,
    /// Its polymorphic calls and the like, which each `jsr` makes anew.
    pub(super) sites: Vec<Site<Union>>,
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

pub(in crate::infer) type Union = Rc<[Source]>;

/// A frame with no variables but entry variables.
pub(super) struct SimpleFrame {
    pub(super) receiver: Union,
    pub(super) locals: Vec<Union>,
    pub(super) stack: Vec<Union>,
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
        mut union: impl FnMut(Slot) -> Union,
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

    pub(super) fn unions(&self) -> impl Iterator<Item = &Union> {
        [&self.receiver].into_iter().chain(&self.locals).chain(&self.stack)
    }

    fn new_objects(&self) -> BTreeSet<Pc> {
        let site = |source: &Source| match *source {
            Source::Known(Slot { value: Value::Uninitialized(new), .. }) => Some(new),
            _ => None,
        };
        self.unions().flat_map(|union| union.iter()).filter_map(site).collect()
    }
}

impl Region<'_, '_, '_> {
    /// Cls (Higuchi and Ohori, section 4.1).
    pub(super) fn generalise(&mut self) -> Step<Scheme> {
        let row = self.found.entry_row.and_then(|row| self.found.rows.measure(row).1);
        let peak = self.found.heights.settle(self.context.code, &mut self.found.rows, row)?;
        Ok(Scheme {
            width: self.width() as usize,
            depth: self.entry_depth(),
            peak: row.map(|_| peak),
            demands: self.entry_demands(),
            exits: self.simplify_exits()?,
            sites: self.simplify_sites()?,
            returns_from_method: self.found.returns_from_method,
            naming: Naming::default(),
        })
    }

    /// By position, oldest first.
    pub(super) fn entry_demands(&self) -> Vec<Vec<Demand>> {
        let demands = self.found.entries.0.iter().map(|entry| {
            let Value::Var(var) = entry.value else { return Vec::new() };
            let mut demands: Vec<_> = self.work.bounds.demands(var).collect();
            demands.reverse();
            demands
        });
        demands.collect()
    }

    fn simplify_exits(&mut self) -> Step<Vec<Exit>> {
        let mut simplifier = Simplifier::new(&self.work.bounds, self.context.this());
        let mut exits = Vec::new();
        for label in self.work.labels.reached() {
            let (Destination::Exit(way), Some(from)) = (label.destination, label.first_from) else {
                continue;
            };
            let mut spent = Ok(());
            let frame = SimpleFrame::new(&label.frame, &mut self.found.rows, |slot| {
                if spent.is_err() {
                    return Rc::new([]);
                }
                let sources = match way {
                    Way::Goto(_) => simplifier.sources(slot),
                    Way::Return | Way::Through(_) => {
                        simplifier.sources(slot).iter().map(after_ret).collect()
                    }
                };
                spent = self.context.budget.spend(4 + std::mem::take(&mut simplifier.steps));
                sources
            });
            spent?;
            exits.push(Exit { way, from, new_objects: frame.new_objects(), frame });
        }
        exits.sort_by_key(|exit| exit.way);
        Ok(exits)
    }
}

/// As in the JVM, an object that a subroutine has made and not constructed is lost at a `ret`.
fn after_ret(source: &Source) -> Source {
    match *source {
        Source::Known(Slot { value: Value::Uninitialized(new), .. }) => {
            Source::Known(Value::Unusable.made_at(new))
        }
        source => source,
    }
}
