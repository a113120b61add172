//! Which blocks belong to which subroutine, and which subroutines call which.

use indexmap::{IndexMap, IndexSet};
use petgraph::graph::DiGraph;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::addresses::Addresses;
use super::dominance::Dominance;
use super::{Blocks, Edge};
use crate::bytecode::{Code, Flow, Pc};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;

type Set<T> = IndexSet<T, FxBuildHasher>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct SubroutineId(u32);

/// Whose copy of a block is meant: a subroutine's, or with `None` the method's own.
pub(crate) type Owner = Option<SubroutineId>;

#[derive(Debug, Default)]
pub(crate) struct Subroutine {
    pub(crate) entry: Pc,
    /// Starting with the entry. Other owners may have copies of them.
    pub(crate) blocks: Set<Pc>,
    /// The blocks of its callers that it may jump or throw to.
    pub(crate) ways_out: Set<Pc>,
    /// Each `jsr` to it: who makes it, and where that resumes.
    pub(crate) calls: Vec<(Owner, Pc)>,
    pub(crate) callees: Set<SubroutineId>,
    /// One past the last local that it or its callees name.
    pub(crate) locals_used: u32,
    /// An index into the `letrec`'s groups.
    pub(crate) group: usize,
    pub(crate) is_recursive: bool,
}

/// The subroutines that a method may reach. Every other block is a code block.
#[derive(Debug, Default)]
pub(crate) struct Letrec {
    subroutines: IndexMap<Pc, Subroutine, FxBuildHasher>,
    /// The strongly connected components of the call graph, callees first.
    pub(crate) groups: Vec<Vec<SubroutineId>>,
    /// Those that the method reaches by itself. Left empty where there is no `jsr`.
    pub(crate) code_blocks: FxHashSet<Pc>,
    /// Entries that a caller reaches by a jump as well as by a `jsr`. The paper's split has none:
    /// there the caller's copy is another block.
    pub(crate) shared_entries: FxHashSet<(Owner, Pc)>,
}

impl SubroutineId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Letrec {
    /// The paper's split: a subroutine has a copy of every block that it reaches.
    pub(crate) fn copying(
        code: &Code,
        blocks: &Blocks,
        budget: &mut Budget,
    ) -> Result<Self, Diagnostic> {
        if !blocks.has_subroutines {
            return Ok(Self::default());
        }
        Splitter::new(code, blocks, &|_, _| true, &|_| true).split(budget)
    }

    /// A block that the caller also reaches, and where the return address is dead, is a way out
    /// of the subroutine and is not copied into it.
    pub(crate) fn with_ways_out(
        code: &Code,
        blocks: &Blocks,
        budget: &mut Budget,
    ) -> Result<Self, Diagnostic> {
        if !blocks.has_subroutines {
            return Ok(Self::default());
        }
        let addresses = Addresses::new(code, blocks, budget)?;
        let dominance = Dominance::new(code, blocks, &addresses, budget)?;
        let may_return = |entry| addresses.may_return(entry);
        let keeps =
            |entry, block| addresses.is_live(entry, block) || dominance.dominates(entry, block);
        let mut letrec = Splitter::new(code, blocks, &keeps, &may_return).split(budget)?;
        // A `jsr` made after the address has died is the caller's business, not recursion.
        let calls = |block| code[blocks.instructions(block).end - 1].opcode.flow() == Flow::Jsr;
        let keeps_fewer = |entry, block| {
            addresses.is_live(entry, block) || (dominance.dominates(entry, block) && !calls(block))
        };
        if letrec.has_recursion() {
            letrec = Splitter::new(code, blocks, &keeps_fewer, &may_return).split(budget)?;
        }
        letrec.shared_entries = letrec.find_shared_entries();
        Ok(letrec)
    }

