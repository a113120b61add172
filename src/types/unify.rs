//! Unify and SubUnify, as published (Higuchi and Ohori, section 4.2).

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};

use super::{Context, Demand, Need, Origin, Slot, Value, Var};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::Answer;

/// The paper's substitution and its bound environment K, in one table.
#[derive(Default)]
pub(crate) struct Substitution(InPlaceUnificationTable<Var>);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Binding {
    /// With its bound. `None` is the paper's `*`.
    Free(Option<Demand>),
    Known(Slot),
}

/// Why two types have no unifier.
pub(crate) enum Mismatch {
    Unequal(Slot, Slot),
    OutOfBounds(Slot, Demand),
    /// Neither bound implies the other, and a variable has only one.
    Incomparable(Demand, Demand),
}

impl UnifyKey for Var {
    type Value = Binding;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "type"
    }
}

/// Merging bounds needs the hierarchy, so it is done beforehand and the newer binding stands.
impl UnifyValue for Binding {
    type Error = NoError;

    fn unify_values(_: &Self, newer: &Self) -> Result<Self, NoError> {
        Ok(*newer)
    }
}

impl Substitution {
    pub(crate) fn fresh(&mut self, bound: Option<Demand>) -> Slot {
        Value::Var(self.0.new_key(Binding::Free(bound))).made_at(Origin::START)
    }

    /// Applies the substitution. A variable comes back as its representative, with its bound.
    pub(crate) fn resolve(&mut self, slot: Slot) -> (Slot, Option<Demand>) {
        let Value::Var(var) = slot.value else { return (slot, None) };
        match self.0.probe_value(var) {
            Binding::Known(known) => (known, None),
            Binding::Free(bound) => (Value::Var(self.0.find(var)).made_at(slot.origin), bound),
        }
    }

    /// Unify: makes two types equal. A variable takes a type only within its bound, and two
    /// variables keep the tighter of their bounds.
    pub(crate) fn unify(
        &mut self,
        context: &mut Context<'_, '_>,
        left: Slot,
        right: Slot,
    ) -> Result<(), Mismatch> {
        let ((left, left_bound), (right, right_bound)) = (self.resolve(left), self.resolve(right));
        match (left.value, right.value) {
            _ if left.value == right.value => Ok(()),
            (Value::Var(one), Value::Var(other)) => {
                let bound = match (left_bound, right_bound) {
                    (Some(one), Some(other)) => Some(tighter(context, one, other)?),
                    _ => left_bound.or(right_bound),
                };
                self.0.union(one, other);
                self.0.union_value(one, Binding::Free(bound));
                context.tracer.record(|trace| match self.0.find(one) == one {
                    true => trace.unify(other, left),
                    false => trace.unify(one, right),
                });
                Ok(())
            }
            (Value::Var(var), _) => self.substitute(context, var, left_bound, right),
            (_, Value::Var(var)) => self.substitute(context, var, right_bound, left),
            _ => Err(Mismatch::Unequal(left, right)),
        }
    }

    /// SubUnify: makes a type meet a demand, by tightening its bound if it is a variable.
    pub(crate) fn sub_unify(
        &mut self,
        context: &mut Context<'_, '_>,
        slot: Slot,
        demand: Demand,
    ) -> Result<(), Mismatch> {
        let (slot, bound) = self.resolve(slot);
        let Value::Var(var) = slot.value else { return within(context, slot, Some(demand)) };
        if let Some(value) = demand.need.only_value() {
            return self.substitute(context, var, bound, value.made_at(demand.at));
        }
        let tightest = bound.map_or(Ok(demand), |bound| tighter(context, bound, demand))?;
        self.0.union_value(var, Binding::Free(Some(tightest)));
        context.tracer.record(|trace| trace.sub_unify(var, bound, tightest));
        Ok(())
    }

    fn substitute(
        &mut self,
        context: &mut Context<'_, '_>,
        var: Var,
        bound: Option<Demand>,
        slot: Slot,
    ) -> Result<(), Mismatch> {
        within(context, slot, bound)?;
        self.0.union_value(var, Binding::Known(slot));
        context.tracer.record(|trace| trace.unify(var, slot));
        Ok(())
    }
}

fn within(
    context: &mut Context<'_, '_>,
    slot: Slot,
    bound: Option<Demand>,
) -> Result<(), Mismatch> {
    match bound {
        Some(bound) if !context.meets(slot.value, bound.need) => {
            Err(Mismatch::OutOfBounds(slot, bound))
        }
        _ => Ok(()),
    }
}

/// The bound that implies the other. A bound is a class, or what `astore` takes.
fn tighter(context: &mut Context<'_, '_>, one: Demand, other: Demand) -> Result<Demand, Mismatch> {
    let (Need::Subtype(first), Need::Subtype(second)) = (one.need, other.need) else {
        return Ok(if one.need == Need::Storable { other } else { one });
    };
    // Assume something about a missing class only when neither direction is known to hold.
    let known = context.oracle.view().is_assignable(second, first, Context::INTERFACES);
    if known == Answer::Yes && first != second {
        Ok(other)
    } else if context.is_assignable(first, second) {
        Ok(one)
    } else if context.is_assignable(second, first) {
        Ok(other)
    } else {
        Err(Mismatch::Incomparable(one, other))
    }
}

impl Mismatch {
    /// The error, for a unification made at `place`.
    #[cold]
    pub(crate) fn explain(self, context: &Context<'_, '_>, place: Place) -> Diagnostic {
        match self {
            Self::OutOfBounds(slot, bound) => context.clash(slot, bound),
            Self::Unequal(found, expected) => {
                context.tracer.record(|trace| trace.clash(&[found, expected], &[]));
                let [one, other] = [found, expected].map(|slot| context.describe(slot.value));
                Diagnostic::new(ErrorCode::UnequalJoin, format!("cannot unify {one} with {other}"))
                    .at(place, format!("expected {other}, found {one}"))
                    .also(found.origin.place(), format!("{one} comes from here"))
                    .also(expected.origin.place(), format!("{other} comes from here"))
                    .with_mismatch(other, one)
            }
            Self::Incomparable(first, second) => {
                context.tracer.record(|trace| trace.clash(&[], &[first, second]));
                let [one, other] = [first, second].map(|bound| context.describe_need(bound.need));
                let message = format!("one value cannot be both {one} and {other}");
                Diagnostic::new(ErrorCode::TypeMismatch, message)
                    .at(place, "the two bounds meet here")
                    .also(Place::Instruction(first.at), format!("this needs {one}"))
                    .also(Place::Instruction(second.at), format!("this needs {other}"))
            }
        }
    }
}
