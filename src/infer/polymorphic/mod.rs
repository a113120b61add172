//! The `polymorphic` rules, which type all of the JVM.
//!
//! They differ from the published ones in three ways. A jump subsumes instead of unifying
//! (`join`). Subroutines are typed callees first (`pass`), and each is simplified to a scheme
//! (`generalise`) that every `jsr` instantiates (`subroutine`). And a subroutine may be left in more
//! ways than by its own `ret` (`routes`).
//!
//! The unit of inference is a *region*: the code blocks, or one subroutine. `region` walks one.

mod construct;
mod generalise;
mod join;
mod labels;
mod order;
mod pass;
mod recursion;
mod region;
mod routes;
mod rules;
mod scheme;
mod sites;
mod subroutine;
mod summary;
mod terms;
mod tracing;
mod usage;

use super::calculus;
use super::environment::{TypedBlock, Wanted};
use super::tracing::record_split;
use crate::blocks::{Blocks, Letrec};
use crate::diagnostic::{Diagnosed, ErrorCode};
use crate::types::Context;
use crate::types::trace::Event;
use pass::Pass;
pub(super) use region::Buffers;
use region::{Mode, Region};
use routes::Recursion;
pub(super) use summary::{References, Summary};
pub(super) use terms::{flatten, implies, minimal_bounds};
pub(crate) use usage::{LabelUsage, Usage};
pub(super) use usage::{label_usage, load_usage};

/// Types a method whose types are all declared.
pub(super) fn infer_method(
    context: &mut Context<'_, '_>,
    blocks: &Blocks,
    buffers: &mut Buffers,
    wanted: Wanted,
) -> Diagnosed<Vec<TypedBlock>> {
    let mode = &mut Mode::Ordinary;
    if blocks.is_straight && wanted == Wanted::Verdict {
        let mut region = Region::without_subroutines(context, blocks, buffers, mode);
        return region.check_straight().map(|()| Vec::new());
    }
    Inference { context, blocks, buffers, mode, wanted }.split_and_infer()
}

/// Walks a polymorphic or higher-order method. The types of its blocks still have its unknowns.
pub(super) fn summarise(
    context: &mut Context<'_, '_>,
    blocks: &Blocks,
    buffers: &mut Buffers,
    wanted: Wanted,
    references: References,
) -> Diagnosed<(Summary, Vec<TypedBlock>)> {
    let mut mode = Mode::Summarising(Box::new(Summary::new(context, blocks, references)?));
    let typed =
        Inference { context, blocks, buffers, mode: &mut mode, wanted }.split_and_infer()?;
    let Mode::Summarising(summary) = mode else { unreachable!("a walk keeps its mode") };
    Ok((*summary, typed))
}

/// The inference of one method, which may take more than one attempt.
struct Inference<'r, 'a, 'h> {
    context: &'r mut Context<'a, 'h>,
    blocks: &'r Blocks,
    buffers: &'r mut Buffers,
    mode: &'r mut Mode,
    wanted: Wanted,
}

impl Inference<'_, '_, '_> {
    /// Our WJ (Higuchi and Ohori, Figure 10).
    fn split_and_infer(&mut self) -> Diagnosed<Vec<TypedBlock>> {
        let code = self.context.code;
        let letrec = Letrec::with_ways_out(code, self.blocks, &mut self.context.budget)?;
        let error = match self.infer_letrec(&letrec) {
            Err(error) => error,
            typed => return typed,
        };
        // The paper copies a block that caller and subroutine share, so each may reach it with
        // its own stack height. The JVM forbids that, so we allow it only in the paper's calculus.
        let may_help = letrec.shares_blocks()
            && (error.code == ErrorCode::StackHeight || letrec.has_recursion());
        if !may_help || calculus::require_rules_for(self.context).is_err() {
            return Err(error);
        }
        self.context.tracer.record(|trace| trace.push(Event::Fail(error.clone())));
        let letrec = Letrec::copying(code, self.blocks, &mut self.context.budget);
        letrec.and_then(|letrec| self.infer_letrec(&letrec)).or(Err(error))
    }

    /// Recursion is first typed by the paper's rule, which is cheaper and lets a `ret` go through
    /// the address of an inner call.
    fn infer_letrec(&mut self, letrec: &Letrec) -> Diagnosed<Vec<TypedBlock>> {
        let tracer = self.context.tracer;
        tracer.record(|trace| record_split(trace, self.blocks, letrec));
        let first = match self.attempt(letrec, Recursion::Monomorphic) {
            Err(error) if letrec.has_recursion() => error,
            result => return result,
        };
        tracer.record(|trace| trace.start_again(first.clone()));
        // The second error is not due to a shared type, so it is the one to mend. Where the rounds
        // have only failed to agree, the first says more.
        self.attempt(letrec, Recursion::Polymorphic).map_err(|second| {
            match (first.code, second.code) {
                (ErrorCode::StackHeight, ErrorCode::StackHeight) | (_, ErrorCode::Outside) => first,
                _ => second,
            }
        })
    }

    fn attempt(&mut self, letrec: &Letrec, recursion: Recursion) -> Diagnosed<Vec<TypedBlock>> {
        let Self { context, blocks, buffers, mode, wanted } = self;
        let schemes = (0..letrec.len()).map(|_| None).collect();
        let typed = (0..letrec.len()).map(|_| Default::default()).collect();
        Pass { context, blocks, letrec, recursion, buffers, mode, wanted: *wanted, schemes, typed }
            .run()
    }
}
