//! Which blocks can be reached only through another.

use std::ops::Range;

use petgraph::graph::NodeIndex;

use super::addresses::Addresses;
use super::dominators::{Graph, immediate_dominators};
use super::{Blocks, Edge};
use crate::bytecode::{Code, Pc};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;

/// The dominator tree, numbered so that each subtree is a range. Indexed by instruction.
pub(super) struct Dominance(Vec<Range<u32>>);

impl Dominance {
    pub(super) fn new(
        code: &Code,
        blocks: &Blocks,
        addresses: &Addresses,
        budget: &mut Budget,
    ) -> Result<Self, Diagnostic> {
        let graph = flow_graph(code, blocks, addresses, budget)?;
        let parents_first = immediate_dominators(&graph, NodeIndex::new(0));
        let mut sizes = vec![1; graph.node_count()];
        for (node, parent) in parents_first.iter().rev() {
            sizes[parent.index()] += sizes[node.index()];
        }
        let mut subtrees = vec![0..0; graph.node_count()];
        let mut next_free = vec![0; graph.node_count()];
        (subtrees[0], next_free[0]) = (0..sizes[0], 1);
        for (node, parent) in parents_first {
            let (first, size) = (next_free[parent.index()], sizes[node.index()]);
            next_free[parent.index()] += size;
            subtrees[node.index()] = first..first + size;
            next_free[node.index()] = first + 1;
        }
        Ok(Self(subtrees))
    }

    pub(super) fn dominates(&self, above: Pc, below: Pc) -> bool {
        self.0[above as usize].contains(&self.0[below as usize].start)
    }
}

/// A `jsr` goes both to its subroutine and, if that may return, to the block after it.
fn flow_graph(
    code: &Code,
    blocks: &Blocks,
    addresses: &Addresses,
    budget: &mut Budget,
) -> Result<Graph, Diagnostic> {
    let mut graph = Graph::new();
    for _ in 0..=code.end() {
        graph.add_node(());
    }
    let mut edges = Vec::new();
    for start in blocks.starts() {
        blocks.edges(code, start, &mut edges);
        budget.spend(edges.len() * 16)?;
        for edge in edges.drain(..) {
            let targets = match edge {
                Edge::Jump(target) => [Some(target), None],
                Edge::Call { entry, resume } => {
                    [Some(entry), addresses.may_return(entry).then_some(resume)]
                }
                Edge::Ret => [None, None],
            };
            graph.extend_with_edges(targets.into_iter().flatten().map(|target| (start, target)));
        }
    }
    Ok(graph)
}
