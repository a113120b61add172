//! The order of the walk.
//!
//! Blocks are walked in reverse postorder. Every arrival at a label then comes before its block is
//! walked, unless the label heads a loop. So only loop headers need variables in advance.

use super::labels::{Destination, Labels, Visit};
use super::routes::Routes;
use crate::blocks::Edge;
use crate::diagnostic::Diagnosed;
use crate::limits::Budget;

/// A depth-first search, with buffers that serve region after region.
#[derive(Default)]
pub(super) struct Order {
    /// The numbers of the labels that are yet to be walked. The next is last.
    pub(super) postorder: Vec<u32>,
    /// The labels being visited, each with where its successors start in `successors`.
    path: Vec<(u32, usize)>,
    successors: Vec<Destination>,
    edges: Vec<Edge>,
}

impl Order {
    /// Orders the labels that `entry` leads to, and marks the headers of loops.
    pub(super) fn find(
        &mut self,
        routes: Routes,
        labels: &mut Labels,
        entry: u32,
        budget: &mut Budget,
    ) -> Diagnosed {
        self.postorder.clear();
        if routes.blocks.goes_back || routes.blocks.has_subroutines {
            return self.search(routes, labels, entry, budget);
        }
        // Most methods only go forwards, and the order of the code will do.
        let starts = routes.blocks.starts().rev();
        self.postorder.extend(starts.map(|start| labels.number(Destination::Block(None, start))));
        Ok(())
    }

    fn search(
        &mut self,
        routes: Routes,
        labels: &mut Labels,
        entry: u32,
        budget: &mut Budget,
    ) -> Diagnosed {
        // A search that met the limit on work has left its path.
        self.path.clear();
        self.successors.clear();
        budget.spend(2 * self.open(routes, labels, entry))?;
        while let Some(&(number, first_successor)) = self.path.last() {
            let Some(next) = self.successors[first_successor..].last().copied() else {
                labels[number].visit = Visit::Closed;
                self.postorder.push(number);
                self.path.pop();
                continue;
            };
            self.successors.pop();
            let next = labels.number(next);
            match labels[next].visit {
                Visit::New => budget.spend(2 * self.open(routes, labels, next))?,
                Visit::Open => labels[next].is_loop_header = true,
                Visit::Closed => {}
            }
        }
        Ok(())
    }

    /// Starts to visit a label, and gives the number of its successors.
    fn open(&mut self, routes: Routes, labels: &mut Labels, number: u32) -> usize {
        let first_successor = self.successors.len();
        self.path.push((number, first_successor));
        labels[number].visit = Visit::Open;
        if let Destination::Block(owner, start) = labels[number].destination {
            routes.blocks.edges(routes.code, start, &mut self.edges);
            // The edges are reversed so that the walk keeps to the order of the code where it can.
            for edge in self.edges.drain(..).rev() {
                routes.successors(owner, edge, &mut self.successors);
            }
        }
        self.successors.len() - first_successor
    }
}
