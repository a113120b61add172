//! A region: the code blocks, or one subroutine with any that it is mutually recursive with.

use std::sync::LazyLock;

use super::labels::Destination;
use super::open::Site;
use super::recursion::Recursion;
use super::{Outcome, Workspace};
use crate::blocks::{Blocks, Letrec, Owner};
use crate::bytecode::Pc;
use crate::infer::heights::Heights;
use crate::infer::tracing::block_id;
use crate::infer::walker::{Step, walk_block};
use crate::types::trace::Repeat;
use crate::types::{Bounds, Context, Frame, RowVar, Rows, Sequence, Slot, Value};

pub(super) struct Region<'r, 'a, 'h> {
    pub(super) context: &'r mut Context<'a, 'h>,
    pub(super) blocks: &'r Blocks,
    pub(super) letrec: &'r Letrec,
    pub(super) schemes: &'r [Outcome],
    pub(super) recursion: Recursion,
    pub(super) work: &'r mut Workspace,
    /// The subroutine that is being typed.
    pub(super) root: Owner,
    /// Whose block is being walked. It differs from `root` only under recursion.
    pub(super) owner: Owner,
    pub(super) found: Findings,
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
    pub(super) callees: Vec<usize>,
    pub(super) returns_from_method: bool,
    /// A stack slot of the caller came to light after a loop that changes it had been walked.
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
    /// Without the return address.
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
        work: &'r mut Workspace,
    ) -> Self {
        static EMPTY: LazyLock<Letrec> = LazyLock::new(Letrec::default);
        let (letrec, recursion, found) = (&*EMPTY, Recursion::Monomorphic, Findings::default());
        Self {
            context,
            blocks,
            letrec,
            schemes: &[],
            recursion,
            work,
            root: None,
            owner: None,
            found,
        }
    }

    /// WS and WB (Figures 11 and 12), on every block of the region.
    ///
    /// A subroutine learns how deep it reaches into its caller's stack as it is walked. A loop,
    /// or the construction of `this`, may have needed to know sooner. It then starts again from
    /// a skeleton with those slots.
    pub(super) fn infer(&mut self, mut repeat: Option<Repeat>) -> Step {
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
    pub(super) fn check_straight(&mut self) -> Step {
        self.work.bounds.clear();
        let mut frame = std::mem::take(&mut self.work.frame);
        self.skeleton(&mut frame, 0, 0)?;
        self.context.budget.spend(2 * frame.len())?;
        walk_block(self, self.blocks, 0, &mut frame)?;
        self.work.frame = frame;
        Ok(())
    }

    /// How many locals the region's frames have.
    pub(super) fn width(&self) -> u32 {
        let used = self.root.map_or(self.blocks.locals_used, |id| self.letrec[id].locals_used);
        used.min(self.context.code.max_locals.into())
    }

    /// How many slots of its caller's stack the subroutine is known to use.
    pub(super) fn entry_depth(&self) -> usize {
        self.found.entries.0.len().saturating_sub(1 + self.width() as usize + self.found.unknowns)
    }

    fn walk(&mut self, depth: usize, repeat: Option<Repeat>) -> Step {
        self.found = Findings::default();
        self.work.bounds.clear();
        self.work.labels.clear();
        let start = self.root.map_or(0, |id| self.letrec[id].entry);
        let entry = self.work.labels.number(Destination::Block(self.root, start));
        let mut frame = std::mem::take(&mut self.work.frame);
        self.skeleton(&mut frame, start, depth)?;
        self.context.tracer.record(|trace| self.record_walk(trace, &frame, repeat));
        self.arrive(entry, &mut frame, start)?;
        self.find_order(entry)?;
        while let Some(number) = self.work.search.postorder.pop() {
            let label = &self.work.labels[number];
            if let (Destination::Block(owner, start), Some(_)) =
                (label.destination, label.first_from)
            {
                self.owner = owner;
                self.context
                    .tracer
                    .record(|trace| trace.block(block_id(self.letrec, owner, start)));
                self.enter(number, &mut frame)?;
                walk_block(self, self.blocks, start, &mut frame)?;
            }
        }
        self.work.frame = frame;
        self.compare_shared_calls()
    }

    /// The frame on entry: the method's arguments, or a variable for each slot of the caller.
    fn skeleton(&mut self, frame: &mut Frame, start: Pc, depth: usize) -> Step {
        let width = self.width();
        if self.root.is_none() {
            frame.enter_method(self.context, width);
            if self.work.open.is_some() {
                self.open_parameters(frame);
            }
            return Ok(());
        }
        self.context.budget.spend(4 * (width as usize + depth))?;
        let Findings { entries, rows, entry_row, .. } = &mut self.found;
        let mut fresh = || entries.fresh(&mut self.work.bounds);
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
