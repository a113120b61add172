//! The first line that HotSpot 17 prints for a fault, up to where it names modules and loaders.

use super::assertions::{Assertion, Use};
use super::fault::{Fault, Misuse};
use super::resolve::Resolver;
use crate::bytecode::{Base, Flags, Member, MethodRef, Name, Opcode, Type};
use crate::hierarchy::{Declaration, Selection};
use crate::systems::jvm::versions;

const ABSTRACT: &str = "AbstractMethodError";
const ILLEGAL_ACCESS: &str = "IllegalAccessError";
const INCOMPATIBLE: &str = "IncompatibleClassChangeError";

/// A class of `java.lang`, and its message.
type Thrown = (&'static str, String);

pub(super) fn of(fault: &Fault, assertion: Assertion, resolver: Resolver) -> Option<String> {
    let user = resolver.class.name.dotted();
    let (error, message) = match *fault {
        Fault::Undecided => return None,
        Fault::Unloadable { ref cause, .. } => return cause.headline.clone(),
        Fault::NoClass(class) => ("NoClassDefFoundError", as_named(class, assertion)),
        Fault::Version { class, version, release } => {
            ("UnsupportedClassVersionError", versions::unsupported(class, version, release))
        }
        Fault::Prohibited(class) => {
            let package = Name::from_bytes(class.package()).dotted();
            ("SecurityException", format!("Prohibited package name: {package}"))
        }
        Fault::NotPublic(class) => {
            (ILLEGAL_ACCESS, format!("failed to access class {} from class {user}", class.dotted()))
        }
        Fault::NotExported { heir: None, .. } => (ILLEGAL_ACCESS, format!("class {user}")),
        Fault::NotExported { class, heir: Some(heir), .. } => {
            let is_interface = resolver.view.is_interface(Type::class(class));
            let check = if is_interface { "superinterface" } else { "superclass access" };
            (ILLEGAL_ACCESS, format!("{check} check failed: class {}", heir.dotted()))
        }
        Fault::NoInstances(class) => ("InstantiationError", class.dotted()),
        Fault::Member(used, misuse) => of_member(used, misuse, resolver),
        Fault::NoBody { method, resolved, selected } => {
            no_body(method, resolved, selected, assertion, resolver)
        }
    };
    Some(match message.is_empty() {
        true => format!("java.lang.{error}"),
        false => format!("java.lang.{error}: {message}"),
    })
}

/// A missing class is reported under the array type that named it.
fn as_named(class: Name, assertion: Assertion) -> String {
    match assertion {
        Assertion::Class(ty) if ty.base() == Base::Class(class) => ty.internal_name(),
        _ => class,
    }
    .as_str()
    .to_owned()
}

fn of_member(used: Use, misuse: Misuse, resolver: Resolver) -> Thrown {
    let owner = used.member.owner();
    match (misuse, used.member) {
        (Misuse::Absent, Member::Field(field)) => ("NoSuchFieldError", field.name.dotted()),
        (Misuse::Absent, member) => ("NoSuchMethodError", format!("'{}'", spelled(owner, member))),
        (Misuse::Inherited(_), member) => {
            let constructor = spelled(owner, member).replacen(&format!("{}.", java(owner)), "", 1);
            ("NoSuchMethodError", format!("{}: method '{constructor}' not found", java(owner)))
        }
        (Misuse::DistantInterface, _) => (INCOMPATIBLE, "Interface method reference:".to_owned()),
        // The library resolves handles, in words of its own.
        (Misuse::Owner, _) | (Misuse::Static(_), Member::Method(_)) if used.by_handle => {
            (INCOMPATIBLE, String::new())
        }
        _ if used.by_handle => (ILLEGAL_ACCESS, String::new()),
        (Misuse::Owner, _) => (INCOMPATIBLE, wrong_owner(used, resolver.view.is_interface(owner))),
        (Misuse::Static(found), _) => (INCOMPATIBLE, wrong_static(used, found)),
        (Misuse::Inaccessible(found), member) => {
            (ILLEGAL_ACCESS, inaccessible(member, found, resolver.class.name))
        }
        (Misuse::PrivateInInterface, _) => {
            (INCOMPATIBLE, "private interface method requires invokespecial".to_owned())
        }
        (Misuse::Final(found), _) => (ILLEGAL_ACCESS, final_write(used, found, resolver)),
    }
}

fn wrong_owner(used: Use, is_interface: bool) -> String {
    let (owner, method) = (java(used.member.owner()), spelled(used.member.owner(), used.member));
    match (used.opcode, is_interface) {
        (Opcode::Invokevirtual, _) => format!("Found interface {owner}, but class was expected"),
        (Opcode::Invokeinterface, _) => format!("Found class {owner}, but interface was expected"),
        (_, true) => format!("Method '{method}' must be InterfaceMethodref constant"),
        (_, false) => format!("Method '{method}' must be Methodref constant"),
    }
}

fn wrong_static(used: Use, found: Declaration) -> String {
    let named = spelled(used.member.owner(), used.member);
    let declared = spelled(Type::class(found.class), used.member);
    match used.opcode {
        Opcode::Getstatic | Opcode::Putstatic => format!("Expected static field {named}"),
        Opcode::Getfield | Opcode::Putfield => format!("Expected non-static field {named}"),
        Opcode::Invokestatic => format!("Expected static method '{declared}'"),
        Opcode::Invokeinterface => format!("Expected instance not static method '{named}'"),
        _ => format!("Expecting non-static method '{declared}'"),
    }
}

fn inaccessible(member: Member, found: Declaration, user: Name) -> String {
    let words = [
        (Flags::ABSTRACT, "abstract "),
        (Flags::PROTECTED, "protected "),
        (Flags::PRIVATE, "private "),
    ];
    let modifiers: String = words
        .iter()
        .filter(|(flag, _)| found.flags.contains(*flag))
        .map(|(_, word)| *word)
        .collect();
    let declared = spelled(Type::class(found.class), member);
    let what = match member {
        Member::Field(_) => format!("field {declared}"),
        Member::Method(_) => format!("method '{declared}'"),
    };
    format!("class {} tried to access {modifiers}{what}", user.dotted())
}

fn final_write(used: Use, found: Declaration, resolver: Resolver) -> String {
    let (kind, initializer) =
        if used.is_static() { ("static", Name::CLINIT) } else { ("non-static", Name::INIT) };
    let place = match resolver.method.filter(|_| found.class == resolver.class.name) {
        Some(method) => {
            format!("method ({}) than the initializer method {initializer}", method.name)
        }
        None => {
            format!("class ({}) than the field's declaring class", resolver.class.name.dotted())
        }
    };
    let field = spelled(used.member.owner(), used.member);
    format!("Update to {kind} final field {field} attempted from a different {place}")
}

fn no_body(
    method: MethodRef,
    resolved: Declaration,
    selected: Selection,
    assertion: Assertion,
    resolver: Resolver,
) -> Thrown {
    let member = Member::Method(method);
    match (selected, assertion) {
        (Selection::Ambiguous(_), _) => (INCOMPATIBLE, "Conflicting default methods:".to_owned()),
        (Selection::Found(it), _) if !it.flags.contains(Flags::ABSTRACT) => {
            (ILLEGAL_ACCESS, format!("'{}'", spelled(resolver.class.ty(), member)))
        }
        (_, Assertion::Implements(_)) => {
            let modifier = if resolved.flags.contains(Flags::ABSTRACT) { "abstract " } else { "" };
            let kind = if method.interface { "interface" } else { "abstract class" };
            let message = format!(
                "Receiver class {} does not define or inherit an implementation of the resolved \
                 method '{modifier}{}' of {kind} {}.",
                resolver.class.name.dotted(),
                signature("", method),
                resolved.class.dotted()
            );
            (ABSTRACT, message)
        }
        _ => (ABSTRACT, format!("'{}'", spelled(method.owner, member))),
    }
}

/// `p.A.f`, `void p.A.m(int)`
fn spelled(owner: Type, member: Member) -> String {
    let owner = owner.internal_name().dotted();
    match member {
        Member::Field(field) => format!("{owner}.{}", field.name),
        Member::Method(method) => signature(&format!("{owner}."), method),
    }
}

fn signature(qualifier: &str, MethodRef { name, descriptor, .. }: MethodRef) -> String {
    let parameters: Vec<_> = descriptor.parameters().iter().copied().map(java).collect();
    let result = descriptor.result().map_or("void".to_owned(), java);
    format!("{result} {qualifier}{name}({})", parameters.join(", "))
}

/// With its package, even that of `String`.
fn java(ty: Type) -> String {
    match ty.base() {
        Base::Class(class) => class.dotted() + &"[]".repeat(ty.dimensions().into()),
        Base::Primitive(_) => ty.to_string(),
    }
}
