//! Simplification: a slot as a union of types and entry variables, with all else eliminated.
//!
//! A variable at a join means only what arrives in it, since its demands have already reached
//! those arrivals. So `{'a} -> 'x`, `int -> 'x` and `'x -> 'y` leave `'y` as `'a | int`.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Bounds, LowerBound, Origin, Path, Role, Slot, Value, Var};
use crate::bytecode::{Pc, Type};

/// One member of such a union.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    Known(Slot),
    /// What lies along the path from the entry variable at this position.
    Entry(u32, Path),
}

/// A slot as a union of one or more sources.
pub(crate) type Sources = Rc<[Source]>;

impl Source {
    /// The same source whichever instruction has made its value, for comparing.
    pub(crate) fn without_origin(self) -> Self {
        match self {
            Self::Known(slot) => Self::Known(slot.value.made_at(Origin::START)),
            Self::Entry(..) => self,
        }
    }
}

/// Finds the sources of slots once all their bounds are in.
pub(crate) struct Simplifier<'a> {
    bounds: &'a Bounds,
    this: Type,
    /// A chain of joins is linear work only if each link is remembered.
    known: FxHashMap<Var, Sources>,
    /// How many lower bounds have been looked at.
    pub(crate) steps: usize,
}

/// The sources that a search has found, in order of discovery, each once whatever its origin.
type Found = IndexMap<Result<Value, (u32, Path)>, Source, FxBuildHasher>;

impl<'a> Simplifier<'a> {
    pub(crate) fn new(bounds: &'a Bounds, this: Type) -> Self {
        Self { bounds, this, known: FxHashMap::default(), steps: 0 }
    }

    pub(crate) fn sources(&mut self, slot: Slot) -> Sources {
        let Value::Var(var) = slot.value else { return Rc::new([Source::Known(slot)]) };
        if !self.known.contains_key(&var) {
            let sources = self.search(slot).into_values().collect();
            self.known.insert(var, sources);
        }
        Rc::clone(&self.known[&var])
    }

    fn search(&mut self, slot: Slot) -> Found {
        let mut union = Found::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![LowerBound::from(slot)];
        while let Some(LowerBound { source: slot, path }) = pending.pop() {
            self.steps += 1;
            let Value::Var(var) = slot.value else {
                self.include(&mut union, Source::Known(slot), path);
                continue;
            };
            if !seen.insert((var, path)) {
                continue;
            }
            if let Some(known) = self.known.get(&var) {
                self.steps += known.len();
                known.iter().for_each(|&source| self.include(&mut union, source, path));
                continue;
            }
            match self.bounds.role(var) {
                Role::Entry(position) => {
                    self.include(&mut union, Source::Entry(position, Path::SAME), path);
                }
                Role::Constructed { before, new } if !self.is_only(before, new) => {
                    pending
                        .push(LowerBound { source: Value::Var(before).made_at(slot.origin), path });
                }
                _ => {}
            }
            let further = |next: LowerBound<Slot>| LowerBound { path: path.and(next.path), ..next };
            pending.extend(self.bounds.lower_bounds(var).map(further));
        }
        union
    }

    fn include(&self, union: &mut Found, source: Source, path: Path) {
        let (key, source) = match source {
            Source::Known(slot) => {
                let value = path.follow(slot.value, self.this).unwrap_or(Value::Unusable);
                (Ok(value), Source::Known(Slot { value, ..slot }))
            }
            Source::Entry(position, first) => {
                let path = first.and(path);
                (Err((position, path)), Source::Entry(position, path))
            }
        };
        union.entry(key).or_insert(source);
    }

    /// Whether nothing arrives in `var` but the unconstructed object of `new`.
    fn is_only(&mut self, var: Var, new: Pc) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![Value::Var(var)];
        while let Some(value) = pending.pop() {
            self.steps += 1;
            if self.bounds.witness(value) != Value::Uninitialized(new) {
                return false;
            }
            if let Value::Var(var) = value
                && seen.insert(var)
            {
                pending.extend(self.bounds.lower_bounds(var).map(|bound| bound.source.value));
            }
        }
        true
    }
}
