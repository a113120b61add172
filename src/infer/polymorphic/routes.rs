//! Where a jump, a `jsr` or a `ret` leads within one region.

use super::labels::{Destination, Way};
use super::scheme::SchemeOrError;
use crate::blocks::{Blocks, Edge, Letrec, Owner, SubroutineId};
use crate::bytecode::{Code, Pc};

/// How a `jsr` is typed between subroutines that call each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recursion {
    /// As a jump, so that each subroutine has one type within its group. This is the paper's rule.
    Monomorphic,
    /// By an instance of the callee's scheme.
    Polymorphic,
}

/// The control flow of a region: its method's split, and the ways out of the subroutines so far.
#[derive(Clone, Copy)]
pub(super) struct Routes<'r> {
    pub(super) code: &'r Code,
    pub(super) blocks: &'r Blocks,
    pub(super) letrec: &'r Letrec,
    pub(super) schemes: &'r [SchemeOrError],
    pub(super) recursion: Recursion,
    /// The subroutine that is being typed. It is `None` for the code blocks.
    pub(super) root: Owner,
}

impl Routes<'_> {
    /// The first instruction of the owner, if that is a subroutine.
    pub(super) fn entry_of(self, owner: Owner) -> Option<Pc> {
        owner.map(|id| self.letrec[id].entry)
    }

    /// Adds where an edge from a block of `owner` may lead.
    pub(super) fn successors(self, owner: Owner, edge: Edge, found: &mut Vec<Destination>) {
        match edge {
            Edge::Jump(target) => self.destinations(owner, target, found),
            Edge::Ret => self.recursive_returns(owner, found),
            Edge::Call { entry, resume } => {
                let Some(callee) = self.letrec.entered_at(entry) else { return };
                if self.is_inner_callee(callee) {
                    return found.push(Destination::Block(Some(callee), entry));
                }
                let scheme = self.schemes[callee.index()].iter().flatten();
                for exit in scheme.flat_map(|scheme| &scheme.exits) {
                    match exit.way {
                        Way::Return => self.destinations(owner, resume, found),
                        Way::Goto(target) => self.destinations(owner, target, found),
                        Way::Through(_) => self.recursive_returns(owner, found),
                    }
                }
            }
        }
    }

    /// Whether the subroutine is part of this region, so that a `jsr` to it is a jump.
    pub(super) fn is_inner_callee(self, id: SubroutineId) -> bool {
        self.recursion == Recursion::Monomorphic
            && self.letrec[id].is_recursive
            && self.root.is_some_and(|root| self.letrec[root].group == self.letrec[id].group)
    }

    /// Where a jump from a block of `owner` leads. Under recursion, a way out of a subroutine
    /// leads to each of its callers. The end of the code leads nowhere.
    pub(super) fn destinations(self, owner: Owner, target: Pc, found: &mut Vec<Destination>) {
        if target == self.code.end() {
            return;
        }
        if self.letrec.holds(owner, target) {
            return found.push(Destination::Block(owner, target));
        }
        let mut seen = rustc_hash::FxHashSet::from_iter([owner]);
        let mut left: Vec<_> = owner.into_iter().collect();
        while let Some(id) = left.pop() {
            found.extend((Some(id) == self.root).then_some(Destination::Exit(Way::Goto(target))));
            for (caller, _) in self.inner_calls(id).filter(|&(caller, _)| seen.insert(caller)) {
                match self.letrec.holds(caller, target) {
                    true => found.push(Destination::Block(caller, target)),
                    false => left.extend(caller),
                }
            }
        }
    }

    /// A recursive subroutine is monomorphic within its region: its `ret` leads to every call.
    pub(super) fn recursive_returns(self, owner: Owner, found: &mut Vec<Destination>) {
        let Some(id) = owner.filter(|&id| self.is_inner_callee(id)) else { return };
        found.extend((owner == self.root).then_some(Destination::Exit(Way::Return)));
        self.inner_calls(id).for_each(|(caller, resume)| self.destinations(caller, resume, found));
    }

    /// The calls of a subroutine that are jumps within this region, each with where it resumes.
    pub(super) fn inner_calls(self, id: SubroutineId) -> impl Iterator<Item = (Owner, Pc)> {
        let calls = if self.is_inner_callee(id) { &self.letrec[id].calls[..] } else { &[] };
        calls
            .iter()
            .copied()
            .filter(move |&(caller, _)| caller.is_some_and(|it| self.is_inner_callee(it)))
    }
}
