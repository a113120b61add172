//! One class under the engine, with every step of inference recorded.

use super::judge::bodies;
use super::{Entry, Outcome, System};
use crate::bytecode::{Class, Method};
use crate::derivation::Flaw;
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::{Header, Oracle};
use crate::infer;
use crate::types::trace::Trace;

impl Entry<'_> {
    /// Gives `visit` the trace of each selected method in turn, so that only one is held at a
    /// time. The checker has passed its derivation. A system without rules has no traces.
    pub(crate) fn trace(
        self,
        system: System,
        mut visit: impl FnMut(&Class, &Method, &Trace),
    ) -> Outcome {
        let mut outcome = self.read();
        let (Some(class), Some(rules)) = (outcome.class.clone(), system.rules()) else {
            return outcome;
        };
        let header = Header::of(&class);
        outcome.diagnostics.extend(system.check_ancestors(&header, self.scope).err());
        let fresh = || Oracle::new(Some(self.hierarchy()), &header);
        let mut oracle = fresh();
        for (index, method) in bodies(&class, self.selection) {
            let trace = infer::trace(rules, &class, method, &mut oracle, self.limits.budget());
            let Some(trace) = trace else { continue };
            let checked = trace.result.as_ref().map_err(Diagnostic::clone).and_then(|typed| {
                if method.is_generic() {
                    // The derivations have no rules for these, so the trace holds none.
                    return Ok(());
                }
                typed.derivation.check(&class, method, &mut fresh()).map_err(refused)
            });
            outcome.diagnostics.extend(checked.err().map(|error| error.in_method(index)));
            outcome.methods += 1;
            visit(&class, method, &trace);
        }
        outcome.assume(oracle.into_assumptions());
        outcome
    }
}

fn refused(Flaw { at, reason }: Flaw) -> Diagnostic {
    Diagnostic::new(
        ErrorCode::BadDerivation,
        "the checker refuses the derivation that was inferred",
    )
    .at(Place::Instruction(at), reason)
    .with_note("this is a fault in `infer`, and not in the program")
}
