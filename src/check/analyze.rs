//! One class through the analyses.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::judge::bodies;
use super::program::Unit;
use super::{Entry, Goal, Index, NoMatch, Outcome, Program, Selection, System};
use crate::analyses::{self, Analysis, Stage};
use crate::bytecode::{Class, Method, Name};
use crate::classfile::{self, Detail};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::{Header, Hierarchy, Library};
use crate::machine::{self, Builtins};

/// The inputs as the machine needs them, for the runs that show a lock to be unbalanced.
pub(crate) struct Runnable<'a> {
    /// `None` for a name that several inputs have.
    classes: FxHashMap<Name, Option<Input<'a>>>,
    hierarchy: Hierarchy,
}

/// A class that is read when a run first needs it. It is `None` if it has an error.
type Input<'a> = (&'a Unit, OnceLock<Option<Arc<Class>>>);

impl Program {
    pub(crate) fn index_for_analysis<'a>(
        &'a self,
        selection: &'a Selection,
    ) -> Result<(Index<'a>, Runnable<'a>), NoMatch> {
        let mut classes = FxHashMap::default();
        let index = self.index_with(selection, |unit, header| {
            // The JDK's own classes rely on a start-up that the machine does not perform.
            if !header.name.as_str().starts_with("java/") {
                let entry = classes.entry(header.name).and_modify(|known| *known = None);
                entry.or_insert_with(|| Some((unit, OnceLock::new())));
            }
        })?;
        let libraries: [Box<dyn Library>; 2] = [Box::new(index.hierarchy()), Box::new(Builtins)];
        Ok((index, Runnable { classes, hierarchy: Hierarchy::new(libraries) }))
    }
}

impl machine::Classes for Runnable<'_> {
    fn get(&self, name: Name) -> Option<&Class> {
        let (unit, class) = self.classes.get(&name)?.as_ref()?;
        let read = || {
            let outcome = unit.read(|bytes| classfile::read(bytes, Detail::Everything));
            let is_whole = outcome.errors().next().is_none();
            outcome.class.filter(|_| is_whole)
        };
        class.get_or_init(read).as_deref()
    }
}

pub(crate) struct ClassAnalysis {
    /// That of `polymorphic`, with the diagnostics of the analyses added.
    pub(crate) outcome: Outcome,
    /// By the index of the method.
    analyses: Vec<(usize, Analysis)>,
}

impl Entry<'_> {
    /// Nothing is proved of a method that has no typing, or is beyond the JVM.
    pub(crate) fn analyze(self, runnable: &Runnable, with_tables: bool) -> ClassAnalysis {
        let mut outcome = self.judge(System::Polymorphic, Goal::Verdict);
        let mut analyses = Vec::new();
        let Some(class) = outcome.class.clone() else { return ClassAnalysis { outcome, analyses } };
        let refused: FxHashSet<_> = outcome.errors().map(|error| error.method).collect();
        let header = Header::of(&class);
        let (view, budget) = (self.scope.view(&header), self.limits.budget());
        let program = machine::Program::on_demand(runnable, &runnable.hierarchy);
        let stage = Stage::new(&class, &program);
        for (index, method) in bodies(&class, self.selection) {
            let Some(code) = &method.code else { continue };
            let is_typed =
                !refused.contains(&Some(index)) && !refused.contains(&None) && !method.is_generic();
            let result = is_typed
                .then(|| analyses::analyze(&stage, method, code, view, budget, with_tables));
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