    pub(crate) fn len(&self) -> usize {
        self.subroutines.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (SubroutineId, &Subroutine)> {
        (0..).map(SubroutineId).zip(self.subroutines.values())
    }

    /// The subroutine that a reachable `jsr` to `entry` calls.
    pub(crate) fn entered_at(&self, entry: Pc) -> Option<SubroutineId> {
        self.subroutines.get_index_of(&entry).map(|index| SubroutineId(index as u32))
    }

    pub(crate) fn has_recursion(&self) -> bool {
        self.subroutines.values().any(|subroutine| subroutine.is_recursive)
    }

    /// Whether `owner` goes on at `block` itself, and does not leave by it.
    pub(crate) fn holds(&self, owner: Owner, block: Pc) -> bool {
        owner.is_none_or(|id| !self[id].ways_out.contains(&block))
    }

    /// Whether some block has one stack height where the paper's split would give it several.
    pub(crate) fn shares_blocks(&self) -> bool {
        !self.shared_entries.is_empty() || self.iter().any(|(_, it)| !it.ways_out.is_empty())
    }

    fn find_shared_entries(&self) -> FxHashSet<(Owner, Pc)> {
        let calls = self.iter().flat_map(|(_, it)| it.calls.iter().map(|call| (call.0, it.entry)));
        let is_shared = |&(caller, entry): &(Owner, Pc)| match caller {
            None => self.code_blocks.contains(&entry),
            Some(id) => self[id].blocks.contains(&entry),
        };
        calls.filter(is_shared).collect()
    }

    fn group_by_calls(&mut self) {
        let mut calls: DiGraph<(), ()> = DiGraph::new();
        for _ in 0..self.len() {
            calls.add_node(());
        }
        for (caller, subroutine) in self.iter() {
            calls.extend_with_edges(subroutine.callees.iter().map(|callee| (caller.0, callee.0)));
        }
        for (index, nodes) in petgraph::algo::kosaraju_scc(&calls).into_iter().enumerate() {
            let group: Vec<_> =
                nodes.iter().map(|node| SubroutineId(node.index() as u32)).collect();
            let reached = group.iter().flat_map(|id| self[*id].callees.iter().chain([id]));
            let locals_used = reached.map(|&id| self[id].locals_used).max().unwrap_or(0);
            for &id in &group {
                let subroutine = &mut self.subroutines[id.index()];
                subroutine.is_recursive = group.len() > 1 || subroutine.callees.contains(&id);
                (subroutine.group, subroutine.locals_used) = (index, locals_used);
            }
            self.groups.push(group);
        }
    }
}

impl std::ops::Index<SubroutineId> for Letrec {
    type Output = Subroutine;

    fn index(&self, id: SubroutineId) -> &Subroutine {
        &self.subroutines[id.index()]
    }
}

/// Collects the blocks of every owner, from the start of the method on.
struct Splitter<'a> {
    code: &'a Code,
    blocks: &'a Blocks,
    /// Whether the subroutine at an entry keeps a block that it reaches.
    keeps: &'a dyn Fn(Pc, Pc) -> bool,
    may_return: &'a dyn Fn(Pc) -> bool,
    letrec: Letrec,
    pending: Vec<(Owner, Pc)>,
}

impl<'a> Splitter<'a> {
    fn new(
        code: &'a Code,
        blocks: &'a Blocks,
        keeps: &'a dyn Fn(Pc, Pc) -> bool,
        may_return: &'a dyn Fn(Pc) -> bool,
    ) -> Self {
        Self {
            code,
            blocks,
            keeps,
            may_return,
            letrec: Letrec::default(),
            pending: vec![(None, 0)],
        }
    }

    fn split(mut self, budget: &mut Budget) -> Result<Letrec, Diagnostic> {
        let mut edges = Vec::new();
        while let Some((owner, block)) = self.pending.pop() {
            let waiting = self.pending.len();
            if block < self.code.end() && self.admit(owner, block) {
                budget.spend(self.blocks.instructions(block).len())?;
                self.blocks.edges(self.code, block, &mut edges);
                edges.drain(..).for_each(|edge| self.follow(owner, edge));
            }
            budget.spend(8 * (self.pending.len() - waiting))?;
        }
        self.letrec.group_by_calls();
        Ok(self.letrec)
    }

    /// Whether `block` is a new block of `owner`. A new way out goes on to the callers.
    fn admit(&mut self, owner: Owner, block: Pc) -> bool {
        let Some(id) = owner else { return self.letrec.code_blocks.insert(block) };
        let subroutine = &mut self.letrec.subroutines[id.index()];
        if subroutine.blocks.contains(&block) || subroutine.ways_out.contains(&block) {
            return false;
        }
        if block != subroutine.entry && !(self.keeps)(subroutine.entry, block) {
            subroutine.ways_out.insert(block);
            self.pending.extend(subroutine.calls.iter().map(|&(caller, _)| (caller, block)));
            return false;
        }
        let named = self.blocks.instructions(block).filter_map(|pc| self.code[pc].locals());
        subroutine.locals_used =
            named.map(|locals| locals.end).fold(subroutine.locals_used, u32::max);
        subroutine.blocks.insert(block)
    }

    fn follow(&mut self, owner: Owner, edge: Edge) {
        match edge {
            Edge::Jump(target) => self.pending.push((owner, target)),
            Edge::Call { entry, resume } => self.follow_call(owner, entry, resume),
            Edge::Ret => {}
        }
    }

    fn follow_call(&mut self, caller: Owner, entry: Pc, resume: Pc) {
        let place = self.letrec.subroutines.entry(entry);
        let callee = SubroutineId(place.index() as u32);
        let subroutine = place.or_insert_with(|| Subroutine { entry, ..Subroutine::default() });
        subroutine.calls.push((caller, resume));
        self.pending.extend(subroutine.ways_out.iter().map(|&block| (caller, block)));
        self.pending.extend((self.may_return)(entry).then_some((caller, resume)));
        self.pending.push((Some(callee), entry));
        if let Some(caller) = caller {
            self.letrec.subroutines[caller.index()].callees.insert(callee);
        }
    }
}
