//! The type of one slot while inference runs: a small `Copy` value.

use crate::bytecode::{Code, Constant, Kind, Operand, Pc, Type};
use crate::diagnostic::Place;

use super::{Term, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Value {
    Var(Var),
    /// A number. A `long` or `double` is the first of two slots.
    Number(Kind),
    /// The second slot of a `long` or `double`.
    Half(Kind),
    Object(Type),
    Null,
    /// Made by the `new` at this instruction, and not yet constructed.
    Uninitialized(Pc),
    UninitializedThis,
    /// The return address of the subroutine with this entry.
    Address(Pc),
    /// The address of an inner call of the subroutine with this entry, which has ended. Only
    /// under polymorphic recursion could it be mistaken for the address of the running call.
    Spent(Pc),
    /// The paper's top type.
    Unusable,
}

/// A value, with the instruction that made it for the sake of error messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    pub(crate) value: Value,
    pub(crate) origin: Origin,
}

/// An instruction, or the start of the method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin(Pc);

impl Origin {
    pub(crate) const START: Self = Self(Pc::MAX);

    pub(crate) fn pc(self) -> Option<Pc> {
        (self != Self::START).then_some(self.0)
    }

    pub(crate) fn place(self) -> Place {
        self.pc().map_or(Place::Signature, Place::Instruction)
    }
}

impl From<Var> for Value {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl From<Pc> for Origin {
    fn from(pc: Pc) -> Self {
        Self(pc)
    }
}

impl Value {
    pub(crate) const INT: Self = Self::Number(Kind::Int);

    #[inline]
    pub(crate) fn of(ty: Type) -> Self {
        match ty.kind() {
            Kind::Reference => Self::Object(ty),
            kind => Self::Number(kind),
        }
    }

    pub(crate) fn of_constant(constant: &Constant) -> Self {
        constant.ty().map_or(Self::Null, Self::of)
    }

    /// What fills the next slot, if this is a `long` or `double`.
    #[inline]
    pub(crate) fn second_half(self) -> Option<Self> {
        match self {
            Self::Number(kind @ (Kind::Long | Kind::Double)) => Some(Self::Half(kind)),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn made_at(self, origin: impl Into<Origin>) -> Slot {
        Slot { value: self, origin: origin.into() }
    }

    /// How a value other than a variable is printed, in a method of the class `this`.
    pub(crate) fn term(self, code: &Code, this: Type) -> Term {
        match self {
            Self::Number(kind) => Term::of_kind(kind),
            Self::Object(ty) => Term::Declared(ty),
            Self::Null => Term::Null,
            Self::Uninitialized(pc) => {
                Term::Uninitialized { class: class_made_at(code, pc), site: code.label(pc) }
            }
            Self::UninitializedThis => Term::UninitializedThis(this),
            Self::Address(entry) | Self::Spent(entry) => Term::Address(code.label(entry)),
            Self::Var(_) | Self::Half(_) | Self::Unusable => Term::Unusable,
        }
    }

    /// The same, where the second half of a `long` or `double` and a spent address are shown.
    pub(crate) fn exact_term(self, code: &Code, this: Type) -> Term {
        match self {
            Self::Half(kind) => Term::Half(kind),
            Self::Spent(entry) => Term::Spent(code.label(entry)),
            _ => self.term(code, this),
        }
    }

    pub(crate) fn is_address(self) -> bool {
        matches!(self, Self::Address(_) | Self::Spent(_))
    }
}

/// The class of a [`Value::Uninitialized`].
pub(crate) fn class_made_at(code: &Code, new: Pc) -> Type {
    match code[new].operand {
        Operand::New { class, .. } => class,
        _ => unreachable!("only `new` makes an unconstructed object"),
    }
}
