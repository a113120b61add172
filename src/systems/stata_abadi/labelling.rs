//! Which subroutine each instruction belongs to (Figure 7), and in what order subroutines may call
//! each other (Figure 11).
//!
//! The paper leaves the labels of unreachable code open. Ours are canonical: a stretch that no jump
//! ties to other code is part of the top level, or, if it has a `ret`, a subroutine never called.

use std::collections::BTreeSet;
use std::rc::Rc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::breaking;
use crate::bytecode::Pc;
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::limits::Budget;
use crate::systems::frames::{blame, falls_off_end};
use crate::systems::jvml0::{Program, Step};

/// R at one address: the entry of a subroutine, or `None` at the top level.
type Label = Option<Pc>;

pub(super) struct Labelling {
    /// Callees come before their callers.
    pub(super) routines: Vec<Routine>,
    /// For each address, an index into `routines`.
    owners: Vec<usize>,
}

/// A subroutine, or the top level.
#[derive(Default)]
pub(super) struct Routine {
    pub(super) callers: BTreeSet<usize>,
    pub(super) callees: BTreeSet<usize>,
    pub(super) has_ret: bool,
    /// C at each of its instructions.
    pub(super) calls: Rc<[Pc]>,
}

impl Labelling {
    pub(super) fn of(program: &Program, budget: &mut Budget) -> Result<Self, Diagnostic> {
        let labels = label(program)?;
        let order = callees_first(program, &labels)?;
        let indexes: FxHashMap<Label, usize> = order.iter().copied().zip(0..).collect();
        let mut labelling = Self {
            routines: order.iter().map(|_| Routine::default()).collect(),
            owners: labels.iter().map(|label| indexes[label]).collect(),
        };
        for (pc, step) in program.steps() {
            let owner = labelling.owner(pc);
            labelling.routines[owner].has_ret |= matches!(step, Step::Ret(_));
            if let Step::Jsr { entry, .. } = *step {
                let callee = labelling.owner(entry);
                labelling.routines[owner].callees.insert(callee);
                labelling.routines[callee].callers.insert(owner);
            }
        }
        labelling.linearise(&order, budget)?;
        Ok(labelling)
    }

    pub(super) fn owner(&self, pc: Pc) -> usize {
        self.owners[pc as usize]
    }

    /// C of a subroutine is itself and all that can lead to it, in the one order of `routines`.
    /// So a caller's string is always a subsequence of its callee's.
    fn linearise(&mut self, labels: &[Label], budget: &mut Budget) -> Result<(), Diagnostic> {
        for index in (0..self.routines.len()).rev() {
            let mut under_way = BTreeSet::from([index]);
            for &caller in &self.routines[index].callers {
                let calls = &self.routines[caller].calls;
                budget.spend(calls.len())?;
                under_way.extend(calls.iter().map(|&entry| self.owner(entry)));
            }
            self.routines[index].calls = under_way.iter().filter_map(|&at| labels[at]).collect();
        }
        Ok(())
    }
}

/// Figure 7: an instruction has the label of its successors, and a `jsr`'s target has its own.
fn label(program: &Program) -> Result<Vec<Label>, Diagnostic> {
    let mut stretches = UnionFind::<Pc>::new(program.code.instructions.len());
    let mut labels = FxHashMap::<Pc, Label>::from_iter([(0, None)]);
    for (pc, step) in program.steps() {
        if let Step::Jsr { entry, .. } = *step
            && labels.insert(entry, Some(entry)) == Some(None)
        {
            return Err(shared(program, pc, entry, [None, Some(entry)]));
        }
    }
    for (pc, _) in program.steps() {
        for next in program.successors(pc) {
            if next == program.code.end() {
                return Err(breaking(program, pc, falls_off_end()));
            }
            let [from, to] = [pc, next].map(|pc| labels.remove(&stretches.find_mut(pc)));
            if let (Some(from), Some(to)) = (from, to) {
                return Err(shared(program, pc, next, [from, to]));
            }
            stretches.union(pc, next);
            labels.extend(from.or(to).map(|label| (stretches.find_mut(pc), label)));
        }
    }

    let stretches = stretches.into_labeling();
    let mut firsts = FxHashMap::default();
    for ((pc, step), &stretch) in program.steps().zip(&stretches) {
        let first = *firsts.entry(stretch).or_insert(pc);
        if matches!(step, Step::Ret(_)) && labels.entry(stretch).or_insert(Some(first)).is_none() {
            let error = Diagnostic::new(ErrorCode::StrayRet, "the top level has a `ret`");
            return Err(breaking(program, pc, error));
        }
    }
    Ok(stretches.iter().map(|stretch| labels.get(stretch).copied().flatten()).collect())
}

/// Figure 11 has a solution exactly when no subroutine can lead to a call of itself.
fn callees_first(program: &Program, labels: &[Label]) -> Result<Vec<Label>, Diagnostic> {
    let mut graph = DiGraph::<Label, Pc>::new();
    let mut nodes = FxHashMap::<Label, NodeIndex>::default();
    for &label in labels {
        nodes.entry(label).or_insert_with(|| graph.add_node(label));
    }
    for (pc, step) in program.steps() {
        if let Step::Jsr { entry, .. } = *step {
            graph.add_edge(nodes[&labels[pc as usize]], nodes[&Some(entry)], pc);
        }
    }
    let components = kosaraju_scc(&graph);
    let mut component_of = vec![0; graph.node_count()];
    for (index, component) in components.iter().enumerate() {
        component.iter().for_each(|node| component_of[node.index()] = index);
    }
    let recursive = graph
        .raw_edges()
        .iter()
        .rfind(|call| component_of[call.source().index()] == component_of[call.target().index()]);
    if let Some(call) = recursive {
        let message = format!("{} is recursive", name(program, graph[call.target()]));
        let error = Diagnostic::new(ErrorCode::RecursiveCall, message)
            .at(Place::Instruction(call.weight), "it may be under way at this call");
        return Err(blame(error, "rule `jsr` of Figure 11", call.weight));
    }
    Ok(components.concat().into_iter().map(|node| graph[node]).collect())
}

fn shared(program: &Program, pc: Pc, next: Pc, labels: [Label; 2]) -> Diagnostic {
    let [first, second] = labels.map(|label| name(program, label));
    let message = format!("an instruction belongs to both {first} and {second}");
    let error = Diagnostic::new(ErrorCode::SharedCode, message)
        .at(Place::Instruction(pc), "control passes from here")
        .also(Place::Instruction(next), "to here")
        .with_note("only `jsr` enters a subroutine, and only its own `ret` comes out of it");
    blame(error, "the labelling of Figure 7", pc)
}

fn name(program: &Program, label: Label) -> String {
    let subroutine = |entry| format!("subroutine `{}`", program.code.label(entry));
    label.map_or_else(|| "the top level".to_owned(), subroutine)
}
