//! What old versions of the format allow and version 52 forbids, or gives a meaning to.

use std::borrow::Cow;

use super::code::VERSION;
use crate::bytecode::{Class, Flags, Method, Name};
use crate::classfile::write::Put;
use crate::classfile::{self, ClassFile, Entry, RawMember};

/// Up to this version a character may be encoded in more bytes than it needs.
const LAST_LOOSE_TEXT: u16 = 47;

/// Before this version the JVM ignored some flags that it now holds against each other.
const FIRST_STRICT_FLAGS: u16 = 49;

/// From this version on, a class initialiser has to be static and to take no arguments.
const FIRST_STRICT_INITIALIZER: u16 = 51;

/// Whether a JVM ignores this attribute in `file`, and would read it at version 52.
pub(super) fn would_wake(file: &ClassFile<'_>, attribute: Name) -> bool {
    let is_call_site = |index: classfile::Index| {
        matches!(file.pool.get(index.value), Some(Entry::InvokeDynamic { .. }))
    };
    let first = classfile::first_version_with(attribute.as_bytes());
    // A class that uses `invokedynamic` too early never loaded, and is mended by waking these.
    first.is_some_and(|first| file.version.major < first && first <= VERSION.major)
        && !(attribute.as_bytes() == b"BootstrapMethods" && file.pool.indexes().any(is_call_site))
}

/// Removes each `<clinit>` that has parameters, which nothing can call and reflection does not
/// list. Gives the old index of each method that is left.
pub(super) fn drop_false_initializers(file: &mut ClassFile<'_>) -> Vec<usize> {
    let is_false = |method: &RawMember<'_>| {
        let is_hidden =
            file.version.major < FIRST_STRICT_INITIALIZER || method.flags.contains(Flags::STATIC);
        file.version < VERSION
            && is_hidden
            && file.pool.utf8(method.name).is_ok_and(|name| name == Name::CLINIT.as_bytes())
            && file.pool.utf8(method.descriptor).is_ok_and(|descriptor| descriptor != b"()V")
    };
    let kept = file.methods.iter().copied().enumerate().filter(|(_, method)| !is_false(method));
    let indexes;
    (indexes, file.methods) = kept.unzip();
    indexes
}

/// The class at its new version, with flags that are legal there, and without code.
pub(super) fn heading(old: &Class) -> Class {
    let mut class = Class { version: old.version.max(Some(VERSION)), ..old.clone() };
    class.methods.iter_mut().for_each(|method| method.code = None);
    if old.version >= Some(VERSION) {
        return class;
    }
    let (major, is_interface) = (old.major(), old.is_interface());
    class.flags = class_flags(old.flags, major);
    for field in class.fields.iter_mut().filter(|_| is_interface && major < FIRST_STRICT_FLAGS) {
        field.flags.remove(Flags::ENUM);
    }
    for method in &mut class.methods {
        method.flags = method_flags(method, is_interface, major);
    }
    class
}

/// Also for an entry of `InnerClasses`.
pub(super) fn class_flags(flags: Flags, major: u16) -> Flags {
    let is_interface = flags.contains(Flags::INTERFACE);
    let flags =
        if is_interface && major <= FIRST_STRICT_FLAGS { flags | Flags::ABSTRACT } else { flags };
    let ignored = if is_interface { Flags::SUPER | Flags::ENUM } else { Flags::ANNOTATION };
    if major < FIRST_STRICT_FLAGS { flags.difference(ignored) } else { flags }
}

fn method_flags(method: &Method, in_interface: bool, major: u16) -> Flags {
    let mut flags = method.flags;
    if method.name == Name::CLINIT {
        // Where one that is not static is no initialiser, it must not become one.
        let is_inert = major >= FIRST_STRICT_INITIALIZER && !flags.contains(Flags::STATIC);
        let kept = flags & (Flags::STRICT | Flags::SYNTHETIC);
        return if is_inert { flags } else { Flags::STATIC | kept };
    }
    // Java 8 ignores these beside `public` up to version 51, and later Javas up to version 48.
    if in_interface && flags.contains(Flags::PUBLIC) {
        flags.remove(Flags::PRIVATE | Flags::PROTECTED);
    }
    if major < FIRST_STRICT_FLAGS {
        flags.remove(if method.is_constructor() { Flags::BRIDGE } else { Flags::empty() });
        if flags.contains(Flags::ABSTRACT) {
            flags.remove(Flags::STRICT | Flags::SYNCHRONIZED);
        }
    }
    flags
}

/// The class file with each character of its constants in its shortest encoding.
pub(super) fn with_shortest_text(bytes: &[u8]) -> Cow<'_, [u8]> {
    let Some(file) =
        ClassFile::parse(bytes).ok().filter(|file| file.version.major <= LAST_LOOSE_TEXT)
    else {
        return bytes.into();
    };
    let (mut out, mut copied) = (Vec::new(), 0);
    for index in file.pool.indexes() {
        let Some(Entry::Utf8(text)) = file.pool.get(index.value) else { continue };
        if let Some(shorter) = shortest(text).filter(|shorter| shorter != text) {
            // The tag stays. The length and the text follow it.
            out.extend(&bytes[copied..=index.at]);
            out.u16(shorter.len() as u16);
            out.extend(shorter);
            copied = index.at + 3 + text.len();
        }
    }
    if copied == 0 { bytes.into() } else { [&out, &bytes[copied..]].concat().into() }
}

/// `None` for text that is plain already, or that no version allows.
fn shortest(mut text: &[u8]) -> Option<Vec<u8>> {
    if text.is_ascii() {
        return None;
    }
    let low = |byte: u8| (byte & 0xC0 == 0x80).then_some(u16::from(byte & 0x3F));
    let tail = |unit: u16| 0x80 | (unit & 0x3F) as u8;
    let mut out = Vec::with_capacity(text.len());
    while !text.is_empty() {
        let unit;
        (unit, text) = match *text {
            [first @ 1..0x80, ref rest @ ..] => (first.into(), rest),
            [first @ 0xC0..0xE0, second, ref rest @ ..] => {
                (u16::from(first & 0x1F) << 6 | low(second)?, rest)
            }
            [first @ 0xE0..0xF0, second, third, ref rest @ ..] => {
                (u16::from(first & 0x0F) << 12 | low(second)? << 6 | low(third)?, rest)
            }
            _ => return None,
        };
        match unit {
            1..0x80 => out.push(unit as u8),
            0..0x800 => out.extend([0xC0 | (unit >> 6) as u8, tail(unit)]),
            _ => out.extend([0xE0 | (unit >> 12) as u8, tail(unit >> 6), tail(unit)]),
        }
    }
    Some(out)
}

#[cfg(test)]
mod tests {
    use super::shortest;

    #[test]
    fn long_encodings_are_shortened_and_others_kept() {
        assert_eq!(shortest(b"\xC1\x81\xE0\x83\xA9").unwrap(), "Aé".as_bytes());
        assert_eq!(shortest(b"\xC0\x80\xED\xA0\xBD").unwrap(), b"\xC0\x80\xED\xA0\xBD");
        assert_eq!(shortest(b"\xC1"), None);
    }
}
