//! The types that a program declares: of fields, parameters, results and arrays.

use std::cmp::Ordering;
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
    Class(Name),
    Primitive(Primitive),
}

/// A primitive, class or array type, in one word, so that a slot's type fits two registers.
///
/// The high bits count dimensions. The others are the number of a class's name, or for a primitive
/// one of the numbers that no name has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Type(u32);

const BASE_BITS: u32 = 28;
const BASE_MASK: u32 = (1 << BASE_BITS) - 1;
pub(super) const FIRST_PRIMITIVE: u32 = (1 << BASE_BITS) - Primitive::ALL.len() as u32;

/// From here on the count does not fit. The count and the base are then interned as a name.
const DEEP: u8 = (u32::MAX >> BASE_BITS) as u8;

impl Type {
    pub(crate) const INT: Self = Self::primitive(Primitive::Int);
    pub(crate) const OBJECT: Self = Self::class(Name::OBJECT);
    pub(crate) const STRING: Self = Self::class(Name::STRING);
    pub(crate) const THROWABLE: Self = Self::class(Name::THROWABLE);

    pub(crate) const fn primitive(primitive: Primitive) -> Self {
        Self(FIRST_PRIMITIVE + primitive as u32)
    }

    pub(crate) const fn class(class: Name) -> Self {
        Self(class.0)
    }

    /// `base` is no array.
    #[inline]
    fn from_parts(dimensions: u8, base: Self) -> Self {
        let low = match dimensions {
            ..DEEP => base.0,
            _ => Name::from_bytes(&[&[dimensions][..], &base.0.to_be_bytes()].concat()).0,
        };
        Self(u32::from(dimensions.min(DEEP)) << BASE_BITS | low)
    }

    #[inline]
    fn parts(self) -> (u8, Self) {
        let (dimensions, low) = ((self.0 >> BASE_BITS) as u8, self.0 & BASE_MASK);
        if dimensions < DEEP {
            return (dimensions, Self(low));
        }
        let [dimensions, base @ ..]: [u8; 5] =
            Name(low).as_bytes().try_into().expect("`from_parts` wrote five bytes");
        (dimensions, Self(u32::from_be_bytes(base)))
    }

    /// An array of this type, unless that passes the JVM's 255 dimensions.
    #[inline]
    pub(crate) fn array(self) -> Option<Self> {
        self.deepened(1)
    }

    /// This type with more dimensions, or with fewer, if there is such a type.
    #[inline]
    pub(crate) fn deepened(self, more: i32) -> Option<Self> {
        let (dimensions, base) = self.parts();
        Some(Self::from_parts((i32::from(dimensions) + more).try_into().ok()?, base))
    }

    /// The type of this array's components.
    #[inline]
    pub(crate) fn element(self) -> Option<Self> {
        self.deepened(-1)
    }

    pub(crate) fn dimensions(self) -> u8 {
        self.parts().0
    }

    pub(crate) fn base(self) -> Base {
        let base = self.parts().1;
        base.as_primitive().map_or(Base::Class(Name(base.0)), Base::Primitive)
    }

    pub(crate) fn is_array(self) -> bool {
        self.0 > BASE_MASK
    }

    pub(crate) fn is_reference(self) -> bool {
        self.as_primitive().is_none()
    }

    pub(crate) fn as_primitive(self) -> Option<Primitive> {
        Primitive::ALL.get(self.0.wrapping_sub(FIRST_PRIMITIVE) as usize).copied()
    }

    /// The name of a class or interface type. An array has none.
    pub(crate) fn as_class(self) -> Option<Name> {
        (self.0 < FIRST_PRIMITIVE).then_some(Name(self.0))
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        self.as_primitive().map_or(Kind::Reference, Primitive::kind)
    }

    /// Reads a field descriptor (JVMS 4.3.2). The class name in it is not checked.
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
            let end = memchr::memchr(b';', rest)?;
            (Self::class(Name::from_bytes(&rest[..end])), &rest[end + 1..])
        } else {
            let primitive = Primitive::ALL.into_iter().find(|p| p.letter() == letter)?;
            (Self::primitive(primitive), rest)
        };
        Some((Self::from_parts(dimensions.try_into().ok()?, base), rest))
    }

    pub(crate) fn descriptor(self) -> Vec<u8> {
        let mut text = vec![b'['; self.dimensions().into()];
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

/// Classes before primitives, by their text: the numbers must never reach the output.
impl Type {
    /// Appends the union of two sorted sets to the empty `union`. Types are compared by name, which
    /// is slow, so this makes few comparisons when one set is small.
    pub(crate) fn unite(one: &[Self], other: &[Self], union: &mut Vec<Self>) {
        let (small, mut large) = if one.len() < other.len() { (one, other) } else { (other, one) };
        for ty in small {
            let (below, rest) = large.split_at(large.partition_point(|it| it < ty));
            union.extend_from_slice(below);
            union.push(*ty);
            large = rest.strip_prefix(&[*ty]).unwrap_or(rest);
        }
        union.extend_from_slice(large);
    }
}

impl Ord for Type {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |ty: &Self| (ty.dimensions(), ty.base());
        if self == other { Ordering::Equal } else { key(self).cmp(&key(other)) }
    }
}

impl PartialOrd for Type {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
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
        (0..self.dimensions()).try_for_each(|_| f.write_str("[]"))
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
    fn arrays_of_every_depth_keep_their_base() {
        for base in [Type::INT, Type::STRING] {
            let arrays: Vec<_> = std::iter::successors(Some(base), |ty| ty.array()).collect();
            assert_eq!(arrays.len(), 256);
            for (depth, pair) in (1..=u8::MAX).zip(arrays.windows(2)) {
                let array = pair[1];
                assert_eq!((array.dimensions(), array.base()), (depth, base.base()));
                assert_eq!((array.element(), array.kind()), (Some(pair[0]), Kind::Reference));
                assert_eq!(Type::from_descriptor(&array.descriptor()), Some(array));
                assert_eq!(base.deepened(depth.into()), Some(array));
                assert_eq!(array.deepened(-i32::from(depth)), Some(base));
                assert!(pair[0] < array && array.as_class().is_none());
            }
        }
    }

    #[test]
    fn bad_descriptors_are_refused() {
        for bad in ["", "V", "[", "La", "II", &format!("{}I", "[".repeat(256))] {
            assert_eq!(Type::from_descriptor(bad.as_bytes()), None, "{bad}");
        }
    }
}
