//! Making a sample from a seed, and running it.

use std::convert::Infallible;

use super::{Dice, Profile, Sample, WORLD, builder, vocabulary};
use crate::bytecode::{Code, Method, MethodRef, Opcode, Operand, Pc, Type};
use crate::machine::{Argument, Machine, Program};

impl Sample {
    pub(crate) fn new(profile: Profile, seed: u64) -> Self {
        Self::of(builder::method(profile, &mut Dice::new(seed)))
    }

    /// The same method, which sends the top of its stack through a polymorphic identity at `at`.
    pub(crate) fn with_identity(&self, at: Pc) -> Self {
        let Method { name, descriptor, span, .. } = WORLD.identity.methods[0];
        let identity = MethodRef { owner: WORLD.identity.ty(), name, descriptor, interface: false };
        let Ok(code) = self.code().expand(|pc, instruction, new| {
            if pc == at {
                new.push(instruction.replaced_by(Opcode::Invokestatic, Operand::Method(identity)));
            }
            new.push(instruction.clone());
            Ok::<_, Infallible>(())
        });
        // Only a method that was written as text can make a polymorphic call.
        let code = Some(Code { source: Some(Box::default()), ..code });
        Self::of(Method { code, span, ..self.method().clone() })
    }

    pub(crate) fn program(&self) -> Program<'_> {
        let classes = [&self.class, &WORLD.identity].into_iter().chain(&WORLD.classes);
        Program::new(classes, &WORLD.hierarchy)
    }

    /// The method about to run. The bits of `choice` pick its arguments, and so its path.
    pub(crate) fn start<'p>(&'p self, program: &'p Program<'p>, choice: u32) -> Machine<'p> {
        let parameters = self.method().descriptor.parameters().iter().enumerate();
        let arguments = parameters.map(|(index, &ty)| argument(ty, (choice >> index) as i32 & 1));
        let arguments: Vec<_> = arguments.collect();
        Machine::start(program, &self.class, self.method(), &arguments, FUEL)
            .expect("the arguments are made from the descriptor")
    }
}

/// Enough for a few turns of each loop. Many samples never end.
const FUEL: u64 = 400;

fn argument(ty: Type, number: i32) -> Argument {
    match ty.element() {
        Some(element) => Argument::Array(ty, vec![argument(element, number); 2]),
        None if ty.is_reference() => Argument::Object(ty),
        None => Argument::Constant(vocabulary::number(ty.kind(), number)),
    }
}
