//! Resolution (JVMS 5.4.3), and the linking exceptions of each instruction (6.5).
//!
//! Where a reference has several faults, they are looked for in the order that HotSpot shows.

use super::World;
use super::assertions::{Assertion, Use, types_in};
use super::fault::{Checked, Fault, Misuse};
use crate::bytecode::{
    Base, Class, FieldRef, Flags, Member, Method, MethodRef, Name, Opcode, Quirk, Type,
};
use crate::hierarchy::{Declaration, Header, Selection, View};

/// Java 9. In older classes HotSpot lets any method of the class write its final fields.
const FIRST_STRICT_FINAL_MAJOR: u16 = 53;

/// Resolves the references of one class.
#[derive(Clone, Copy)]
pub(super) struct Resolver<'a> {
    pub(super) world: &'a World<'a>,
    pub(super) view: View<'a>,
    pub(super) class: &'a Class,
    pub(super) method: Option<&'a Method>,
}

impl<'a> Resolver<'a> {
    pub(super) fn check(self, assertion: Assertion) -> Checked {
        match assertion {
            Assertion::Definable => {
                self.world.check_definable(self.class.name, self.class.effective_version())
            }
            Assertion::Parent(parent) => {
                self.world.check_parent(self.load(parent)?, self.class.name)
            }
            Assertion::Implements(method) => self.implements(method),
            Assertion::Loads(class) => self.load(class).map(drop),
            Assertion::Class(ty) => self.resolve_class(ty).map(drop),
            Assertion::New(ty) => match self.resolve_class(ty)? {
                Some(class) if class.flags.intersects(Flags::ABSTRACT | Flags::INTERFACE) => {
                    Err(Fault::NoInstances(class.name))
                }
                _ => Ok(()),
            },
            Assertion::Member(used) => {
                self.resolve_class(used.member.owner())?;
                match used.member {
                    Member::Field(field) => self.resolve_field(field, used),
                    Member::Method(method) => self.resolve_method(method, used),
                }
            }
        }
    }

