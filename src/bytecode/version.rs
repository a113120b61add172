//! The version that a `.jvmc` class has when it states none.

use super::{Class, Constant, Instruction, Name, Opcode, Operand, Version};

/// The last version that needs no frames and has `jsr`, with every kind of name and `ldc` of a class.
const DEFAULT_MAJOR: u16 = 49;

impl Class {
    /// The version that the class states, or else the least that has all that it uses.
    pub(crate) fn effective_version(&self) -> Version {
        let implied = || self.implied_major.unwrap_or_else(|| least_major(self));
        self.version.unwrap_or_else(|| Version { major: implied(), minor: 0 })
    }

    pub(crate) fn major(&self) -> u16 {
        self.effective_version().major
    }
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
    let is_nested = class.nest_host.is_some() || !class.nest_members.is_empty();
    by_code.chain(by_bootstraps).chain(is_nested.then_some(55)).fold(DEFAULT_MAJOR, u16::max)
}
