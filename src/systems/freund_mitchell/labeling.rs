//! Phase one: the canonical labeling `G` (Figures 21 and 31).
//!
//! All instructions of a subroutine have the same set of call stacks, and that set is the paths to
//! it in the call graph. There can be exponentially many, so only the graph is kept.

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rule::{broken, ill_typed};
use crate::blocks::immediate_dominators;
use crate::bytecode::{Code, Flow, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::limits::Budget;
use crate::systems::frames::{Call, falls_off_end};

/// The code that an instruction is part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    /// Its only call stack is the empty one.
    Method,
    Subroutine(Pc),
    /// It has no call stack at all.
    Nobody,
}

pub(super) struct Labeling {
    owners: Vec<Owner>,
    /// By subroutine, the calls that have a call stack.
    calls: FxHashMap<Pc, Vec<Call>>,
    /// By subroutine, the nearest owner that is on all its call stacks.
    dominator: FxHashMap<Pc, Owner>,
    /// The subroutines, each before those that it calls.
    pub(super) callers_first: Vec<Pc>,
}

/// The sets of instructions that the rules give equal labels, each known by one of its members.
struct Regions {
    region: Vec<Pc>,
    /// The regions that hold the start of the method or of a subroutine.
    anchors: FxHashMap<Pc, Owner>,
}

/// The instructions that share the label of `pc`: a `jsr` is followed by its return point.
pub(super) fn neighbours(code: &Code, pc: Pc) -> impl Iterator<Item = Pc> + '_ {
    code.successors(pc).chain(Call::at(code, pc).map(|call| call.resume))
}

impl Labeling {
    pub(super) fn of(code: &Code, budget: &mut Budget) -> Result<Self, Diagnostic> {
        let mut labeling = Self::by_dominators(code, &Regions::of(code)?, budget)?;
        for call in Call::all(code) {
            if labeling.owner(call.pc) != Owner::Nobody {
                labeling.calls.entry(call.entry).or_default().push(call);
            }
        }
        labeling.callers_first = labeling.order_subroutines(code)?;
        labeling.check_handlers(code, budget)?;
        Ok(labeling)
    }

    pub(super) fn owner(&self, pc: Pc) -> Owner {
        self.owners[pc as usize]
    }

    pub(super) fn calls_of(&self, subroutine: Pc) -> &[Call] {
        self.calls.get(&subroutine).map_or(&[], Vec::as_slice)
    }