    /// What keeps the class itself from loading is reported once, and not at each use of `this`.
    pub(super) fn load(self, class: Name) -> Checked<&'a Header> {
        match class == self.class.name {
            true => self.view.header(class).ok_or(Fault::Undecided),
            false => self.world.load(self.view, class),
        }
    }

    /// 5.4.3.1. It gives the class of `ty` or of its elements, if they have one.
    fn resolve_class(self, ty: Type) -> Checked<Option<&'a Header>> {
        let Base::Class(name) = ty.base() else { return Ok(None) };
        let class = self.load(name)?;
        self.check_class_access(class).map(|()| Some(class))
    }

    /// 5.4.3.2, and then `getfield` to `putstatic`.
    fn resolve_field(self, field: FieldRef, used: Use) -> Checked {
        let found = self.require(self.view.find_field(field), used)?;
        self.check_use(found, used)?;
        let is_write = matches!(used.opcode, Opcode::Putfield | Opcode::Putstatic);
        if is_write && found.flags.contains(Flags::FINAL) && !self.may_initialize(found, used) {
            return Err(Fault::Member(used, Misuse::Final(found)));
        }
        Ok(())
    }

    fn may_initialize(self, field: Declaration, used: Use) -> bool {
        let initializer = if used.is_static() { Name::CLINIT } else { Name::INIT };
        field.class == self.class.name
            && !used.by_handle
            && (self.class.major() < FIRST_STRICT_FINAL_MAJOR
                || self.method.is_some_and(|method| method.name == initializer))
    }

    /// 5.4.3.3 and 5.4.3.4, and then the four calls.
    fn resolve_method(self, method: MethodRef, used: Use) -> Checked {
        let takes_either = matches!(used.opcode, Opcode::Invokestatic | Opcode::Invokespecial)
            && self.world.has(Quirk::AnyMethodConstant);
        if self.view.is_interface(method.owner) != method.interface && !takes_either {
            return Err(Fault::Member(used, Misuse::Owner));
        }
        if let Some(found) = self.signature_polymorphic(method) {
            self.check_use(found, used)?;
            return types_in(method.descriptor).try_for_each(|ty| self.resolve_class(ty).map(drop));
        }
        let found = self.require(self.view.find_method(method), used)?;
        self.check_use(found, used)?;
        if used.opcode == Opcode::Invokeinterface
            && found.flags.contains(Flags::PRIVATE)
            && self.world.has(Quirk::NoPrivateInterfaceCalls)
        {
            return Err(Fault::Member(used, Misuse::PrivateInInterface));
        }
        if method.name == Name::INIT && Type::class(found.class) != method.owner {
            return Err(Fault::Member(used, Misuse::Inherited(found.class)));
        }
        if used.opcode == Opcode::Invokespecial && method.name != Name::INIT {
            if self.is_distant_interface(method.owner) {
                return Err(Fault::Member(used, Misuse::DistantInterface));
            }
            let selected = self.view.select_special(self.class.name, method, found);
            return has_body(method, found, selected.or(Err(Fault::Undecided))?);
        }
        Ok(())
    }

    /// Whether `ty` is an interface, and neither this class nor one of its direct superinterfaces.
    fn is_distant_interface(self, ty: Type) -> bool {
        let mut near = self.class.interfaces.iter().chain([&self.class.name]);
        self.view.is_interface(ty) && !near.any(|&it| Type::class(it) == ty)
    }

    /// 2.9.3: a method of `MethodHandle` or `VarHandle` that answers to any descriptor.
    fn signature_polymorphic(self, method: MethodRef) -> Option<Declaration> {
        let class = method.owner.as_class()?;
        (class == Name::METHOD_HANDLE || class.as_bytes() == b"java/lang/invoke/VarHandle")
            .then_some(())?;
        let mut named = self.view.header(class)?.methods.named(method.name);
        let only = named.next().filter(|_| named.next().is_none())?;
        (only.flags.contains(Flags::NATIVE | Flags::VARARGS)
            && *only.descriptor.parameters() == [Type::OBJECT.array()?])
        .then_some(Declaration { class, flags: only.flags })
    }

    /// A member is absent only if every class that might declare it is at hand.
    fn require(self, lookup: Result<Option<Declaration>, Name>, used: Use) -> Checked<Declaration> {
        lookup.ok().flatten().ok_or_else(|| {
            let owner = used.member.owner().as_class().unwrap_or(Name::OBJECT);
            match self.view.supertypes(owner).all(|(_, header)| header.is_some()) {
                true => Fault::Member(used, Misuse::Absent),
                false => Fault::Undecided,
            }
        })
    }

    fn check_use(self, found: Declaration, used: Use) -> Checked {
        if !self.can_access(found, used)? {
            return Err(Fault::Member(used, Misuse::Inaccessible(found)));
        }
        if found.flags.contains(Flags::STATIC) != used.is_static() {
            return Err(Fault::Member(used, Misuse::Static(found)));
        }
        Ok(())
    }

    /// 5.4.6: what a call to `method` would do with an instance of this class.
    fn implements(self, method: MethodRef) -> Checked {
        let Ok(Some(resolved)) = self.view.find_method(method) else { return Ok(()) };
        let selected = match self.private_obstacle(method) {
            Some(private) => Ok(Selection::Found(private)),
            None => self.view.select_virtual(self.class.ty(), method, resolved),
        };
        match selected.or(Err(Fault::Undecided))? {
            selected @ Selection::Found(it)
                if method.interface && !it.flags.contains(Flags::PUBLIC) =>
            {
                Err(Fault::NoBody { method, resolved, selected })
            }
            selected => has_body(method, resolved, selected),
        }
    }

    /// The private method that an older release would select for this method of an interface.
    fn private_obstacle(self, method: MethodRef) -> Option<Declaration> {
        (method.interface && self.world.has(Quirk::SelectsPrivateMethods)).then_some(())?;
        let declared = |header: &Header| {
            Some(Declaration {
                class: header.name,
                flags: header.flags_of(Member::Method(method))?,
            })
        };
        let mut declarations = self.view.lineage(self.class.name).filter_map(declared);
        let nearest = declarations.find(|it| !it.flags.contains(Flags::STATIC));
        nearest.filter(|it| it.flags.contains(Flags::PRIVATE))
    }
}

fn has_body(method: MethodRef, resolved: Declaration, selected: Selection) -> Checked {
    match selected {
        Selection::Found(found) if !found.flags.contains(Flags::ABSTRACT) => Ok(()),
        _ => Err(Fault::NoBody { method, resolved, selected }),
    }
}
