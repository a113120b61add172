//! The values of numbers, strings and quoted names.

use std::str::FromStr;

use super::ast::Word;
use super::error;
use crate::bytecode::{Constant, Kind, Name};
use crate::diagnostic::{Diagnostic, ErrorCode};

/// The characters that a backslash and one letter stand for.
pub(super) const ESCAPES: [(char, char); 9] = [
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
    ('b', '\x08'),
    ('f', '\x0C'),
    ('\\', '\\'),
    ('"', '"'),
    ('`', '`'),
    ('\'', '\''),
];

/// An integer type that an operand must fit.
pub(super) trait Bounded: TryFrom<i128> + Into<i128> {
    const RANGE: (Self, Self);
}

macro_rules! bounded {
    ($($ty:ty),*) => { $(impl Bounded for $ty { const RANGE: (Self, Self) = (<$ty>::MIN, <$ty>::MAX); })* };
}

bounded!(u8, i8, u16, i16, u32, i32, u64, i64);

/// A decimal or `0x` hexadecimal integer.
pub(super) fn integer<T: Bounded>(word: Word<'_>) -> Result<T, Diagnostic> {
    let (sign, radix, digits) = split_integer(word.text);
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(bad(word, format!("`{}` is not an integer", word.text)));
    }
    let value = i128::from_str_radix(&digits, radix).ok();
    value.and_then(|value| T::try_from(sign * value).ok()).ok_or_else(|| {
        let (min, max): (i128, i128) = (T::RANGE.0.into(), T::RANGE.1.into());
        bad(word, format!("`{}` is out of range: this lies between {min} and {max}", word.text))
    })
}

fn split_integer(text: &str) -> (i128, u32, String) {
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let digits = text.trim_start_matches(['+', '-']).replace('_', "");
    match digits.strip_prefix("0x").or_else(|| digits.strip_prefix("0X")) {
        Some(digits) => (sign, 16, digits.to_owned()),
        None => (sign, 10, digits),
    }
}

/// A number of the type that its suffix says. Without one it has the type `whole` when it is an
/// integer, and otherwise `fraction`.
pub(super) fn number(word: Word<'_>, whole: Kind, fraction: Kind) -> Result<Constant, Diagnostic> {
    let (_, radix, digits) = split_integer(word.text);
    let without_suffix = || word.slice(0..word.text.len() - 1);
    let (kind, word) = match word.text.chars().last() {
        Some('l' | 'L') => (Kind::Long, without_suffix()),
        Some('f' | 'F') if radix == 10 => (Kind::Float, without_suffix()),
        Some('d' | 'D') if radix == 10 => (Kind::Double, without_suffix()),
        _ if digits.chars().all(|digit| digit.is_digit(radix)) => (whole, word),
        _ => (fraction, word),
    };
    // As in Java, a hexadecimal number may fill the sign bit.
    let bits = word.text.starts_with("0x") || word.text.starts_with("0X");
    Ok(match kind {
        Kind::Long if bits => Constant::Long(integer::<u64>(word)?.cast_signed()),
        Kind::Long => Constant::Long(integer(word)?),
        Kind::Float => Constant::Float(float::<f32>(word)?.to_bits()),
        Kind::Double => Constant::Double(float::<f64>(word)?.to_bits()),
        _ if bits => Constant::Int(integer::<u32>(word)?.cast_signed()),
        _ => Constant::Int(integer(word)?),
    })
}

/// Whether a name is one of the two numbers that have no digits.
pub(super) fn is_number(name: &str) -> bool {
    matches!(name.strip_suffix(['f', 'd']).unwrap_or(name), "NaN" | "Infinity")
}

fn float<T: FromStr + Into<f64> + Copy>(word: Word<'_>) -> Result<T, Diagnostic> {
    match word.text.replace('_', "").parse::<T>() {
        Ok(value) if value.into().is_infinite() && !word.text.ends_with("Infinity") => {
            Err(bad(word, format!("`{}` is too large for its type", word.text)))
        }
        Ok(value) => Ok(value),
        Err(_) => Err(bad(word, format!("`{}` is not a number", word.text))),
    }
}

/// The name of a member or label.
pub(super) fn name(word: Word<'_>) -> Result<Name, Diagnostic> {
    Ok(if word.is_quoted() { Name::from_bytes(&unquote(word)?) } else { Name::new(word.text) })
}

/// What stands between the quotes of a string or name, in modified UTF-8.
pub(super) fn unquote(word: Word<'_>) -> Result<Vec<u8>, Diagnostic> {
    let mut rest = word.slice(1..word.text.len() - 1);
    let mut bytes = Vec::with_capacity(rest.text.len());
    while let Some(at) = rest.text.find('\\') {
        bytes.extend(&*simd_cesu8::mutf8::encode(&rest.text[..at]));
        rest = rest.slice(at..rest.text.len());
        let length = unescape(&rest.text[1..], &mut bytes).ok_or_else(|| {
            bad(rest.slice(0..1), "this escape has no meaning".to_owned())
                .with_help(r"there are `\n`, `\r`, `\t`, `\\`, `\uXXXX`, `\xXX` and escaped quotes")
        })?;
        rest = rest.slice(1 + length..rest.text.len());
    }
    bytes.extend(&*simd_cesu8::mutf8::encode(rest.text));
    Ok(bytes)
}

/// Appends what the text after a backslash stands for, and says how long that text is.
fn unescape(text: &str, bytes: &mut Vec<u8>) -> Option<usize> {
    let hex = |length: usize| {
        let digits = text.get(1..=length).filter(|digits| !digits.starts_with('+'))?;
        u16::from_str_radix(digits, 16).ok()
    };
    match text.chars().next()? {
        'u' => hex(4).map(|unit| push_unit(unit, bytes)).and(Some(5)),
        'x' => hex(2).map(|byte| bytes.push(byte as u8)).and(Some(3)),
        letter => {
            let &(_, character) = ESCAPES.iter().find(|&&(escape, _)| escape == letter)?;
            bytes.push(character as u8);
            Some(1)
        }
    }
}

/// Encodes one UTF-16 unit, which may be a lone surrogate (JVMS 4.4.7).
pub(super) fn push_unit(unit: u16, bytes: &mut Vec<u8>) {
    let tail = |shift: u16| 0x80 | (unit >> shift & 0x3F) as u8;
    match unit {
        1..0x80 => bytes.push(unit as u8),
        0 | 0x80..0x800 => bytes.extend([0xC0 | (unit >> 6) as u8, tail(0)]),
        _ => bytes.extend([0xE0 | (unit >> 12) as u8, tail(6), tail(0)]),
    }
}

fn bad(word: Word<'_>, message: String) -> Diagnostic {
    error(ErrorCode::BadLiteral, word.span, message)
}
