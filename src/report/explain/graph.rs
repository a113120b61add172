//! The blocks of a method with their types, and the edges between them, as plain data.

use std::collections::BTreeSet;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Explanation;
use crate::blocks::Coverage;
use crate::bytecode::{Operand, Pc};
use crate::derivation::BlockId;
use crate::types::trace::Split;

#[derive(Default, Serialize)]
pub(crate) struct Graph {
    pub(crate) nodes: Vec<Node>,
    pub(crate) edges: Vec<Edge>,
}

/// One copy of a block.
#[derive(Serialize)]
pub(crate) struct Node {
    pub(crate) label: &'static str,
    /// The label of the subroutine that it belongs to.
    pub(crate) subroutine: Option<&'static str>,
    /// Indexes of instructions.
    pub(crate) instructions: Range<Pc>,
    /// The lines of its type. A rejected method has no types.
    #[serde(rename = "type")]
    pub(crate) ty: Vec<String>,
    /// Whether inference failed here.
    pub(crate) failed: bool,
}

/// Between two nodes, by their indexes.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Edge {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) kind: EdgeKind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum EdgeKind {
    Jump,
    Call,
    /// From a `jsr` to where it goes on once the subroutine has returned.
    Resume,
    Exception,
}

impl Explanation<'_> {
    pub(crate) fn graph(self) -> Graph {
        let Some(split) = self.trace.split() else { return Graph::default() };
        let owned = split
            .subroutines
            .iter()
            .flat_map(|it| it.blocks.iter().map(|&start| (start, Some(it.entry))));
        let code = split.code_blocks.iter().map(|&start| (start, None));
        let ids: IndexSet<_> =
            code.chain(owned).map(|(start, owner)| BlockId { start, owner }).collect();
        let mut copies: FxHashMap<Pc, Vec<usize>> = FxHashMap::default();
        (0..).zip(&ids).for_each(|(index, id)| copies.entry(id.start).or_default().push(index));

        let nodes = self.nodes(split, &ids);
        let (mut edges, coverage) = (IndexSet::new(), Coverage::of_typed(self.code));
        for (from, (id, node)) in ids.iter().zip(&nodes).enumerate() {
            for (kind, start) in self.exits(node.instructions.clone(), &coverage) {
                let owner = if kind == EdgeKind::Call { Some(start) } else { id.owner };
                // Without a copy of its own, a subroutine leaves for those of its callers.
                let left = copies.get(&start).filter(|_| owner.is_some() && kind != EdgeKind::Call);
                let own = ids.get_index_of(&BlockId { start, owner }).map(|index| vec![index]);
                let targets = own.or_else(|| left.cloned()).into_iter().flatten();
                edges.extend(targets.map(|to| Edge { from, to, kind }));
            }
        }
        Graph { nodes, edges: edges.into_iter().collect() }
    }

    fn nodes(self, split: &Split, ids: &IndexSet<BlockId>) -> Vec<Node> {
        let mut types = FxHashMap::default();
        for entry in self.trace.result.iter().flat_map(|typed| typed.labels.iter()) {
            types.entry((entry.pc, entry.subroutine)).or_insert(entry);
        }
        let failure = self.failure();
        let node = |id: &BlockId| {
            let block = &split.blocks[split.blocks.partition_point(|it| it.start < id.start)];
            let entry = types.get(&(id.start, id.owner.map(|entry| self.code.label(entry))));
            Node {
                label: entry.map_or(self.label(id.start), |entry| entry.label.as_str()),
                subroutine: id.owner.map(|entry| self.label(entry)),
                instructions: block.clone(),
                ty: entry.map(|it| self.question.notation.label_type(it)).unwrap_or_default(),
                failed: failure.is_some_and(|pc| block.contains(&pc)),
            }
        };
        ids.iter().map(node).collect()
    }

    fn exits(self, block: Range<Pc>, coverage: &Coverage) -> Vec<(EdgeKind, Pc)> {
        let mut exits = Vec::new();
        for instruction in block.clone().map(|pc| &self.code[pc]) {
            match instruction.operand {
                Operand::Subroutine { entry, resume } => {
                    exits.extend([(EdgeKind::Call, entry), (EdgeKind::Resume, resume)]);
                }
                _ => exits.extend(instruction.targets().map(|target| (EdgeKind::Jump, target))),
            }
        }
        if self.code[block.end - 1].opcode.flow().falls_through() {
            exits.push((EdgeKind::Jump, block.end));
        }
        let next_stretch = |&pc: &Pc| Some(coverage.at(pc).end).filter(|&end| end < block.end);
        let stretches = std::iter::successors(Some(block.start), next_stretch);
        let indexes: BTreeSet<_> = stretches.flat_map(|pc| coverage.at(pc).handlers).collect();
        let handlers = indexes.into_iter().map(|&index| &self.code.handlers[index as usize]);
        exits.extend(handlers.map(|handler| (EdgeKind::Exception, handler.target)));
        exits
    }
}
