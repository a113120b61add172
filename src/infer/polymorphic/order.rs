//! The order of the walk, and where each jump leads.
//!
//! Blocks are walked in reverse postorder. Every arrival at a label then comes before its block is
//! walked, unless the label heads a loop. So only loop headers need variables in advance.

use super::Workspace;
use super::labels::{Destination, Visit, Way};
use super::recursion::Recursion;
use super::region::Region;
use crate::blocks::{Edge, Owner, SubroutineId};
use crate::bytecode::Pc;
use crate::infer::walker::Step;

#[derive(Default)]
pub(super) struct Search {
    pub(super) postorder: Vec<u32>,
    /// The labels being visited, each with where its successors start in `successors`.
    path: Vec<(u32, usize)>,
    successors: Vec<Destination>,
    edges: Vec<Edge>,
}

impl Region<'_, '_, '_> {
    pub(super) fn find_order(&mut self, entry: u32) -> Step {
        if self.blocks.goes_back || self.blocks.has_subroutines {
            return self.search_order(entry);
        }
        // Most methods only go forwards, and the order of the code will do.
        let Workspace { search, labels, .. } = self.work;
        search.postorder.clear();
        let starts = self.blocks.starts().rev();
        search.postorder.extend(starts.map(|start| labels.number(Destination::Block(None, start))));
        Ok(())
    }

    fn search_order(&mut self, entry: u32) -> Step {
        let mut search = std::mem::take(&mut self.work.search);
        search.postorder.clear();
        self.open(entry, &mut search)?;
        while let Some(&(number, first_successor)) = search.path.last() {
            let Some(next) = search.successors[first_successor..].last().copied() else {
                self.work.labels[number].visit = Visit::Closed;
                search.postorder.push(number);
                search.path.pop();
                continue;
            };
            search.successors.pop();
            let next = self.work.labels.number(next);
            match self.work.labels[next].visit {
                Visit::New => self.open(next, &mut search)?,
                Visit::Open => self.work.labels[next].is_loop_header = true,
                Visit::Closed => {}
            }
        }
        self.work.search = search;
        Ok(())
    }

    fn open(&mut self, number: u32, search: &mut Search) -> Step {
        let first_successor = search.successors.len();
        search.path.push((number, first_successor));
        self.work.labels[number].visit = Visit::Open;
        if let Destination::Block(owner, start) = self.work.labels[number].destination {
            self.blocks.edges(self.context.code, start, &mut search.edges);
            // Reversed, so that the walk keeps to the order of the code where it can.
            for edge in search.edges.drain(..).rev() {
                self.successors(owner, edge, &mut search.successors);
            }
        }
        self.context.budget.spend(2 * (search.successors.len() - first_successor))
    }

    fn successors(&self, owner: Owner, edge: Edge, found: &mut Vec<Destination>) {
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
    pub(super) fn is_inner_callee(&self, id: SubroutineId) -> bool {
        self.recursion == Recursion::Monomorphic
            && self.letrec[id].is_recursive
            && self.root.is_some_and(|root| self.letrec[root].group == self.letrec[id].group)
    }

    /// Where a jump from a block of `owner` leads. Under recursion, a way out of a subroutine
    /// leads to each of its callers. The end of the code leads nowhere.
    pub(super) fn destinations(&self, owner: Owner, target: Pc, found: &mut Vec<Destination>) {
        if target == self.context.code.end() {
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
    pub(super) fn recursive_returns(&self, owner: Owner, found: &mut Vec<Destination>) {
        let Some(id) = owner.filter(|&id| self.is_inner_callee(id)) else { return };
        found.extend((owner == self.root).then_some(Destination::Exit(Way::Return)));
        self.inner_calls(id).for_each(|(caller, resume)| self.destinations(caller, resume, found));
    }

    pub(super) fn inner_calls(&self, id: SubroutineId) -> impl Iterator<Item = (Owner, Pc)> {
        let calls = if self.is_inner_callee(id) { &self.letrec[id].calls[..] } else { &[] };
        calls
            .iter()
            .copied()
            .filter(|&(caller, _)| caller.is_some_and(|it| self.is_inner_callee(it)))
    }
}
