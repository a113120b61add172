//! The methods that a `.jvmc` class may leave out, or leave without code.

use super::Program;
use crate::bytecode::{
    Class, Code, Constant, Descriptor, Flags, Instruction, Method, MethodRef, Name, Opcode,
    Operand, Type,
};

/// The code of a method that is only declared. It throws what a missing native method does.
pub(super) fn stand_in(class: &Class, method: &Method) -> Option<Code> {
    if method.flags.intersects(Flags::ABSTRACT | Flags::NATIVE) {
        return None;
    }
    let error = Type::class(Name::new("java/lang/UnsatisfiedLinkError"));
    let message = format!("{} has no code", method.title(class.name));
    let instructions = [
        (Opcode::New, Operand::New { class: error, finished: false }),
        (Opcode::Dup, Operand::None),
        (
            Opcode::Ldc,
            Operand::Constant(Constant::String(
                simd_cesu8::mutf8::encode(&message).into_owned().into(),
            )),
        ),
        (Opcode::Invokespecial, constructor(error, &[Type::STRING])),
        (Opcode::Athrow, Operand::None),
    ];
    Some(code(3, method.argument_slots() as u16, instructions))
}

/// As in Java, for a class that declares none and whose superclass has one to call.
pub(super) fn default_constructor(class: &Class, program: &Program<'_>) -> Option<Method> {
    let superclass = class.superclass.filter(|_| class.gets_constructor())?;
    let instructions = [
        (Opcode::Aload0, Operand::Local(0)),
        (Opcode::Invokespecial, constructor(Type::class(superclass), &[])),
        (Opcode::Return, Operand::None),
    ];
    can_construct(superclass, program).then(|| Method {
        flags: Flags::PUBLIC,
        name: Name::INIT,
        descriptor: Descriptor::new(&[], None),
        code: Some(code(1, 1, instructions)),
        span: class.span,
    })
}

/// Whether the class will have a constructor without parameters. One that is not given is trusted to.
pub(super) fn can_construct(class: Name, program: &Program<'_>) -> bool {
    let superclass = |class: &&Class| program.get(&class.superclass?).copied();
    let ancestors = std::iter::successors(program.get(&class).copied(), superclass);
    // The bound ends a cycle of superclasses.
    ancestors.take(program.len()).find(|class| !class.gets_constructor()).is_none_or(|class| {
        class.methods.iter().any(|m| m.is_constructor() && m.descriptor.parameters().is_empty())
    })
}

/// The operand of a call to a constructor.
pub(super) fn constructor(owner: Type, parameters: &[Type]) -> Operand {
    let descriptor = Descriptor::new(parameters, None);
    Operand::Method(MethodRef { owner, name: Name::INIT, descriptor, interface: false })
}

fn code(
    max_stack: u16,
    max_locals: u16,
    instructions: impl IntoIterator<Item = (Opcode, Operand)>,
) -> Code {
    let instructions = (0..).zip(instructions).map(|(offset, (opcode, operand))| Instruction {
        opcode,
        wide: false,
        offset,
        operand,
    });
    Code {
        max_stack: Some(max_stack),
        max_locals,
        instructions: instructions.collect(),
        ..Code::default()
    }
}
