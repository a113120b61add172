//! One class through the analyses.

use rustc_hash::FxHashSet;

use super::judge::bodies;
use super::{Entry, Goal, Outcome, System};
use crate::analyses::{self, Analysis};
use crate::bytecode::Method;
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::Header;

pub(crate) struct ClassAnalysis {
    /// That of `polymorphic`, with the diagnostics of the analyses added.
    pub(crate) outcome: Outcome,
    /// By the index of the method.
    analyses: Vec<(usize, Analysis)>,
}

impl Entry<'_> {
    /// Nothing is proved of a method that has no typing, or is beyond the JVM.
    pub(crate) fn analyze(self, with_tables: bool) -> ClassAnalysis {
        let mut outcome = self.judge(System::Polymorphic, Goal::Verdict);
        let mut analyses = Vec::new();
        let Some(class) = outcome.class.clone() else { return ClassAnalysis { outcome, analyses } };
        let refused: FxHashSet<_> = outcome.errors().map(|error| error.method).collect();
        let header = Header::of(&class);
        let (view, budget) = (self.scope.view(&header), self.limits.budget());
        for (index, method) in bodies(&class, self.selection) {
            let Some(code) = &method.code else { continue };
            let is_typed =
                !refused.contains(&Some(index)) && !refused.contains(&None) && !method.is_generic();
            let result = is_typed
                .then(|| analyses::analyze(&class, method, code, view, budget, with_tables));
            let (analysis, diagnostic) = match result {
                Some(Ok(found)) => found,
                Some(Err(limit)) => (Analysis::undecided(code), Some(given_up(&limit))),
                None => (Analysis::undecided(code), None),
            };
            outcome.diagnostics.extend(diagnostic.map(|it| it.in_method(index)));
            analyses.push((index, analysis));
        }
        outcome.diagnostics.sort_by_key(|error| error.method);
        ClassAnalysis { outcome, analyses }
    }
}

impl ClassAnalysis {
    pub(crate) fn methods(&self) -> impl Iterator<Item = (&Method, &Analysis)> {
        let class = self.outcome.class.as_deref();
        self.analyses.iter().filter_map(move |(index, it)| Some((&class?.methods[*index], it)))
    }
}

fn given_up(limit: &Diagnostic) -> Diagnostic {
    let mut warning =
        Diagnostic::new(ErrorCode::Undecided, "this method is too much work to analyse");
    warning.help.clone_from(&limit.help);
    warning.at(Place::Signature, "")
}
