//! Variables with lower and upper bounds, after Parreaux, "The Simple Essence of Algebraic
//! Subtyping".
//!
//! A variable keeps its lower bounds beside its upper bounds, and each lower bound is held against
//! each upper bound once, whichever comes first. No least upper bound is ever computed. This file
//! keeps the bounds and the pairs that are yet to be held together. What it means for a value to
//! meet a bound is up to its two users: [`Bounds`](super::Bounds) for the slots of one method, and
//! the graph of `infer::generic` for the flow between methods and code values.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::Path;

/// An inference variable. What is known of it is kept by the rule set that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Var(pub(crate) u32);

/// What lies along `path` from `source`, which is a value or another variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LowerBound<S> {
    pub(crate) source: S,
    pub(crate) path: Path,
}

pub(crate) trait UpperBound: Copy {
    /// Two bounds with one key ask the same, and a variable keeps only the first.
    type Key: Eq + Hash;

    fn key(self) -> Self::Key;

    /// The bound that a value must meet for what lies along `path` from it to meet this one.
    fn along(self, path: Path) -> Self;

    /// A bit of its own, for a key so common that hashing it would be a waste.
    fn common_bit(self) -> Option<u16> {
        None
    }
}

pub(crate) struct Solver<S, U: UpperBound> {
    variables: Vec<BoundLists>,
    lower: Lists<LowerBound<S>>,
    upper: Lists<U>,
    uncommon_keys: FxHashSet<(Var, U::Key)>,
    pending: Vec<(S, U)>,
}

#[derive(Default)]
struct BoundLists {
    lower: Link,
    upper: Link,
    /// The bits of the common upper bounds that the variable has.
    common_keys: u16,
}

/// The index of a list's newest item.
type Link = Option<u32>;

/// Linked lists that share one buffer, so that none allocates.
struct Lists<T>(Vec<(T, Link)>);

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

impl<S> From<S> for LowerBound<S> {
    fn from(source: S) -> Self {
        Self { source, path: Path::SAME }
    }
}

impl<S, U: UpperBound> Default for Solver<S, U> {
    fn default() -> Self {
        let (variables, uncommon_keys, pending) = Default::default();
        Self {
            variables,
            lower: Lists(Vec::new()),
            upper: Lists(Vec::new()),
            uncommon_keys,
            pending,
        }
    }
}

impl<S: Copy, U: UpperBound> Solver<S, U> {
    /// Forgets every variable, and keeps the buffers.
    pub(crate) fn clear(&mut self) {
        self.variables.clear();
        self.lower.0.clear();
        self.upper.0.clear();
        self.pending.clear();
        // Clearing costs the capacity, which one huge method must not leave to all the others.
        self.uncommon_keys.clear();
        self.uncommon_keys.shrink_to(256);
    }

    /// How many variables there are. They are numbered from 0.
    pub(crate) fn len(&self) -> u32 {
        self.variables.len() as u32
    }

    pub(crate) fn fresh(&mut self) -> Var {
        self.variables.push(BoundLists::default());
        Var(self.len() - 1)
    }

    /// Adds a lower bound, which is then due to meet each of the variable's upper bounds.
    pub(crate) fn add_lower_bound(&mut self, var: Var, bound: LowerBound<S>) {
        let lists = &mut self.variables[var.0 as usize];
        self.lower.prepend(&mut lists.lower, bound);
        let uppers = self.upper.iter(lists.upper);
        self.pending.extend(uppers.map(|upper| (bound.source, upper.along(bound.path))));
    }

    /// Adds an upper bound, and says whether it is new. The caller then passes it down.
    pub(crate) fn add_upper_bound(&mut self, var: Var, bound: U) -> bool {
        let lists = &mut self.variables[var.0 as usize];
        let is_new = match bound.common_bit() {
            Some(bit) => lists.common_keys & bit == 0,
            None => self.uncommon_keys.insert((var, bound.key())),
        };
        if is_new {
            lists.common_keys |= bound.common_bit().unwrap_or(0);
            self.upper.prepend(&mut lists.upper, bound);
        }
        is_new
    }

    /// Makes each of the variable's lower bounds due to meet `bound`.
    pub(crate) fn pass_down(&mut self, var: Var, bound: U) {
        let lowers = self.lower.iter(self.variables[var.0 as usize].lower);
        self.pending.extend(lowers.map(|lower| (lower.source, bound.along(lower.path))));
    }

    /// Makes `source` due to meet `bound`.
    pub(crate) fn require(&mut self, source: S, bound: U) {
        self.pending.push((source, bound));
    }

    /// Takes a pair that is due to be held together.
    pub(crate) fn next_pending(&mut self) -> Option<(S, U)> {
        self.pending.pop()
    }

    /// The variable's lower bounds, newest first.
    pub(crate) fn lower_bounds(&self, var: Var) -> impl Iterator<Item = LowerBound<S>> {
        self.lower.iter(self.variables[var.0 as usize].lower)
    }

    /// The variable's upper bounds, newest first.
    pub(crate) fn upper_bounds(&self, var: Var) -> impl Iterator<Item = U> {
        self.upper.iter(self.variables[var.0 as usize].upper)
    }

    /// The variable's upper bounds, oldest first, which is the order in which errors blame them.
    pub(crate) fn upper_bounds_in_order(&self, var: Var) -> Vec<U> {
        let mut bounds: Vec<_> = self.upper_bounds(var).collect();
        bounds.reverse();
        bounds
    }
}