    /// The paper's `D`, innermost first, and then the method.
    pub(super) fn dominators(&self, owner: Owner) -> impl Iterator<Item = Owner> + '_ {
        std::iter::successors(Some(owner), |owner| match owner {
            Owner::Subroutine(entry) => self.dominator.get(entry).copied(),
            _ => None,
        })
    }

    /// Code that only exceptions reach goes to the last subroutine called on every way to it.
    /// Dominators in the graph of regions give that at once, where the paper orders its visits.
    fn by_dominators(
        code: &Code,
        regions: &Regions,
        budget: &mut Budget,
    ) -> Result<Self, Diagnostic> {
        let node = |pc: Pc| NodeIndex::new(regions.region[pc as usize] as usize);
        let anchor = |node: NodeIndex| regions.anchors.get(&(node.index() as Pc)).copied();
        let mut edges: FxHashSet<_> =
            Call::all(code).map(|c| (node(c.pc), node(c.entry))).collect();
        for handler in code.handlers.iter().filter(|handler| anchor(node(handler.target)).is_none())
        {
            budget.spend((handler.start..handler.end).len())?;
            edges.extend((handler.start..handler.end).map(|pc| (node(pc), node(handler.target))));
        }
        budget.spend(edges.len())?;
        let mut graph = DiGraph::<(), ()>::from_edges(edges);
        while graph.node_count() < regions.region.len() {
            graph.add_node(());
        }
        // For each region, the nearest anchor among its dominators, itself included.
        let mut nearest = vec![Owner::Nobody; graph.node_count()];
        nearest[node(0).index()] = Owner::Method;
        let mut dominator = FxHashMap::default();
        for (region, parent) in immediate_dominators(&graph, node(0)) {
            let above = nearest[parent.index()];
            nearest[region.index()] = anchor(region).unwrap_or(above);
            if let Some(Owner::Subroutine(entry)) = anchor(region) {
                dominator.insert(entry, above);
            }
        }
        let owners = (0..code.end()).map(|pc| nearest[node(pc).index()]).collect();
        Ok(Self { owners, calls: FxHashMap::default(), dominator, callers_first: Vec::new() })
    }

    /// [LAB JSR] allows no subroutine to be on a call stack twice.
    fn order_subroutines(&self, code: &Code) -> Result<Vec<Pc>, Diagnostic> {
        let nested = Call::all(code).filter_map(|call| match self.owner(call.pc) {
            Owner::Subroutine(caller) => Some((caller, call.entry)),
            Owner::Method => Some((0, call.entry)),
            Owner::Nobody => None,
        });
        let entries = toposort(&DiGraph::<(), ()>::from_edges(nested), None).map_err(|cycle| {
            let entry = cycle.node_id().index() as Pc;
            let message = format!("the subroutine `{}` calls itself", code.label(entry));
            let call = self.calls_of(entry).iter().rfind(|c| self.owner(c.pc) != Owner::Method);
            let error = Diagnostic::new(ErrorCode::RecursiveCall, message);
            broken("LAB JSR", call.map_or(entry, |call| call.pc), error)
        })?;
        let entries = entries.into_iter().map(|node| node.index() as Pc);
        Ok(entries.filter(|entry| self.calls.contains_key(entry)).collect())
    }

    /// [LAB HANDLER 0] and [LAB HANDLER 1], with the most recently called dominator.
    fn check_handlers(&self, code: &Code, budget: &mut Budget) -> Result<(), Diagnostic> {
        let mut common: FxHashMap<Pc, Vec<Owner>> = FxHashMap::default();
        for handler in &code.handlers {
            let covered = &self.owners[handler.start as usize..handler.end as usize];
            budget.spend(covered.len())?;
            for run in covered.chunk_by(Owner::eq).filter(|run| run[0] != Owner::Nobody) {
                let above: FxHashSet<_> = self.dominators(run[0]).collect();
                let all = || self.dominators(run[0]).collect();
                let shared = common.entry(handler.target).or_insert_with(all);
                budget.spend(above.len() + shared.len())?;
                shared.retain(|owner| above.contains(owner));
            }
        }
        for target in code.handlers.iter().map(|handler| handler.target) {
            let Some(&wanted) = common.get(&target).and_then(|all| all.first()) else { continue };
            if self.owner(target) != wanted {
                let (found, wanted_name) = (self.owner(target).name(code), wanted.name(code));
                let message = format!("a handler for {wanted_name} is part of {found}");
                let rule = if wanted == Owner::Method { "LAB HANDLER 0" } else { "LAB HANDLER 1" };
                return Err(broken(rule, target, Diagnostic::new(ErrorCode::SharedCode, message)));
            }
        }
        Ok(())
    }
}

impl Regions {
    fn of(code: &Code) -> Result<Self, Diagnostic> {
        let mut anchors = FxHashMap::from_iter([(0, Owner::Method)]);
        for call in Call::all(code) {
            if call.entry == 0 {
                let message = "the start of the method cannot be that of a subroutine";
                return Err(broken(
                    "LAB JSR",
                    call.pc,
                    Diagnostic::new(ErrorCode::SharedCode, message),
                ));
            }
            anchors.insert(call.entry, Owner::Subroutine(call.entry));
        }
        let mut sets = UnionFind::<Pc>::new(code.instructions.len());
        for (pc, next) in (0..code.end()).flat_map(|pc| neighbours(code, pc).map(move |n| (pc, n)))
        {
            if next == code.end() {
                return Err(ill_typed(code, pc, falls_off_end()));
            }
            let (from, to) =
                (anchors.remove(&sets.find_mut(pc)), anchors.remove(&sets.find_mut(next)));
            if let (Some(from), Some(to)) = (from, to) {
                return Err(crossing(code, (pc, from), (next, to)));
            }
            sets.union(pc, next);
            anchors.extend(from.or(to).map(|owner| (sets.find_mut(pc), owner)));
        }
        Ok(Self { region: sets.into_labeling(), anchors })
    }
}

impl Owner {
    fn name(self, code: &Code) -> String {
        match self {
            Self::Method => "the method's own code".to_owned(),
            Self::Subroutine(entry) => format!("the subroutine `{}`", code.label(entry)),
            Self::Nobody => "a subroutine that is never called".to_owned(),
        }
    }
}

fn crossing(code: &Code, (pc, from): (Pc, Owner), (next, to): (Pc, Owner)) -> Diagnostic {
    let rule = match code[pc].opcode.flow() {
        Flow::Goto => "LAB GOTO",
        Flow::Branch | Flow::Switch => "LAB IFEQ",
        Flow::Jsr => "LAB JSR",
        _ => "LAB NORMAL",
    };
    let message = format!("control passes from {} into {}", from.name(code), to.name(code));
    let error = Diagnostic::new(ErrorCode::SharedCode, message)
        .also(Place::Instruction(next), format!("this is part of {}", to.name(code)))
        .with_note("only `jsr` enters a subroutine, and only `ret` or an exception leaves one");
    broken(rule, pc, error)
}
