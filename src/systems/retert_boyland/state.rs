//! Section 3.2: the lattice of states (S, F, C), parameterised by pairs (S, F).

use std::collections::BTreeSet;
use std::rc::Rc;

use super::framework::Parameterised;
use crate::bytecode::{Code, Pc, Type};
use crate::systems::jvml0::{Datum, Variable};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Bottom,
    Int,
    /// The paper's `a`, with the classes that it may have, which the extension must check.
    Reference(Rc<BTreeSet<Type>>),
    /// `own` when it may be the address of the very call being analysed, and not of an outer one.
    Address {
        subroutine: Pc,
        own: bool,
    },
    /// The address of a call that has ended. It may be moved, but not returned through.
    Spent(Pc),
    Top,
}

/// A member of C: where control goes when a subroutine ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    /// The paper's `<0>`.
    Halt,
    ReturnFrom(Pc),
}

/// A stack and a store. It is both the set D and the first two parts of a state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Frame {
    /// Top last.
    pub(super) stack: Vec<Value>,
    /// By variable. `None` is outside the domain.
    pub(super) store: Vec<Option<Value>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct State {
    pub(super) frame: Frame,
    /// The program has halted, and all but the top of its stack is forgotten. Such a stack is
    /// below every stack that has that top.
    pub(super) cut: bool,
    pub(super) exits: BTreeSet<Exit>,
}

impl From<Datum> for Value {
    fn from(datum: Datum) -> Self {
        match datum {
            Datum::Int => Self::Int,
            Datum::Object(class) => Self::Reference(Rc::new([class].into())),
        }
    }
}

impl Value {
    fn join(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self.is_within(other) => other.clone(),
            _ if other.is_within(self) => self.clone(),
            (Self::Reference(left), Self::Reference(right)) => {
                Self::Reference(Rc::new(&**left | &**right))
            }
            _ => Self::Top,
        }
    }

    fn meet(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self.is_within(other) => self.clone(),
            _ if other.is_within(self) => other.clone(),
            (Self::Reference(left), Self::Reference(right)) if !left.is_disjoint(right) => {
                Self::Reference(Rc::new(&**left & &**right))
            }
            _ => Self::Bottom,
        }
    }

    fn is_within(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bottom, _) | (_, Self::Top) | (Self::Int, Self::Int) => true,
            (Self::Reference(left), Self::Reference(right)) => left.is_subset(right),
            (
                Self::Address { subroutine, own },
                Self::Address { subroutine: other, own: may_be },
            ) => subroutine == other && own <= may_be,
            (Self::Address { subroutine, .. } | Self::Spent(subroutine), Self::Spent(other)) => {
                subroutine == other
            }
            _ => false,
        }
    }

    pub(super) fn show(&self, code: &Code) -> String {
        match self {
            Self::Bottom => "bottom".to_owned(),
            Self::Int => "i".to_owned(),
            Self::Reference(classes) => {
                let classes: Vec<_> = classes.iter().map(Type::to_string).collect();
                format!("a({})", classes.join(" | "))
            }
            Self::Address { subroutine, .. } => Exit::ReturnFrom(*subroutine).show(code),
            Self::Spent(subroutine) => {
                format!("spent {}", Exit::ReturnFrom(*subroutine).show(code))
            }
            Self::Top => "top".to_owned(),
        }
    }
}

impl Exit {
    fn show(self, code: &Code) -> String {
        match self {
            Self::Halt => "<0>".to_owned(),
            Self::ReturnFrom(subroutine) => format!("<{}>", code.label(subroutine)),
        }
    }
}

impl Frame {
    /// Example 4: outside the domain a variable may hold anything.
    pub(super) fn read(&self, variable: Variable) -> Value {
        self.store[variable].clone().unwrap_or(Value::Top)
    }

    pub(super) fn values(&mut self) -> impl Iterator<Item = &mut Value> {
        self.stack.iter_mut().chain(self.store.iter_mut().flatten())
    }

