//! Stata and Abadi, "A Type System for Java Bytecode Subroutines".
//!
//! The paper only checks a typing. Here `labelling`, `domains` and `inference` find one, and
//! `rules`, which shares no reasoning with them, holds it against the paper's rules.

mod domains;
mod inference;
mod labelling;
mod rules;
mod semantics;
mod terms;
#[cfg(test)]
mod tests;
mod typing;

pub(crate) use semantics::{End, Machine, Semantics, State, Value};

use self::labelling::Labelling;
use self::typing::Typing;
use super::Table;
use super::frames::blame;
use super::jvml0::{Program, Step};
use crate::bytecode::{Class, Method, Pc};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::Oracle;
use crate::limits::Budget;

pub(crate) fn check(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle,
    mut budget: Budget,
) -> Result<(), Diagnostic> {
    let Some(program) = Program::of(class, method)? else { return Ok(()) };
    checked_typing(&program, oracle, &mut budget).map(drop)
}

/// The vectors F, S and C, as in Figures 9 and 12.
pub(crate) fn typing(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle,
    mut budget: Budget,
) -> Result<Vec<Table>, Diagnostic> {
    let Some(program) = Program::of(class, method)? else { return Ok(Vec::new()) };
    Ok(vec![checked_typing(&program, oracle, &mut budget)?.table(&program)])
}

fn checked_typing(
    program: &Program,
    oracle: &mut Oracle,
    budget: &mut Budget,
) -> Result<Typing, Diagnostic> {
    let labelling = Labelling::of(program, budget)?;
    let typing = domains::search(program, &labelling, oracle.view(), budget)?;
    rules::check(program, &typing, oracle, budget)?;
    Ok(typing)
}

/// Names the typing rule of the instruction at `pc`.
fn breaking(program: &Program, pc: Pc, error: Diagnostic) -> Diagnostic {
    let source = match program.step(pc) {
        Step::Jsr { .. } | Step::Ret(_) => "Figure 13",
        _ if program.is_extension(pc) => "the extension",
        _ => "Figure 5",
    };
    blame(error, &format!("rule `{}` of {source}", program.code[pc].opcode.canonical()), pc)
}
