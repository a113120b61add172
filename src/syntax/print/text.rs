//! Names, types and strings, quoted where they would not read back.

use std::fmt::Write;

use crate::bytecode::{Base, Descriptor, Name, Primitive, Type};
use crate::syntax::lexer::{self, Token};
use crate::syntax::literal::{ESCAPES, push_unit};

/// Who reads the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// A person.
    Brief,
    /// The parser, as part of any program. `class` is the one being printed, and `literal`
    /// says whether it states its version.
    Exact { class: Name, literal: bool },
}

impl Style {
    pub(super) fn class(self, name: Name) -> String {
        if self == Self::Brief && is_qualified_word(name.as_str()) {
            return name.to_string();
        }
        let dotted = name.as_str().replace('/', ".");
        let keyword = ["void", "null", "any", "ref", "ret", "array"].contains(&&*dotted)
            || Primitive::ALL.iter().any(|primitive| primitive.keyword() == dotted);
        let plain = !keyword
            && !name.as_bytes().contains(&b'.')
            && is_word(name)
            && lexer::sole_token(&dotted) != Some(Token::Modifier);
        match self {
            Self::Brief if plain => name.to_string(),
            Self::Exact { class, .. } if plain && (class == name || dotted.contains('.')) => dotted,
            // Otherwise a simple name might be taken for an import, or for a slip.
            Self::Exact { literal: true, .. }
                if plain && Name::implicitly_imported(&dotted).is_none() =>
            {
                dotted
            }
            _ => quoted(name.as_bytes(), '`'),
        }
    }

    /// The type of a field where a descriptor could stand, and `B` would be `byte`.
    pub(super) fn value_type(self, ty: Type) -> String {
        let text = self.ty(ty);
        let is_letter = self != Self::Brief && Type::from_descriptor(text.as_bytes()).is_some();
        if is_letter { format!("`{text}`") } else { text }
    }

    pub(super) fn ty(self, ty: Type) -> String {
        let base = match ty.base() {
            Base::Primitive(primitive) => primitive.keyword().to_owned(),
            Base::Class(name) => self.class(name),
        };
        base + &"[]".repeat(ty.dimensions().into())
    }
}

/// Whether a name reads back without quotes, and has nothing in it that a terminal would act on.
/// The common case, which needs no lexer to tell.
fn is_qualified_word(name: &str) -> bool {
    let is_letter = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.contains('/')
        && name.split('/').all(|part| !part.is_empty() && part.bytes().all(is_letter))
}

fn is_word(name: Name) -> bool {
    let Ok(text) = str::from_utf8(name.as_bytes()) else { return false };
    let reserved = [Token::Class, Token::Interface, Token::Extends, Token::Implements];
    text.starts_with(|c: char| c.is_alphabetic() || "_$<".contains(c))
        && text.chars().all(|c| c.is_ascii() || c.is_alphanumeric())
        && lexer::sole_token(text).is_some_and(|token| !reserved.contains(&token))
}

/// The name of a member.
pub(super) fn name(name: Name) -> String {
    if is_word(name) { name.as_str().to_owned() } else { quoted(name.as_bytes(), '`') }
}

pub(super) fn label(label: Name) -> String {
    match label.as_str() {
        text if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) => {
            text.to_owned()
        }
        "this" => "`this`".to_owned(),
        _ => name(label),
    }
}

pub(super) fn descriptor(descriptor: Descriptor) -> String {
    match str::from_utf8(descriptor.as_bytes()) {
        Ok(text) if text.is_ascii() && !text.contains('.') && lexer::is_descriptor(text) => {
            text.to_owned()
        }
        _ => quoted(descriptor.as_bytes(), '`'),
    }
}

pub(super) fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

/// Modified UTF-8 between quotes. Whatever is not plainly visible is escaped.
pub(super) fn quoted(mut bytes: &[u8], quote: char) -> String {
    let mut text = String::from(quote);
    while let [byte, rest @ ..] = bytes {
        let Some((unit, length)) = first_unit(bytes) else {
            _ = write!(text, "\\x{byte:02x}");
            bytes = rest;
            continue;
        };
        let character = char::from_u32(unit.into());
        let visible =
            |&c: &char| c != quote && c != '\\' && (matches!(c, ' '..='~') || c.is_alphanumeric());
        match (character.filter(visible), ESCAPES.iter().find(|&&(_, c)| Some(c) == character)) {
            (Some(character), _) => text.push(character),
            (None, Some(&(letter, _))) => text.extend(['\\', letter]),
            (None, None) => _ = write!(text, "\\u{unit:04x}"),
        }
        bytes = &bytes[length..];
    }
    text.push(quote);
    text
}

/// The UTF-16 unit that `bytes` start with, and its length, if it is encoded the one right way.
fn first_unit(bytes: &[u8]) -> Option<(u16, usize)> {
    let (lead, length) = match bytes[0] {
        byte @ 1..0x80 => return Some((byte.into(), 1)),
        byte @ 0xC0..0xE0 => (byte & 0x1F, 2),
        byte => (byte & 0x0F, 3),
    };
    let tail = bytes.get(1..length)?.iter();
    let unit = tail.fold(u16::from(lead), |unit, byte| unit << 6 | u16::from(byte & 0x3F));
    let mut encoded = Vec::new();
    push_unit(unit, &mut encoded);
    (encoded == bytes[..length]).then_some((unit, length))
}
