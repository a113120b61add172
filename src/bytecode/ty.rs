//! The types that a program declares: of fields, parameters, results and arrays.

use std::fmt;

use super::{Kind, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Primitive {
    Boolean,
    Char,
    Float,
    Double,
    Byte,
    Short,
    Int,
    Long,
}

impl Primitive {
    /// In the order of `newarray`'s codes, which start at 4.
    pub(crate) const ALL: [Self; 8] = {
        use Primitive::*;
        [Boolean, Char, Float, Double, Byte, Short, Int, Long]
    };

    pub(crate) fn keyword(self) -> &'static str {
        ["boolean", "char", "float", "double", "byte", "short", "int", "long"][self as usize]
    }

    /// Its letter in a descriptor.
    pub(crate) fn letter(self) -> u8 {
        b"ZCFDBSIJ"[self as usize]
    }

    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Long => Kind::Long,
            Self::Float => Kind::Float,
            Self::Double => Kind::Double,
            _ => Kind::Int,
        }
    }
}

/// What is left of a type without its array dimensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Base {
    Primitive(Primitive),
    Class(Name),
}

/// A primitive, class or array type, in eight bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Type {
    dimensions: u8,
    primitive: Option<Primitive>,
    /// `Object` under a primitive, so that equal types have equal fields.
    class: Name,
}

impl Type {
    pub(crate) const INT: Self = Self::primitive(Primitive::Int);
    pub(crate) const OBJECT: Self = Self::class(Name::OBJECT);
    pub(crate) const STRING: Self = Self::class(Name::STRING);
    pub(crate) const THROWABLE: Self = Self::class(Name::THROWABLE);

    pub(crate) const fn primitive(primitive: Primitive) -> Self {
        Self { dimensions: 0, primitive: Some(primitive), class: Name::OBJECT }
    }

    pub(crate) const fn class(class: Name) -> Self {
        Self { dimensions: 0, primitive: None, class }
    }

    /// An array of this type, unless that passes the JVM's 255 dimensions.
    pub(crate) fn array(self) -> Option<Self> {
        Some(Self { dimensions: self.dimensions.checked_add(1)?, ..self })
    }

    /// The type of this array's components.
    pub(crate) fn element(self) -> Option<Self> {
        Some(Self { dimensions: self.dimensions.checked_sub(1)?, ..self })
    }

    pub(crate) fn dimensions(self) -> u8 {
        self.dimensions
    }

    pub(crate) fn base(self) -> Base {
        self.primitive.map_or(Base::Class(self.class), Base::Primitive)
    }

    pub(crate) fn is_array(self) -> bool {
        self.dimensions > 0
    }

    pub(crate) fn is_reference(self) -> bool {
        self.as_primitive().is_none()
    }

    pub(crate) fn as_primitive(self) -> Option<Primitive> {
        self.primitive.filter(|_| !self.is_array())
    }

    /// The name of a class or interface type. An array has none.
    pub(crate) fn as_class(self) -> Option<Name> {
        (self.primitive.is_none() && !self.is_array()).then_some(self.class)
    }

    pub(crate) fn kind(self) -> Kind {
        self.as_primitive().map_or(Kind::Reference, Primitive::kind)
    }

    /// Reads a field descriptor (JVMS 4.3.2). The class name in it is only checked to be there.
    pub(crate) fn from_descriptor(descriptor: &[u8]) -> Option<Self> {
        Self::split_descriptor(descriptor).and_then(|(ty, rest)| rest.is_empty().then_some(ty))
    }

    /// Reads what a `CONSTANT_Class` holds: a class name, or the descriptor of an array.
    pub(crate) fn from_class_entry(text: &[u8]) -> Option<Self> {
        match text.first()? {
            b'[' => Self::from_descriptor(text),
            _ => Some(Self::class(Name::from_bytes(text))),
        }
    }

    /// The field descriptor at the start of `text`, and what follows it.
    pub(super) fn split_descriptor(text: &[u8]) -> Option<(Self, &[u8])> {
        let dimensions = text.iter().take_while(|&&byte| byte == b'[').count();
        let (&letter, rest) = text[dimensions..].split_first()?;
        let (base, rest) = if letter == b'L' {
            let end = rest.iter().position(|&byte| byte == b';').filter(|&end| end > 0)?;
            (Self::class(Name::from_bytes(&rest[..end])), &rest[end + 1..])
        } else {
            let primitive = Primitive::ALL.into_iter().find(|p| p.letter() == letter)?;
            (Self::primitive(primitive), rest)
        };
        Some((Self { dimensions: dimensions.try_into().ok()?, ..base }, rest))
    }

    pub(crate) fn descriptor(self) -> Vec<u8> {
        let mut text = vec![b'['; self.dimensions.into()];
        match self.base() {
            Base::Primitive(primitive) => text.push(primitive.letter()),
            Base::Class(name) => text.extend([b"L", name.as_bytes(), b";"].concat()),
        }
        text
    }

    /// The inverse of [`Self::from_class_entry`]: `java/lang/String`, `[I`.
    pub(crate) fn internal_name(self) -> Name {
        self.as_class().unwrap_or_else(|| Name::from_bytes(&self.descriptor()))
    }
}

/// As Java writes it: `int`, `java.util.List[]`.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.base() {
            Base::Primitive(primitive) => f.write_str(primitive.keyword())?,
            Base::Class(Name::ERASED) => f.write_str("_")?,
            Base::Class(name) => write!(f, "{name}")?,
        }
        (0..self.dimensions).try_for_each(|_| f.write_str("[]"))
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn descriptors_round_trip() {
        for (descriptor, java) in [("[[I", "int[][]"), ("La/B;", "a.B"), ("Z", "boolean")] {
            let ty = Type::from_descriptor(descriptor.as_bytes()).unwrap();
            assert_eq!((ty.descriptor(), ty.to_string()), (descriptor.into(), java.into()));
        }
    }

    #[test]
    fn bad_descriptors_are_refused() {
        for bad in ["", "V", "[", "L;", "La", "II", &format!("{}I", "[".repeat(256))] {
            assert_eq!(Type::from_descriptor(bad.as_bytes()), None, "{bad}");
        }
    }
}
