//! Inlining: one copy of an instruction for each set of return addresses that is live there.
//!
//! Each `ret` then has one place to go. Dead code gets no copy, and code without subroutines keeps
//! its order. Values that no frame could describe together are kept apart in the same way.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::copies::{Draft, too_large};
use super::marks::{Holder, Mark, Marks, Separated};
use super::{Compiled, Compiler};
use crate::blocks::Addresses;
use crate::bytecode::{Code, Constant, Flow, Opcode, Operand, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

/// One copy of an instruction.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Node {
    /// An index into the sets of marks.
    held: usize,
    pc: Pc,
    /// Once its address is dead, a subroutine's code may be reached with different stacks.
    height: u32,
}

/// Where a copy goes on to: its jumps by their old targets, and what follows it.
#[derive(Default)]
struct Successors {
    jumps: Vec<Node>,
    next: Option<Node>,
    handlers: Vec<(u32, Node)>,
}

struct Inliner<'c> {
    code: &'c Code,
    addresses: Addresses,
    separated: &'c Separated,
    sets: IndexSet<Marks, FxBuildHasher>,
}

impl Compiler<'_, '_> {
    /// Fails once there are more than `most` copies.
    pub(super) fn inline(&mut self, most: usize) -> Result<Compiled, Diagnostic> {
        let mut budget = self.budget;
        let addresses = match self.blocks.has_subroutines {
            true => Addresses::new(self.code, &self.blocks, &mut budget)?,
            false => Addresses::default(),
        };
        let arguments =
            (0..self.method.argument_slots() as u16).filter(|_| self.separated.contains(&None));
        let arguments =
            Marks(arguments.map(|local| (Holder::Local(local), Mark::Argument(local))).collect());
        let sets = IndexSet::from_iter([arguments]);
        let mut inliner = Inliner { code: self.code, addresses, separated: &self.separated, sets };
        let mut nodes =
            IndexSet::<_, FxBuildHasher>::from_iter([Node { held: 0, pc: 0, height: 0 }]);
        let mut edges = Vec::new();
        while let Some(&node) = nodes.get_index(edges.len()) {
            let found = inliner.successors(node, self.blocks.coverage.at(node.pc).handlers)?;
            let addresses = 1 + inliner.sets[node.held].0.len().pow(2);
            budget.spend(addresses * (1 + found.jumps.len() + found.handlers.len()))?;
            nodes.extend(
                found
                    .jumps
                    .iter()
                    .chain(&found.next)
                    .chain(found.handlers.iter().map(|(_, it)| it)),
            );
            edges.push(found);
            if nodes.len() > most {
                return Err(too_large());
            }
        }
        let mut order: Vec<_> = nodes.iter().copied().collect();
        order.sort_unstable();
        let mut draft = Draft::new(self.code);
        for first in order {
            let mut node = first;
            while !draft.is_placed(&node) {
                let successors = &edges[nodes.get_index_of(&node).expect("it was found")];
                emit(&mut draft, self.code, node, successors);
                let Some(next) = successors.next else { break };
                if draft.is_placed(&next) {
                    draft.goto(node.pc, next);
                }
                node = next;
            }
        }
        draft.finish()
    }
}

/// An address is now only `null`. A `ret` becomes nothing, or a `goto` if its target is elsewhere.
fn emit(draft: &mut Draft<'_, Node>, code: &Code, node: Node, successors: &Successors) {
    draft.place(node);
    let start = draft.end();
    match code[node.pc].opcode.flow() {
        Flow::Jsr => draft.emit(node.pc, Opcode::AconstNull, Operand::Constant(Constant::Null)),
        Flow::Ret if successors.handlers.is_empty() => return,
        // Its handlers have been copied, and a copy that nothing reaches can have no frame.
        Flow::Ret => draft.emit(node.pc, Opcode::Nop, Operand::None),
        _ => draft.copy(node.pc, |target| {
            successors.jumps[successors.jumps.partition_point(|jump| jump.pc < target)]
        }),
    }
    successors.handlers.iter().for_each(|&(handler, target)| draft.cover(start, handler, target));
}

impl Inliner<'_> {
    fn successors(&mut self, node: Node, handlers: &[u32]) -> Result<Successors, Diagnostic> {
        let Node { pc, height, .. } = node;
        let (instruction, before) = (&self.code[pc], self.sets[node.held].clone());
        let (pops, pushes) = instruction.stack_effect();
        let base = height.saturating_sub(pops);
        let mut held = before.after(instruction, base, height);
        if pushes > 0 && self.separated.contains(&Some(pc)) {
            held.0.push((Holder::Stack(base), Mark::MadeAt(pc)));
        }
        let next = match instruction.operand {
            Operand::Subroutine { entry, resume } => {
                held.0.push((Holder::Stack(base), Mark::Address(resume)));
                Some(entry)
            }
            Operand::Local(local) if instruction.opcode.flow() == Flow::Ret => {
                Some(held.address_in(local).ok_or_else(|| lost_address(pc))?)
            }
            _ => instruction.opcode.flow().falls_through().then_some(pc + 1),
        };
        if next == Some(self.code.end()) {
            return Err(lost_address(pc));
        }
        let mut found = Successors {
            next: next.map(|pc| self.node(pc, &held, base + pushes)),
            ..<_>::default()
        };
        if instruction.opcode.flow() != Flow::Jsr {
            found.jumps.extend(instruction.targets().map(|pc| self.node(pc, &held, base + pushes)));
            found.jumps.sort_by_key(|jump| jump.pc);
        }
        for &index in handlers {
            let target = self.code.handlers[index as usize].target;
            found.handlers.push((index, self.node(target, &before.in_locals(), 1)));
        }
        Ok(found)
    }

    fn node(&mut self, pc: Pc, held: &Marks, height: u32) -> Node {
        let live =
            if held.0.is_empty() { Marks::default() } else { held.live_at(pc, &self.addresses) };
        Node { held: self.sets.insert_full(live).0, pc, height }
    }
}

/// Code that the engine accepts has no such `ret`.
fn lost_address(pc: Pc) -> Diagnostic {
    Diagnostic::new(ErrorCode::StaleAddress, "it is not known where this returns to")
        .at(Place::Instruction(pc), "")
}
