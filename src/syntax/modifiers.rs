//! The words for access flags, and the flags that go without saying.

use crate::bytecode::{Flags, Name};

/// What a modifier stands before. A bit may mean something else for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Item {
    Class,
    Field,
    Method,
}

use Item::{Class, Field, Method};

/// In the order in which Java writes them.
const MODIFIERS: &[(&str, Flags, &[Item])] = &[
    ("public", Flags::PUBLIC, &[Class, Field, Method]),
    ("protected", Flags::PROTECTED, &[Field, Method]),
    ("private", Flags::PRIVATE, &[Field, Method]),
    ("abstract", Flags::ABSTRACT, &[Class, Method]),
    ("static", Flags::STATIC, &[Field, Method]),
    ("final", Flags::FINAL, &[Class, Field, Method]),
    ("transient", Flags::TRANSIENT, &[Field]),
    ("volatile", Flags::VOLATILE, &[Field]),
    ("synchronized", Flags::SYNCHRONIZED, &[Method]),
    ("native", Flags::NATIVE, &[Method]),
    ("strictfp", Flags::STRICT, &[Method]),
    ("super", Flags::SUPER, &[Class]),
    ("bridge", Flags::BRIDGE, &[Method]),
    ("varargs", Flags::VARARGS, &[Method]),
    ("synthetic", Flags::SYNTHETIC, &[Class, Field, Method]),
    ("annotation", Flags::ANNOTATION, &[Class]),
    ("enum", Flags::ENUM, &[Class, Field]),
    ("module", Flags::MODULE, &[Class]),
];

/// What the keyword `interface` stands for.
pub(super) const INTERFACE: Flags = Flags::INTERFACE.union(Flags::ABSTRACT);

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    MODIFIERS.iter().map(|&(name, ..)| name)
}

impl Item {
    pub(super) fn modifiers(self) -> impl Iterator<Item = (&'static str, Flags)> {
        let fitting = MODIFIERS.iter().filter(move |(.., items)| items.contains(&self));
        fitting.map(|&(name, flag, _)| (name, flag))
    }

    pub(super) fn noun(self) -> &'static str {
        ["class", "field", "method"][self as usize]
    }
}

/// The flags that every field of an interface must have.
pub(super) fn implied_for_field(in_interface: bool) -> Flags {
    if in_interface { Flags::PUBLIC | Flags::STATIC | Flags::FINAL } else { Flags::empty() }
}

/// The flags that a method must have besides those `written`.
pub(super) fn implied_for_method(
    in_interface: bool,
    name: Name,
    written: Flags,
    has_body: bool,
) -> Flags {
    if name == Name::CLINIT {
        return Flags::STATIC;
    }
    let mut implied = Flags::empty();
    if in_interface && !written.contains(Flags::PRIVATE) {
        implied.set(Flags::PUBLIC, true);
        implied.set(Flags::ABSTRACT, !has_body && !written.contains(Flags::STATIC));
    }
    implied
}
