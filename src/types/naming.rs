//! Numbering the variables of a scheme in order of first appearance.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Binder, Bound, Equation, RowKind, Scheme, Sequent, Term, Variable};

/// `T` and `R` are whatever identifies a type variable and a row variable to a rule set.
pub(crate) struct Namer<T, R> {
    types: IndexSet<T, FxBuildHasher>,
    rows: Vec<(RowKind, R, Variable)>,
}

impl<T: Copy + Eq + Hash, R: Copy + Eq> Namer<T, R> {
    pub(crate) fn new() -> Self {
        Self { types: IndexSet::default(), rows: Vec::new() }
    }

    pub(crate) fn variable(&mut self, key: T) -> Variable {
        Variable(self.types.insert_full(key).0 as u32)
    }

    pub(crate) fn term(&mut self, key: T) -> Term {
        Term::Variable(self.variable(key))
    }

    pub(crate) fn row(&mut self, kind: RowKind, key: R) -> Variable {
        let of_kind = || self.rows.iter().filter(|row| row.0 == kind);
        if let Some(&(.., variable)) = of_kind().find(|row| row.1 == key) {
            return variable;
        }
        let variable = Variable(of_kind().count() as u32);
        self.rows.push((kind, key, variable));
        variable
    }

    /// The type variables that have been named, in order.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (Variable, T)> {
        (0..).map(Variable).zip(self.types.iter().copied())
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = (RowKind, R, Variable)> {
        self.rows.iter().copied()
    }

    pub(crate) fn binders(&self, mut bounds: impl FnMut(T) -> Vec<Bound>) -> Vec<Binder> {
        self.variables().map(|(variable, key)| Binder { variable, bounds: bounds(key) }).collect()
    }

    /// Cls: quantifies every variable that was named, with its bounds.
    pub(crate) fn quantify(
        &self,
        equations: Vec<Equation>,
        body: Sequent,
        bounds: impl FnMut(T) -> Vec<Bound>,
    ) -> Scheme {
        let rows = self.rows().map(|(kind, _, variable)| (kind, variable)).collect();
        Scheme { binders: self.binders(bounds), rows, equations, body }
    }
}
