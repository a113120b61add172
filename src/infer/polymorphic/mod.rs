//! The `polymorphic` rules, which type all of the JVM.
//!
//! A jump subsumes instead of unifying. Subroutines are typed callees first, each once, and each
//! is simplified to a scheme that every `jsr` instantiates. The code blocks come last.

mod construct;
mod join;
mod labels;
mod open;
mod order;
mod recursion;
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
use crate::blocks::{Blocks, Letrec, Owner, SubroutineId};
use crate::bytecode::Pc;
use crate::diagnostic::ErrorCode;
use crate::types::trace::{Event, Repeat};
use crate::types::{Bounds, Context, Frame, Slot};
use labels::Labels;
pub(super) use open::{Summary, unpassable};
use recursion::Recursion;
use region::{Findings, Region};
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
            return Region::without_subroutines(context, blocks, self).check_straight();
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

    /// Recursion is first typed by the paper's rule, which is cheaper and lets a `ret` go through
    /// the address of an inner call.
    fn infer_letrec(
        &mut self,
        context: &mut Context<'_, '_>,
        blocks: &Blocks,
        letrec: &Letrec,
        mut typed: Option<&mut Vec<TypedBlock>>,
    ) -> Step {
        let tracer = context.tracer;
        tracer.record(|trace| record_split(trace, blocks, letrec));
        let mut infer = |recursion| {
            let schemes = (0..letrec.len()).map(|_| None).collect();
            let printed = (0..letrec.len()).map(|_| Printed::default()).collect();
            let (work, typed) = (&mut *self, typed.as_deref_mut());
            Pass { context, blocks, letrec, recursion, work, schemes, printed, typed }.run()
        };
        let first = match infer(Recursion::Monomorphic) {
            Err(error) if letrec.has_recursion() => error,
            result => return result,
        };
        tracer.record(|trace| trace.start_again(first.clone()));
        // The second error is not due to a shared type, so it is the one to mend. Where the rounds
        // have only failed to agree, the first says more.
        infer(Recursion::Polymorphic).map_err(|second| match (first.code, second.code) {
            (ErrorCode::StackHeight, ErrorCode::StackHeight) | (_, ErrorCode::Outside) => first,
            _ => second,
        })
    }
}

/// One attempt to type a `letrec`: its subroutines, callees first, and then its code blocks.
struct Pass<'r, 'a, 'h> {
    context: &'r mut Context<'a, 'h>,
    blocks: &'r Blocks,
    letrec: &'r Letrec,
    recursion: Recursion,
    work: &'r mut Workspace,
    /// By subroutine.
    schemes: Vec<Outcome>,
    /// By subroutine.
    printed: Vec<Printed>,
    /// Where the types of the blocks go, if they are wanted.
    typed: Option<&'r mut Vec<TypedBlock>>,
}

impl<'a, 'h> Pass<'_, 'a, 'h> {
    fn run(mut self) -> Step {
        self.letrec.groups.iter().try_for_each(|group| self.infer_group(group))?;
        let (tracer, is_printed) = (self.context.tracer, self.typed.is_some());
        let mut region = self.region(None);
        region.infer(None)?;
        match region.work.open {
            Some(_) => region.summarise()?,
            None => tracer.record(|trace| region.record_group(trace, None, &mut Names::new())),
        }
        if let Some((code, typed)) = is_printed.then(|| region.printed(None)).zip(self.typed) {
            *typed = reached_blocks(code, self.printed);
        }
        Ok(())
    }

    fn infer_group(&mut self, group: &[SubroutineId]) -> Step {
        let letrec = self.letrec;
        if self.recursion == Recursion::Polymorphic && letrec[group[0]].is_recursive {
            return self.iterate(group);
        }
        // Only a subroutine that is called from outside its group needs a scheme.
        let is_outside =
            |caller: Owner| caller.is_none_or(|it| letrec[it].group != letrec[group[0]].group);
        let mut called =
            group.iter().filter(|&&id| letrec[id].calls.iter().any(|it| is_outside(it.0)));
        called.try_for_each(|&id| self.infer_subroutine(id, None))
    }

    /// Notes the subroutine's scheme or its error. Only the limit on work ends the pass.
    fn infer_subroutine(&mut self, id: SubroutineId, repeat: Option<Repeat>) -> Step {
        let (tracer, is_printed) = (self.context.tracer, self.typed.is_some());
        let mut region = self.region(Some(id));
        let mut scheme = region.infer(repeat).and_then(|()| region.generalise());
        tracer.record(|trace| region.record_scheme(trace, &mut scheme));
        match &scheme {
            Err(error) if error.code == ErrorCode::Limit => return scheme.map(drop),
            Ok(scheme) if is_printed => {
                region.summarise_subroutine(scheme);
                self.printed[id.index()] = region.printed(Some(scheme));
            }
            _ => {}
        }
        self.schemes[id.index()] = Some(scheme);
        Ok(())
    }

    fn region(&mut self, root: Owner) -> Region<'_, 'a, 'h> {
        let Self { context, blocks, letrec, recursion, work, schemes, .. } = self;
        let (recursion, found) = (*recursion, Findings::default());
        Region { context, blocks, letrec, schemes, recursion, work, root, owner: root, found }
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
