//! The features of Higuchi and Ohori's calculus, which every system takes beside its own.

use crate::bytecode::{Code, Constant, Descriptor, Dispatch, Effect, Instruction, Kind, Method};
use crate::bytecode::{Opcode, Operand, Type, Want};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

/// Answers `outside` unless the method keeps to the calculus and to the opcodes in `own`.
pub(super) fn require(method: &Method, code: &Code, own: &[Opcode]) -> Result<(), Diagnostic> {
    let outside = |feature: &str, place| {
        let message = format!("this type system has no rule for {feature}");
        Err(Diagnostic::new(ErrorCode::Outside, message).at(place, ""))
    };
    if method.is_constructor() {
        return outside("constructors", Place::Signature);
    }
    if let Some(ty) = foreign_type(method.descriptor) {
        return outside(&format!("the type `{ty}`"), Place::Signature);
    }
    if let Some(handler) = code.handlers.first() {
        return outside("exception handlers", Place::Instruction(handler.target));
    }
    let others = (0..).zip(&code.instructions).filter(|(_, other)| !own.contains(&other.opcode));
    for (pc, instruction) in others {
        if let Some(feature) = foreign_feature(instruction) {
            return outside(&feature, Place::Instruction(pc));
        }
    }
    Ok(())
}

fn foreign_feature(instruction: &Instruction) -> Option<String> {
    let ty = match instruction.operand {
        _ if !has_rule(instruction) => return Some(format!("`{}`", instruction.opcode)),
        Operand::New { finished: false, .. } => return Some("object initialisation".to_owned()),
        Operand::Field(field) => [field.owner, field.ty].into_iter().find(is_foreign),
        Operand::Method(method) => {
            Some(method.owner).filter(is_foreign).or_else(|| foreign_type(method.descriptor))
        }
        _ => None,
    };
    ty.map(|ty| format!("the type `{ty}`"))
}

/// Figures 4 and 5, and the JVM's variants of them: any operator on `int`s stands for `iadd`,
/// any test of `int`s for `ifeq`, and any shuffle for `dup`.
fn has_rule(instruction: &Instruction) -> bool {
    match *instruction.opcode.effect() {
        Effect::Simple { pops, push } => {
            pops.iter().all(|&want| want == Want::Int) && push.is_none_or(|kind| kind == Kind::Int)
        }
        Effect::Constant => matches!(instruction.operand, Operand::Constant(Constant::Int(_))),
        Effect::Load(kind) | Effect::Store(kind) | Effect::Return(kind) => {
            matches!(kind, None | Some(Kind::Int | Kind::Reference))
        }
        Effect::Invoke(dispatch) => dispatch == Dispatch::Virtual,
        Effect::Increment | Effect::Shuffle(_) | Effect::Jsr | Effect::Ret => true,
        Effect::New | Effect::GetField | Effect::PutField => true,
        _ => false,
    }
}

fn foreign_type(descriptor: Descriptor) -> Option<Type> {
    descriptor.parameters().iter().copied().chain(descriptor.result()).find(is_foreign)
}

fn is_foreign(ty: &Type) -> bool {
    ty.kind() != Kind::Int && ty.as_class().is_none()
}
