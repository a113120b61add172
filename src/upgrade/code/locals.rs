//! One local for each kind of value that an old local holds.
//!
//! A shared subroutine merges the frames of its callers. If each local keeps to one kind, and has
//! a value from the start, no merge can make it unusable.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::bytecode::{Constant, Effect, Format, Kind, Method, Opcode, Operand};

/// What a local holds. A return address becomes an `int` that is kept apart from the program's.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Content {
    Value(Kind),
    Address,
}

#[derive(Clone)]
pub(super) struct Renaming {
    /// The arguments come first, and stay where they are.
    slots: IndexMap<(u16, Content), u16, FxBuildHasher>,
    arguments: usize,
    pub(super) width: u16,
}

impl Content {
    pub(super) fn kind(self) -> Kind {
        match self {
            Self::Value(kind) => kind,
            Self::Address => Kind::Int,
        }
    }
}

impl Renaming {
    pub(super) fn new(method: &Method) -> Option<Self> {
        let mut renaming = Self { slots: IndexMap::default(), arguments: 0, width: 0 };
        let receiver = (!method.is_static()).then_some(Kind::Reference);
        for kind in
            receiver.into_iter().chain(method.descriptor.parameters().iter().map(|ty| ty.kind()))
        {
            renaming.slot(renaming.width, Content::Value(kind))?;
        }
        renaming.arguments = renaming.slots.len();
        Some(renaming)
    }

    /// `None` when the locals have run out.
    pub(super) fn slot(&mut self, old: u16, content: Content) -> Option<u16> {
        let slot = *self.slots.entry((old, content)).or_insert(self.width);
        self.width = self.width.max(slot.checked_add(content.kind().slots())?);
        Some(slot)
    }

    pub(super) fn find(&self, old: u16, kind: Kind) -> Option<u16> {
        self.slots.get(&(old, Content::Value(kind))).copied()
    }

    /// The instructions that give each new local a default value.
    pub(super) fn defaults(&self) -> impl Iterator<Item = (Opcode, Operand)> + '_ {
        self.slots.iter().skip(self.arguments).flat_map(|(&(_, content), &slot)| {
            use Opcode::*;
            let zero = [Iconst0, Lconst0, Fconst0, Dconst0, AconstNull][content.kind() as usize];
            let value = Operand::implied_by(zero).expect("the opcode is its constant");
            [(zero, value), access(Effect::Store(Some(content.kind())), slot)]
        })
    }
}

/// The shortest load or store of a local.
pub(super) fn access(effect: Effect, slot: u16) -> (Opcode, Operand) {
    let format = u8::try_from(slot)
        .ok()
        .filter(|&slot| slot < 4)
        .map_or(Format::Local, Format::ImpliedLocal);
    let fits = |opcode: &&Opcode| opcode.format() == format && *opcode.effect() == effect;
    (
        *Opcode::ALL.iter().find(fits).expect("each kind has its loads and stores"),
        Operand::Local(slot),
    )
}

/// The shortest instruction that pushes a small `int`.
pub(super) fn push(value: i16) -> (Opcode, Operand) {
    (Opcode::pushing(value.into()), Operand::Constant(Constant::Int(value.into())))
}
