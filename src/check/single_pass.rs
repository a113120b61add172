//! Verdicts for which most classes are read, and inflated, only once.
//!
//! A class is typed as soon as it is read, with no hierarchy, so every question about other classes
//! is assumed to have the answer that it needs. Once all headers are in, the assumptions are put to
//! the hierarchy. Only a class with an error or a false assumption is read and typed again.

use super::judge::bodies;
use super::program::Unit;
use super::scope::Scopes;
use super::{Entry, Goal, NoMatch, Outcome, Program, Selection, System, parallel};
use crate::bytecode::Name;
use crate::classfile::{self, Detail};
use crate::hierarchy::{Assumption, Header, Oracle, Question};

/// All that is kept of a class between the passes.
struct Sighting {
    /// The hierarchy takes it, unless an earlier class has the same name.
    header: Option<Header>,
    /// `None` if there is something to report.
    acceptance: Option<Acceptance>,
}

/// The terms on which a class was accepted.
struct Acceptance {
    name: Name,
    methods: usize,
    assumptions: Box<[Assumption]>,
    questions: Box<[Question]>,
}

impl Program {
    /// Has each class's outcome turned by `present` on all cores, and gives `sink` the results in
    /// the order of the inputs.
    pub(crate) fn verdicts<T: Send, E: From<NoMatch>>(
        &self,
        system: System,
        selection: &Selection,
        present: impl Fn(Outcome) -> T + Sync,
        sink: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        if !system.can_defer() || !selection.is_everything() {
            let judge = |entry: Entry| present(entry.judge(system, Goal::Verdict));
            return self.index(selection)?.stream(judge, sink);
        }
        // Only the JVM's rules and the polymorphic methods of `.jvmc` look up members.
        let needs_members = system == System::Jvm || self.has_text();
        let mut sightings = self.survey(|unit| self.sight(unit, system, selection, needs_members));
        let scopes = Scopes::new(self, sightings.iter_mut().map(|sighting| &mut sighting.header));
        let conclude = |(unit, sighting): (&Unit, Sighting)| {
            let entry = self.entry(unit, &scopes, selection);
            let confirmed = sighting.confirm(entry, system);
            present(confirmed.unwrap_or_else(|| entry.judge(system, Goal::Verdict)))
        };
        let result = self.stream(self.units.iter().zip(sightings), conclude, sink);
        parallel::discard(scopes, self.len());
        result
    }

    fn sight(
        &self,
        unit: &Unit,
        system: System,
        everything: &Selection,
        needs_members: bool,
    ) -> Sighting {
        let runtime = self.runtime(system, unit);
        let Outcome { class, diagnostics, .. } = unit.read(|bytes| match needs_members {
            true => system.read(bytes, Detail::Code, runtime),
            false => classfile::read_for_inference(bytes),
        });
        let Some(class) = class else { return Sighting { header: None, acceptance: None } };
        let header =
            if needs_members { Header::of(&class) } else { Header::without_members(&class) };
        let mut oracle = Oracle::deferring(&header).on(runtime);
        // `.jvmc` is in memory already, so it loses nothing by waiting for the hierarchy.
        let is_accepted = diagnostics.is_empty()
            && class.source.is_none()
            && system.check(&class, everything, &mut oracle, self.limits.budget()).is_empty();
        let acceptance = is_accepted.then(|| Acceptance {
            name: class.name,
            methods: bodies(&class, everything).count(),
            questions: oracle.take_questions().into(),
            assumptions: oracle.into_assumptions().into(),
        });
        Sighting { header: Some(header), acceptance }
    }
}

impl Sighting {
    /// The outcome, if the hierarchy bears out all that the first pass took on trust.
    fn confirm(self, entry: Entry, system: System) -> Option<Outcome> {
        let Acceptance { name, methods, assumptions, questions } = self.acceptance?;
        let own = self.header.as_ref().or_else(|| entry.hierarchy().header(name))?;
        let of_ancestors = system.check_ancestors(own, entry.scope).ok()?;
        let of_code = entry.scope.settle(own, &assumptions)?;
        if !questions.iter().all(|holds| holds(entry.scope.view(own))) {
            return None;
        }
        let source = entry.unit.source();
        let mut outcome = Outcome { source, name: Some(name), methods, ..Outcome::default() };
        outcome.diagnostics.extend(entry.check_version(system, own));
        outcome.assume(of_ancestors.into_iter().chain(of_code));
        Some(outcome)
    }
}
