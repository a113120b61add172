//! Arrays that are used at an interface type. The old verifier takes any reference for an
//! interface, and type checking takes any but an array. A cast to `Object` hides the array.

use super::locals::access;
use crate::bytecode::{
    Base, Code, Dispatch, Effect, Instruction, Kind, Method, Opcode, Operand, Type,
};
use crate::hierarchy::View;

/// The code with such a cast on each operand of an interface type. The operands above one wait in
/// new locals. `None` if there is no such operand, or the locals run out.
pub(super) fn hide_arrays(method: &Method, code: &Code, view: View<'_>) -> Option<Code> {
    let mut max_locals = code.max_locals;
    let hidden = code.expand(|_, instruction, out| {
        let mut emit = |(opcode, operand)| out.push(instruction.replaced_by(opcode, operand));
        let operands = operands(method, instruction).into_iter().map(|ty| (ty, erased(ty, view)));
        let (mut places, mut free) = (Vec::new(), code.max_locals);
        for (ty, erased) in operands.skip_while(|(_, erased)| erased.is_none()) {
            places.push((free, Some(ty.kind()), erased));
            free = free.checked_add(ty.kind().slots()).ok_or(())?;
        }
        max_locals = max_locals.max(free);
        places.iter().rev().for_each(|&(local, kind, _)| emit(access(Effect::Store(kind), local)));
        for (local, kind, erased) in places {
            emit(access(Effect::Load(kind), local));
            erased.into_iter().for_each(|ty| emit((Opcode::Checkcast, Operand::Type(ty))));
        }
        out.push(instruction.clone());
        Ok::<_, ()>(())
    });
    hidden.ok().filter(|it| it.end() > code.end()).map(|it| Code { max_locals, ..it })
}

/// The declared types of what an instruction pops, the deepest first.
fn operands(method: &Method, instruction: &Instruction) -> Vec<Type> {
    match (instruction.opcode.effect(), &instruction.operand) {
        (Effect::GetField, Operand::Field(field)) => vec![field.owner],
        (Effect::PutField, Operand::Field(field)) => vec![field.owner, field.ty],
        (Effect::PutStatic, Operand::Field(field)) => vec![field.ty],
        (&Effect::Invoke(dispatch), Operand::Method(called)) => {
            let receiver = (dispatch != Dispatch::Static).then_some(called.owner);
            receiver.into_iter().chain(called.descriptor.parameters().iter().copied()).collect()
        }
        (Effect::Return(Some(Kind::Reference)), _) => Vec::from_iter(method.descriptor.result()),
        _ => Vec::new(),
    }
}

/// For an interface, or an array of one, the part of that type which holds at run time.
pub(super) fn erased(ty: Type, view: View<'_>) -> Option<Type> {
    let Base::Class(name) = ty.base() else { return None };
    let object = (0..ty.dimensions()).try_fold(Type::OBJECT, |ty, _| ty.array());
    object.filter(|_| view.is_interface(Type::class(name)))
}
