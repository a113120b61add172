//! Constants and symbolic references, resolved out of the constant pool.

use std::sync::Arc;

use super::{Descriptor, Name, Primitive, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FieldRef {
    pub(crate) owner: Type,
    pub(crate) name: Name,
    pub(crate) ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MethodRef {
    /// An array type for calls such as `int[].clone`.
    pub(crate) owner: Type,
    pub(crate) name: Name,
    pub(crate) descriptor: Descriptor,
    /// Whether the reference says that `owner` is an interface.
    pub(crate) interface: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Member {
    Field(FieldRef),
    Method(MethodRef),
}

/// A method handle (JVMS 4.4.8).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Handle {
    /// From 1, `REF_getField`, to 9, `REF_invokeInterface`.
    pub(crate) kind: u8,
    pub(crate) member: Member,
}

/// The operand of `invokedynamic`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CallSite {
    /// An index into the class's `bootstraps`.
    pub(crate) bootstrap: u16,
    pub(crate) name: Name,
    pub(crate) descriptor: Descriptor,
}

/// An entry of the `BootstrapMethods` attribute.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bootstrap {
    pub(crate) method: Handle,
    pub(crate) arguments: Vec<Constant>,
}

/// A value that an instruction pushes. Floating-point numbers are their bits, so a NaN survives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Constant {
    Null,
    Int(i32),
    Long(i64),
    Float(u32),
    Double(u64),
    /// Modified UTF-8, which can hold any Java string. A thin pointer keeps instructions small.
    String(Arc<Vec<u8>>),
    Class(Type),
    MethodType(Descriptor),
    Handle(Box<Handle>),
    Dynamic {
        bootstrap: u16,
        name: Name,
        ty: Type,
    },
}

impl Member {
    /// The class that the reference names, which may only inherit the member.
    pub(crate) fn owner(self) -> Type {
        match self {
            Self::Field(field) => field.owner,
            Self::Method(method) => method.owner,
        }
    }

    pub(crate) fn name(self) -> Name {
        match self {
            Self::Field(field) => field.name,
            Self::Method(method) => method.name,
        }
    }
}

impl Constant {
    /// `None` for `null`, which has every reference type.
    pub(crate) fn ty(&self) -> Option<Type> {
        Some(match self {
            Self::Null => return None,
            Self::Int(_) => Type::INT,
            Self::Long(_) => Type::primitive(Primitive::Long),
            Self::Float(_) => Type::primitive(Primitive::Float),
            Self::Double(_) => Type::primitive(Primitive::Double),
            Self::String(_) => Type::STRING,
            Self::Class(_) => Type::class(Name::CLASS),
            Self::MethodType(_) => Type::class(Name::METHOD_TYPE),
            Self::Handle(_) => Type::class(Name::METHOD_HANDLE),
            Self::Dynamic { ty, .. } => *ty,
        })
    }
}
