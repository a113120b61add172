//! What instructions demand of values: the upper bounds of variables.

use super::{Bound, Term, Value};
use crate::bytecode::{Code, Kind, Pc, Type, Want};

/// A set of acceptable values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Need {
    /// `null`, or a constructed object that is assignable to the type.
    Subtype(Type),
    Number(Kind),
    Half(Kind),
    /// Anything but the second slot of a `long` or `double`: the stack may be cut below it.
    Whole,
    /// Any usable value of one slot.
    Single,
    /// Any reference, constructed or not.
    Reference,
    /// A reference or a return address.
    Storable,
    Address,
    Array,
    ByteOrBooleanArray,
    /// The object of this `new`, not yet constructed.
    Uninitialized(Pc),
    UninitializedThis,
    AddressOf(Pc),
    /// An object of the current class, even `this` before it is constructed.
    OwnObject,
    /// Of the receiver, when a constructor returns.
    Constructed,
}

/// How one value derives from another: by the construction of `this`, and then by `aaload`s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Path {
    pub(crate) constructed: bool,
    pub(crate) depth: u16,
}

/// A need, and the instruction that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Demand {
    pub(crate) need: Need,
    /// It is what lies along this path from the value that must meet the need.
    pub(crate) path: Path,
    pub(crate) at: Pc,
    /// The `jsr` that brought the demand out of a subroutine.
    pub(crate) via: Option<Pc>,
}

impl Demand {
    /// The same demand whichever instructions have made it, for comparing.
    pub(crate) fn without_place(self) -> Self {
        Self { at: 0, via: None, ..self }
    }
}

impl Need {
    pub(crate) const OBJECT: Self = Self::Subtype(Type::OBJECT);

    #[inline]
    pub(crate) fn of(ty: Type) -> Self {
        match ty.kind() {
            Kind::Reference => Self::Subtype(ty),
            kind => Self::Number(kind),
        }
    }

    pub(crate) fn array_of(element: Type) -> Self {
        element.array().map_or(Self::Array, Self::Subtype)
    }

    #[inline]
    pub(crate) fn at(self, pc: Pc) -> Demand {
        Demand { need: self, path: Path::SAME, at: pc, via: None }
    }

    /// Whether every reference meets it, constructed or not.
    pub(crate) fn takes_any_reference(self) -> bool {
        matches!(self, Self::Whole | Self::Single | Self::Reference | Self::Storable)
    }

    /// Whether only a value that the subroutine itself has made may meet it, so that it cannot
    /// become a bound of a scheme. A caller would not learn that its object has been constructed,
    /// and its address of the subroutine is that of an earlier call.
    pub(crate) fn is_local(self) -> bool {
        matches!(self, Self::Uninitialized(_) | Self::AddressOf(_))
    }

    /// The one value that meets it, if there is just one.
    pub(crate) fn only_value(self) -> Option<Value> {
        match self {
            Self::Number(kind) => Some(Value::Number(kind)),
            Self::Half(kind) => Some(Value::Half(kind)),
            Self::Uninitialized(pc) => Some(Value::Uninitialized(pc)),
            Self::UninitializedThis => Some(Value::UninitializedThis),
            Self::AddressOf(entry) => Some(Value::Address(entry)),
            _ => None,
        }
    }

    /// How it is printed, as a demand along `path`, in a method of the class `this`.
    pub(crate) fn bound(self, path: Path, code: &Code, this: Type) -> Bound {
        let bound = match self {
            Self::Whole => Bound::Whole,
            Self::Single => Bound::Single,
            Self::Reference => Bound::Reference,
            Self::Storable => Bound::Storable,
            Self::Address => Bound::Address,
            Self::Array => Bound::Array,
            Self::ByteOrBooleanArray => Bound::ByteOrBooleanArray,
            Self::Subtype(ty) => Bound::Term(Term::Declared(ty)),
            Self::OwnObject => {
                Bound::Term(Term::union([Term::Declared(this), Term::UninitializedThis(this)]))
            }
            // What is left is one value, or the receiver once it is constructed.
            _ => {
                Bound::Term(self.only_value().unwrap_or(Value::Object(this)).exact_term(code, this))
            }
        };
        path.along(bound, Bound::OnceInitialized, Bound::Elements)
    }
}

impl From<Want> for Need {
    #[inline]
    fn from(want: Want) -> Self {
        match want {
            Want::Int | Want::Long | Want::Float | Want::Double => Self::Number(want.kind()),
            Want::Reference => Self::Reference,
            Want::Object => Self::OBJECT,
            Want::Throwable => Self::Subtype(Type::THROWABLE),
            Want::Array(element) => Self::array_of(Type::primitive(element)),
            Want::ByteOrBooleanArray => Self::ByteOrBooleanArray,
            Want::ObjectArray => Self::array_of(Type::OBJECT),
            Want::AnyArray => Self::Array,
        }
    }
}

impl Path {
    pub(crate) const SAME: Self = Self { constructed: false, depth: 0 };
    pub(crate) const ELEMENT: Self = Self { constructed: false, depth: 1 };
    pub(crate) const CONSTRUCTED: Self = Self { constructed: true, depth: 0 };

    /// No array is this deep, so all deeper paths are alike. That ends a loop of `aaload`s.
    const BOTTOMLESS: u16 = 256;

    /// Both paths, in either order: `this` is no array, and is in none while unconstructed.
    pub(crate) fn and(self, other: Self) -> Self {
        let depth = (self.depth + other.depth).min(Self::BOTTOMLESS);
        Self { constructed: depth == 0 && (self.constructed || other.constructed), depth }
    }

    /// Wraps a term or a bound in the steps of the path.
    pub(crate) fn along<T>(
        self,
        inner: T,
        constructed: fn(Box<T>) -> T,
        element: fn(Box<T>) -> T,
    ) -> T {
        let inner = if self.constructed { constructed(Box::new(inner)) } else { inner };
        (0..self.depth).fold(inner, |inner, _| element(Box::new(inner)))
    }

    /// What lies along the path from `value`. Nothing does, if it is not an array of references
    /// that deep. An element of `null` is `null`, as in the JVM.
    #[inline]
    pub(crate) fn follow(self, value: Value, this: Type) -> Option<Value> {
        match value {
            Value::UninitializedThis if self.constructed => Some(Value::Object(this)),
            _ if self.depth == 0 => Some(value),
            Value::Null => Some(value),
            Value::Object(array) => {
                let element = (0..self.depth).try_fold(array, |array, _| array.element())?;
                element.is_reference().then_some(Value::Object(element))
            }
            _ => None,
        }
    }
}
