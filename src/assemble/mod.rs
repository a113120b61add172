//! From a `.jvmc` program to classes that the JVM's own instructions can say.
//!
//! [`lower`] fills in what the text may leave out and replaces the instructions of the papers.
//! `classfile::write` then makes the bytes.

mod heights;
mod instructions;
mod members;
mod untyped;

use rustc_hash::FxHashMap;

use crate::bytecode::{Class, Constant, Flags, Instruction, Name, Opcode, Operand, Version};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;

/// The last version that needs no frames and has `jsr`, with every kind of name and `ldc` of a class.
const DEFAULT_MAJOR: u16 = 49;

/// The classes of a program, by name.
pub(crate) type Program<'p> = FxHashMap<Name, &'p Class>;

/// A class ready to be written, or the first error of each method that is not. Methods keep their
/// indexes, and the errors are about the code as it was given.
pub(crate) fn lower(
    class: &Class,
    program: &Program<'_>,
    budget: Budget,
) -> Result<Class, Vec<Diagnostic>> {
    let mut lowered = class.clone();
    let mut errors = Vec::new();
    for (index, method) in lowered.methods.iter_mut().enumerate() {
        let code = match &method.code {
            Some(code) => instructions::lower(method, code, program, budget).map(Some),
            None => Ok(members::stand_in(class, method)),
        };
        match code {
            Ok(code) => method.code = code,
            Err(error) => errors.push(error.in_method(index)),
        }
    }
    if class.version.is_none() {
        lowered.methods.extend(members::default_constructor(class, program));
        lowered.flags.set(Flags::SUPER, !class.is_interface());
        lowered.version = Some(Version { major: least_major(&lowered), minor: 0 });
    }
    if errors.is_empty() { Ok(lowered) } else { Err(errors) }
}

/// The first of 49, 52 and 55 (Java 5, 8 and 11) to have all that the class uses.
fn least_major(class: &Class) -> u16 {
    let of_constant = |constant: &Constant| match constant {
        Constant::Dynamic { .. } => 55,
        Constant::Handle(_) | Constant::MethodType(_) => 52,
        _ => DEFAULT_MAJOR,
    };
    let of_instruction = |instruction: &Instruction| match &instruction.operand {
        Operand::Method(method)
            if method.interface && instruction.opcode != Opcode::Invokeinterface =>
        {
            52
        }
        Operand::Constant(constant) => of_constant(constant),
        _ => DEFAULT_MAJOR,
    };
    let bodies = class.methods.iter().filter_map(|method| Some((method, method.code.as_ref()?)));
    let by_code = bodies.flat_map(|(method, code)| {
        let framed = (!code.stack_map.is_empty()).then_some(52);
        let in_interface = (class.is_interface() && method.name != Name::CLINIT).then_some(52);
        code.instructions.iter().map(of_instruction).chain(framed).chain(in_interface)
    });
    let by_bootstraps =
        class.bootstraps.iter().flat_map(|b| b.arguments.iter().map(of_constant).chain([52]));
    by_code.chain(by_bootstraps).fold(DEFAULT_MAJOR, u16::max)
}
