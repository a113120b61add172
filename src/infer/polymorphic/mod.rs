//! The `polymorphic` rules, which type all of the JVM.
//!
//! A jump subsumes instead of unifying. Subroutines are typed callees first, each once, and each
//! is simplified to a scheme that every `jsr` instantiates. The code blocks come last.

mod construct;
mod join;
mod labels;
mod open;
mod order;
mod region;
mod rules;
mod scheme;
mod subroutine;
mod terms;
mod tracing;
mod usage;

use super::calculus;
use super::environment::TypedBlock;
use super::tracing::record_split;
use super::walker::Step;
use crate::blocks::{Blocks, Letrec, Owner};
use crate::bytecode::Pc;
use crate::diagnostic::ErrorCode;
use crate::types::trace::Event;
use crate::types::{Bounds, Context, Frame, Slot};
use labels::Labels;
pub(super) use open::{Summary, unpassable};
use region::Region;
use scheme::Scheme;
use terms::Names;
pub(super) use terms::{flatten, implies, minimal_bounds};
pub(crate) use usage::{LabelUsage, Usage};

/// Buffers that serve region after region.
#[derive(Default)]
pub(super) struct Workspace {
    bounds: Bounds,
    labels: Labels,
    search: order::Search,
    frame: Frame,
    thrown: Frame,
    /// Set while a method with unknown types is walked.
    open: Option<open::Open>,
    /// What each `aload` pushed, when that is being asked.
    observed: Option<Vec<(Pc, Slot)>>,
}

/// What a region was found to be. An error in a subroutine counts only if a `jsr` reaches it.
type Outcome = Option<Step<Scheme>>;

/// The types of one region's blocks, and the subroutines that it instantiates.
#[derive(Default)]
struct Printed {
    blocks: Vec<TypedBlock>,
    callees: Vec<usize>,
}

impl Workspace {
    /// Walks a method whose types are not all known. With `forgets`, the references of its
    /// descriptor are unknown too.
    pub(super) fn summarise(
        &mut self,
        context: &mut Context<'_, '_>,
        blocks: &Blocks,
        typed: Option<&mut Vec<TypedBlock>>,
        forgets: bool,
    ) -> Step<Summary> {
        self.open = Some(open::Open::new(context, blocks, forgets)?);
        let walked = self.infer_method(context, blocks, typed);
        let open = self.open.take().unwrap_or_default();
        walked.map(|()| open.summary)
    }

    /// Our WJ (Higuchi and Ohori, Figure 10).
    pub(super) fn infer_method(
        &mut self,
        context: &mut Context<'_, '_>,
        blocks: &Blocks,
        mut typed: Option<&mut Vec<TypedBlock>>,
    ) -> Step {
        if blocks.is_straight && typed.is_none() && self.open.is_none() {
            return Region::new(context, blocks, &Letrec::default(), &[], self, None)
                .check_straight();
        }
        let letrec = Letrec::with_ways_out(context.code, blocks, &mut context.budget)?;
        let Err(error) = self.infer_letrec(context, blocks, &letrec, typed.as_deref_mut()) else {
            return Ok(());
        };
        // The paper copies a block that caller and subroutine share, so each may reach it with
        // its own stack height. The JVM forbids that, so we allow it only in the paper's calculus.
        let may_help = letrec.shares_blocks()
            && (error.code == ErrorCode::StackHeight || letrec.has_recursion());
        if may_help && calculus::require_rules_for(context).is_ok() {
            context.tracer.record(|trace| trace.push(Event::Fail(error.clone())));
            let letrec = Letrec::copying(context.code, blocks, &mut context.budget);
            let retried =
                letrec.and_then(|letrec| self.infer_letrec(context, blocks, &letrec, typed));
            return retried.or(Err(error));
        }
        Err(error)
    }

    fn infer_letrec(
        &mut self,
        context: &mut Context<'_, '_>,
        blocks: &Blocks,
        letrec: &Letrec,
        typed: Option<&mut Vec<TypedBlock>>,
    ) -> Step {
        let tracer = context.tracer;
        tracer.record(|trace| record_split(trace, blocks, letrec));
        let mut schemes: Vec<Outcome> = (0..letrec.len()).map(|_| None).collect();
        let mut printed: Vec<Printed> = (0..letrec.len()).map(|_| Printed::default()).collect();
        for &id in letrec.groups.iter().flatten() {
            let group = letrec[id].group;
            let is_outside =
                |caller: Owner| caller.is_none_or(|caller| letrec[caller].group != group);
            if !letrec[id].calls.iter().any(|&(caller, _)| is_outside(caller)) {
                continue;
            }
            let mut region = Region::new(context, blocks, letrec, &schemes, self, Some(id));
            let mut scheme = region.infer().and_then(|()| region.generalise());
            tracer.record(|trace| region.record_scheme(trace, &mut scheme));
            match &scheme {
                Err(error) if error.code == ErrorCode::Limit => return scheme.map(drop),
                Ok(scheme) if typed.is_some() => printed[id.index()] = region.printed(Some(scheme)),
                _ => {}
            }
            schemes[id.index()] = Some(scheme);
        }
        let mut region = Region::new(context, blocks, letrec, &schemes, self, None);
        region.infer()?;
        match region.work.open {
            Some(_) => region.summarise(typed.is_some())?,
            None => tracer.record(|trace| region.record_group(trace, None, &mut Names::new())),
        }
        if let Some(typed) = typed {
            *typed = reached_blocks(region.printed(None), printed);
        }
        Ok(())
    }
}

/// The blocks of the code, and of every subroutine that it reaches.
fn reached_blocks(code: Printed, mut subroutines: Vec<Printed>) -> Vec<TypedBlock> {
    let Printed { mut blocks, mut callees } = code;
    while let Some(callee) = callees.pop() {
        blocks.append(&mut subroutines[callee].blocks);
        callees.append(&mut subroutines[callee].callees);
    }
    blocks
}
