//! One class under one type system, with the whole hierarchy.

use rustc_hash::FxHashSet;

use super::diagnosis::diagnose;
use super::{Entry, Outcome, Selection, System};
use crate::bytecode::{Class, Method};
use crate::classfile::Detail;
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::{Header, Oracle};

/// How much is wanted from a type system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Verdict,
    Typings,
}

/// The selected methods that have code, with their indexes.
pub(super) fn bodies<'a>(
    class: &'a Class,
    selection: &'a Selection,
) -> impl Iterator<Item = (usize, &'a Method)> {
    class
        .methods
        .iter()
        .enumerate()
        .filter(|(_, method)| method.code.is_some() && selection.includes(method))
}

impl Entry<'_> {
    pub(crate) fn judge(self, system: System, goal: Goal) -> Outcome {
        let mut outcome = self.judge_code(system, goal);
        self.judge_annotations(system, &mut outcome);
        outcome
    }

    /// Whatever types are written on its labels.
    pub(super) fn judge_code(self, system: System, goal: Goal) -> Outcome {
        let runtime = self.runtime(system);
        let mut outcome = self.unit.read(|bytes| system.read(bytes, Detail::Everything, runtime));
        outcome.source = self.unit.source();
        let Some(class) = outcome.class.clone() else { return outcome };
        let header = Header::of(&class);
        outcome.diagnostics.extend(self.check_version(system, &header));
        match system.check_ancestors(&header, self.scope) {
            Ok(assumptions) => outcome.assume(assumptions),
            Err(error) => outcome.diagnostics.push(error),
        }
        let fresh = || Oracle::new(Some(self.hierarchy()), &header).on(runtime);
        let mut oracle = fresh();
        let errors = system.check(&class, self.selection, &mut oracle, self.limits.budget());
        outcome.diagnostics.extend(errors.into_iter().map(|error| match system {
            System::Jvm => diagnose(&class, error, fresh, self.limits.budget()),
            _ => error,
        }));
        outcome.assume(oracle.into_assumptions());
        outcome.methods = bodies(&class, self.selection).count();
        if goal == Goal::Typings {
            self.add_typings(system, &class, &header, &mut outcome);
        }
        let is_selected = |index: usize| self.selection.includes(&class.methods[index]);
        outcome.diagnostics.retain(|error| error.method.is_none_or(is_selected));
        outcome.diagnostics.sort_by_key(|error| error.method);
        outcome
    }

    /// Of the methods that were accepted. Spelling types out is work too, and may pass the limit.
    /// That is only a warning, since a verdict never depends on what is printed.
    fn add_typings(self, system: System, class: &Class, header: &Header, outcome: &mut Outcome) {
        let refused: FxHashSet<_> = outcome.errors().filter_map(|error| error.method).collect();
        let mut oracle = Oracle::new(Some(self.hierarchy()), header).on(self.runtime(system));
        for (index, method) in bodies(class, self.selection) {
            if !refused.contains(&index) {
                match system.typing(class, method, &mut oracle, self.limits.budget()) {
                    Ok(typing) => outcome.typings.push((index, typing)),
                    Err(error) => outcome.diagnostics.push(not_shown(error).in_method(index)),
                }
            }
        }
    }
}

fn not_shown(mut error: Diagnostic) -> Diagnostic {
    let reason = std::mem::replace(
        &mut error.message,
        "the method is accepted, but its types are not shown".to_owned(),
    );
    error.code = ErrorCode::NotShown;
    error.with_note(reason)
}
