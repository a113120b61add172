//! A region: the code blocks, or one subroutine with any that it is mutually recursive with.

use std::sync::LazyLock;

use super::labels::{Destination, Labels};
use super::order::Order;
use super::routes::{Recursion, Routes};
use super::summary::{Site, Summary};
use crate::blocks::{Blocks, Letrec, Owner};
use crate::bytecode::Pc;
use crate::diagnostic::Diagnosed;
use crate::infer::heights::Heights;
use crate::infer::tracing::block_id;
use crate::infer::walker::walk_block;
use crate::types::trace::Repeat;
use crate::types::{Bounds, Context, Demand, Frame, RowVar, Rows, Sequence, Slot, Value};

/// The walk over one region. `rules` makes it the walker's rule set.
pub(super) struct Region<'r, 'a, 'h> {
    pub(super) context: &'r mut Context<'a, 'h>,
    pub(super) routes: Routes<'r>,
    pub(super) buffers: &'r mut Buffers,
    pub(super) mode: &'r mut Mode,
    /// Whose block is being walked. It differs from the root only under monomorphic recursion.
    pub(super) owner: Owner,
    pub(super) found: Findings,
}

/// What a walk does beside typing.
pub(super) enum Mode {
    /// It does nothing more: all of the method's types are declared.
    Ordinary,
    /// It makes unknowns of the types that are not declared, and gathers what the code says of them.
    Summarising(Box<Summary>),
    /// It gives what each `aload` pushes a variable of its own, whose bounds are read afterwards.
    ObservingLoads(Vec<(Pc, Slot)>),
}

/// The labels and variables of the current region, in memory that serves region after region.
#[derive(Default)]
pub(in crate::infer) struct Buffers {
    pub(super) bounds: Bounds,
    pub(super) labels: Labels,
    order: Order,
    /// The frame of the block that is being walked.
    frame: Frame,
    /// The frame that is being sent to a handler.
    pub(super) thrown: Frame,
}

/// What one walk over a region has found, beside its labels and their bounds.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) rows: Rows,
    pub(super) entries: Entries,
    /// The caller's stack, below the slots that the skeleton names.
    pub(super) entry_row: Option<RowVar>,
    pub(super) heights: Heights,
    pub(super) rets: Vec<PendingRet>,
    pub(super) shared_calls: Vec<SharedCall>,
    pub(super) sites: Vec<Site<Slot>>,
    /// How many of the entry variables are unknowns, and so no slots of a caller.
    pub(super) unknowns: usize,
    /// The index of each subroutine whose scheme has been instantiated.
    pub(super) callees: Vec<usize>,
    pub(super) returns_from_method: bool,
    /// Whether a stack slot of the caller came to light after a loop that changes it had been walked.
    pub(super) is_outdated: bool,
}

/// A subroutine's entry variables by position: the receiver, the locals, and then the caller's
/// stack from the top down. Any unknowns lie among the last, in the order in which they were met.
#[derive(Default)]
pub(super) struct Entries(pub(super) Vec<Slot>);

/// A `ret` waits until all that arrives in its address is known.
pub(super) struct PendingRet {
    pub(super) frame: Frame,
    pub(super) address: Slot,
    pub(super) at: Pc,
}

/// A `jsr` to a label that is also jumped to waits until the label has its stack.
pub(super) struct SharedCall {
    pub(super) label: Destination,
    /// The stack at the `jsr`, without the return address.
    pub(super) stack: Sequence,
    pub(super) at: Pc,
}

impl Entries {
    pub(super) fn fresh(&mut self, bounds: &mut Bounds) -> Slot {
        let slot = bounds.entry(self.0.len() as u32);
        self.0.push(slot);
        slot
    }
}

impl<'r, 'a, 'h> Region<'r, 'a, 'h> {
    /// The code blocks of a method that has no `jsr`.
    pub(super) fn without_subroutines(
        context: &'r mut Context<'a, 'h>,
        blocks: &'r Blocks,
        buffers: &'r mut Buffers,
        mode: &'r mut Mode,
    ) -> Self {
        static EMPTY: LazyLock<Letrec> = LazyLock::new(Letrec::default);
        let (code, recursion) = (context.code, Recursion::Monomorphic);
        let routes = Routes { code, blocks, letrec: &EMPTY, schemes: &[], recursion, root: None };
        Self { context, routes, buffers, mode, owner: None, found: Findings::default() }
    }

