//! Qian, "Standard Fixpoint Iteration for Java Bytecode Verification".
//!
//! One chaotic iteration finds the types and, as it goes, the locals that each subroutine
//! modifies. That makes the rule for `ret` non-monotone, and yet every order of steps ends at the
//! same least typing.

mod iteration;
mod point;
mod table;
#[cfg(test)]
mod tests;

use self::iteration::Iteration;
use super::frames::Core;
use super::{Table, calculus};
use crate::bytecode::{Class, Method, Opcode};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::Oracle;
use crate::limits::Budget;

/// The instructions of section 3 that Higuchi and Ohori's calculus lacks, with their opposites.
const OWN_OPCODES: &[Opcode] = &[Opcode::Ifnull, Opcode::Ifnonnull];

pub(crate) fn check(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle,
    budget: Budget,
) -> Result<(), Diagnostic> {
    let Some(core) = Core::new(class, method, oracle, budget) else { return Ok(()) };
    let mut iteration = Iteration::start(core)?;
    while let Some(&task) = iteration.enabled.first() {
        iteration.apply(task)?;
    }
    Ok(())
}

/// The least typing as in Figure 2, and the steps to it as in Figure 12.
pub(crate) fn typing(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle,
    budget: Budget,
) -> Result<Vec<Table>, Diagnostic> {
    let Some(core) = Core::new(class, method, oracle, budget) else { return Ok(Vec::new()) };
    let mut iteration = Iteration::start(core)?;
    let mut steps = table::Steps::new(iteration.core.code);
    while let Some(&task) = iteration.enabled.first() {
        steps.record(&mut iteration, task)?;
        iteration.apply(task)?;
    }
    Ok(vec![table::least_typing(&mut iteration)?, steps.into_table(&mut iteration)?])
}
