//! What is known before one instruction, and the join of two such states.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::checks::Initializer;
use super::interval::Interval;
use super::numbers::MOST_OFFSETS;
use super::references::join_classes;
use super::value::{Id, Sort, Value};
use crate::bytecode::{Kind, Pc};
use crate::hierarchy::View;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct State {
    pub(super) values: Vec<Value>,
    pub(super) locals: Vec<Id>,
    /// The top is last.
    pub(super) stack: Vec<Id>,
    /// The objects that are locked, each with its `monitorenter`. `None` once that is not known.
    pub(super) held: Option<Vec<(Id, Pc)>>,
    /// The classes whose initialisation this call has already waited for.
    pub(super) initialized: Vec<Initializer>,
}

/// States are joined only if they agree in this. So a subroutine is analysed once for each chain
/// of calls, and paths that hold different locks stay apart.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    height: usize,
    addresses: Vec<(usize, Pc)>,
    held: Option<Vec<Pc>>,
}

/// The values of a join: two slots stay aliases only if they are in both states.
type Pairs = IndexSet<(Id, Id), FxBuildHasher>;

impl State {
    pub(super) fn add(&mut self, value: Value) -> Id {
        self.values.push(value);
        self.values.len() - 1
    }

    pub(super) fn push(&mut self, value: Value) -> Id {
        let is_wide = matches!(value.sort, Sort::Of(kind) if kind.slots() == 2);
        let id = self.add(value);
        self.stack.push(id);
        if is_wide {
            self.push(Value::new(Sort::Half));
        }
        id
    }

    /// The top `slots` of the stack, deepest first. The method's typing says that they are there.
    pub(super) fn pop(&mut self, slots: usize) -> Vec<Id> {
        self.stack.split_off(self.stack.len() - slots)
    }

    /// About what it costs to copy or join, in the budget's steps.
    pub(super) fn size(&self) -> usize {
        self.locals.len() + self.stack.len() + self.initialized.len() + 4 * self.values.len()
    }

    pub(super) fn shape(&self) -> Shape {
        let slots = self.locals.iter().chain(&self.stack).enumerate();
        let addresses = slots.filter_map(|(slot, &id)| match self.values[id].sort {
            Sort::Address(resume) => Some((slot, resume)),
            _ => None,
        });
        let held = self.held.as_ref().map(|held| held.iter().map(|&(_, site)| site).collect());
        Shape { height: self.stack.len(), addresses: addresses.collect(), held }
    }

    /// Without the values that no slot has, and with the rest numbered in the order of the slots.
    pub(super) fn compact(&self, view: View) -> Self {
        self.join(self, Interval::join, view)
    }

    /// `self` is the older state. Its ranges are taken as stored, since to sharpen them from one
    /// another could undo a widening.
    pub(super) fn join(
        &self,
        newer: &Self,
        merge: fn(Interval, Interval) -> Interval,
        view: View,
    ) -> Self {
        let mut pairs = Pairs::default();
        let mut pair = |old: Id, new: Id| pairs.insert_full((old, new)).0;
        let mut slots =
            |old: &[Id], new: &[Id]| old.iter().zip(new).map(|(&a, &b)| pair(a, b)).collect();
        let locals = slots(&self.locals, &newer.locals);
        let stack = slots(&self.stack, &newer.stack);
        let held = self.held.as_ref().zip(newer.held.as_ref()).map(|(old, new)| {
            old.iter().zip(new).map(|(&(a, site), &(b, _))| (pair(a, b), site)).collect()
        });
        let shared = self.initialized.iter().filter(|class| newer.initialized.contains(class));
        let values = pairs.iter().map(|&(a, b)| {
            let range = merge(self.values[a].range, newer.range(b));
            join_values(&self.values[a], &newer.values[b], range, view)
        });
        let (values, initialized) = (values.collect(), shared.copied().collect());
        let mut joined = Self { values, locals, stack, held, initialized };
        for (id, &(a, b)) in pairs.iter().enumerate() {
            let is_related =
                |x, y| self.values[a].offset(x).or(newer.values[b].offset(y)).is_some();
            let has_offsets = self.values[a].offsets.len() + newer.values[b].offsets.len() > 0;
            let arrays = pairs.iter().enumerate().take(if has_offsets { pairs.len() } else { 0 });
            let offsets = arrays
                .filter(|&(array, &(x, y))| is_related(x, y) && joined.can_relate(id, array))
                .map(|(array, &(x, y))| (array, merge(self.stored(a, x), newer.difference(b, y))))
                .filter(|&(array, offset)| !offset.contains(joined.stored(id, array)));
            joined.values[id].offsets = offsets.take(MOST_OFFSETS).collect();
        }
        joined
    }

    fn can_relate(&self, number: Id, array: Id) -> bool {
        let is_number = matches!(self.values[number].sort, Sort::Of(Kind::Int | Kind::Reference));
        is_number && number != array && self.values[array].is_reference()
    }

    /// A number less the length of `array`, from nothing but what is stored of the two.
    fn stored(&self, number: Id, array: Id) -> Interval {
        let apart = self.values[number].range - self.values[array].range;
        let offset =
            if number == array { Some(Interval::ZERO) } else { self.values[number].offset(array) };
        offset.unwrap_or(apart)
    }
}

fn join_values(a: &Value, b: &Value, range: Interval, view: View) -> Value {
    if a.sort != b.sort {
        return Value::new(Sort::Unusable);
    }
    let mut joined = Value::new(a.sort);
    joined.range = joined.range.meet(range);
    if a.is_nonzero() && b.is_nonzero() {
        joined.zero = Some(false);
    } else if a.is_null() && b.is_null() {
        joined.zero = Some(true);
    }
    (joined.bounds, joined.exact) = join_classes(a, b, view);
    joined
}
