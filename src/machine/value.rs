//! Run-time values. Each carries the tag that a real JVM leaves out.

use std::fmt;

use crate::bytecode::{Kind, Pc, Primitive, Type};

/// The address of an object in the heap. Objects are numbered as they are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Reference(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Null,
    Object(Reference),
    /// An object on which this frame has yet to complete a constructor.
    Unconstructed {
        object: Reference,
        /// The `new` that made it, or `None` for a constructor's `this`.
        site: Option<Pc>,
        /// A constructor has been called on it, and has not returned.
        attempted: bool,
    },
    /// The paper's `adrs(l)`, pushed by the `jsr` at `site` in step number `call`.
    Address {
        site: Pc,
        call: u64,
    },
    /// What a local holds until it is written.
    Unset,
    /// One of the two slots of a `long` or `double`, which means nothing alone.
    Half,
}

impl Value {
    /// What a field or an array element starts as.
    pub(crate) fn default_of(ty: Type) -> Self {
        match ty.kind() {
            Kind::Int => Self::Int(0),
            Kind::Long => Self::Long(0),
            Kind::Float => Self::Float(0.0),
            Kind::Double => Self::Double(0.0),
            Kind::Reference => Self::Null,
        }
    }

    pub(super) fn kind(self) -> Option<Kind> {
        Some(match self {
            Self::Int(_) => Kind::Int,
            Self::Long(_) => Kind::Long,
            Self::Float(_) => Kind::Float,
            Self::Double(_) => Kind::Double,
            Self::Null | Self::Object(_) | Self::Unconstructed { .. } => Kind::Reference,
            Self::Address { .. } | Self::Unset | Self::Half => return None,
        })
    }

    pub(super) fn is_wide(self) -> bool {
        matches!(self, Self::Long(_) | Self::Double(_))
    }

    /// The one or two slots that it fills.
    pub(super) fn slots(self) -> impl DoubleEndedIterator<Item = Self> {
        std::iter::once(self).chain(self.is_wide().then_some(Self::Half))
    }

    /// The object that it points to, constructed or not.
    pub(crate) fn object(self) -> Option<Reference> {
        match self {
            Self::Object(object) | Self::Unconstructed { object, .. } => Some(object),
            _ => None,
        }
    }

    /// The bits that survive in a field, element or result of type `ty`.
    pub(crate) fn narrowed_to(self, ty: Type) -> Self {
        let Self::Int(value) = self else { return self };
        Self::Int(match ty.as_primitive() {
            Some(Primitive::Boolean) => value & 1,
            Some(Primitive::Byte) => (value as i8).into(),
            Some(Primitive::Char) => (value as u16).into(),
            Some(Primitive::Short) => (value as i16).into(),
            _ => value,
        })
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}", self.0 + 1)
    }
}
