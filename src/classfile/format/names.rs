//! The forms of text in a class file: modified UTF-8, names and descriptors (JVMS 4.2, 4.3, 4.4.7).

use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

use super::{JAVA_5, lanes};
use crate::bytecode::{Quirk, Release};

/// Up to this version a character may be written in more bytes than it needs.
const LAST_LOOSE_UTF8: u16 = 47;

const MAX_DIMENSIONS: usize = 255;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// A class name, or an array's descriptor.
    Class,
    FieldName,
    MethodName,
    FieldDescriptor,
    MethodDescriptor,
}

impl Form {
    pub(super) fn descriptor(is_method: bool) -> Self {
        if is_method { Self::MethodDescriptor } else { Self::FieldDescriptor }
    }

    #[inline(always)]
    pub(super) fn fits(self, text: &[u8], major: u16, release: Release) -> bool {
        let names = ClassNames::of(major, release);
        match self {
            Self::Class | Self::FieldDescriptor | Self::MethodDescriptor
                if names != ClassNames::Loose && lanes::has_twice_in_a_row(text, b'/') =>
            {
                false
            }
            Self::Class if !text.starts_with(b"[") => is_class_name(text, names, release),
            Self::Class | Self::FieldDescriptor => after_type(text, names) == Some(&[]),
            Self::MethodName if matches!(text, b"<init>" | b"<clinit>") => true,
            Self::FieldName | Self::MethodName if major < JAVA_5 => is_identifier(text, false),
            Self::FieldName => !text.is_empty() && !lanes::has_any(text, *b".;[/"),
            Self::MethodName => !text.is_empty() && !lanes::has_any(text, *b".;[/<>"),
            Self::MethodDescriptor => is_method_descriptor(text, names),
        }
    }
}

/// What the name of a class in a descriptor may be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ClassNames {
    /// Java identifiers and slashes.
    Identifiers,
    /// Unqualified names with slashes between them (JVMS 4.2.1).
    Qualified,
    QualifiedOrEmpty,
    /// Anything without a dot.
    Loose,
}

impl ClassNames {
    #[inline(always)]
    fn of(major: u16, release: Release) -> Self {
        match major {
            ..JAVA_5 => Self::Identifiers,
            _ if release.has(Quirk::LooseClassNames) => Self::Loose,
            _ if release.has(Quirk::EmptyClassNames) => Self::QualifiedOrEmpty,
            _ => Self::Qualified,
        }
    }
}

#[inline(always)]
pub(super) fn is_modified_utf8(text: &[u8], major: u16) -> bool {
    lanes::is_plain(text) || has_only_units(text, major)
}

#[cold]
fn has_only_units(text: &[u8], major: u16) -> bool {
    let is_allowed = |unit: Unit| unit.is_shortest() || major <= LAST_LOOSE_UTF8;
    units(text).all(|unit| unit.is_some_and(is_allowed))
}

/// A UTF-16 code unit, and how many bytes it was written in.
#[derive(Clone, Copy)]
struct Unit {
    value: u32,
    length: usize,
}

impl Unit {
    fn is_shortest(self) -> bool {
        self.length
            == match self.value {
                0x01..0x80 => 1,
                0 | 0x80..0x800 => 2,
                _ => 3,
            }
    }
}

/// The units of modified UTF-8. A byte that starts none gives `None`.
fn units(mut text: &[u8]) -> impl Iterator<Item = Option<Unit>> {
    std::iter::from_fn(move || {
        let (lead, length) = match *text {
            [] => return None,
            [lead @ 0x01..0x80, ..] => (Some(lead), 1),
            [lead @ 0xC0..0xE0, 0x80..0xC0, ..] => (Some(lead & 0x1F), 2),
            [lead @ 0xE0..0xF0, 0x80..0xC0, 0x80..0xC0, ..] => (Some(lead & 0x0F), 3),
            _ => (None, 1),
        };
        let tail = text.split_off(..length)?[1..].iter();
        let value =
            |lead: u8| tail.fold(lead.into(), |value, byte| value << 6 | u32::from(byte & 0x3F));
        Some(lead.map(|lead| Unit { value: value(lead), length }))
    })
}

/// The name in a `Class` constant that is no array. The caller has ruled out `//`.
#[inline]
fn is_class_name(text: &[u8], names: ClassNames, release: Release) -> bool {
    let is_allowed = match names {
        ClassNames::Identifiers => !text.ends_with(b"/") || release.has(Quirk::TrailingSlashes),
        ClassNames::Loose => !text.contains(&b'['),
        _ => true,
    };
    is_allowed && !text.is_empty() && after_class_name(text, names) == Some(&[])
}

/// What follows the class name that `text` starts with. The caller has ruled out `//`.
#[inline]
fn after_class_name(text: &[u8], names: ClassNames) -> Option<&[u8]> {
    let end = match names {
        ClassNames::Loose => memchr::memchr2(b';', b'.', text),
        _ => memchr::memchr3(b';', b'.', b'[', text),
    };
    let (name, rest) = text.split_at(end.unwrap_or(text.len()));
    let is_allowed = match names {
        ClassNames::Identifiers => is_identifier(name, true),
        ClassNames::Qualified => !matches!(name, [] | [b'/', ..] | [.., b'/']),
        ClassNames::QualifiedOrEmpty => !matches!(name, [b'/', ..] | [.., b'/']),
        ClassNames::Loose => true,
    };
    is_allowed.then_some(rest)
}

