//! Classes and their members.

use std::sync::Arc;

use super::{
    Bootstrap, Code, Constant, Descriptor, Flags, Name, Quirk, Release, SourceFile, Span, Type,
};

/// The version of the class file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Version {
    pub(crate) major: u16,
    pub(crate) minor: u16,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Class {
    /// `None` when a `.jvmc` class states none.
    pub(crate) version: Option<Version>,
    /// What [`Self::major`] gives, for a class without a version that will not change any more.
    pub(crate) implied_major: Option<u16>,
    pub(crate) flags: Flags,
    pub(crate) name: Name,
    /// `None` only for `Object` and modules.
    pub(crate) superclass: Option<Name>,
    pub(crate) interfaces: Vec<Name>,
    /// The only direct subtypes of a sealed class.
    pub(crate) permitted: Option<Vec<Name>>,
    pub(crate) fields: Vec<Field>,
    pub(crate) methods: Vec<Method>,
    /// The types that are written on members of a `.jvmc` class, sorted by name.
    pub(crate) signatures: Vec<super::Signature>,
    pub(crate) bootstraps: Vec<Bootstrap>,
    /// The `NestHost` and `NestMembers` attributes: the classes that share their private members.
    pub(crate) nest_host: Option<Name>,
    pub(crate) nest_members: Vec<Name>,
    /// The `SourceFile` attribute: the Java file that the lines refer to.
    pub(crate) compiled_from: Option<Name>,
    /// The `.jvmc` file that the spans refer to.
    pub(crate) source: Option<Arc<SourceFile>>,
    /// Of the name.
    pub(crate) span: Option<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    pub(crate) flags: Flags,
    pub(crate) name: Name,
    pub(crate) ty: Type,
    /// The `ConstantValue` attribute.
    pub(crate) value: Option<Constant>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Method {
    pub(crate) flags: Flags,
    pub(crate) name: Name,
    pub(crate) descriptor: Descriptor,
    /// `None` when it is abstract or native, only declared, or could not be read.
    pub(crate) code: Option<Code>,
    /// Of the name.
    pub(crate) span: Option<Span>,
}

impl Class {
    /// An empty class that extends `Object`.
    pub(crate) fn new(name: Name) -> Self {
        Self {
            version: None,
            implied_major: None,
            flags: Flags::empty(),
            name,
            superclass: (name != Name::OBJECT).then_some(Name::OBJECT),
            interfaces: Vec::new(),
            permitted: None,
            fields: Vec::new(),
            methods: Vec::new(),
            signatures: Vec::new(),
            bootstraps: Vec::new(),
            nest_host: None,
            nest_members: Vec::new(),
            compiled_from: None,
            source: None,
            span: None,
        }
    }

    pub(crate) fn ty(&self) -> Type {
        Type::class(self.name)
    }

    pub(crate) fn is_interface(&self) -> bool {
        self.flags.contains(Flags::INTERFACE)
    }

    /// Whether it is a `.jvmc` class that leaves its constructor to be supplied, as in Java.
    pub(crate) fn gets_constructor(&self) -> bool {
        self.version.is_none()
            && !self.is_interface()
            && !self.methods.iter().any(Method::is_constructor)
    }

    /// Whether this class itself, not a superclass, declares the field.
    pub(crate) fn declares_field(&self, name: Name, ty: Type) -> bool {
        self.fields.iter().any(|field| field.name == name && field.ty == ty)
    }
}

impl Method {
    /// Before version 51 a class initialiser is static whatever its flags say (JVMS 2.9.2).
    pub(crate) fn is_static(&self) -> bool {
        self.flags.contains(Flags::STATIC) || self.name == Name::CLINIT
    }

    /// Whether `release` takes it for the initialiser of a class of version `major`.
    pub(crate) fn is_initializer(&self, major: u16, release: Release) -> bool {
        self.name == Name::CLINIT
            && (major < 51
                || self.flags.contains(Flags::STATIC)
                || !release.has(Quirk::LooseInitializers))
    }

    /// The method without its code.
    pub(crate) fn heading(&self) -> Self {
        Self { code: None, ..*self }
    }

    pub(crate) fn is_constructor(&self) -> bool {
        self.name == Name::INIT
    }

    /// How many locals the receiver and the parameters fill.
    pub(crate) fn argument_slots(&self) -> u32 {
        self.descriptor.parameter_slots() + u32::from(!self.is_static())
    }

    /// Its name and descriptor, which tell it from the others of its class: `foo(LA;LB;)I`.
    pub(crate) fn signature(&self) -> String {
        format!("{}{}", self.name.as_str(), self.descriptor)
    }

    /// The heading under which the method is printed: `C.foo(A, B): int`.
    pub(crate) fn title(&self, class: Name) -> String {
        let parameters: Vec<_> = self.descriptor.parameters().iter().map(Type::to_string).collect();
        let result = self.descriptor.result().map_or("void".to_owned(), |ty| ty.to_string());
        format!("{class}.{}({}): {result}", self.name, parameters.join(", "))
    }
}
