//! Which access flags go together (JVMS 4.1, 4.5, 4.6). Functions give the broken rule.

use super::{JAVA_5, JAVA_6, JAVA_8, JAVA_9, JAVA_17};
use crate::bytecode::{Flags as F, Quirk, Release};

const VISIBILITY: F = F::PUBLIC.union(F::PRIVATE).union(F::PROTECTED);

const ONE_VISIBILITY: &str = "at most one of `public`, `private` and `protected` may be set";

fn first_broken(rules: &[(bool, &'static str)]) -> Option<&'static str> {
    rules.iter().find(|(is_broken, _)| *is_broken).map(|&(_, rule)| rule)
}

/// `flags` from version `major` on, and none before.
fn since(first: u16, major: u16, flags: F) -> F {
    if major >= first { flags } else { F::empty() }
}

fn has_several_visibilities(flags: F) -> bool {
    (flags & VISIBILITY).bits().count_ones() > 1
}

/// The flags of a class as HotSpot reads them: old compilers left `abstract` off an interface.
pub(super) fn effective(flags: F, major: u16) -> F {
    let implied = flags.contains(F::INTERFACE) && major < JAVA_6;
    let unassigned = F::NATIVE | F::STRICT | F::VOLATILE | F::TRANSIENT;
    let ignored = unassigned | F::MODULE.difference(since(JAVA_9, major, F::MODULE));
    flags.difference(ignored) | if implied { F::ABSTRACT } else { F::empty() }
}

pub(super) fn of_class(flags: F, major: u16) -> Option<&'static str> {
    let is_interface = flags.contains(F::INTERFACE);
    first_broken(&[
        (flags.contains(F::MODULE), "a class is not a module"),
        (flags.contains(F::ABSTRACT | F::FINAL), "a class is not both abstract and final"),
        (is_interface && !flags.contains(F::ABSTRACT), "an interface is abstract"),
        (
            is_interface && flags.intersects(since(JAVA_5, major, F::SUPER | F::ENUM)),
            "an interface has neither `ACC_SUPER` nor `ACC_ENUM`",
        ),
        (
            !is_interface && flags.intersects(since(JAVA_5, major, F::ANNOTATION)),
            "an annotation is an interface",
        ),
    ])
}

pub(super) fn of_field(flags: F, in_interface: bool, major: u16) -> Option<&'static str> {
    let is_constant = flags.contains(F::PUBLIC | F::STATIC | F::FINAL)
        && !flags.intersects(F::TRANSIENT | since(JAVA_5, major, F::ENUM));
    first_broken(&[
        (has_several_visibilities(flags), ONE_VISIBILITY),
        (flags.contains(F::FINAL | F::VOLATILE), "a field is not both final and volatile"),
        (in_interface && !is_constant, "an interface's field is just public, static and final"),
    ])
}

pub(super) fn of_method(
    flags: F,
    is_constructor: bool,
    major: u16,
    release: Release,
) -> Option<&'static str> {
    let bodiless = F::STATIC | F::FINAL | F::NATIVE;
    let unfit_constructor =
        bodiless | F::SYNCHRONIZED | F::ABSTRACT | since(JAVA_5, major, F::BRIDGE);
    let may_mix = is_constructor && release.has(Quirk::MixedVisibilities);
    first_broken(&[
        (has_several_visibilities(flags) && !may_mix, ONE_VISIBILITY),
        (
            is_constructor && flags.intersects(unfit_constructor),
            "a constructor is not static, final, synchronized, native, abstract or a bridge",
        ),
        abstract_rule(flags, major),
    ])
}

pub(super) fn of_interface_method(flags: F, major: u16, release: Release) -> Option<&'static str> {
    let may_mix = major < JAVA_8 && release.has(Quirk::MixedVisibilities);
    let flags = if may_mix { flags - F::PRIVATE - F::PROTECTED } else { flags };
    let is_plain = flags.contains(F::PUBLIC | F::ABSTRACT);
    if major < JAVA_5 {
        let is_broken = !is_plain || flags.intersects(F::STATIC | F::FINAL | F::NATIVE);
        return is_broken.then_some("an interface's method is just public and abstract");
    }
    first_broken(&[
        (
            major < JAVA_8 && !is_plain,
            "before version 52 an interface's method is public and abstract",
        ),
        (
            ![F::PUBLIC, F::PRIVATE].contains(&(flags & VISIBILITY)),
            "an interface's method is either public or private",
        ),
        (
            flags.intersects(F::FINAL | F::NATIVE | F::SYNCHRONIZED),
            "an interface's method is not final, native or synchronized",
        ),
        abstract_rule(flags, major),
    ])
}

fn abstract_rule(flags: F, major: u16) -> (bool, &'static str) {
    // From Java 17 on, `ACC_STRICT` means nothing.
    let strict = since(JAVA_5, major, F::STRICT).difference(since(JAVA_17, major, F::STRICT));
    let unfit = F::PRIVATE | F::STATIC | F::FINAL | F::NATIVE;
    let unfit = unfit | strict | since(JAVA_5, major, F::SYNCHRONIZED);
    (
        flags.contains(F::ABSTRACT) && flags.intersects(unfit),
        "an abstract method is not private, static, final, native, synchronized or strict",
    )
}
