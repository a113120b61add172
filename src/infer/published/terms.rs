//! The inferred types, with the substitution applied, as terms to print.

use super::{Inference, Skeleton};
use crate::blocks::Owner;
use crate::infer::environment::TypedBlock;
use crate::types::{
    Bound, Equation, Namer, Need, Origin, Row, RowKind, RowVar, Scheme, Sequence, Sequent, Slot,
    Term, Value, Var, WayOut,
};

type Names = Namer<Var, RowVar>;

impl Inference<'_, '_, '_> {
    pub(super) fn typed_blocks(&mut self) -> Vec<TypedBlock> {
        let labels = std::mem::take(&mut self.labels);
        let typed = |((owner, start), skeleton): ((Owner, _), _)| {
            let entry = owner.map(|id| self.letrec[id].entry);
            TypedBlock { start, owner: entry, root: entry, scheme: self.scheme(owner, skeleton) }
        };
        labels.into_iter().map(typed).collect()
    }

    fn scheme(&mut self, owner: Owner, skeleton: Skeleton) -> Scheme {
        let mut names = Names::new();
        let result = self.result_of(owner);
        let equation = owner.map(|id| Equation {
            way: WayOut::Return(self.context.code.label(self.letrec[id].entry)),
            sequent: self.sequent(self.equations[id.index()].returning.clone(), result, &mut names),
        });
        let body = self.sequent(skeleton, result, &mut names);
        names.quantify(equation.into_iter().collect(), body, |var| {
            let bound = self.types.resolve(Value::Var(var).made_at(Origin::START)).1;
            let bound = bound.map(|bound| match bound.need {
                Need::Subtype(class) => Bound::Term(Term::Declared(class)),
                _ => Bound::Storable,
            });
            bound.into_iter().collect()
        })
    }

    fn sequent(&mut self, frame: Skeleton, result: Slot, names: &mut Names) -> Sequent {
        let environment = self.row(frame.locals, RowKind::Environment, names);
        let stack = self.row(frame.stack, RowKind::Stack, names);
        let result = match self.term(result, names) {
            Term::Unusable => Term::Void,
            term => term,
        };
        Sequent { environment, stack, result }
    }

    fn row(&mut self, mut sequence: Sequence, kind: RowKind, names: &mut Names) -> Row {
        self.rows.resolve(&mut sequence, kind);
        if kind == RowKind::Stack {
            sequence.slots.reverse();
        }
        let mut slots: Vec<_> = sequence.slots.iter().map(|&slot| self.term(slot, names)).collect();
        let locals = usize::from(self.context.code.max_locals);
        if kind == RowKind::Environment && (sequence.rest.is_none() || slots.len() == locals) {
            slots.resize(locals, Term::Unusable);
            sequence.rest = None;
        }
        Row { slots, rest: sequence.rest.map(|row| names.row(kind, row)) }
    }

    fn term(&mut self, slot: Slot, names: &mut Names) -> Term {
        match self.types.resolve(slot).0.value {
            Value::Var(var) => names.term(var),
            value => value.term(self.context.code, self.context.this()),
        }
    }
}
