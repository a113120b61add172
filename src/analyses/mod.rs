//! Are the locks balanced, and which run-time checks cannot fail?
//!
//! This is Freund and Mitchell's section 8: types that also say which slots are aliases, which
//! references are not null, and how integers lie against the lengths of arrays. [`link`] is
//! their section 7, and stands apart.

mod checks;
mod control;
mod fixpoint;
mod graph;
mod interval;
pub(crate) mod link;
mod locks;
mod numbers;
mod references;
mod state;
mod table;
#[cfg(test)]
mod tests;
mod transfer;
mod value;
mod witness;

pub(crate) use checks::Check;
pub(crate) use locks::Locks;
pub(crate) use witness::Stage;

use self::transfer::Transfer;
use crate::blocks::Coverage;
use crate::bytecode::{Code, Method, Pc};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::View;
use crate::limits::Budget;
use crate::systems::Table;

/// What is known of one method.
#[derive(Clone, Debug)]
pub(crate) struct Analysis {
    /// In the order of the instructions.
    pub(crate) sites: Vec<Site>,
    /// `None` when it neither enters nor exits a monitor.
    pub(crate) locks: Option<Locks>,
    /// The types of Figure 34, when they were asked for.
    pub(crate) table: Option<Table>,
}

/// A check that an instruction makes each time it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Site {
    pub(crate) pc: Pc,
    pub(crate) check: Check,
    /// Whether it is proved never to fail.
    pub(crate) safe: bool,
}

/// What can be proved of a method that `polymorphic` accepts, and what is wrong or doubtful in its
/// locking. No proof rests on an assumption about a missing class. The only error is the budget's.
pub(crate) fn analyze(
    stage: &Stage,
    method: &Method,
    code: &Code,
    view: View,
    mut budget: Budget,
    with_table: bool,
) -> Result<(Analysis, Option<Diagnostic>), Diagnostic> {
    let coverage = Coverage::of(code, &mut budget)?;
    let mut transfer = Transfer::new(stage.class, method, code, &coverage, view, budget);
    let states = fixpoint::solve(&mut transfer, with_table)?;
    let sites = sites(code, |pc, check| !transfer.unproved.contains(&(pc, check)));
    let table = with_table.then(|| table::table(&mut transfer, &states, &sites)).transpose()?;
    let (locks, fault) = match transfer.fault {
        None => (Locks::Balanced, None),
        Some(fault) => match witness::search(stage, method, code, &coverage, transfer.budget) {
            Some(shown) => (Locks::Unbalanced, Some(shown)),
            None => (Locks::Undecided, Some(fault.suspected())),
        },
    };
    Ok((Analysis { sites, locks: locks::uses_monitors(code).then_some(locks), table }, fault))
}

impl Analysis {
    /// With nothing proved.
    pub(crate) fn undecided(code: &Code) -> Self {
        let locks = locks::uses_monitors(code).then_some(Locks::Undecided);
        Self { sites: sites(code, |_, _| false), locks, table: None }
    }
}

fn sites(code: &Code, is_safe: impl Fn(Pc, Check) -> bool) -> Vec<Site> {
    let made = (0..code.end()).flat_map(|pc| Check::made_by(&code[pc]).map(move |it| (pc, it)));
    made.map(|(pc, check)| Site { pc, check, safe: is_safe(pc, check) }).collect()
}
