//! Access control (JVMS 5.4.4).

use super::assertions::Use;
use super::fault::{Checked, Fault};
use super::resolve::Resolver;
use crate::bytecode::{Flags, Member, Name, Quirk};
use crate::hierarchy::{Answer, Declaration, Header};

impl Resolver<'_> {
    pub(super) fn check_class_access(self, class: &Header) -> Checked {
        match class.flags.contains(Flags::PUBLIC) {
            _ if self.shares_package(class.name) => Ok(()),
            true => self.world.check_export(class.name, None),
            false if self.is_relaxed_for(class.name) => Ok(()),
            false => Err(Fault::NotPublic(class.name)),
        }
    }

    /// Whether the class may make this use of `found`.
    pub(super) fn can_access(self, found: Declaration, used: Use) -> Checked<bool> {
        Ok(self.is_accessible(found, used)? || self.is_relaxed_for(found.class))
    }

    /// Old compilers relied on a JVM that checked no access within one jar or folder.
    fn is_relaxed_for(self, other: Name) -> bool {
        let old_source = |class| {
            let definitions = self.world.definitions(class);
            let first = definitions.first().filter(|it| it.header.version.may_relax_access())?;
            Some(first.code_source().to_owned())
        };
        self.world.has(Quirk::RelaxedAccess)
            && old_source(self.class.name).is_some_and(|own| old_source(other) == Some(own))
    }

    fn is_accessible(self, found: Declaration, used: Use) -> Checked<bool> {
        let member = used.member;
        let is_array_clone = member.owner().is_array() && member.name().as_bytes() == b"clone";
        if found.flags.contains(Flags::PUBLIC) || found.class == self.class.name || is_array_clone {
            return Ok(true);
        }
        if found.flags.contains(Flags::PRIVATE) {
            return Ok(self.nest_host(found.class) == self.nest_host(self.class.name));
        }
        // A handle to a constructor makes an object that is not of the subclass (5.4.3.5).
        let is_inheritable = found.flags.contains(Flags::PROTECTED)
            && !(used.by_handle && member.name() == Name::INIT);
        Ok(self.shares_package(found.class) || (is_inheritable && self.inherits(found, member)?))
    }

    /// A subclass may name a protected instance member only through its own line of descent.
    fn inherits(self, found: Declaration, member: Member) -> Checked<bool> {
        let (own, named) = (self.class.name, member.owner().as_class().unwrap_or(Name::OBJECT));
        Ok(self.is_subclass(own, found.class)?
            && (found.flags.contains(Flags::STATIC)
                || self.is_subclass(own, named)?
                || self.is_subclass(named, own)?))
    }

    fn is_subclass(self, sub: Name, sup: Name) -> Checked<bool> {
        match self.view.is_subclass(sub, sup) {
            Answer::Unknown => Err(Fault::Undecided),
            answer => Ok(answer == Answer::Yes),
        }
    }

    /// The JDK's classes have another loader, and so share no package with the class path (5.3).
    fn shares_package(self, class: Name) -> bool {
        class.package() == self.class.name.package() && !self.world.is_of_jdk(class)
    }

    /// A class is its own host, unless it names one in its package that loads and names it in
    /// return.
    fn nest_host(self, class: Name) -> Name {
        let confirms = |host: &Name| {
            let definitions = self.world.definitions(*host);
            host.package() == class.package()
                && definitions.first().is_some_and(|it| it.nest_members.contains(&class))
                && self.load(*host).err().is_none_or(|fault| fault.culprit().is_none())
        };
        self.claimed_host(class).filter(confirms).unwrap_or(class)
    }

    fn claimed_host(self, class: Name) -> Option<Name> {
        self.world.definitions(class).first()?.nest_host
    }

    /// The host that `class` names, if that does not have it as a member.
    pub(super) fn disowning_host(self, class: Name) -> Option<Name> {
        self.claimed_host(class).filter(|&host| self.nest_host(class) != host)
    }
}
