//! What an instruction requires of a value, and the error when it gets something else.

use super::{Core, Slot};
use crate::bytecode::{Kind, Operand, Primitive, Type, Want};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::Interfaces;

#[derive(Clone, Copy)]
pub(super) enum Demand {
    /// Any value of one slot, even an unusable one.
    Any,
    /// A reference, constructed or not, and with `address` a return address too.
    Movable {
        address: bool,
    },
    Want(Want),
    Below(Type),
}

impl Demand {
    pub(super) fn number(kind: Kind) -> Self {
        Self::Want([Want::Int, Want::Long, Want::Float, Want::Double, Want::Object][kind as usize])
    }

    pub(super) fn slots(self) -> u16 {
        match self {
            Self::Any | Self::Movable { .. } => 1,
            Self::Want(want) => want.kind().slots(),
            Self::Below(ty) => ty.kind().slots(),
        }
    }

    fn describe(self) -> String {
        match self {
            Self::Any => "a value of one slot".to_owned(),
            Self::Movable { address: false } => "a reference".to_owned(),
            Self::Movable { address: true } => "a reference or a return address".to_owned(),
            Self::Below(ty) => format!("`{ty}`"),
            Self::Want(Want::Reference | Want::Object) => "an object".to_owned(),
            Self::Want(Want::Throwable) => "`Throwable`".to_owned(),
            Self::Want(Want::Array(element)) => format!("`{}[]`", element.keyword()),
            Self::Want(Want::ByteOrBooleanArray) => "`byte[]` or `boolean[]`".to_owned(),
            Self::Want(Want::ObjectArray) => "an array of references".to_owned(),
            Self::Want(Want::AnyArray) => "an array".to_owned(),
            Self::Want(number) => format!("`{}`", number.kind()),
        }
    }
}

impl Core<'_, '_> {
    /// Holds the slots of one value against `demand`.
    pub(super) fn require(&mut self, value: &[Slot], demand: Demand) -> Result<(), Diagnostic> {
        self.budget.spend(self.classes.weight(value[0]))?;
        let stray = value[1..].iter().find(|half| !matches!(half, Slot::SecondHalf | Slot::Bottom));
        match stray {
            Some(&found) => Err(self.mismatch(&demand.describe(), found)),
            None if self.meets(value[0], demand) => Ok(()),
            None => Err(self.mismatch(&demand.describe(), value[0])),
        }
    }

    fn meets(&mut self, slot: Slot, demand: Demand) -> bool {
        match (slot, demand) {
            (Slot::Bottom, _) => true,
            (_, Demand::Any) => !slot.is_half(),
            (Slot::Address(_), Demand::Movable { address }) => address,
            (Slot::Null | Slot::Object(_), Demand::Movable { .. }) => true,
            (_, Demand::Movable { .. }) => slot.is_uninit(),
            (Slot::Number(kind), Demand::Want(want)) => kind == want.kind(),
            (Slot::Number(kind), Demand::Below(ty)) => kind == ty.kind(),
            (Slot::Null, Demand::Want(want)) => want.kind() == Kind::Reference,
            (Slot::Null, Demand::Below(ty)) => ty.is_reference(),
            (Slot::Object(_), Demand::Want(Want::Throwable)) => {
                self.meets(slot, Demand::Below(Type::THROWABLE))
            }
            (Slot::Object(join), Demand::Want(want)) => has_shape(self.classes.members(join), want),
            (Slot::Object(join), Demand::Below(ty)) => {
                let mut members = self.classes.members(join).iter();
                members.all(|&member| self.oracle.is_assignable(member, ty, Interfaces::Declared))
            }
            _ => false,
        }
    }

    #[cold]
    pub(in crate::systems) fn mismatch(&self, expected: &str, found: Slot) -> Diagnostic {
        let code = match found {
            Slot::Uninit(_) | Slot::UninitThis => ErrorCode::Uninitialized,
            Slot::SecondHalf => ErrorCode::SplitValue,
            _ => ErrorCode::TypeMismatch,
        };
        let found = self.describe(found);
        Diagnostic::new(code, format!("expected {expected}, found {found}"))
    }

    fn describe(&self, slot: Slot) -> String {
        match slot {
            Slot::Bottom | Slot::Top => "an unusable value".to_owned(),
            Slot::Number(kind) => format!("`{kind}`"),
            Slot::SecondHalf => "half of a `long` or `double`".to_owned(),
            Slot::Null => "`null`".to_owned(),
            Slot::Object(join) => {
                format!("`{}`", self.classes.name(join, self.oracle.view(), |ty| ty.to_string()))
            }
            Slot::Uninit(_) | Slot::UninitThis => {
                format!("an uninitialised `{}`", self.class_of_uninit(slot))
            }
            Slot::Address(entry) => format!("a return address of `{}`", self.code.label(entry)),
        }
    }

    /// The class that an uninitialised object has once it is initialised.
    pub(in crate::systems) fn class_of_uninit(&self, slot: Slot) -> Type {
        if let Slot::Uninit(pc) = slot
            && let Operand::New { class, .. } = self.code[pc].operand
        {
            return class;
        }
        self.class.ty()
    }
}

/// Whether the least upper bound of `members` is the kind of reference wanted.
fn has_shape(members: &[Type], want: Want) -> bool {
    let primitive = match members {
        [only] => only.element().and_then(Type::as_primitive),
        _ => None,
    };
    let of_references = || members.iter().all(|ty| ty.element().is_some_and(Type::is_reference));
    match want {
        Want::Reference | Want::Object => true,
        Want::Array(element) => primitive == Some(element),
        Want::ByteOrBooleanArray => matches!(primitive, Some(Primitive::Byte | Primitive::Boolean)),
        Want::ObjectArray => of_references(),
        Want::AnyArray => primitive.is_some() || of_references(),
        _ => false,
    }
}
