//! The errors that both systems for JVML0 find. Each adds the rule of its own paper.

use std::fmt;

use super::{Need, Program, Step};
use crate::bytecode::{Pc, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

impl Program<'_> {
    /// The instruction at `pc` takes a value that does not meet `need`.
    pub(in crate::systems) fn mismatch(&self, pc: Pc, need: Need, found: String) -> Diagnostic {
        self.wrong_value(pc, need.to_string(), found)
    }

    /// The instruction at `pc` takes a value that is not the one `expected`.
    pub(in crate::systems) fn wrong_value(
        &self,
        pc: Pc,
        expected: String,
        found: String,
    ) -> Diagnostic {
        let source = match *self.step(pc) {
            Step::Load(variable, _) | Step::Increment(variable) | Step::Ret(variable) => {
                format!("in local {}", self.locals[variable])
            }
            _ => "on the stack".to_owned(),
        };
        let message = format!("expected {expected} {source}, found `{found}`");
        Diagnostic::new(ErrorCode::TypeMismatch, message).at(Place::Instruction(pc), "")
    }

    pub(in crate::systems) fn underflow(&self, pc: Pc) -> Diagnostic {
        let message = format!("the stack holds too little for `{}`", self.code[pc].opcode);
        Diagnostic::new(ErrorCode::StackUnderflow, message).at(Place::Instruction(pc), "")
    }

    /// Holds the height of the stack at `pc` against the limit, if the method declares one.
    pub(in crate::systems) fn check_height(&self, pc: Pc, height: usize) -> Result<(), Diagnostic> {
        match self.code.max_stack {
            Some(limit) if height > limit.into() => {
                let message = format!("the stack outgrows its declared limit of {limit}");
                Err(Diagnostic::new(ErrorCode::StackLimit, message)
                    .at(Place::Instruction(pc), format!("its height is {height} here")))
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Need {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Anything => f.write_str("a value"),
            Self::Int => f.write_str("an integer"),
            Self::Object(Type::OBJECT) => f.write_str("an object"),
            Self::Object(class) => write!(f, "an instance of `{class}`"),
            Self::ObjectOrAddress => f.write_str("an object or a return address"),
        }
    }
}
