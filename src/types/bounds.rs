//! The variables that stand for slots under the `polymorphic` rules.
//!
//! A lower bound is a slot that arrives in the variable, and an upper bound is a [`Demand`] that an
//! instruction makes of it. The [`Solver`] brings each pair together.

use super::{
    Context, Demand, LowerBound, Need, Origin, Path, Slot, Solver, UpperBound, Value, Var,
};
use crate::bytecode::{Kind, Pc};
use crate::diagnostic::Diagnosed;

/// What making a variable or a bound costs, against a slot copied.
const COST: usize = 4;

/// Why a variable exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It is whatever a subroutine's caller has at this position, and has no lower bounds.
    Entry(u32),
    /// It is a slot of the label with this number, where paths meet.
    Join(u32),
    /// It is whatever lies along the paths from its lower bounds.
    Derived,
    /// It is its one lower bound, which is not held to its upper bounds. Those are only to be read.
    Observed,
    /// It is `before`, once a constructor has run on the object of `new`. That is the finished object
    /// provided that `before` is the unfinished one on every path, which is checked on use.
    Constructed { before: Var, new: Pc },
}

#[derive(Default)]
pub(crate) struct Bounds {
    solver: Solver<Slot, Demand>,
    /// For each variable, its role and its [witness](Self::witness).
    variables: Vec<(Role, Value)>,
}

impl Bounds {
    pub(crate) fn clear(&mut self) {
        self.solver.clear();
        self.variables.clear();
    }

    /// A new variable for the slot that a subroutine's caller has at `position`.
    pub(crate) fn entry(&mut self, position: u32) -> Slot {
        let itself = Value::Var(self.solver.fresh());
        self.variables.push((Role::Entry(position), itself));
        itself.made_at(Origin::START)
    }

    /// A new variable with one lower bound so far.
    pub(crate) fn variable(
        &mut self,
        context: &mut Context<'_, '_>,
        role: Role,
        first: LowerBound<Slot>,
    ) -> Diagnosed<Var> {
        context.budget.spend(2 * COST)?;
        let witness = match self.witness(first.source.value) {
            entry @ Value::Var(_) if first.path.depth == 0 => entry,
            value => first.path.follow(value, context.this()).unwrap_or(Value::Null),
        };
        let var = self.solver.fresh();
        self.variables.push((role, witness));
        context.tracer.record(|trace| trace.arrive(var, first));
        self.solver.add_lower_bound(var, first);
        Ok(var)
    }

    /// What lies along a path from a slot: at once for a type, and as a new variable otherwise.
    pub(crate) fn derive(
        &mut self,
        context: &mut Context<'_, '_>,
        bound: LowerBound<Slot>,
    ) -> Diagnosed<Slot> {
        let LowerBound { source, path } = bound;
        let value = match source.value {
            _ if path == Path::SAME => source.value,
            Value::Var(_) => Value::Var(self.variable(context, Role::Derived, bound)?),
            value => path.follow(value, context.this()).unwrap_or(Value::Unusable),
        };
        Ok(Slot { value, ..source })
    }

    /// A slot that may be any of one or more members. It needs a variable only if they differ.
    pub(crate) fn union(
        &mut self,
        context: &mut Context<'_, '_>,
        mut members: impl Iterator<Item = LowerBound<Slot>>,
    ) -> Diagnosed<Slot> {
        let first = self.derive(context, members.next().expect("a union has a member"))?;
        let mut joined = None;
        for member in members {
            let slot = self.derive(context, member)?;
            if slot.value != first.value {
                let var = match joined {
                    Some(var) => var,
                    None => *joined.insert(self.variable(context, Role::Derived, first.into())?),
                };
                self.add_lower_bound(context, var, slot.into())?;
            }
        }
        Ok(joined.map_or(first, |var| Value::Var(var).made_at(first.origin)))
    }

