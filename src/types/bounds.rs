//! Variables with lower and upper bounds, for the `polymorphic` rules.
//!
//! This is Simple-sub's idea (Parreaux, "The Simple Essence of Algebraic Subtyping") on flat
//! types. A variable keeps what arrives in it beside what is demanded of it, and each arrival is
//! held against each demand, whichever comes first. No common superclass is ever computed.

use rustc_hash::FxHashSet;

use super::{Context, Demand, Need, Origin, Path, Slot, Value, Var};
use crate::bytecode::{Kind, Pc};
use crate::diagnostic::Diagnostic;

/// What making a variable or a bound costs, against a slot copied.
const COST: usize = 4;

/// Why a variable exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Whatever a subroutine's caller has at this position. It has no lower bounds.
    Entry(u32),
    /// A slot of the label with this number, where paths meet.
    Join(u32),
    /// Whatever lies along the paths from its lower bounds.
    Derived,
    /// Its one lower bound, which is not held to its demands. They are only to be read.
    Observed,
    /// `before`, once a constructor has run on the object of `new`. It is that finished object
    /// provided that `before` is the unfinished one on every path, which is checked on use.
    Constructed { before: Var, new: Pc },
}

/// A lower bound: what lies along `path` from `slot`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arrival {
    pub(crate) slot: Slot,
    pub(crate) path: Path,
}

struct Variable {
    role: Role,
    /// Its first arrival, followed back to a type or to an entry variable.
    witness: Value,
    arrivals: Link,
    demands: Link,
    /// The commonest needs that it already has, as bits.
    common_needs: u16,
}

/// The index of a list's newest item. All lists share one buffer, so none allocates.
type Link = Option<u32>;

struct Lists<T>(Vec<(T, Link)>);

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Lists<T> {
    fn prepend(&mut self, list: &mut Link, item: T) {
        self.0.push((item, *list));
        *list = Some(self.0.len() as u32 - 1);
    }

    fn iter(&self, mut list: Link) -> impl Iterator<Item = T> {
        std::iter::from_fn(move || {
            let (item, older) = self.0[list? as usize];
            list = older;
            Some(item)
        })
    }
}

#[derive(Default)]
pub(crate) struct Bounds {
    variables: Vec<Variable>,
    arrivals: Lists<Arrival>,
    demands: Lists<Demand>,
    other_needs: FxHashSet<(Var, Need, Path)>,
    pending: Vec<(Slot, Demand)>,
}

impl From<Slot> for Arrival {
    fn from(slot: Slot) -> Self {
        Self { slot, path: Path::SAME }
    }
}

impl Bounds {
    pub(crate) fn clear(&mut self) {
        self.variables.clear();
        self.arrivals.0.clear();
        self.demands.0.clear();
        self.pending.clear();
        // Clearing costs the capacity, which one huge method must not leave to all the others.
        self.other_needs.clear();
        self.other_needs.shrink_to(256);
    }

    pub(crate) fn entry(&mut self, position: u32) -> Slot {
        let itself = Value::Var(Var(self.variables.len() as u32));
        Value::Var(self.add(Role::Entry(position), itself)).made_at(Origin::START)
    }

    /// A variable with one arrival so far.
    pub(crate) fn variable(
        &mut self,
        context: &mut Context<'_, '_>,
        role: Role,
        first: Arrival,
    ) -> Result<Var, Diagnostic> {
        context.budget.spend(2 * COST)?;
        let witness = match self.witness(first.slot.value) {
            entry @ Value::Var(_) if first.path.depth == 0 => entry,
            value => first.path.follow(value, context.this()).unwrap_or(Value::Null),
        };
        let var = self.add(role, witness);
        context.tracer.record(|trace| trace.arrive(var, first));
        self.arrivals.prepend(&mut self.variables[var.0 as usize].arrivals, first);
        Ok(var)
    }

    fn add(&mut self, role: Role, witness: Value) -> Var {
        self.variables.push(Variable {
            role,
            witness,
            arrivals: None,
            demands: None,
            common_needs: 0,
        });
        Var(self.variables.len() as u32 - 1)
    }

