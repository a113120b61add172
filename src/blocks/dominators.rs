//! Immediate dominators, after Lengauer and Tarjan, "A Fast Algorithm for Finding Dominators in a
//! Flowgraph", in its version with path compression alone.
//!
//! `petgraph` has only the iterative algorithm, which is quadratic in the calls of one subroutine.

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};

pub(super) type Graph = DiGraph<(), ()>;

/// A node's place in a depth-first search. The root's is 0.
type Number = usize;

/// Each node that `root` reaches, but for itself, with its immediate dominator, which comes earlier.
pub(crate) fn immediate_dominators(graph: &Graph, root: NodeIndex) -> Vec<(NodeIndex, NodeIndex)> {
    let Search { nodes, numbers, parents } = Search::new(graph, root);
    let mut forest = Forest::new(&parents);
    let mut dominators = vec![0; nodes.len()];
    // For each node, those whose semidominator it is and that have no dominator yet.
    let mut waiting = vec![Vec::new(); nodes.len()];
    for node in (1..nodes.len()).rev() {
        for from in graph.neighbors_directed(nodes[node], Incoming) {
            let Some(from) = numbers[from.index()] else { continue };
            let least = forest.least_above(from);
            forest.semi[node] = forest.semi[node].min(forest.semi[least]);
        }
        waiting[forest.semi[node]].push(node);
        forest.first_linked = node;
        for below in std::mem::take(&mut waiting[parents[node]]) {
            let least = forest.least_above(below);
            let is_bypassed = forest.semi[least] < forest.semi[below];
            dominators[below] = if is_bypassed { least } else { parents[node] };
        }
    }
    for node in 1..nodes.len() {
        if dominators[node] != forest.semi[node] {
            dominators[node] = dominators[dominators[node]];
        }
    }
    (1..nodes.len()).map(|node| (nodes[node], nodes[dominators[node]])).collect()
}

struct Search {
    nodes: Vec<NodeIndex>,
    /// By the index of a node.
    numbers: Vec<Option<Number>>,
    parents: Vec<Number>,
}

impl Search {
    fn new(graph: &Graph, root: NodeIndex) -> Self {
        let (mut nodes, mut parents) = (Vec::new(), Vec::new());
        let mut numbers = vec![None; graph.node_count()];
        let mut pending = vec![(root, 0)];
        while let Some((node, parent)) = pending.pop() {
            if numbers[node.index()].is_none() {
                numbers[node.index()] = Some(nodes.len());
                pending.extend(graph.neighbors(node).map(|next| (next, nodes.len())));
                nodes.push(node);
                parents.push(parent);
            }
        }
        Self { nodes, numbers, parents }
    }
}

/// The part of the search's tree that has been gone through, from the last node backwards.
struct Forest {
    /// The nodes from this one on are linked to their ancestors.
    first_linked: Number,
    ancestors: Vec<Number>,
    semi: Vec<Number>,
    /// Of the nodes from each up to just below its ancestor, one with the least semidominator.
    least: Vec<Number>,
    path: Vec<Number>,
}

impl Forest {
    fn new(parents: &[Number]) -> Self {
        let themselves: Vec<_> = (0..parents.len()).collect();
        Self {
            first_linked: parents.len(),
            ancestors: parents.to_vec(),
            semi: themselves.clone(),
            least: themselves,
            path: Vec::new(),
        }
    }

    /// Lengauer and Tarjan's EVAL.
    fn least_above(&mut self, node: Number) -> Number {
        let mut top = node;
        while self.ancestors[top] >= self.first_linked {
            self.path.push(top);
            top = self.ancestors[top];
        }
        while let Some(below) = self.path.pop() {
            let above = self.ancestors[below];
            if self.semi[self.least[above]] < self.semi[self.least[below]] {
                self.least[below] = self.least[above];
            }
            self.ancestors[below] = self.ancestors[above];
        }
        self.least[node]
    }
}

#[cfg(test)]
mod tests {
    use petgraph::algo::dominators::simple_fast;

    use super::*;

    #[test]
    fn they_are_those_of_the_iterative_algorithm() {
        let (mut random, root) = (fastrand::Rng::with_seed(1), NodeIndex::new(0));
        for _ in 0..3000 {
            let size = random.u32(1..24);
            let edges = (0..2 * size).map(|_| (random.u32(..size), random.u32(..size)));
            let graph = Graph::from_edges(edges);
            let theirs = simple_fast(&graph, root);
            let pair = |node| Some((node, theirs.immediate_dominator(node)?));
            let mut ours = immediate_dominators(&graph, root);
            ours.sort();
            assert_eq!(ours, Vec::from_iter(graph.node_indices().filter_map(pair)), "{graph:?}");
        }
    }
}
