//! The static constraints (JVMS 4.9.1) that code must meet to be read at all.

use super::stack_map;
use crate::bytecode::{Format, Opcode};
use crate::diagnostic::{Diagnostic, ErrorCode};

/// A kind of undecodable code, by how HotSpot words it.
#[derive(Clone, Copy)]
pub(super) enum Flaw {
    /// No instruction starts at this offset.
    Instruction(u32),
    /// A jump goes to this offset.
    Target(i32),
    HandlerRange,
    HandlerTarget,
    /// An instruction names this index, past the constant pool.
    ConstantIndex(u16),
    ConstantKind,
    InterfaceCount,
    InterfaceReserved,
    DynamicReserved,
    Padding,
    UnsortedSwitch,
    ElementType,
    TooManyDimensions,
    Dimensions,
}

impl Flaw {
    /// The flaw of the instruction at `offset`, which is cut short or names the wrong constant.
    pub(super) fn of_unreadable(code: &[u8], offset: u32, constants: u16) -> Self {
        use Format::*;
        let bytes = &code[offset as usize..];
        let index = match (Opcode::from_byte(bytes[0]).map(Opcode::format), &bytes[1..]) {
            (Some(Pool), &[index, ..]) => index.into(),
            (
                Some(WidePool | TwoSlotPool | Field | Method | Class | ObjectArray),
                &[high, low, ..],
            )
            | (Some(MultiArray), &[high, low, _, ..])
            | (Some(InterfaceMethod | CallSite), &[high, low, _, _, ..]) => {
                u16::from_be_bytes([high, low])
            }
            _ => return Self::Instruction(offset),
        };
        if (1..constants).contains(&index) {
            Self::ConstantKind
        } else {
            Self::ConstantIndex(index)
        }
    }

    /// The error for this flaw in a class of version `major`.
    #[cold]
    pub(super) fn error(self, major: u16, message: String) -> Diagnostic {
        let [checked, inferred] = self.headlines();
        let headline = if major >= stack_map::FIRST_MAJOR { checked } else { inferred };
        let (thrown, number) = match self {
            Self::HandlerRange | Self::HandlerTarget => ("ClassFormatError", String::new()),
            Self::Instruction(offset) => ("VerifyError", offset.to_string()),
            Self::ConstantIndex(index) => ("VerifyError", index.to_string()),
            Self::Target(offset) => ("VerifyError", offset.to_string()),
            _ => ("VerifyError", String::new()),
        };
        Diagnostic::new(ErrorCode::InvalidCode, message)
            .with_headline(thrown, headline.replace('#', &number))
    }

    /// From the type checker, and from the older verifier.
    fn headlines(self) -> [&'static str; 2] {
        match self {
            Self::Instruction(_) => ["Bad instruction", "Illegal instruction found at offset #"],
            Self::Target(_) => [
                "Expecting a stackmap frame at branch target #",
                "Illegal target of jump or branch",
            ],
            Self::HandlerRange => ["Illegal exception table range"; 2],
            Self::HandlerTarget => ["Illegal exception table handler"; 2],
            Self::ConstantIndex(_) => {
                ["Illegal constant pool index #", "Illegal constant pool index"]
            }
            Self::ConstantKind => {
                ["Illegal type at constant pool entry", "Illegal type in constant pool"]
            }
            Self::InterfaceCount => [
                "Inconsistent args count operand in invokeinterface",
                "Inconsistent args_size for invokeinterface",
            ],
            Self::InterfaceReserved => ["Fourth operand byte of invokeinterface must be zero"; 2],
            Self::DynamicReserved => {
                ["Third and fourth operand bytes of invokedynamic must be zero"; 2]
            }
            Self::Padding => [
                "Nonzero padding byte in lookupswitch or tableswitch",
                "Non zero padding bytes in switch",
            ],
            Self::UnsortedSwitch => ["Bad lookupswitch instruction", "Unsorted lookup switch"],
            Self::ElementType => ["Illegal newarray instruction", "Bad type passed to newarray"],
            Self::TooManyDimensions => [
                "Illegal anewarray instruction, array has more than 255 dimensions",
                "Array with too many dimensions",
            ],
            Self::Dimensions => {
                ["Illegal dimension in multianewarray instruction", "Illegal dimension argument"]
            }
        }
    }
}