    /// Gives a variable a lower bound, which must meet all of its upper bounds.
    pub(crate) fn arrive(
        &mut self,
        context: &mut Context<'_, '_>,
        var: Var,
        arrival: Arrival,
    ) -> Result<(), Diagnostic> {
        let repeats =
            |old: Arrival| old.slot.value == arrival.slot.value && old.path == arrival.path;
        if self.arrivals(var).take(2).any(repeats) {
            return Ok(());
        }
        context.budget.spend(COST)?;
        context.tracer.record(|trace| trace.arrive(var, arrival));
        let variable = &mut self.variables[var.0 as usize];
        self.arrivals.prepend(&mut variable.arrivals, arrival);
        self.pending.extend(self.demands.iter(variable.demands).map(|d| pass(d, arrival)));
        self.propagate(context)
    }

    /// Gives a slot an upper bound, which all of its lower bounds must meet.
    pub(crate) fn demand(
        &mut self,
        context: &mut Context<'_, '_>,
        slot: Slot,
        demand: Demand,
    ) -> Result<(), Diagnostic> {
        context.tracer.record(|trace| trace.demand(slot));
        self.constrain(context, slot, demand)?;
        self.propagate(context)
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Result<(), Diagnostic> {
        while let Some((slot, demand)) = self.pending.pop() {
            context.budget.spend(COST)?;
            self.constrain(context, slot, demand)?;
        }
        Ok(())
    }

    fn constrain(
        &mut self,
        context: &mut Context<'_, '_>,
        slot: Slot,
        demand: Demand,
    ) -> Result<(), Diagnostic> {
        let Value::Var(var) = slot.value else { return context.check(slot, demand) };
        if demand.need.is_local() && matches!(self.role(var), Role::Entry(_)) {
            return Err(context.clash(slot, demand));
        }
        // The `aaload` has already demanded an array of references.
        let is_implied = demand.path.depth > 0 && demand.need.takes_any_reference();
        if is_implied || !self.is_new(var, demand) {
            return Ok(());
        }
        context.tracer.record(|trace| trace.tighten(var, demand));
        let variable = &mut self.variables[var.0 as usize];
        self.demands.prepend(&mut variable.demands, demand);
        if variable.role == Role::Observed {
            return Ok(());
        }
        if let Role::Constructed { before, new } = variable.role {
            let need = match demand.need.takes_any_reference() {
                true => demand.need,
                false => Need::Uninitialized(new),
            };
            let guard = Demand { need, path: Path::SAME, ..demand };
            self.pending.push((Value::Var(before).made_at(slot.origin), guard));
        }
        self.pending.extend(self.arrivals.iter(variable.arrivals).map(|a| pass(demand, a)));
        Ok(())
    }

    fn is_new(&mut self, var: Var, demand: Demand) -> bool {
        let Some(bit) = common_bit(demand) else {
            return self.other_needs.insert((var, demand.need, demand.path));
        };
        let needs = &mut self.variables[var.0 as usize].common_needs;
        std::mem::replace(needs, *needs | bit) & bit == 0
    }

    pub(crate) fn role(&self, var: Var) -> Role {
        self.variables[var.0 as usize].role
    }

    /// One thing that the value may be: a type, or an entry variable.
    #[inline]
    pub(crate) fn witness(&self, value: Value) -> Value {
        match value {
            Value::Var(var) => self.variables[var.0 as usize].witness,
            _ => value,
        }
    }

    /// Newest first.
    pub(crate) fn arrivals(&self, var: Var) -> impl Iterator<Item = Arrival> {
        self.arrivals.iter(self.variables[var.0 as usize].arrivals)
    }

    /// Newest first.
    pub(crate) fn demands(&self, var: Var) -> impl Iterator<Item = Demand> {
        self.demands.iter(self.variables[var.0 as usize].demands)
    }
}

/// A demand on a variable, as a demand on one of its lower bounds.
fn pass(demand: Demand, arrival: Arrival) -> (Slot, Demand) {
    (arrival.slot, Demand { path: demand.path.and(arrival.path), ..demand })
}

fn common_bit(demand: Demand) -> Option<u16> {
    let index = match demand.need {
        _ if demand.path != Path::SAME => return None,
        Need::Number(kind) => kind as u16,
        Need::Upper(Kind::Long) => 5,
        Need::Upper(Kind::Double) => 6,
        Need::Whole => 7,
        Need::Reference => 8,
        Need::Storable => 9,
        Need::OBJECT => 10,
        _ => return None,
    };
    Some(1 << index)
}