/// Before Java 5 a name had to be one that the Java language allows.
fn is_identifier(text: &[u8], with_slashes: bool) -> bool {
    let is_allowed = |byte: u8| {
        byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$') || with_slashes && byte == b'/'
    };
    if text.first().is_none_or(u8::is_ascii_digit) {
        return false;
    }
    if text.is_ascii() {
        return text.iter().all(|&byte| is_allowed(byte));
    }
    // A byte is held to the rule above, and a longer encoding of the same character to Java's.
    let bytes_are_allowed = text.iter().all(|&byte| !byte.is_ascii() || is_allowed(byte));
    let values = units(text).flatten().map(|unit| match unit.length {
        1 => b'a'.into(),
        _ => unit.value as u16,
    });
    let mut characters = char::decode_utf16(values).enumerate();
    bytes_are_allowed
        && characters.all(|(at, character)| {
            character.is_ok_and(|it| starts_identifier(it) || at > 0 && continues_identifier(it))
        })
}

/// `Character.isJavaIdentifierStart`: letters, currency signs and connectors.
fn starts_identifier(character: char) -> bool {
    use GeneralCategory::*;
    matches!(
        character.general_category(),
        UppercaseLetter
            | LowercaseLetter
            | TitlecaseLetter
            | ModifierLetter
            | OtherLetter
            | LetterNumber
            | CurrencySymbol
            | ConnectorPunctuation
    )
}

/// What `Character.isJavaIdentifierPart` adds: digits, combining marks and invisible characters.
fn continues_identifier(character: char) -> bool {
    use GeneralCategory::*;
    matches!(character.general_category(), DecimalNumber | SpacingMark | NonspacingMark | Format)
        || matches!(character, '\0'..='\x08' | '\x0E'..='\x1B' | '\x7F'..='\u{9F}')
}

/// What follows the field descriptor that `text` starts with.
#[inline]
fn after_type(text: &[u8], names: ClassNames) -> Option<&[u8]> {
    let dimensions = text.iter().take_while(|&&byte| byte == b'[').count();
    match text[dimensions..].split_first().filter(|_| dimensions <= MAX_DIMENSIONS)? {
        (b'Z' | b'B' | b'C' | b'S' | b'I' | b'J' | b'F' | b'D', rest) => Some(rest),
        (b'L', rest) => after_class_name(rest, names)?.strip_prefix(b";"),
        _ => None,
    }
}

fn is_method_descriptor(text: &[u8], names: ClassNames) -> bool {
    let mut rest = text.strip_prefix(b"(");
    while let Some(parameters) = rest {
        if let Some(result) = parameters.strip_prefix(b")") {
            return result == b"V" || after_type(result, names) == Some(&[]);
        }
        rest = after_type(parameters, names);
    }
    false
}

#[cfg(test)]
mod tests {
    use super::{Form::*, *};

    #[test]
    fn names_were_freed_in_java_5() {
        for (form, text, before, since) in [
            (Class, "a/B$1", true, true),
            (Class, "a/b-c", false, true),
            (Class, "/a/", true, false),
            (Class, "a//b", false, false),
            (Class, "a.b", false, false),
            (Class, "[[La/B;", true, true),
            (Class, "[V", false, false),
            (FieldName, "<a>", false, true),
            (FieldName, "1a", false, true),
            (FieldName, "größe", true, true),
            (FieldName, "a×b", false, true),
            (FieldName, "", false, false),
            (MethodName, "<init>", true, true),
            (MethodName, "<a>", false, false),
            (FieldDescriptor, "L;", false, false),
            (FieldDescriptor, "II", false, false),
            (MethodDescriptor, "(ILa);)V", false, true),
            (MethodDescriptor, "(V)V", false, false),
            (MethodDescriptor, "()[V", false, false),
        ] {
            let fits = [48, 49].map(|major| form.fits(text.as_bytes(), major, Release(17)));
            assert_eq!(fits, [before, since], "{text}");
        }
    }

    #[test]
    fn a_long_encoding_counts_as_its_character_in_a_name() {
        assert!(FieldName.fits(b"\xC1\x81b", 47, Release(17)));
        assert!(!FieldName.fits(b"a\xC0\xAD", 47, Release(17)));
    }

    #[test]
    fn long_encodings_end_with_version_47() {
        let cases: [(&[u8], _); 6] = [
            (b"a\xC0\x80\xED\xA0\xBD", [true, true]),
            (b"\xC1\x81", [true, false]),
            (b"\xE0\x81\x81", [true, false]),
            (b"a\0", [false, false]),
            (b"\xF0\x9F\x98\x80", [false, false]),
            (b"\xC3", [false, false]),
        ];
        for (text, expected) in cases {
            assert_eq!([47, 48].map(|major| is_modified_utf8(text, major)), expected, "{text:?}");
        }
    }
}
