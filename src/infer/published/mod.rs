//! The `higuchi-ohori` rules: the algorithm as published (Higuchi and Ohori, section 4).
//!
//! Types that meet at a label are unified, and all the subroutines of a method form one
//! monomorphic `letrec`, which is generalised once.

mod instance;
mod rules;
mod terms;
mod tracing;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::calculus;
use super::environment::{TypedBlock, Wanted};
use super::heights::Heights;
use super::tracing::{block_id, record_split};
use super::walker::walk_block;
use crate::blocks::{Blocks, Letrec, Owner, SubroutineId};
use crate::bytecode::Pc;
use crate::diagnostic::Diagnosed;
use crate::types::{Context, Frame, Need, Origin, Rows, Sequence, Slot, Substitution, Value};

/// Γ, Δ ▷ τ without the τ, which all the blocks of one owner share.
type Skeleton = Frame;

/// The parts of a subroutine's type that belong to no one block: `α = returning ▷ result`.
#[derive(Clone)]
struct Equation {
    returning: Skeleton,
    result: Slot,
}

struct Inference<'r, 'a, 'h> {
    context: &'r mut Context<'a, 'h>,
    blocks: &'r Blocks,
    letrec: &'r Letrec,
    types: Substitution,
    rows: Rows,
    /// In order of discovery, which is also the order of the walk.
    labels: IndexMap<(Owner, Pc), Skeleton, FxBuildHasher>,
    walked: usize,
    /// By subroutine.
    equations: Vec<Equation>,
    /// The result of the code blocks.
    result: Slot,
    /// Whose block is being walked.
    owner: Owner,
    /// By subroutine, and last for the code blocks.
    heights: Vec<Heights>,
    /// By subroutine: the most slots that it piles on its stack row.
    peaks: Vec<usize>,
}

/// WJ (Figure 10): types the subroutines, generalises them, and types the code blocks.
pub(super) fn infer_method(
    context: &mut Context<'_, '_>,
    blocks: &Blocks,
    wanted: Wanted,
) -> Diagnosed<Vec<TypedBlock>> {
    calculus::require_rules_for(context)?;
    let letrec = Letrec::copying(context.code, blocks, &mut context.budget)?;
    let tracer = context.tracer;
    tracer.record(|trace| record_split(trace, blocks, &letrec));
    let mut inference = Inference::new(context, blocks, &letrec);
    inference.infer_subroutines()?;
    inference.generalise()?;
    tracer.record(|trace| inference.record_schemes(trace));
    inference.infer_code_blocks()?;
    tracer.record(|trace| inference.record_derivation(trace));
    Ok(if wanted == Wanted::LabelTypes { inference.typed_blocks() } else { Vec::new() })
}

impl<'r, 'a, 'h> Inference<'r, 'a, 'h> {
    fn new(context: &'r mut Context<'a, 'h>, blocks: &'r Blocks, letrec: &'r Letrec) -> Self {
        let mut types = Substitution::default();
        let result = match context.method.descriptor.result() {
            Some(class) if class.is_reference() => types.fresh(Some(Need::Subtype(class).at(0))),
            declared => rules::plain_result(declared.is_some(), Origin::START),
        };
        Self {
            context,
            blocks,
            letrec,
            types,
            rows: Rows::default(),
            labels: IndexMap::default(),
            walked: 0,
            equations: Vec::new(),
            result,
            owner: None,
            heights: (0..=letrec.len()).map(|_| Heights::default()).collect(),
            peaks: vec![0; letrec.len()],
        }
    }

    /// A type about which nothing is known yet: an environment row and a stack row.
    fn skeleton(&mut self) -> Skeleton {
        let [locals, stack] = [(); 2].map(|()| Sequence::open(self.rows.fresh()));
        Frame { locals, stack, ..Frame::default() }
    }

    /// WS (Figure 11), on every subroutine block.
    fn infer_subroutines(&mut self) -> Diagnosed {
        for (id, subroutine) in self.letrec.iter() {
            let equation = Equation { returning: self.skeleton(), result: self.types.fresh(None) };
            self.equations.push(equation);
            let mut entry = self.skeleton();
            entry.stack.slots.push(Value::Address(subroutine.entry).made_at(subroutine.entry));
            self.labels.insert((Some(id), subroutine.entry), entry);
        }
        self.context.tracer.record(|trace| self.record_subroutines(trace));
        self.walk_new_blocks()
    }

    /// Cls. Every variable of a subroutine's type is generalised, so there is nothing to mark:
    /// from here on code blocks see only copies. What is left to settle is the stack limit.
    fn generalise(&mut self) -> Diagnosed {
        for &id in self.letrec.groups.iter().flatten() {
            let row = self.entry_of(id).stack.rest.and_then(|row| self.rows.measure(row).1);
            let own = self.heights[id.index()].settle(self.context.code, &mut self.rows, row)?;
            let callees = self.letrec[id].callees.iter().map(|callee| self.peaks[callee.index()]);
            self.peaks[id.index()] = callees.fold(own, usize::max);
        }
        for group in &self.letrec.groups {
            let peak = group.iter().map(|id| self.peaks[id.index()]).max().unwrap_or(0);
            group.iter().for_each(|id| self.peaks[id.index()] = peak);
        }
        Ok(())
    }

    /// WB (Figure 12), on every code block.
    fn infer_code_blocks(&mut self) -> Diagnosed {
        let mut entry = Frame::default();
        let locals = self.blocks.locals_used.min(self.context.code.max_locals.into());
        entry.enter_method(self.context, locals);
        self.owner = None;
        self.context.tracer.record(|trace| self.record_code_blocks(trace, &entry));
        self.labels.insert((None, 0), entry);
        self.walk_new_blocks()?;
        let heights = &mut self.heights[self.letrec.len()];
        heights.settle(self.context.code, &mut self.rows, None).map(drop)
    }

    fn walk_new_blocks(&mut self) -> Diagnosed {
        while let Some((&(owner, start), skeleton)) = self.labels.get_index(self.walked) {
            let mut frame = skeleton.clone();
            (self.owner, self.walked) = (owner, self.walked + 1);
            self.context.tracer.record(|trace| trace.block(block_id(self.letrec, owner, start)));
            walk_block(self, self.blocks, start, &mut frame)?;
        }
        Ok(())
    }

    fn entry_of(&self, id: SubroutineId) -> &Skeleton {
        &self.labels[&(Some(id), self.letrec[id].entry)]
    }

    fn result_of(&self, owner: Owner) -> Slot {
        owner.map_or(self.result, |id| self.equations[id.index()].result)
    }
}
