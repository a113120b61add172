//! The inferred types, with the substitution applied, as terms to print.

use super::{Inference, Skeleton};
use crate::blocks::Owner;
use crate::infer::environment::TypedBlock;
use crate::types::{
    Bound, Equation, Namer, Origin, Row, RowKind, RowVar, Scheme, Sequence, Sequent, Slot, Term,
    Value, Var, WayOut,
};

pub(super) type Names = Namer<Var, RowVar>;

impl Inference<'_, '_, '_> {
    pub(super) fn typed_blocks(&mut self) -> Vec<TypedBlock> {
        let labels = std::mem::take(&mut self.labels);
        let typed = |((owner, start), skeleton): ((Owner, _), _)| {
            let entry = owner.map(|id| self.letrec[id].entry);
            let scheme = self.scheme_with(owner, skeleton, &mut Names::new());
            TypedBlock { start, owner: entry, root: entry, scheme, unknowns: Vec::new() }
        };
        labels.into_iter().map(typed).collect()
    }

    pub(super) fn scheme_with(
        &mut self,
        owner: Owner,
        skeleton: Skeleton,
        names: &mut Names,
    ) -> Scheme {
        let result = self.result_of(owner);
        let equation = owner.map(|id| Equation {
            way: WayOut::Return(self.context.code.label(self.letrec[id].entry)),
            sequent: self.sequent(self.equations[id.index()].returning.clone(), result, names),
        });
        let body = self.sequent(skeleton, result, names);
        names.quantify(equation.into_iter().collect(), body, |var| self.bounds(var))
    }

    pub(super) fn bounds(&mut self, var: Var) -> Vec<Bound> {
        let demand = self.types.resolve(Value::Var(var).made_at(Origin::START)).1;
        let (code, this) = (self.context.code, self.context.this());
        demand.map(|demand| demand.need.bound(demand.path, code, this)).into_iter().collect()
    }

    fn sequent(&mut self, frame: Skeleton, result: Slot, names: &mut Names) -> Sequent {
        let environment = self.row(frame.locals, RowKind::Environment, names);
        let stack = self.row(frame.stack, RowKind::Stack, names);
        Sequent { environment, stack, result: self.result_term(result, names) }
    }

    pub(super) fn result_term(&mut self, result: Slot, names: &mut Names) -> Term {
        match self.term(result, names) {
            Term::Unusable => Term::Void,
            term => term,
        }
    }

    pub(super) fn row(&mut self, mut sequence: Sequence, kind: RowKind, names: &mut Names) -> Row {
        self.rows.resolve(&mut sequence, kind);
        let locals = usize::from(self.context.code.max_locals);
        if kind == RowKind::Environment
            && (sequence.rest.is_none() || sequence.slots.len() == locals)
        {
            sequence.slots.resize(locals, Value::Unusable.made_at(Origin::START));
            sequence.rest = None;
        }
        self.open_row(sequence, kind, names)
    }

    /// A row that may be only the end of an environment.
    pub(super) fn open_row(
        &mut self,
        mut sequence: Sequence,
        kind: RowKind,
        names: &mut Names,
    ) -> Row {
        self.rows.resolve(&mut sequence, kind);
        let slots = sequence.in_order(kind).map(|slot| self.term(slot, names)).collect();
        Row { slots, rest: sequence.rest.map(|row| names.row(kind, row)) }
    }

    pub(super) fn term(&mut self, slot: Slot, names: &mut Names) -> Term {
        match self.types.resolve(slot).0.value {
            Value::Var(var) => names.term(var),
            value => value.term(self.context.code, self.context.this()),
        }
    }
}
