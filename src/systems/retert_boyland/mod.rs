//! Retert and Boyland, "Interprocedural Analysis for JVML Verification".
//!
//! `framework` is their section 2, and the other modules apply it to JVML0, as their section 3 does.

mod analysis;
mod framework;
mod functor;
mod state;

use self::analysis::Analysis;
use self::framework::Annotations;
use self::state::State;
use super::Table;
use super::jvml0::Program;
use crate::bytecode::{Class, Method, Pc};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::Oracle;
use crate::limits::Budget;

/// What it costs to make and lay out a row, in steps, besides one for each byte.
const ROW_STEPS: usize = 100;

pub(crate) fn check(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle,
    mut budget: Budget,
) -> Result<(), Diagnostic> {
    let Some(program) = Program::of(class, method)? else { return Ok(()) };
    Analysis::new(&program, oracle, &mut budget).solve().map(drop)
}

/// Every generation of pairs, and then the fixed point, as in Figure 4.
pub(crate) fn typing(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle,
    mut budget: Budget,
) -> Result<Vec<Table>, Diagnostic> {
    let Some(program) = Program::of(class, method)? else { return Ok(Vec::new()) };
    let annotations = Analysis::new(&program, oracle, &mut budget).solve()?;
    let last = annotations.generation;
    let generations = (0..=last).map(|generation| (generation, generation.to_string()));
    let mut rows = Vec::new();
    for (generation, name) in generations.chain([(last, "*".to_owned())]) {
        for subroutine in annotations.procedures() {
            let label = program.code.label(subroutine).to_string();
            for [input, output] in pairs(&program, &annotations, generation, subroutine) {
                budget.spend(ROW_STEPS + label.len() + input.len() + output.len())?;
                rows.push(vec![name.clone(), label.clone(), input, output]);
            }
        }
    }
    let columns = ["j", "L", "input (S, F, C)", "output (S, F, C)"].map(String::from).to_vec();
    Ok(vec![Table { title: "Iterations".to_owned(), columns, rows }])
}

fn pairs(
    program: &Program,
    annotations: &Annotations<Pc, State>,
    generation: usize,
    subroutine: Pc,
) -> Vec<[String; 2]> {
    let show = |state: &State| state.show(program.code, &program.locals);
    let pairs = annotations.at(generation, subroutine);
    let pairs: Vec<_> = pairs
        .map(|(input, output)| [show(input), output.map_or("bottom".to_owned(), show)])
        .collect();
    if pairs.is_empty() { vec![["no pairs".to_owned(), String::new()]] } else { pairs }
}

#[cfg(test)]
mod tests;
