//! Freund and Mitchell, "A Type System for the Java Bytecode Language and Verifier".
//!
//! Their section 6 finds a typing in three phases: the subroutine call stacks `G`, the domain of
//! each local variable map, and then `F` and `S` by dataflow analysis.

mod constructor;
mod dataflow;
mod domains;
mod environment;
mod labeling;
mod rule;
mod table;

pub(crate) use environment::check_class;
pub(crate) use table::type_name;

use self::domains::Domains;
use self::labeling::Labeling;
use super::Table;
use super::frames::{Core, Frame};
use crate::bytecode::{Class, Method};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::Oracle;
use crate::limits::Budget;

/// What [METH CODE] and [CSTR CODE] (Figure 15) ask to exist.
struct Typing {
    labeling: Labeling,
    domains: Domains,
    /// `F` and `S`. A local outside the domain is `Bottom`.
    frames: Vec<Frame>,
    /// `Z`, in a constructor.
    initialized: Option<Vec<bool>>,
}

pub(crate) fn check(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle,
    budget: Budget,
) -> Result<(), Diagnostic> {
    Core::new(class, method, oracle, budget).map_or(Ok(()), |mut core| verify(&mut core).map(drop))
}

/// The type information of a method, as in Figures 14, 20 and 22.
pub(crate) fn typing(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle,
    budget: Budget,
) -> Result<Vec<Table>, Diagnostic> {
    let Some(mut core) = Core::new(class, method, oracle, budget) else { return Ok(Vec::new()) };
    let typing = verify(&mut core)?;
    table::tables(&mut core, &typing)
}

fn verify(core: &mut Core) -> Result<Typing, Diagnostic> {
    environment::check_references(core.code, core.oracle.view(), &mut core.budget)?;
    let labeling = Labeling::of(core.code, &mut core.budget)?;
    let domains = Domains::of(core.code, &labeling, &mut core.budget)?;
    let frames = dataflow::solve(core, &labeling, &domains)?;
    let initialized = core.method.is_constructor().then(|| constructor::status(core, &frames));
    Ok(Typing { labeling, domains, frames, initialized: initialized.transpose()? })
}
