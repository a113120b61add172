//! Two things about constructors that the old verifier allows, and frames cannot say as they are.

use super::copies::Draft;
use super::locals::access;
use crate::bytecode::{Code, Effect, Instruction, Kind, Method, Name, Operand, Type};

/// Whether the method is a constructor that may overwrite the unconstructed `this` in local 0.
/// A frame can say that `this` is unconstructed only if some local holds it.
pub(super) fn may_lose_this(method: &Method, code: &Code) -> bool {
    let overwrites = |it: &Instruction| {
        matches!(it.opcode.effect(), Effect::Store(_)) && it.operand == Operand::Local(0)
    };
    method.is_constructor() && code.instructions.iter().any(overwrites)
}

/// Starts the code by copying `this` to a local that nothing else uses.
pub(super) fn keep_this<L: std::hash::Hash + Eq>(draft: &mut Draft<'_, L>, spare: u16) {
    let reference = Some(Kind::Reference);
    for (opcode, operand) in
        [access(Effect::Load(reference), 0), access(Effect::Store(reference), spare)]
    {
        draft.emit(0, opcode, operand);
    }
}

/// Whether the instruction calls `Object`'s constructor. That does nothing, so it needs no handler.
pub(super) fn constructs_object(instruction: &Instruction) -> bool {
    matches!(&instruction.operand, Operand::Method(it)
        if it.name == Name::INIT && it.owner == Type::OBJECT && it.descriptor.as_bytes() == b"()V")
}
