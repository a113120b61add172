//! Method descriptors, parsed once for the whole run.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

use bumpalo::Bump;

use super::Type;
use super::intern::{Keyed, Table};

/// The parameters and result of a method (JVMS 4.3.3), without its receiver.
#[derive(Clone, Copy)]
pub(crate) struct Descriptor(&'static Parsed);

struct Parsed {
    text: &'static [u8],
    parameters: &'static [Type],
    result: Option<Type>,
    parameter_slots: u32,
}

static TABLE: LazyLock<Table<Parsed>> = LazyLock::new(Table::new);

impl Parsed {
    fn new(arena: &'static Bump, text: &[u8], parameters: &[Type], result: Option<Type>) -> Self {
        let parameter_slots = parameters.iter().map(|ty| u32::from(ty.kind().slots())).sum();
        let (text, parameters) = (arena.alloc_slice_copy(text), arena.alloc_slice_copy(parameters));
        Self { text, parameters, result, parameter_slots }
    }

    fn from_text(arena: &'static Bump, text: &[u8]) -> Option<Self> {
        let mut rest = text.strip_prefix(b"(")?;
        let mut parameters = Vec::with_capacity(8);
        while *rest.first()? != b')' {
            let (parameter, after) = Type::split_descriptor(rest)?;
            parameters.push(parameter);
            rest = after;
        }
        let result = match &rest[1..] {
            b"V" => None,
            result => Some(Type::from_descriptor(result)?),
        };
        Some(Self::new(arena, text, &parameters, result))
    }
}

impl Keyed for Parsed {
    fn key(&self) -> &[u8] {
        self.text
    }
}

impl Descriptor {
    /// A `result` of `None` is `void`.
    pub(crate) fn new(parameters: &[Type], result: Option<Type>) -> Self {
        let mut text = vec![b'('];
        text.extend(parameters.iter().flat_map(|parameter| parameter.descriptor()));
        text.push(b')');
        text.extend(result.map_or_else(|| vec![b'V'], Type::descriptor));
        let create = |arena| Some(Parsed::new(arena, &text, parameters, result));
        Self(TABLE.intern(&text, create).expect("creation cannot fail").1)
    }

    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        Some(Self(TABLE.intern(text, |arena| Parsed::from_text(arena, text))?.1))
    }

    pub(crate) fn as_bytes(self) -> &'static [u8] {
        self.0.text
    }

    pub(crate) fn parameters(self) -> &'static [Type] {
        self.0.parameters
    }

    /// `None` for `void`.
    pub(crate) fn result(self) -> Option<Type> {
        self.0.result
    }

    /// How many slots the parameters fill: `long` and `double` take two.
    pub(crate) fn parameter_slots(self) -> u32 {
        self.0.parameter_slots
    }
}

impl PartialEq for Descriptor {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Descriptor {}

impl Hash for Descriptor {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

/// As a class file spells it: `(I)V`.
impl fmt::Display for Descriptor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = simd_cesu8::mutf8::decode_lossy(self.as_bytes());
        if self.is_erased() { f.write_str(&text.replace("L;;", "_")) } else { f.write_str(&text) }
    }
}

impl fmt::Debug for Descriptor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parsing_and_building_agree() {
        let parsed = Descriptor::parse(b"(JLjava/lang/String;)V").unwrap();
        assert_eq!(parsed, Descriptor::new(parsed.parameters(), None));
        assert_eq!((parsed.parameters()[1], parsed.parameter_slots()), (Type::STRING, 3));
    }

    #[test]
    fn bad_descriptors_are_refused() {
        for bad in ["", "(", "()", "(V)V", "I)V", "()VV", "(La)V"] {
            assert_eq!(Descriptor::parse(bad.as_bytes()), None, "{bad}");
        }
    }
}
