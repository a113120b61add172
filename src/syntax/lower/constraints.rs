//! What a class file can say and a JVM refuses to read (JVMS 4.9.1).
//!
//! These errors leave the code whole, so that it can be written for a test of a verifier.

use crate::bytecode::{Code, Instruction, Opcode, Operand};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::syntax::error;

pub(super) fn violations(code: &Code) -> impl Iterator<Item = Diagnostic> {
    (0..code.end()).filter_map(|pc| {
        let source = code.source.as_ref()?;
        let message = violation(&code[pc], source.stated_count(pc))?;
        Some(error(ErrorCode::InvalidCode, source.span(pc)?, message))
    })
}

fn violation(instruction: &Instruction, count: Option<u8>) -> Option<String> {
    let opcode = instruction.opcode;
    match instruction.operand {
        Operand::Method(method) => {
            let slots = method.descriptor.parameter_slots() + 1;
            match (opcode, method.interface, count) {
                (Opcode::Invokevirtual, true, _) => {
                    Some("a method of an interface needs `invokeinterface`".into())
                }
                (Opcode::Invokeinterface, false, _) => {
                    Some("a method of a class needs `invokevirtual`".into())
                }
                (.., Some(count)) if u32::from(count) != slots => {
                    Some(format!("the count of this call is {slots}, not {count}"))
                }
                _ => None,
            }
        }
        Operand::Switch(ref switch) => {
            let pair = switch.cases.windows(2).find(|pair| pair[0].0 >= pair[1].0)?;
            Some(format!(
                "the keys of a switch must rise, and {} comes before {}",
                pair[0].0, pair[1].0
            ))
        }
        Operand::NewArray { array, dimensions }
            if dimensions == 0 || dimensions > array.dimensions() =>
        {
            Some(format!("`{array}` cannot be made from {dimensions} lengths"))
        }
        Operand::Constant(ref constant) => {
            let ty = constant.ty()?;
            let fitting = match (opcode, ty.kind().slots()) {
                (Opcode::Ldc | Opcode::LdcW, 2) => Opcode::Ldc2W,
                (Opcode::Ldc2W, 1) => Opcode::Ldc,
                _ => return None,
            };
            Some(format!("a constant of type `{ty}` needs `{fitting}`"))
        }
        _ => None,
    }
}
