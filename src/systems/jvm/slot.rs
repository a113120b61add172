//! The verifier's types (JVMS 4.10.1.2), one for each local or stack slot.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::bytecode::{Base, Code, FrameType, Kind, Name, Operand, Pc, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    Top,
    Int,
    Float,
    Long,
    Double,
    /// The slot after a `Long` or a `Double`.
    SecondHalf,
    Null,
    Object(Type),
    /// Objects of several types that met. Only inference makes these.
    Merged(Union),
    UninitializedThis,
    /// Made by the `new` there.
    Uninitialized(Pc),
    /// Made by a `jsr` to the subroutine that starts there.
    Address(Pc),
}

/// An index into [`Unions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Union(u32);

/// The sets of types that have met in one method.
///
/// A JVM replaces such a set by its least common superclass, which takes loading the classes.
/// That superclass is assignable to a type exactly when every member is, so the set gives the
/// same verdicts, and asks only about subtyping.
#[derive(Default)]
pub(super) struct Unions {
    /// Sorted. The members of a set are classes, or arrays of classes with equal dimensions.
    sets: IndexSet<Box<[Type]>, FxBuildHasher>,
    scratch: Vec<Type>,
}

impl Slot {
    /// The type of a number, or `Object`.
    pub(super) fn of_kind(kind: Kind) -> Self {
        match kind {
            Kind::Int => Self::Int,
            Kind::Long => Self::Long,
            Kind::Float => Self::Float,
            Kind::Double => Self::Double,
            Kind::Reference => Self::Object(Type::OBJECT),
        }
    }

    pub(super) fn of(ty: Type) -> Self {
        FrameType::of(ty).into()
    }

    pub(super) fn is_wide(self) -> bool {
        matches!(self, Self::Long | Self::Double)
    }

    /// `null`, or an object whose constructor has run.
    pub(super) fn is_object(self) -> bool {
        matches!(self, Self::Null | Self::Object(_) | Self::Merged(_))
    }

    pub(super) fn is_uninitialized(self) -> bool {
        matches!(self, Self::UninitializedThis | Self::Uninitialized(_))
    }

    pub(super) fn is_reference(self) -> bool {
        self.is_object() || self.is_uninitialized()
    }

    /// Appends this value to a row of slots.
    pub(super) fn append_to(self, slots: &mut Vec<Self>) {
        slots.push(self);
        if self.is_wide() {
            slots.push(Self::SecondHalf);
        }
    }

    /// In the notation of printed types. `class` is the type of `this`.
    pub(super) fn text(self, class: Type, code: &Code, unions: &Unions) -> String {
        match self {
            Self::Top | Self::SecondHalf => "-".to_owned(),
            Self::Int => Kind::Int.to_string(),
            Self::Float => Kind::Float.to_string(),
            Self::Long => Kind::Long.to_string(),
            Self::Double => Kind::Double.to_string(),
            Self::Null => "null".to_owned(),
            Self::Object(ty) => ty.to_string(),
            Self::Merged(union) => {
                let members: Vec<_> = unions.members(union).iter().map(Type::to_string).collect();
                members.join(" | ")
            }
            Self::UninitializedThis => format!("uninit({class}, this)"),
            Self::Uninitialized(site) => match code[site].operand {
                Operand::New { class, .. } => format!("uninit({class}, {})", code.label(site)),
                _ => format!("uninit({})", code.label(site)),
            },
            Self::Address(entry) => format!("ret({})", code.label(entry)),
        }
    }
}

impl From<FrameType> for Slot {
    fn from(ty: FrameType) -> Self {
        match ty {
            FrameType::Top => Self::Top,
            FrameType::Int => Self::Int,
            FrameType::Float => Self::Float,
            FrameType::Double => Self::Double,
            FrameType::Long => Self::Long,
            FrameType::Null => Self::Null,
            FrameType::UninitializedThis => Self::UninitializedThis,
            FrameType::Object(ty) => Self::Object(ty),
            FrameType::Uninitialized(site) => Self::Uninitialized(site),
        }
    }
}

