//! Errors that the two systems word alike.

use crate::bytecode::Pc;
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

/// Names the rule that failed, and points at `pc` unless the error has a place already.
pub(in crate::systems) fn blame(mut error: Diagnostic, rule: &str, pc: Pc) -> Diagnostic {
    if error.code != ErrorCode::Limit {
        error.message = format!("{rule}: {}", error.message);
    }
    if error.primary.is_some() { error } else { error.at(Place::Instruction(pc), "") }
}

pub(in crate::systems) fn falls_off_end() -> Diagnostic {
    Diagnostic::new(ErrorCode::FallsOffEnd, "control runs past the last instruction")
}