    /// Gives a variable a lower bound, which must meet all of its upper bounds.
    pub(crate) fn add_lower_bound(
        &mut self,
        context: &mut Context<'_, '_>,
        var: Var,
        bound: LowerBound<Slot>,
    ) -> Diagnosed {
        let repeats = |old: LowerBound<Slot>| {
            old.source.value == bound.source.value && old.path == bound.path
        };
        if self.lower_bounds(var).take(2).any(repeats) {
            return Ok(());
        }
        context.budget.spend(COST)?;
        context.tracer.record(|trace| trace.arrive(var, bound));
        self.solver.add_lower_bound(var, bound);
        self.propagate(context)
    }

    /// Gives a slot an upper bound, which all of its lower bounds must meet.
    pub(crate) fn add_upper_bound(
        &mut self,
        context: &mut Context<'_, '_>,
        slot: Slot,
        demand: Demand,
    ) -> Diagnosed {
        context.tracer.record(|trace| trace.demand(slot));
        self.constrain(context, slot, demand)?;
        self.propagate(context)
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Diagnosed {
        while let Some((slot, demand)) = self.solver.next_pending() {
            context.budget.spend(COST)?;
            self.constrain(context, slot, demand)?;
        }
        Ok(())
    }

    /// Simple-sub's `constrain`: checks a type, or bounds a variable and passes the bound down.
    fn constrain(
        &mut self,
        context: &mut Context<'_, '_>,
        slot: Slot,
        demand: Demand,
    ) -> Diagnosed {
        let Value::Var(var) = slot.value else { return context.check(slot, demand) };
        let role = self.role(var);
        if demand.need.is_local() && matches!(role, Role::Entry(_)) {
            return Err(context.clash(slot, demand));
        }
        // The `aaload` has already demanded an array of references.
        let is_implied = demand.path.depth > 0 && demand.need.takes_any_reference();
        if is_implied || !self.solver.add_upper_bound(var, demand) {
            return Ok(());
        }
        context.tracer.record(|trace| trace.tighten(var, demand));
        if let Role::Constructed { before, new } = role {
            let need = match demand.need.takes_any_reference() {
                true => demand.need,
                false => Need::Uninitialized(new),
            };
            let guard = Demand { need, path: Path::SAME, ..demand };
            self.solver.require(Value::Var(before).made_at(slot.origin), guard);
        }
        if role != Role::Observed {
            self.solver.pass_down(var, demand);
        }
        Ok(())
    }

    pub(crate) fn role(&self, var: Var) -> Role {
        self.variables[var.0 as usize].0
    }

    /// One thing that the value may be: its first lower bound, followed back to a type or to an
    /// entry variable.
    #[inline]
    pub(crate) fn witness(&self, value: Value) -> Value {
        match value {
            Value::Var(var) => self.variables[var.0 as usize].1,
            _ => value,
        }
    }

    /// The variable's lower bounds, newest first.
    pub(crate) fn lower_bounds(&self, var: Var) -> impl Iterator<Item = LowerBound<Slot>> {
        self.solver.lower_bounds(var)
    }

    /// The variable's upper bounds, newest first.
    pub(crate) fn upper_bounds(&self, var: Var) -> impl Iterator<Item = Demand> {
        self.solver.upper_bounds(var)
    }

    /// The upper bounds of a slot, oldest first. Only a variable has any.
    pub(crate) fn upper_bounds_in_order(&self, slot: Slot) -> Vec<Demand> {
        match slot.value {
            Value::Var(var) => self.solver.upper_bounds_in_order(var),
            _ => Vec::new(),
        }
    }
}

impl UpperBound for Demand {
    type Key = (Need, Path);

    fn key(self) -> Self::Key {
        (self.need, self.path)
    }

    fn along(self, path: Path) -> Self {
        Self { path: self.path.and(path), ..self }
    }

    fn common_bit(self) -> Option<u16> {
        let index = match self.need {
            _ if self.path != Path::SAME => return None,
            Need::Number(kind) => kind as u16,
            Need::Half(Kind::Long) => 5,
            Need::Half(Kind::Double) => 6,
            Need::Whole => 7,
            Need::Reference => 8,
            Need::Storable => 9,
            Need::OBJECT => 10,
            _ => return None,
        };
        Some(1 << index)
    }
}
