//! What the builder believes a frame to hold. It need only be right most of the time.

use super::WORLD;
use crate::bytecode::{Kind, Pc, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ty {
    Value(Type),
    Null,
    /// Made by the `new` at this instruction, and not yet constructed.
    Fresh(Type, Pc),
    This,
    /// Some reference, perhaps to an unconstructed object.
    Reference,
    /// Of the subroutine with this index.
    Address(usize),
    /// The second slot of a `long` or `double`.
    Half,
    Junk,
}

/// In a subroutine a slot also remembers where it came from, so that each caller can work out
/// what it gets back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot {
    pub(super) ty: Ty,
    /// What the current routine may have put here.
    written: Option<Ty>,
    /// A bit for each slot of the entry frame that may be here: the locals, then the stack.
    pub(super) entries: u64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Belief {
    pub(super) locals: Vec<Slot>,
    /// The top is last. A subroutine sees only what it was passed.
    pub(super) stack: Vec<Slot>,
    /// Whether this is a constructor that may not have called another.
    pub(super) must_construct: bool,
}

impl Ty {
    pub(super) const INT: Self = Self::Value(Type::INT);

    /// A `boolean`, `byte`, `char` or `short` is an `int` in a frame.
    pub(super) fn of(ty: Type) -> Self {
        if ty.kind() == Kind::Int { Self::INT } else { Self::Value(ty) }
    }

    pub(super) fn kind(self) -> Option<Kind> {
        match self {
            Self::Value(ty) => Some(ty.kind()),
            Self::Null | Self::Fresh(..) | Self::This | Self::Reference => Some(Kind::Reference),
            Self::Address(_) | Self::Half | Self::Junk => None,
        }
    }

    pub(super) fn width(self) -> usize {
        self.kind().map_or(1, |kind| kind.slots().into())
    }

    pub(super) fn fits(self, need: Self) -> bool {
        match (self, need) {
            (_, Self::Junk) => true,
            (_, Self::Reference) => self.kind() == Some(Kind::Reference),
            (Self::Null, Self::Value(need)) => need.is_reference(),
            (Self::Value(ty), Self::Value(need)) => WORLD.is_subtype(ty, need),
            _ => self == need,
        }
    }

    fn meet(self, other: Self) -> Self {
        let supertypes = match self {
            Self::Value(ty) => Some(WORLD.supertypes(ty).map(Self::Value)),
            _ => None,
        };
        let mut candidates = [self, other]
            .into_iter()
            .chain(supertypes.into_iter().flatten())
            .chain([Self::Reference]);
        candidates.find(|&it| self.fits(it) && other.fits(it)).unwrap_or(Self::Junk)
    }
}

impl Slot {
    pub(super) fn of(ty: Ty) -> Self {
        Self { ty, written: Some(ty), entries: 0 }
    }

    /// The slot with this index at a subroutine's entry.
    pub(super) fn entry(ty: Ty, index: usize) -> Self {
        Self { ty, written: None, entries: 1 << index }
    }

    pub(super) fn meet(self, other: Self) -> Self {
        let written = self.written.into_iter().chain(other.written).reduce(Ty::meet);
        Self { ty: self.ty.meet(other.ty), written, entries: self.entries | other.entries }
    }

    /// What the slot is to a caller whose frame had `actuals`.
    fn instantiate(self, actuals: &[Slot]) -> Self {
        let passed = actuals.iter().enumerate().filter(|(index, _)| self.entries >> index & 1 == 1);
        let all = passed.map(|(_, &slot)| slot).chain(self.written.map(Self::of));
        all.reduce(Self::meet).unwrap_or(Self::of(Ty::Junk))
    }
}

impl Belief {
    pub(super) fn push(&mut self, ty: Ty) {
        self.stack.push(Slot::of(ty));
        self.stack.extend((ty.width() == 2).then(|| Slot::of(Ty::Half)));
    }

    /// Pops as many of `slots` as there are.
    pub(super) fn pop(&mut self, slots: usize) -> Vec<Slot> {
        self.stack.split_off(self.stack.len().saturating_sub(slots))
    }

    /// The type of the top value, which may fill two slots.
    pub(super) fn top(&self) -> Option<Ty> {
        match self.stack[..] {
            [.., first, Slot { ty: Ty::Half, .. }] if first.ty.width() == 2 => Some(first.ty),
            [.., last] => Some(last.ty),
            [] => None,
        }
    }

    pub(super) fn slots_mut(&mut self) -> impl Iterator<Item = &mut Slot> {
        self.locals.iter_mut().chain(&mut self.stack)
    }

    pub(super) fn meet(&mut self, other: &Self) {
        let locals = self.locals.iter_mut().zip(&other.locals);
        let stack = self.stack.iter_mut().rev().zip(other.stack.iter().rev());
        locals.chain(stack).for_each(|(slot, &other)| *slot = slot.meet(other));
        self.must_construct |= other.must_construct;
        self.forget_broken_pairs();
    }

    pub(super) fn forget_broken_pairs(&mut self) {
        for local in 0..self.locals.len() {
            let next = self.locals.get(local + 1).map(|slot| slot.ty);
            if self.locals[local].ty.width() == 2 && next != Some(Ty::Half) {
                self.locals[local] = Slot::of(Ty::Junk);
            }
        }
    }

    /// This frame at a subroutine's exit, as seen by a caller that passed it `passed` stack slots.
    pub(super) fn instantiate(&self, caller: &Self, passed: usize) -> Self {
        let (row, passed) = caller.stack.split_at(caller.stack.len().saturating_sub(passed));
        let actuals = [&caller.locals[..], passed].concat();
        let seen = |slot: &Slot| slot.instantiate(&actuals);
        let mut result = Self {
            locals: self.locals.iter().map(seen).collect(),
            stack: row.iter().copied().chain(self.stack.iter().map(seen)).collect(),
            must_construct: self.must_construct && caller.must_construct,
        };
        result.forget_broken_pairs();
        result
    }
}