    /// The work of copying or comparing it.
    pub(super) fn size(&self) -> usize {
        let values = self.stack.iter().chain(self.store.iter().flatten());
        let classes = values.map(|value| match value {
            Value::Reference(classes) => classes.len(),
            _ => 0,
        });
        1 + self.stack.len() + self.store.len() + classes.sum::<usize>()
    }

    /// Combines each slot with the same one of `other`, the stacks being aligned at their tops.
    fn combine(&mut self, other: &Self, combine: fn(&Value, &Value) -> Value) {
        let stacks = self.stack.iter_mut().rev().zip(other.stack.iter().rev());
        let stores = self.store.iter_mut().zip(&other.store);
        let stores = stores.filter_map(|(left, right)| left.as_mut().zip(right.as_ref()));
        stacks.chain(stores).for_each(|(left, right)| *left = combine(left, right));
    }

    /// Keeps the top of the stack, and gives back what was under it.
    pub(super) fn keep_top(&mut self, depth: usize) -> Vec<Value> {
        self.stack.drain(..self.stack.len().saturating_sub(depth)).collect()
    }
}

impl State {
    pub(super) fn running(frame: Frame) -> Self {
        Self { frame, cut: false, exits: BTreeSet::new() }
    }

    pub(super) fn only_halts(&self) -> bool {
        self.exits.iter().eq([&Exit::Halt])
    }

    /// The two in the order of their stacks, if those are of comparable heights.
    fn ordered<'a>(&'a self, other: &'a Self) -> Option<(&'a Self, &'a Self)> {
        let key = |state: &Self| (state.frame.stack.len(), !state.cut);
        let (low, high) = if key(self) <= key(other) { (self, other) } else { (other, self) };
        (low.cut || key(low) == key(high)).then_some((low, high))
    }

    /// `None` is the greatest state: stacks of different heights have nothing else above them.
    pub(super) fn join(&self, other: &Self) -> Option<Self> {
        let (low, high) = self.ordered(other)?;
        let mut joined = high.clone();
        joined.frame.combine(&low.frame, Value::join);
        joined.exits.extend(&low.exits);
        Some(joined)
    }

    pub(super) fn show(&self, code: &Code, locals: &[u16]) -> String {
        let stack: Vec<_> = self.frame.stack.iter().rev().map(|value| value.show(code)).collect();
        let store = locals.iter().zip(&self.frame.store);
        let store: Vec<_> = store
            .filter_map(|(local, value)| Some(format!("{local}: {}", value.as_ref()?.show(code))))
            .collect();
        let exits: Vec<_> = self.exits.iter().map(|exit| exit.show(code)).collect();
        format!("([{}], {{{}}}, {{{}}})", stack.join(", "), store.join(", "), exits.join(", "))
    }
}

impl Parameterised for State {
    type Parameter = Frame;

    /// phi((S, F, C), (S', F')) = (S . S', F + F', C)
    fn attach(&self, rest: &Frame) -> Self {
        let mut state = self.clone();
        if !self.cut {
            state.frame.stack.splice(..0, rest.stack.iter().cloned());
        }
        for (value, outer) in state.frame.store.iter_mut().zip(&rest.store) {
            *value = value.take().or_else(|| outer.clone());
        }
        state
    }

    fn parameter_over(&self, input: &Self) -> Option<Frame> {
        let Frame { stack, store } = &self.frame;
        let (under, top) = stack.split_at(stack.len().checked_sub(input.frame.stack.len())?);
        let top_fits =
            top.iter().zip(&input.frame.stack).all(|(value, bound)| value.is_within(bound));
        let store_fits = store.iter().zip(&input.frame.store).all(|slots| match slots {
            (Some(value), Some(bound)) => value.is_within(bound),
            (_, bound) => bound.is_none(),
        });
        (top_fits && store_fits).then(|| Frame { stack: under.to_vec(), store: store.clone() })
    }

    fn meet(&self, other: &Self) -> Option<Self> {
        let (low, high) = self.ordered(other)?;
        let mut met = low.clone();
        met.frame.combine(&high.frame, Value::meet);
        met.exits.retain(|exit| high.exits.contains(exit));
        Some(met)
    }
}
