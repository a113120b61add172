//! What the iteration needs to know of the control flow graph.

use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, Walker};
use rustc_hash::FxHashSet;

use super::state::State;
use super::value::{Sort, Value};
use crate::bytecode::{Code, Effect, Operand, Pc};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;

pub(super) struct Graph {
    /// Of each instruction, its place in reverse postorder.
    ranks: Vec<usize>,
    is_target: Vec<bool>,
    /// From this instruction on, this local may be read as a return address.
    live: FxHashSet<(Pc, usize)>,
}

impl Graph {
    pub(super) fn of(code: &Code, budget: &mut Budget) -> Result<Self, Diagnostic> {
        budget.spend(code.handlers.iter().map(|it| 4 * (it.start..it.end).len()).sum())?;
        let jumps = (0..code.end()).flat_map(|pc| {
            let resume = match code[pc].operand {
                Operand::Subroutine { resume, .. } => Some(resume),
                _ => None,
            };
            code[pc].targets().chain(resume).map(move |target| (pc, target))
        });
        let throws =
            code.handlers.iter().flat_map(|it| (it.start..it.end).map(|pc| (pc, it.target)));
        let mut is_target = vec![false; code.instructions.len() + 1];
        let leaps = jumps.chain(throws).inspect(|&(_, target)| is_target[target as usize] = true);
        let falls = (0..code.end()).filter(|&pc| code[pc].opcode.flow().falls_through());
        let mut graph = DiGraph::from_edges(falls.map(|pc| (pc, pc + 1)).chain(leaps));
        while graph.node_count() < code.instructions.len() {
            graph.add_node(());
        }

        let mut ranks = vec![0; graph.node_count()];
        for (finished, node) in DfsPostOrder::new(&graph, 0.into()).iter(&graph).enumerate() {
            ranks[node.index()] = graph.node_count() - finished;
        }
        Ok(Self { ranks, is_target, live: live_addresses(code, &graph, budget)? })
    }

    pub(super) fn rank(&self, pc: Pc) -> usize {
        self.ranks[pc as usize]
    }

    pub(super) fn is_target(&self, pc: Pc) -> bool {
        self.is_target[pc as usize]
    }

    /// Drops the addresses in locals that no `ret` will read, neither from `pc` on nor after a
    /// return. They would only keep apart states that can be joined.
    pub(super) fn forget_dead_addresses(&self, pc: Pc, state: &mut State) {
        let resume = |&id: &usize| match state.values[id].sort {
            Sort::Address(resume) => Some(resume),
            _ => None,
        };
        let held = state.locals.iter().enumerate();
        let mut dead: Vec<_> = held.filter_map(|(local, id)| Some((local, resume(id)?))).collect();
        let mut places: Vec<_> = state.stack.iter().filter_map(resume).chain([pc]).collect();
        while let Some(place) = places.pop() {
            let live = dead.extract_if(.., |&mut (local, _)| self.live.contains(&(place, local)));
            places.extend(live.map(|(_, resume)| resume));
        }
        for (local, _) in dead {
            state.locals[local] = state.add(Value::new(Sort::Unusable));
        }
    }
}

fn live_addresses(
    code: &Code,
    graph: &DiGraph<(), ()>,
    budget: &mut Budget,
) -> Result<FxHashSet<(Pc, usize)>, Diagnostic> {
    let read = |pc: Pc| match (code[pc].opcode.effect(), &code[pc].operand) {
        (Effect::Ret | Effect::Load(None), &Operand::Local(local)) => Some((pc, local.into())),
        _ => None,
    };
    let mut pending: Vec<_> = (0..code.end()).filter_map(read).collect();
    let mut live = FxHashSet::from_iter(pending.iter().copied());
    while let Some((pc, local)) = pending.pop() {
        for before in graph.neighbors_directed(NodeIndex::from(pc), Direction::Incoming) {
            budget.spend(4)?;
            let before = before.index() as Pc;
            let instruction = &code[before];
            let overwrites = matches!(instruction.opcode.effect(), Effect::Store(_))
                && instruction.locals().is_some_and(|locals| locals.contains(&(local as u32)));
            if !overwrites && live.insert((before, local)) {
                pending.push((before, local));
            }
        }
    }
    Ok(live)
}
