//! One attempt to type a `letrec`: its subroutines, callees first, and then its code blocks.

use super::generalise::generalise;
use super::recursion::{Gist, divergence};
use super::region::{Buffers, Findings, Mode, Region};
use super::routes::{Recursion, Routes};
use super::scheme::{Scheme, SchemeOrError};
use super::terms::{Names, TypedRegion, typed_region};
use crate::blocks::{Blocks, Letrec, Owner, SubroutineId};
use crate::diagnostic::{Diagnosed, ErrorCode, Place};
use crate::infer::environment::{TypedBlock, Wanted};
use crate::types::Context;
use crate::types::trace::Repeat;

pub(super) struct Pass<'r, 'a, 'h> {
    pub(super) context: &'r mut Context<'a, 'h>,
    pub(super) blocks: &'r Blocks,
    pub(super) letrec: &'r Letrec,
    pub(super) recursion: Recursion,
    pub(super) buffers: &'r mut Buffers,
    pub(super) mode: &'r mut Mode,
    pub(super) wanted: Wanted,
    /// What each subroutine has been found to be.
    pub(super) schemes: Vec<SchemeOrError>,
    /// The types of each subroutine's blocks, if they are wanted.
    pub(super) typed: Vec<TypedRegion>,
}

impl<'a, 'h> Pass<'_, 'a, 'h> {
    pub(super) fn run(mut self) -> Diagnosed<Vec<TypedBlock>> {
        self.letrec.groups.iter().try_for_each(|group| self.infer_group(group))?;
        let (tracer, wanted) = (self.context.tracer, self.wanted);
        let mut region = self.region(None);
        region.infer(None)?;
        match region.mode {
            Mode::Summarising(_) => region.summarise()?,
            _ => tracer.record(|trace| region.record_group(trace, None, &mut Names::new())),
        }
        Ok(match wanted {
            Wanted::Verdict => Vec::new(),
            Wanted::LabelTypes => reached_blocks(typed_region(&mut region, None), self.typed),
        })
    }

    fn infer_group(&mut self, group: &[SubroutineId]) -> Diagnosed {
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

    /// WS (Figure 11) and Cls. Notes the subroutine's scheme or its error, and fails only at the
    /// limit on work.
    fn infer_subroutine(&mut self, id: SubroutineId, repeat: Option<Repeat>) -> Diagnosed {
        let (tracer, wanted) = (self.context.tracer, self.wanted);
        let mut region = self.region(Some(id));
        let mut scheme = region.infer(repeat).and_then(|()| generalise(&mut region));
        tracer.record(|trace| region.record_scheme(trace, &mut scheme));
        match &scheme {
            Err(error) if error.code == ErrorCode::Limit => return scheme.map(drop),
            Ok(scheme) if wanted == Wanted::LabelTypes => {
                region.summarise_subroutine(scheme);
                self.typed[id.index()] = typed_region(&mut region, Some(scheme));
            }
            _ => {}
        }
        self.schemes[id.index()] = Some(scheme);
        Ok(())
    }

    /// Finds schemes that the subroutines of `group` have if their calls of each other have them.
    pub(super) fn iterate(&mut self, group: &[SubroutineId]) -> Diagnosed {
        let code = self.context.code;
        for &id in group {
            let width = self.letrec[id].locals_used.min(code.max_locals.into());
            self.schemes[id.index()] = Some(Ok(Scheme::least(width as usize)));
        }
        let mut derived = 0;
        self.context.tracer.record(|trace| derived = trace.groups.len());
        let mut repeat = None;
        loop {
            self.context.tracer.record(|trace| trace.groups.truncate(derived));
            let mut is_stable = repeat.is_some();
            for &id in group {
                is_stable &= !self.improve(id, repeat)?;
            }
            if is_stable {
                return Ok(());
            }
            repeat = Some(Repeat::Recursion);
        }
    }

    /// Infers the subroutine again, and says whether its scheme has changed. An error is final.
    fn improve(&mut self, id: SubroutineId, repeat: Option<Repeat>) -> Diagnosed<bool> {
        let Some(Ok(assumed)) = &self.schemes[id.index()] else { return Ok(false) };
        let assumed = Gist::of(assumed);
        self.context.budget.spend(4 * assumed.size())?;
        self.infer_subroutine(id, repeat)?;
        let outcome = &mut self.schemes[id.index()];
        let Some(Ok(found)) = outcome else { return Ok(true) };
        let has_changed = Gist::of(found) != assumed;
        if let Some(reason) = divergence(found, self.context.code).filter(|_| has_changed) {
            *outcome = Some(Err(reason.at(Place::Instruction(self.letrec[id].entry), "")));
        }
        Ok(has_changed)
    }

    fn region(&mut self, root: Owner) -> Region<'_, 'a, 'h> {
        let Self { context, blocks, letrec, recursion, buffers, mode, schemes, .. } = self;
        let routes =
            Routes { code: context.code, blocks, letrec, schemes, recursion: *recursion, root };
        Region { context, routes, buffers, mode, owner: root, found: Findings::default() }
    }
}

/// The blocks of the code, and of every subroutine that it reaches.
fn reached_blocks(code: TypedRegion, mut subroutines: Vec<TypedRegion>) -> Vec<TypedBlock> {
    let TypedRegion { mut blocks, mut callees } = code;
    while let Some(callee) = callees.pop() {
        blocks.append(&mut subroutines[callee].blocks);
        callees.append(&mut subroutines[callee].callees);
    }
    blocks
}
