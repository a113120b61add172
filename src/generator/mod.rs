//! Random methods for tests: thick with subroutines, handlers, loops, joins, arrays and `new`.
//!
//! The [`builder`] writes code that it believes to be well typed. For about half the seeds it is
//! allowed one slip, or its code is [mutated](mutate) afterwards, which makes a near miss. Nothing
//! here knows whether a method is well typed: that is for the type systems to say.
//!
//! [`Sample::new`] makes a method from a seed, and [`Samples`] is the `proptest` strategy.

mod belief;
mod builder;
mod control;
mod dice;
mod edit;
mod generic;
mod mutate;
mod objects;
mod strategy;
mod subroutines;
mod traps;
mod values;
mod vocabulary;
mod world;

use std::convert::Infallible;
use std::fmt;

pub(crate) use dice::Dice;
pub(crate) use edit::rearrange;
pub(crate) use generic::Draft;
pub(crate) use strategy::{Samples, assert_all, setting, shrink};
pub(crate) use vocabulary::Profile;
pub(crate) use world::WORLD;

use crate::bytecode::{Class, Code, Method, MethodRef, Opcode, Operand, Pc, Type};
use crate::hierarchy::Oracle;
use crate::machine::{Argument, Machine, Program};
use crate::syntax::print;

/// A generated method. It is the last of class `C`, and uses the classes of the [`WORLD`].
#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) class: Class,
}

impl Sample {
    pub(crate) fn new(profile: Profile, seed: u64) -> Self {
        Self::of(builder::method(profile, &mut Dice::new(seed)))
    }

    /// The sample whose `C` has this method.
    pub(crate) fn of(method: Method) -> Self {
        let mut class = WORLD.host().clone();
        class.methods.push(method);
        Self { class }
    }

    /// The same method with another body.
    pub(crate) fn with_code(&self, code: Code) -> Self {
        Self::of(Method { code: Some(code), ..self.method().clone() })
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

    pub(crate) fn method(&self) -> &Method {
        self.class.methods.last().expect("a sample has its method")
    }

    pub(crate) fn code(&self) -> &Code {
        self.method().code.as_ref().expect("a sample has code")
    }

    /// Knows every class that the method names, so it assumes nothing.
    pub(crate) fn oracle(&self) -> Oracle<'static> {
        Oracle::new(Some(&WORLD.hierarchy), WORLD.header(self.class.name))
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

/// The method as `.jvmc`, to be pasted into the `C` of `world.jvmc`.
impl fmt::Debug for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{}", print::method(&self.class, self.method()).text)
    }
}
