//! What an instruction does to a frame, and where control goes after it.

use std::fmt;

use super::Primitive;

/// The JVM's computational types (JVMS 2.11.1). As wide as a type, so that an enum which holds
/// either is a plain pair of words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u32)]
pub(crate) enum Kind {
    Int,
    Long,
    Float,
    Double,
    Reference,
}

impl Kind {
    pub(crate) fn slots(self) -> u16 {
        if matches!(self, Self::Long | Self::Double) { 2 } else { 1 }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["int", "long", "float", "double", "reference"][*self as usize])
    }
}

/// What an instruction requires of a value that it pops.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Want {
    Int,
    Long,
    Float,
    Double,
    /// Any reference, even to an object whose constructor has not run.
    Reference,
    /// `null` or a constructed object.
    Object,
    Throwable,
    Array(Primitive),
    /// `baload` and `bastore` serve both.
    ByteOrBooleanArray,
    ObjectArray,
    AnyArray,
}

impl Want {
    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Int => Kind::Int,
            Self::Long => Kind::Long,
            Self::Float => Kind::Float,
            Self::Double => Kind::Double,
            _ => Kind::Reference,
        }
    }
}

/// A rearrangement of the top stack slots: `pop`, `dup`, `swap` and their variants.
///
/// Slots are numbered from the top, which is 0. `long` and `double` count as two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shuffle {
    /// How many slots are popped.
    pub(crate) takes: u8,
    /// The popped slots to push again, deepest first.
    pub(crate) gives: &'static [u8],
    /// Depths at which the stack is cut. No `long` or `double` may lie across one.
    pub(crate) cuts: &'static [u8],
}

/// How a call finds its method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Dispatch {
    Virtual,
    Special,
    Static,
    Interface,
    Dynamic,
}

/// An instruction's effect on the frame. What it leaves open, the operand says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    /// Pops `pops`, which lists the deepest first, and pushes a number or nothing.
    Simple {
        pops: &'static [Want],
        push: Option<Kind>,
    },
    /// Pushes the operand.
    Constant,
    /// Pushes a local of this kind. `None` is the untyped `load`, which moves any one slot.
    Load(Option<Kind>),
    /// Pops into a local. A reference store also takes a return address.
    Store(Option<Kind>),
    /// `iinc`.
    Increment,
    Shuffle(&'static Shuffle),
    /// `aaload`, whose result depends on the array.
    LoadElement,
    GetField,
    PutField,
    GetStatic,
    PutStatic,
    Invoke(Dispatch),
    New,
    /// Pops a length for each of the operand's dimensions, and pushes the array.
    NewArray,
    /// `checkcast`.
    Cast,
    /// Leaves the method with a value of this kind, or with none.
    Return(Option<Kind>),
    /// Leaves a block or a polymorphic method with any value of one slot.
    ReturnAny,
    /// Makes or calls a code value.
    CodeValue,
    Jsr,
    Ret,
}

/// Where control goes when an instruction completes without an exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Next,
    /// To the target or to the next instruction.
    Branch,
    Goto,
    Switch,
    Jsr,
    Ret,
    /// Nowhere in this method: a return, `athrow` or `halt`.
    Exit,
}

impl Flow {
    pub(crate) fn falls_through(self) -> bool {
        matches!(self, Self::Next | Self::Branch)
    }
}
