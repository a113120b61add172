//! Why an assertion fails.

use super::assertions::Use;
use crate::bytecode::{MethodRef, Name, Release, Version};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Declaration, Selection};

pub(super) type Checked<T = ()> = Result<T, Fault>;

#[derive(Clone, Debug)]
pub(super) enum Fault {
    /// It depends on a JDK that is not there, or on a supertype that is reported by itself.
    Undecided,
    NoClass(Name),
    /// `release` does not read the class.
    Version {
        class: Name,
        version: Version,
        release: Release,
    },
    /// The class is in a package below `java`, and is not the JDK's.
    Prohibited(Name),
    /// The class does not fit its supertypes, as `cause` says.
    Unloadable {
        class: Name,
        cause: Diagnostic,
    },
    NotPublic(Name),
    /// `heir` is the class that extends or implements it, if that is the use.
    NotExported {
        class: Name,
        module: Name,
        heir: Option<Name>,
    },
    NoInstances(Name),
    Member(Use, Misuse),
    /// What is selected for `method`, which is declared as `resolved`, cannot be run.
    NoBody {
        method: MethodRef,
        resolved: Declaration,
        selected: Selection,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Misuse {
    /// The owner is an interface and is named as a class, or the reverse.
    Owner,
    Absent,
    /// Only this superclass has the constructor.
    Inherited(Name),
    /// It is static and is used on an object, or the reverse.
    Static(Declaration),
    Inaccessible(Declaration),
    Final(Declaration),
    /// `invokeinterface` names a private method, which this release does not allow.
    PrivateInInterface,
    /// `invokespecial` names an interface that is no direct superinterface.
    DistantInterface,
}

impl Fault {
    /// The class that is missing, or is not as it was expected to be.
    pub(super) fn culprit(&self) -> Option<Name> {
        Some(match *self {
            Self::Undecided => return None,
            Self::NoClass(class)
            | Self::Prohibited(class)
            | Self::NotPublic(class)
            | Self::NoInstances(class)
            | Self::Version { class, .. }
            | Self::Unloadable { class, .. }
            | Self::NotExported { class, .. } => class,
            Self::Member(_, Misuse::Static(it) | Misuse::Inaccessible(it) | Misuse::Final(it))
            | Self::NoBody { resolved: it, .. } => it.class,
            Self::Member(used, _) => used.member.owner().as_class().unwrap_or(Name::OBJECT),
        })
    }
}
