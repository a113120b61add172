//! Inlining: one copy of an instruction for each set of return addresses that is live there.
//!
//! Each `ret` then has one place to go. Dead code gets no copy, and code without subroutines keeps
//! its order. Values that no frame could describe together are kept apart in the same way.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::constructors::{constructs_object, keep_this, may_lose_this};
use super::copies::{Draft, too_large};
use super::marks::{Holder, Mark, Marks, Separated};
use super::{Compiled, Compiler};
use crate::blocks::{Addresses, Coverage};
use crate::bytecode::{Code, Constant, Flow, Opcode, Operand, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::limits::Budget;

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
    /// An index into the covers, unless no handler covers it.
    cover: Option<usize>,
}

/// What decides where an exception goes: the last instruction that has the same handlers, and the
/// marks in the locals. Many copies share one, so a handler costs nothing for each.
type Cover = (Pc, Marks);

type Graph = IndexMap<Node, Successors, FxBuildHasher>;

struct Inliner<'c> {
    code: &'c Code,
    coverage: &'c Coverage,
    addresses: Addresses,
    separated: &'c Separated,
    uncovers_object: bool,
    sets: IndexSet<Marks, FxBuildHasher>,
    covers: IndexSet<Cover, FxBuildHasher>,
    budget: Budget,
}

impl Compiler<'_, '_> {
    /// Fails once there are more than `most` copies.
    pub(super) fn inline(&mut self, most: usize) -> Result<Compiled, Diagnostic> {
        let mut budget = self.budget;
        let addresses = match self.blocks.has_subroutines {
            true => Addresses::new(self.code, &self.blocks, &mut budget)?,
            false => Addresses::default(),
        };
        let spare = Some(self.code.max_locals)
            .filter(|&spare| spare < u16::MAX && may_lose_this(self.method, self.code));
        let arguments = (0..self.method.argument_slots() as u16).map(|local| (local, local));
        let arguments = (arguments.chain(spare.map(|spare| (spare, 0))))
            .filter(|_| self.separated.contains(&None))
            .map(|(local, argument)| (Holder::Local(local), Mark::Argument(argument)));
        let mut inliner = Inliner {
            code: self.code,
            coverage: &self.blocks.coverage,
            addresses,
            separated: &self.separated,
            sets: IndexSet::from_iter([Marks(arguments.collect())]),
            uncovers_object: self.uncovers_object,
            covers: IndexSet::default(),
            budget,
        };
        let graph = inliner.explore(most)?;
        let mut draft = Draft::new(self.code);
        spare.into_iter().for_each(|spare| keep_this(&mut draft, spare));
        inliner.lay_out(&graph, draft)
    }
}

/// An address is now only `null`. A `ret` becomes nothing, or a `goto` if its target is elsewhere.
fn emit(draft: &mut Draft<'_, Node>, code: &Code, node: Node, successors: &Successors) {
    draft.place(node);
    match code[node.pc].opcode.flow() {
        Flow::Jsr => draft.emit(node.pc, Opcode::AconstNull, Operand::Constant(Constant::Null)),
        Flow::Ret if successors.cover.is_none() => {}
        // Its handlers have been copied, and a copy that nothing reaches can have no frame.
        Flow::Ret => draft.emit(node.pc, Opcode::Nop, Operand::None),
        _ => draft.copy(node.pc, |target| {
            successors.jumps[successors.jumps.partition_point(|jump| jump.pc < target)]
        }),
    }
}

impl Inliner<'_> {
    /// Every copy that is reached.
    fn explore(&mut self, most: usize) -> Result<Graph, Diagnostic> {
        let mut graph = Graph::from_iter([(Node { held: 0, pc: 0, height: 0 }, <_>::default())]);
        let mut done = 0;
        while let Some((&node, _)) = graph.get_index(done) {
            let known_covers = self.covers.len();
            let found = self.successors(node)?;
            let catchers = self.catchers(found.cover.filter(|&cover| cover >= known_covers))?;
            self.budget.spend(self.sets[node.held].cost() * (1 + found.jumps.len()))?;
            let catchers = catchers.iter().map(|(_, catcher)| catcher);
            for &next in found.jumps.iter().chain(&found.next).chain(catchers) {
                graph.entry(next).or_default();
            }
            if graph.len() > most {
                return Err(too_large());
            }
            graph[done] = found;
            done += 1;
        }
        Ok(graph)
    }

    fn lay_out(
        &mut self,
        graph: &Graph,
        mut draft: Draft<'_, Node>,
    ) -> Result<Compiled, Diagnostic> {
        let mut order: Vec<_> = graph.keys().copied().collect();
        order.sort_unstable();
        let mut cover = None;
        for mut node in order {
            while !draft.is_placed(&node) {
                let successors = &graph[&node];
                if std::mem::replace(&mut cover, successors.cover) != cover {
                    draft.cover(self.catchers(cover)?)?;
                }
                emit(&mut draft, self.code, node, successors);
                let Some(next) = successors.next else { break };
                if draft.is_placed(&next) {
                    cover = None;
                    draft.cover([])?;
                    draft.goto(node.pc, next);
                }
                node = next;
            }
        }
        draft.finish()
    }

    /// The handlers of a cover, each by its index and with the copy that it starts at.
    fn catchers(&mut self, cover: Option<usize>) -> Result<Vec<(u32, Node)>, Diagnostic> {
        let Some((pc, held)) = cover.map(|it| self.covers[it].clone()) else { return Ok(vec![]) };
        let (table, handlers) = (&self.code.handlers, self.coverage.at(pc).handlers);
        self.budget.spend(held.cost() * handlers.len())?;
        let catcher = |&index: &u32| (index, self.node(table[index as usize].target, &held, 1));
        Ok(handlers.iter().map(catcher).collect())
    }

    fn successors(&mut self, node: Node) -> Result<Successors, Diagnostic> {
        let Node { pc, height, .. } = node;
        let (instruction, before) = (&self.code[pc], self.sets[node.held].clone());
        let (pops, pushes) = instruction.stack_effect();
        let base = height.saturating_sub(pops);
        let mut held = before.after(instruction, base, height);
        if pushes > 0 && self.separated.contains(&Some(pc)) {
            let calls = self.sets.insert_full(before.addresses()).0;
            held.0.push((Holder::Stack(base), Mark::MadeAt(pc, calls)));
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
        let stretch = self.coverage.at(pc);
        let is_uncovered = self.uncovers_object && constructs_object(instruction);
        if !stretch.handlers.is_empty() && !is_uncovered {
            found.cover = Some(self.covers.insert_full((stretch.end - 1, before.in_locals())).0);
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
