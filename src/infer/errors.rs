//! The errors that are about the shape of a frame or of the code, not the type of a value.

use crate::bytecode::{Code, Kind, Pc, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::types::{Context, RowClash, Slot};

fn slots(count: usize) -> String {
    format!("{count} slot{}", if count == 1 { "" } else { "s" })
}

pub(super) fn at(pc: Pc, code: ErrorCode, message: String, label: impl Into<String>) -> Diagnostic {
    Diagnostic::new(code, message).at(Place::Instruction(pc), label)
}

pub(super) fn arguments_past_limit(context: &Context<'_, '_>) -> Diagnostic {
    let needed = slots(context.method.argument_slots() as usize);
    let limit = context.code.max_locals;
    Diagnostic::new(ErrorCode::LocalLimit, "the arguments do not fit in the method's locals")
        .at(Place::Signature, format!("they take {needed}, and the limit is {limit}"))
}

pub(super) fn local_past_limit(code: &Code, pc: Pc, local: u32) -> Diagnostic {
    let label = format!("the method's limit is {}", slots(code.max_locals.into()));
    at(pc, ErrorCode::LocalLimit, format!("there is no local {local}"), label)
}

pub(super) fn stack_past_limit(pc: Pc, height: usize, limit: u16) -> Diagnostic {
    let label = format!("this needs {}, and the limit is {limit}", slots(height));
    at(pc, ErrorCode::StackLimit, "the stack outgrows its limit".to_owned(), label)
}

pub(super) fn underflow(code: &Code, pc: Pc, needed: usize, height: usize) -> Diagnostic {
    let message = format!("`{}` needs more than the stack holds", code[pc].opcode);
    let (needed, height) = (slots(needed), slots(height));
    at(pc, ErrorCode::StackUnderflow, message, format!("expected {needed}, found {height}"))
        .with_mismatch(needed, height)
}

/// `clash` gives the height that arrives from `from`, then the height that `target` had.
pub(super) fn unequal_heights(clash: RowClash, from: Pc, target: &str) -> Diagnostic {
    let message = format!("paths reach {target} with stacks of different heights");
    match clash {
        RowClash::Lengths(found, expected) => {
            let (expected, found) = (slots(expected), slots(found));
            at(from, ErrorCode::StackHeight, message, format!("expected {expected}, found {found}"))
                .with_mismatch(expected, found)
        }
        RowClash::Occurs(found, expected) => {
            let more = if found > expected { "more" } else { "fewer" };
            let label = format!("this path brings {} {more}", slots(found.abs_diff(expected)));
            at(from, ErrorCode::StackHeight, message, label)
                .with_note("the stack row `'S` would have to contain itself")
        }
    }
}

pub(super) fn falls_off_end(pc: Pc) -> Diagnostic {
    let message = "control runs past the end of the method".to_owned();
    at(pc, ErrorCode::FallsOffEnd, message, "nothing comes after this")
}

pub(super) fn wrong_return(
    code: &Code,
    pc: Pc,
    found: Option<Kind>,
    declared: Option<Type>,
) -> Diagnostic {
    let expected = declared.map_or("no result".to_owned(), |ty| format!("`{ty}`"));
    let found = match found {
        None => "no result".to_owned(),
        Some(Kind::Reference) => "a reference".to_owned(),
        Some(kind) => format!("`{kind}`"),
    };
    let message = format!("`{}` does not fit the method's result", code[pc].opcode);
    at(pc, ErrorCode::WrongReturn, message, format!("expected {expected}, found {found}"))
        .also(Place::Signature, format!("declared with {expected}"))
        .with_mismatch(expected, found)
}

pub(super) fn stale_address(context: &Context<'_, '_>, ret: Pc, address: Slot) -> Diagnostic {
    let message = "`ret` goes through a subroutine that has already been left".to_owned();
    let found = context.describe(address.value);
    let expected = "the address of a running subroutine".to_owned();
    at(ret, ErrorCode::StaleAddress, message, format!("expected {expected}, found {found}"))
        .also(address.origin.place(), "the address was pushed on entry here")
        .with_mismatch(expected, found)
}

pub(super) fn bad_operand(pc: Pc, message: String) -> Diagnostic {
    at(pc, ErrorCode::BadOperand, message, "")
}

pub(super) fn unpassable(at: Pc) -> Diagnostic {
    Diagnostic::new(ErrorCode::Unpassable, "this value cannot be polymorphic")
        .at(Place::Instruction(at), "")
        .with_note("polymorphic code takes and gives `int`, `float`, objects and code")
        .with_note("a `long`, a `double`, a return address or an unconstructed object stays put")
}
