//! The lattice of types that a local or a stack slot can have.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::bytecode::{Base, Kind, Name, Pc, Type};
use crate::hierarchy::{Answer, Interfaces, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::systems) enum Slot {
    /// No value has arrived. It meets every demand.
    Bottom,
    /// Of a `long` or `double`, the first of its two slots.
    Number(Kind),
    SecondHalf,
    Null,
    Object(Join),
    /// The object made by the `new` at this place, before its constructor has run.
    Uninit(Pc),
    /// A constructor's `this`, before it has called another constructor.
    UninitThis,
    /// A return address of the subroutine that starts here.
    Address(Pc),
    /// Anything, and so unusable.
    Top,
}

impl Slot {
    pub(in crate::systems) fn is_half(self) -> bool {
        matches!(self, Self::Number(Kind::Long | Kind::Double) | Self::SecondHalf)
    }

    pub(in crate::systems) fn is_uninit(self) -> bool {
        matches!(self, Self::Uninit(_) | Self::UninitThis)
    }
}

/// The least upper bound of some class and array types, kept as the set of them.
///
/// It is below a type just when each member is, so no superclass need be known to form it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::systems) struct Join(u32);

/// The joins of one method. Each is sorted and stored once.
#[derive(Default)]
pub(in crate::systems) struct Classes(IndexSet<Vec<Type>, FxBuildHasher>);

impl Classes {
    /// The type of a value's first slot.
    pub(in crate::systems) fn slot(&mut self, ty: Type) -> Slot {
        if ty.is_reference() { self.intern(&[ty]) } else { Slot::Number(ty.kind()) }
    }

    pub(in crate::systems) fn members(&self, join: Join) -> &[Type] {
        &self.0[join.0 as usize]
    }

    pub(super) fn join_all(&mut self, mut members: Vec<Type>) -> Slot {
        members.sort_unstable();
        members.dedup();
        self.join_sorted(&members)
    }

    fn join_sorted(&mut self, members: &[Type]) -> Slot {
        self.intern(if members.contains(&Type::OBJECT) { &[Type::OBJECT] } else { members })
    }

    fn intern(&mut self, members: &[Type]) -> Slot {
        let index = self.0.get_index_of(members);
        Slot::Object(Join(index.unwrap_or_else(|| self.0.insert_full(members.into()).0) as u32))
    }

    /// How many types it takes to look at all of `slot`.
    pub(super) fn weight(&self, slot: Slot) -> usize {
        if let Slot::Object(join) = slot { self.members(join).len() } else { 1 }
    }

    pub(super) fn join(&mut self, a: Slot, b: Slot) -> Slot {
        match (a, b) {
            _ if a == b => a,
            (Slot::Bottom, other) | (other, Slot::Bottom) => other,
            (Slot::Null, object @ Slot::Object(_)) | (object @ Slot::Object(_), Slot::Null) => {
                object
            }
            (Slot::Object(a), Slot::Object(b)) => {
                let mut members = Vec::new();
                Type::unite(self.members(a), self.members(b), &mut members);
                self.join_sorted(&members)
            }
            _ => Slot::Top,
        }
    }

    /// A join as one type where the hierarchy shows which, and otherwise as `A | B`.
    pub(in crate::systems) fn name(
        &self,
        join: Join,
        view: View,
        write: impl Fn(Type) -> String,
    ) -> String {
        let members = self.members(join);
        match least_upper_bound(members, view) {
            Some(bound) => write(bound),
            None => members.iter().map(|&ty| write(ty)).collect::<Vec<_>>().join(" | "),
        }
    }
}

/// The one supertype of all `members` that is below every other, if there is one to be seen.
fn least_upper_bound(members: &[Type], view: View) -> Option<Type> {
    if let [only] = members {
        return Some(*only);
    }
    let below = |sub, sup| view.is_assignable(sub, sup, Interfaces::Declared);
    let mut bounds = Vec::new();
    for candidate in supertypes(*members.first()?, view)? {
        let answers = || members.iter().map(|&member| below(member, candidate));
        if answers().all(|answer| answer == Answer::Yes) {
            bounds.push(candidate);
        } else if answers().all(|answer| answer != Answer::No) {
            return None;
        }
    }
    bounds.iter().copied().find(|&low| bounds.iter().all(|&high| below(low, high) == Answer::Yes))
}

/// `None` when one of them is missing.
fn supertypes(ty: Type, view: View) -> Option<Vec<Type>> {
    let nest = |base: Type, depth| (0..depth).try_fold(base, |element, _| element.array());
    let mut found: Vec<_> = (0..ty.dimensions()).filter_map(|n| nest(Type::OBJECT, n)).collect();
    let Base::Class(class) = ty.base() else { return Some(found) };
    for (name, header) in view.supertypes(class) {
        if header.is_none() && name != Name::OBJECT {
            return None;
        }
        found.extend(nest(Type::class(name), ty.dimensions()));
    }
    Some(found)
}
