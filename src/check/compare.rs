//! One class under several type systems.

use std::collections::BTreeSet;

use super::judge::bodies;
use super::{Entry, Goal, Outcome, System};
use crate::diagnostic::{Diagnostic, Verdict};

pub(crate) struct ClassComparison {
    /// The class as it reads without any system's rules.
    pub(crate) plain: Outcome,
    pub(crate) outcomes: Vec<(System, Outcome)>,
    /// The indexes of the methods that were compared.
    methods: BTreeSet<usize>,
}

/// One row of a comparison.
#[derive(Clone, Copy)]
pub(crate) struct MethodComparison<'a> {
    pub(crate) class: &'a ClassComparison,
    /// `None` for a class that is refused and has no method to show it on.
    pub(crate) method: Option<usize>,
}

impl Entry<'_> {
    pub(crate) fn compare(self, systems: &[System]) -> ClassComparison {
        let plain = self.read();
        let readable = plain.class.iter().flat_map(|class| bodies(class, self.selection));
        let mut methods: BTreeSet<_> = readable.map(|(index, _)| index).collect();
        let judge = |&system: &System| (system, self.judge_code(system, Goal::Verdict));
        let outcomes: Vec<_> = systems.iter().map(judge).collect();
        let errors = outcomes.iter().flat_map(|(_, outcome)| outcome.errors());
        methods.extend(errors.filter_map(|error| error.method));
        ClassComparison { plain, outcomes, methods }
    }
}

impl ClassComparison {
    pub(crate) fn rows(&self) -> impl Iterator<Item = MethodComparison<'_>> {
        let alone = (self.methods.is_empty() && !self.is_accepted()).then_some(None);
        let methods = self.methods.iter().copied().map(Some).chain(alone);
        methods.map(|method| MethodComparison { class: self, method })
    }

    /// By every system.
    pub(crate) fn is_accepted(&self) -> bool {
        self.outcomes.iter().all(|(_, outcome)| outcome.verdict().is_accepted())
    }
}

impl<'a> MethodComparison<'a> {
    /// Each system's reason to refuse the method, if it has one. An error of the class refuses
    /// all of its methods.
    pub(crate) fn refusals(self) -> impl Iterator<Item = Option<&'a Diagnostic>> {
        self.class.outcomes.iter().map(move |(_, outcome)| {
            let of = |method| {
                let start = outcome.diagnostics.partition_point(|error| error.method < method);
                let own = outcome.diagnostics[start..].iter().take_while(|it| it.method == method);
                own.into_iter().find(|error| !error.is_warning())
            };
            of(self.method).or_else(|| of(None))
        })
    }

    /// `Ok` stands for `Assumed` too, since assumptions belong to the class.
    pub(crate) fn verdicts(self) -> impl Iterator<Item = Verdict> {
        self.refusals().map(|refusal| refusal.map_or(Verdict::Ok, |error| error.code.verdict()))
    }

    /// Whether one system accepts it and another finds it wrong. `Outside` is no opinion.
    pub(crate) fn is_disputed(self) -> bool {
        self.verdicts().any(Verdict::is_accepted) && self.verdicts().any(|it| it > Verdict::Outside)
    }
}
