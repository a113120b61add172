//! Which methods lie within the paper's calculus (Figures 2 and 3).

use crate::bytecode::{Constant, Descriptor, Instruction, Kind, Opcode, Operand, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::types::Context;

pub(super) fn no_rule(feature: &str, place: Place) -> Diagnostic {
    Diagnostic::new(ErrorCode::Outside, format!("`higuchi-ohori` has no rule for {feature}"))
        .at(place, "outside the published calculus")
        .with_help("the default system, `polymorphic`, types all of the JVM")
}

/// Answers `outside` for the first feature that the paper leaves out.
pub(super) fn require_rules_for(context: &Context<'_, '_>) -> Result<(), Diagnostic> {
    let Context { method, code, .. } = context;
    super::refuse_generic("higuchi-ohori", method)?;
    let constructor = method.is_constructor().then(|| "constructors".to_owned());
    if let Some(feature) = constructor.or_else(|| foreign_signature(method.descriptor)) {
        return Err(no_rule(&feature, Place::Signature));
    }
    if let Some(handler) = code.handlers.first() {
        return Err(no_rule("exception handlers", Place::Instruction(handler.target)));
    }
    let foreign = |(pc, instruction)| Some((pc, foreign_feature(instruction)?));
    match (0..).zip(&code.instructions).find_map(foreign) {
        Some((pc, feature)) => Err(no_rule(&feature, Place::Instruction(pc))),
        None => Ok(()),
    }
}

/// Figure 3, with `ifne`, which the paper's own example uses.
fn foreign_feature(instruction: &Instruction) -> Option<String> {
    use Opcode::*;
    match (instruction.opcode.canonical(), &instruction.operand) {
        (Iconst | Iload | Aload | Istore | Astore | Dup | Pop | Iadd | Ifeq | Ifne, _)
        | (Goto | Jsr | Ret | Return | Ireturn | Areturn, _)
        | (Ldc, Operand::Constant(Constant::Int(_)))
        | (New, Operand::New { finished: true, .. }) => None,
        (New, _) => Some("objects that need a constructor".to_owned()),
        (Getfield | Putfield, Operand::Field(field)) => foreign_type(field.ty),
        (Invokevirtual, Operand::Method(method)) => {
            foreign_type(method.owner).or_else(|| foreign_signature(method.descriptor))
        }
        _ => Some(format!("`{}`", instruction.opcode)),
    }
}

fn foreign_signature(descriptor: Descriptor) -> Option<String> {
    descriptor.parameters().iter().copied().chain(descriptor.result()).find_map(foreign_type)
}

fn foreign_type(ty: Type) -> Option<String> {
    (ty.kind() != Kind::Int && ty.as_class().is_none()).then(|| format!("the type `{ty}`"))
}