impl Unions {
    pub(super) fn clear(&mut self) {
        self.sets.clear();
    }

    pub(super) fn members(&self, union: Union) -> &[Type] {
        &self.sets[union.0 as usize]
    }

    /// The declared types that a slot stands for: none unless it is an object other than `null`.
    pub(super) fn types<'a>(&'a self, slot: &'a Slot) -> &'a [Type] {
        match slot {
            Slot::Object(ty) => std::slice::from_ref(ty),
            Slot::Merged(union) => self.members(*union),
            _ => &[],
        }
    }

    /// One of them, which has the dimensions of all.
    pub(super) fn sample(&self, slot: Slot) -> Option<Type> {
        self.types(&slot).first().copied()
    }

    /// The type of a slot that two paths reach with different types (JVMS 4.10.2.2).
    pub(super) fn merge(&mut self, old: Slot, new: Slot) -> Slot {
        let (Some(one), Some(other)) = (self.sample(old), self.sample(new)) else {
            return match (old, new) {
                (Slot::Null, object) | (object, Slot::Null) if object.is_object() => object,
                _ => Slot::Top,
            };
        };
        let depth = object_depth(one).min(object_depth(other));
        let is_specific =
            |ty: Type| ty.dimensions() == depth && !matches!(ty.base(), Base::Class(Name::OBJECT));
        if is_specific(one) && is_specific(other) {
            let mut members = std::mem::take(&mut self.scratch);
            Type::unite(self.types(&old), self.types(&new), &mut members);
            self.intern(members)
        } else {
            Slot::Object((0..depth).fold(Type::OBJECT, |ty, _| ty.array().unwrap_or(ty)))
        }
    }

    /// What `aaload` takes out of an array of references, or out of `null`.
    pub(super) fn element(&mut self, array: Slot) -> Slot {
        match array {
            Slot::Object(ty) => ty.element().map_or(Slot::Top, Slot::Object),
            Slot::Merged(union) => {
                let mut members = std::mem::take(&mut self.scratch);
                members.extend(self.members(union).iter().filter_map(|ty| ty.element()));
                members.sort();
                self.intern(members)
            }
            _ => array,
        }
    }

    /// `members` is sorted, and has each type once.
    fn intern(&mut self, mut members: Vec<Type>) -> Slot {
        let known = self.sets.get_index_of(members.as_slice());
        let index = known.unwrap_or_else(|| self.sets.insert_full(members.as_slice().into()).0);
        members.clear();
        self.scratch = members;
        Slot::Merged(Union(index as u32))
    }
}

/// The most dimensions of an array of `Object` that a reference type is assignable to.
fn object_depth(ty: Type) -> u8 {
    ty.dimensions().saturating_sub(u8::from(matches!(ty.base(), Base::Primitive(_))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_keeps_classes_apart_and_widens_arrays() {
        let slot = |text: &str| Slot::Object(Type::from_class_entry(text.as_bytes()).unwrap());
        let mut unions = Unions::default();
        for (old, new, merged) in [
            (slot("B"), slot("A"), "A | B"),
            (slot("[LA;"), slot("[LB;"), "A[] | B[]"),
            (slot("A"), slot("java/lang/Object"), "Object"),
            (slot("[I"), slot("[J"), "Object"),
            (slot("[[I"), slot("[LA;"), "Object[]"),
            (slot("[[LA;"), slot("[LA;"), "Object[]"),
            (Slot::Null, slot("[I"), "int[]"),
            (Slot::Null, Slot::UninitializedThis, "-"),
            (Slot::Int, Slot::Float, "-"),
        ] {
            let slot = unions.merge(old, new);
            assert_eq!(slot.text(Type::OBJECT, &Code::default(), &unions), merged);
        }
    }
}
