//! Dom(F) of each subroutine: the variables over which it is not polymorphic.
//!
//! A domain must hold the variables that the subroutine and its callees use. If all of them have a
//! `ret`, any other variable keeps its type from the call to the return, so adding it only adds
//! equations, and the least domain is best. Otherwise adding it frees its type after the call, at
//! the price of making it equal at all calls. Neither is always better, so those are searched.

use super::inference::{Solution, solve};
use super::labelling::Labelling;
use super::typing::Typing;
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::View;
use crate::limits::Budget;
use crate::systems::jvml0::{Program, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Membership {
    Inside,
    Outside,
    /// Gives the equations of neither, so a failure rules out both.
    Undecided,
}

/// Whether a variable is in the domain of a routine.
type Choice = (usize, Variable);

/// By routine, then by variable.
#[derive(Clone, Debug)]
pub(super) struct Domains(pub(super) Vec<Vec<Membership>>);

impl Domains {
    /// Decides all that need no search.
    pub(super) fn forced(
        program: &Program,
        labelling: &Labelling,
        budget: &mut Budget,
    ) -> Result<Self, Diagnostic> {
        let (routines, width) = (&labelling.routines, program.locals.len());
        budget.spend(routines.len() * width)?;
        let mut always_returns = Vec::new();
        let mut rows = Vec::new();
        for routine in routines {
            let returns = routine.has_ret && routine.callees.iter().all(|&at| always_returns[at]);
            always_returns.push(returns);
            let unused = match (routine.callers.is_empty(), returns) {
                (true, _) => Membership::Inside,
                (false, true) => Membership::Outside,
                (false, false) => Membership::Undecided,
            };
            rows.push(vec![unused; width]);
        }
        let mut domains = Self(rows);
        for (pc, step) in program.steps() {
            if let Some(variable) = step.variable() {
                let choice = (labelling.owner(pc), variable);
                domains.decide(labelling, choice, Membership::Inside, budget)?;
            }
        }
        Ok(domains)
    }

    /// Keeps a callee's domain within its caller's.
    fn decide(
        &mut self,
        labelling: &Labelling,
        (routine, variable): Choice,
        membership: Membership,
        budget: &mut Budget,
    ) -> Result<(), Diagnostic> {
        let mut pending = vec![routine];
        while let Some(at) = pending.pop() {
            budget.spend(1)?;
            if std::mem::replace(&mut self.0[at][variable], membership) != membership {
                let routine = &labelling.routines[at];
                let inside = membership == Membership::Inside;
                pending.extend(if inside { &routine.callers } else { &routine.callees });
            }
        }
        Ok(())
    }

    pub(super) fn undecided(&self) -> Vec<Choice> {
        let cells = self.0.iter().enumerate().flat_map(|(routine, row)| {
            row.iter().enumerate().map(move |(variable, &cell)| ((routine, variable), cell))
        });
        cells.filter(|&(_, cell)| cell == Membership::Undecided).map(|(choice, _)| choice).collect()
    }

    pub(super) fn excluding(&self, choices: &[Choice]) -> Self {
        let mut domains = self.clone();
        for &(routine, variable) in choices {
            domains.0[routine][variable] = Membership::Outside;
        }
        domains
    }
}

/// Finds a typing if any choice of domains has one.
pub(super) fn search(
    program: &Program,
    labelling: &Labelling,
    view: View,
    budget: &mut Budget,
) -> Result<Typing, Diagnostic> {
    // The outer error ends the search, and the inner one refutes the domains.
    let attempt = |domains: &Domains, budget: &mut Budget| match solve(
        program, labelling, domains, view, budget,
    ) {
        Err(error) if error.code == ErrorCode::Limit => Err(error),
        outcome => Ok::<Result<Solution, _>, _>(outcome),
    };
    let mut pending = vec![Domains::forced(program, labelling, budget)?];
    let mut first_error = None;
    while let Some(domains) = pending.pop() {
        let open = domains.undecided();
        let error = match attempt(&domains.excluding(&open), budget)? {
            Ok(solution) => return solution.typing(budget),
            Err(error) => error,
        };
        let refutation = match open.is_empty() {
            true => Some(error.clone()),
            false => attempt(&domains, budget)?.err(),
        };
        if let Some(refutation) = refutation {
            first_error.get_or_insert(refutation);
            continue;
        }
        first_error.get_or_insert(error);

        // Branch on the first choice whose exclusion fails, and not on those that play no part.
        let (mut typable, mut untypable) = (0, open.len());
        while untypable - typable > 1 {
            let middle = typable.midpoint(untypable);
            match attempt(&domains.excluding(&open[..middle]), budget)? {
                Ok(_) => typable = middle,
                Err(_) => untypable = middle,
            }
        }
        for membership in [Membership::Outside, Membership::Inside] {
            let mut branch = domains.clone();
            branch.decide(labelling, open[typable], membership, budget)?;
            pending.push(branch);
        }
    }
    Err(first_error.expect("the first attempt failed"))
}
