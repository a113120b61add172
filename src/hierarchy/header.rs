//! What other classes can see of a class.

use std::sync::Arc;

use super::member_list::{Keyed, MemberList};
use crate::bytecode::{Class, Descriptor, Flags, Name, Type, Version};

/// A class without its code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(crate) name: Name,
    pub(crate) version: Version,
    pub(crate) flags: Flags,
    pub(crate) superclass: Option<Name>,
    pub(crate) interfaces: MemberList<Name>,
    pub(crate) permitted: Option<Box<[Name]>>,
    pub(crate) fields: MemberList<FieldHeader>,
    pub(crate) methods: MemberList<MethodHeader>,
    /// The whole class, if it has members whose descriptors do not give their types.
    pub(crate) erased: Option<Arc<Class>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FieldHeader {
    pub(crate) flags: Flags,
    pub(crate) name: Name,
    pub(crate) ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MethodHeader {
    pub(crate) flags: Flags,
    pub(crate) name: Name,
    pub(crate) descriptor: Descriptor,
}

impl Keyed for FieldHeader {
    type Type = Type;

    fn key(&self) -> (Name, Type) {
        (self.name, self.ty)
    }

    fn flags(&self) -> Flags {
        self.flags
    }
}

impl Keyed for MethodHeader {
    type Type = Descriptor;

    fn key(&self) -> (Name, Descriptor) {
        (self.name, self.descriptor)
    }

    fn flags(&self) -> Flags {
        self.flags
    }
}

impl Header {
    pub(crate) fn of(class: &Class) -> Self {
        let fields = class.fields.iter();
        let methods = class.methods.iter();
        Self {
            erased: class.has_erased_members().then(|| Arc::new(class.clone())),
            fields: fields
                .map(|f| FieldHeader { flags: f.flags, name: f.name, ty: f.ty })
                .collect(),
            methods: methods
                .map(|m| MethodHeader { flags: m.flags, name: m.name, descriptor: m.descriptor })
                .collect(),
            ..Self::without_members(class)
        }
    }

    /// All that subtyping needs.
    pub(crate) fn without_members(class: &Class) -> Self {
        Self {
            name: class.name,
            version: class.effective_version(),
            flags: class.flags,
            superclass: class.superclass,
            interfaces: class.interfaces.iter().copied().collect(),
            permitted: class.permitted.as_deref().map(Box::from),
            fields: MemberList::default(),
            methods: MemberList::default(),
            erased: None,
        }
    }

    /// Whether every question about subtyping has the same answer for the two.
    pub(crate) fn inherits_like(&self, other: &Self) -> bool {
        self.flags == other.flags && self.parents().eq(other.parents())
    }

    pub(crate) fn is_interface(&self) -> bool {
        self.flags.contains(Flags::INTERFACE)
    }

    /// Whether it describes a module, and so is never loaded as a class.
    pub(crate) fn is_module(&self) -> bool {
        self.flags.contains(Flags::MODULE) && self.name.as_bytes() == b"module-info"
    }

    /// The superclass, then the interfaces.
    pub(crate) fn parents(&self) -> impl Iterator<Item = Name> + '_ {
        self.superclass.iter().chain(&self.interfaces).copied()
    }
}
