//! Why a method is refused, as data. `explain` puts it in our words, and `headline` in HotSpot's.

use super::slot::Slot;
use crate::bytecode::{Kind, Name, Pc, StackMapDefect, Type, Want};

/// A fault at the machine's current instruction.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    // Operands and locals.
    Underflow,
    Overflow,
    Operand {
        want: Want,
        found: Slot,
    },
    NotAssignable {
        role: Role,
        expected: Type,
        found: Slot,
    },
    Split,
    MovedTop,
    Local {
        local: u16,
        kind: Option<Kind>,
    },
    LocalLimit(u16),
    /// They do not fit in the locals.
    Arguments,
    WrongReturn,
    FallsOffEnd,

    // Objects.
    NotUnderConstruction(Slot),
    WrongConstructor(Slot),
    UnfinishedConstructor,
    AbandonedConstructor,
    /// The handler there covers `this()` or `super()`, and can return.
    CaughtConstructor(Pc),
    RepeatedNew,
    Protected {
        holder: Name,
        found: Slot,
    },

    // Static constraints.
    CatchType(Type),
    HandlerAtEntry,
    ArrayField,
    /// It needs a class file of this version.
    TooNew(u16),
    Internal(Name),
    UnrelatedSpecial(Type),
    IndirectInterface(Type),
    NewOfArray,
    /// A call expects a result of `<init>`.
    ConstructorResult,
    BracketInName(Name),
    MixedVisibilities,
    FinalEmptySwitch,
    FinalJsr,

    // Type checking.
    Table(TableFault),
    NoFrame(Edge, Pc),
    Frame {
        edge: Edge,
        target: Pc,
        mismatch: Mismatch,
    },
    Subroutine,

    // Inference.
    JoinHeight {
        target: Pc,
        earlier: usize,
        found: usize,
    },
    JoinTypes {
        target: Pc,
        earlier: Slot,
        found: Slot,
    },
    NotAddress(u16),
    Recursion(Pc),
    SecondReturn {
        entry: Pc,
        other: Pc,
    },
    NotInside(Pc),
}

/// What a reference is used as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Argument,
    Receiver,
    SpecialReceiver,
    FieldOwner,
    FieldValue,
    Result,
    Thrown,
}

/// How control comes to a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Edge {
    FallThrough,
    Jump,
    /// With an exception of this type.
    Throw(Type),
}

/// How a state fails a frame.
#[derive(Clone, Copy, Debug)]
pub(super) enum Mismatch {
    Height { claimed: usize, found: usize },
    Local { index: usize, claimed: Slot, found: Slot },
    Stack { depth: usize, claimed: Slot, found: Slot },
    Unfinished,
}

/// What is wrong with a `StackMapTable` itself.
#[derive(Clone, Copy, Debug)]
pub(super) enum TableFault {
    Defect(StackMapDefect),
    TooManyLocals,
    StackTooDeep,
    ChopsTooMany,
    NotNew(Pc),
}