    /// WS and WB (Figures 11 and 12), on every block of the region.
    ///
    /// A subroutine learns how deep it reaches into its caller's stack as it is walked. A loop,
    /// or the construction of `this`, may have needed to know sooner. It then starts again from
    /// a skeleton with those slots.
    pub(super) fn infer(&mut self, mut repeat: Option<Repeat>) -> Diagnosed {
        let mut depth = 0;
        loop {
            let result = self.walk(depth, repeat).and_then(|()| self.resolve_rets());
            let reached = self.entry_depth();
            let too_late = self.found.is_outdated || self.context.method.is_constructor();
            if reached == depth || !too_late {
                return result;
            }
            (depth, repeat) = (reached, Some(Repeat::DeeperStack));
        }
    }

    /// The verdict on straight code, as most methods are. It needs no label and no order.
    pub(super) fn check_straight(&mut self) -> Diagnosed {
        self.buffers.bounds.clear();
        let mut frame = std::mem::take(&mut self.buffers.frame);
        self.skeleton(&mut frame, 0, 0)?;
        self.context.budget.spend(2 * frame.len())?;
        walk_block(self, self.routes.blocks, 0, &mut frame)?;
        self.buffers.frame = frame;
        Ok(())
    }

    /// How many locals the region's frames have.
    pub(super) fn width(&self) -> u32 {
        let used = self
            .routes
            .root
            .map_or(self.routes.blocks.locals_used, |id| self.routes.letrec[id].locals_used);
        used.min(self.context.code.max_locals.into())
    }

    /// How many slots of its caller's stack the subroutine is known to use.
    pub(super) fn entry_depth(&self) -> usize {
        self.found.entries.0.len().saturating_sub(1 + self.width() as usize + self.found.unknowns)
    }

    /// The upper bounds of each entry variable, oldest first.
    pub(super) fn entry_demands(&self) -> Vec<Vec<Demand>> {
        let entries = self.found.entries.0.iter();
        entries.map(|&entry| self.buffers.bounds.upper_bounds_in_order(entry)).collect()
    }

    fn walk(&mut self, depth: usize, repeat: Option<Repeat>) -> Diagnosed {
        self.found = Findings::default();
        self.buffers.bounds.clear();
        self.buffers.labels.clear();
        let start = self.routes.entry_of(self.routes.root).unwrap_or(0);
        let entry = self.buffers.labels.number(Destination::Block(self.routes.root, start));
        let mut frame = std::mem::take(&mut self.buffers.frame);
        self.skeleton(&mut frame, start, depth)?;
        self.context.tracer.record(|trace| self.record_walk(trace, &frame, repeat));
        self.arrive(entry, &mut frame, start)?;
        let Buffers { order, labels, .. } = self.buffers;
        order.find(self.routes, labels, entry, &mut self.context.budget)?;
        while let Some(number) = self.buffers.order.postorder.pop() {
            let label = &self.buffers.labels[number];
            if let (Destination::Block(owner, start), Some(_)) =
                (label.destination, label.first_from)
            {
                self.owner = owner;
                self.context
                    .tracer
                    .record(|trace| trace.block(block_id(self.routes.letrec, owner, start)));
                self.enter(number, &mut frame)?;
                walk_block(self, self.routes.blocks, start, &mut frame)?;
            }
        }
        self.buffers.frame = frame;
        self.compare_shared_calls()
    }

    /// The frame on entry: the method's arguments, or a variable for each slot of the caller.
    fn skeleton(&mut self, frame: &mut Frame, start: Pc, depth: usize) -> Diagnosed {
        let width = self.width();
        if self.routes.root.is_none() {
            frame.enter_method(self.context, width);
            if matches!(self.mode, Mode::Summarising(_)) {
                self.open_parameters(frame);
            }
            return Ok(());
        }
        self.context.budget.spend(4 * (width as usize + depth))?;
        let Findings { entries, rows, entry_row, .. } = &mut self.found;
        let mut fresh = || entries.fresh(&mut self.buffers.bounds);
        *frame = Frame::default();
        frame.receiver = fresh();
        frame.locals.slots.extend((0..width).map(|_| fresh()));
        frame.stack.slots.push(Value::Address(start).made_at(start));
        frame.stack.slots.extend((0..depth).map(|_| fresh()));
        frame.stack.slots.reverse();
        *entry_row = Some(rows.fresh());
        frame.stack.rest = *entry_row;
        Ok(())
    }
}
