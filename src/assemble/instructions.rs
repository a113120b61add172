//! The JVM's way to say each instruction of the papers.

use super::members::{can_construct, constructor};
use super::{Program, heights, untyped};
use crate::bytecode::{Code, Constant, Effect, Method, Name, Opcode, Operand, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::limits::Budget;

/// The code with only the JVM's instructions, and with a stack limit.
pub(super) fn lower(
    method: &Method,
    code: &Code,
    program: &Program<'_>,
    mut budget: Budget,
) -> Result<Code, Diagnostic> {
    let kinds = untyped::kinds(method, code, &mut budget)?;
    let mut lowered = code.expand(|pc, instruction, out| {
        let mut emit = |opcode, operand| out.push(instruction.replaced_by(opcode, operand));
        let operand = instruction.operand.clone();
        match (instruction.opcode, &instruction.operand) {
            (Opcode::Iconst | Opcode::Push0, &Operand::Constant(Constant::Int(value))) => {
                emit(Opcode::pushing(value), operand)
            }
            (Opcode::Inc, _) => {
                emit(Opcode::Iconst1, Operand::Constant(Constant::Int(1)));
                emit(Opcode::Iadd, Operand::None);
            }
            (Opcode::If, _) => emit(Opcode::Ifne, operand),
            (Opcode::Load, _) => emit(with_effect(Effect::Load(Some(kinds.at(pc)))), operand),
            (Opcode::Store, _) => emit(with_effect(Effect::Store(Some(kinds.at(pc)))), operand),
            (Opcode::Halt, _) => {
                emit(
                    with_effect(Effect::Return(method.descriptor.result().map(|ty| ty.kind()))),
                    operand,
                );
            }
            (jsr, &Operand::Subroutine { resume, .. }) if resume != pc + 1 => {
                emit(jsr, operand);
                emit(Opcode::Goto, Operand::Target(resume));
            }
            (_, &Operand::New { class, finished: true }) => {
                if !can_construct(class.internal_name(), program) {
                    return Err(unconstructible(class.internal_name(), pc));
                }
                emit(Opcode::New, Operand::New { class, finished: false });
                emit(Opcode::Dup, Operand::None);
                emit(Opcode::Invokespecial, constructor(class, &[]));
            }
            _ => out.push(instruction.clone()),
        }
        Ok(())
    })?;
    let needed = heights::max_stack(&lowered, &mut budget)?;
    lowered.max_stack = Some(match code.max_stack {
        // A stated limit is for the code as written, where `inc` and `new` take a slot less.
        Some(stated) if code.end() == lowered.end() => stated,
        Some(stated) => {
            stated.saturating_add(needed.saturating_sub(heights::max_stack(code, &mut budget)?))
        }
        None => needed,
    });
    Ok(lowered)
}

/// The general form comes first in the table: `iload` before `iload_0`.
fn with_effect(effect: Effect) -> Opcode {
    let found = Opcode::ALL.iter().find(|opcode| *opcode.effect() == effect);
    *found.expect("each kind has a load, a store and a return")
}

fn unconstructible(class: Name, pc: Pc) -> Diagnostic {
    Diagnostic::new(ErrorCode::NoCounterpart, format!("`{class}` cannot be given a default constructor"))
        .at(Place::Instruction(pc), "this `new` has to call one")
        .with_note("a class gets one if it states no version, and its superclass has a constructor without parameters")
}
