//! What a class inherits: which members are protected, and what that leaves open in a first pass.

use std::sync::LazyLock;

use super::{Header, MethodHeader, View};
use crate::bytecode::{Class, Descriptor, Flags, Member, Name};

/// The language fixes the methods of `Object`, so no JDK is opened to learn them.
static OBJECT: LazyLock<Header> = LazyLock::new(|| {
    let sealed = Flags::PUBLIC | Flags::FINAL;
    let methods = [
        (Flags::PROTECTED, "clone", "()Ljava/lang/Object;"),
        (Flags::PROTECTED, "finalize", "()V"),
        (sealed, "getClass", "()Ljava/lang/Class;"),
        (sealed, "notify", "()V"),
        (sealed, "notifyAll", "()V"),
        (sealed, "wait", "()V"),
        (sealed, "wait", "(J)V"),
        (sealed, "wait", "(JI)V"),
        (Flags::PUBLIC, "<init>", "()V"),
        (Flags::PUBLIC, "equals", "(Ljava/lang/Object;)Z"),
        (Flags::PUBLIC, "hashCode", "()I"),
        (Flags::PUBLIC, "toString", "()Ljava/lang/String;"),
    ];
    let methods = methods.map(|(flags, name, descriptor)| MethodHeader {
        flags,
        name: Name::new(name),
        descriptor: Descriptor::parse(descriptor.as_bytes()).expect("a descriptor"),
    });
    let object = Header::of(&Class::new(Name::OBJECT));
    Header { flags: Flags::PUBLIC, methods: methods.into_iter().collect(), ..object }
});

/// A member that a class uses on another object. It matters only if `owner` turns out to be a
/// superclass, with a protected member of this name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct MemberUse {
    pub(super) owner: Name,
    pub(super) name: Name,
}

/// Whether the rule for protected members is sure to apply to none of the `uses` in `class`.
pub(super) fn none_protected(view: View<'_>, class: Name, uses: &[MemberUse]) -> bool {
    let protects = |header: &Header, name| {
        let fields = header.fields.named(name).map(|field| field.flags);
        let methods = header.methods.named(name).map(|method| method.flags);
        fields.chain(methods).any(|flags| flags.contains(Flags::PROTECTED))
            && header.name.package() != class.package()
    };
    let is_suspect =
        |used: &MemberUse| view.lineage(used.owner).any(|header| protects(header, used.name));
    let uses_of = |owner| uses.iter().filter(move |used| used.owner == owner);
    !view.ancestors(class).flat_map(uses_of).any(is_suspect)
}

impl Header {
    pub(crate) fn object() -> &'static Self {
        &OBJECT
    }

    /// The flags of this class's own member with the same name and type.
    pub(crate) fn flags_of(&self, member: Member) -> Option<Flags> {
        match member {
            Member::Field(wanted) => Some(self.fields.find(wanted.name, wanted.ty)?.flags),
            Member::Method(wanted) => {
                Some(self.methods.find(wanted.name, wanted.descriptor)?.flags)
            }
        }
    }
}

impl<'a> View<'a> {
    /// The headers of `class` and of its superclasses, as far as they are known.
    pub(crate) fn lineage(self, class: Name) -> impl Iterator<Item = &'a Header> {
        self.ancestors(class).map_while(move |name| match name {
            Name::OBJECT => Some(&*OBJECT),
            _ => self.header(name),
        })
    }

    /// The nearest of `owner` and its superclasses to declare `member`, if it makes it protected.
    pub(super) fn protector(self, owner: Name, member: Member) -> Option<Name> {
        let declared = |header: &Header| Some((header.name, header.flags_of(member)?));
        let (holder, flags) = self.lineage(owner).find_map(declared)?;
        flags.contains(Flags::PROTECTED).then_some(holder)
    }
}
