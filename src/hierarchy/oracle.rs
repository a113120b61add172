//! Subtyping for a type system: yes or no, with what had to be assumed kept on the side.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::members::{MemberUse, none_protected};
use super::{Answer, Header, Hierarchy, Interfaces, View};
use crate::bytecode::{Descriptor, Member, Name, Release, Type};
use crate::term::Scheme;

/// Subtyping that could not be decided without a missing class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Assumption {
    pub(crate) sub: Type,
    pub(crate) sup: Type,
    pub(crate) interfaces: Interfaces,
}

/// A check that has to wait for the hierarchy. If it then answers false, the class is typed again.
pub(crate) type Question = Box<dyn Fn(View) -> bool + Send + Sync>;

/// Answers the questions of one class.
///
/// With no hierarchy every real question becomes an assumption. That lets a class be typed as
/// soon as it is read, and its assumptions be put to the whole hierarchy afterwards.
pub(crate) struct Oracle<'a> {
    view: View<'a>,
    /// The release that will run the class, whose rules the `jvm` system follows.
    pub(crate) runtime: Option<Release>,
    assumptions: IndexSet<Assumption, FxBuildHasher>,
    questions: Vec<Question>,
    /// These are many, so they become one question.
    uses: IndexSet<MemberUse, FxBuildHasher>,
    /// The polymorphic methods that have been solved with these assumptions, by class, name and
    /// descriptor.
    pub(crate) inferred: FxHashMap<(Name, Name, Descriptor), Inferred>,
}

/// What is kept of a polymorphic method, so that its other callers need not solve it again.
pub(crate) struct Inferred {
    /// `None` if the method has an error.
    pub(crate) scheme: Option<Scheme>,
    /// A number that it shares with the methods that it calls and is called by.
    pub(crate) group: usize,
    pub(crate) group_size: usize,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(hierarchy: Option<&'a Hierarchy>, own: &'a Header) -> Self {
        Self::over(View { hierarchy, own: Some(own) })
    }

    /// One with no hierarchy, and room for the questions that a usual class then leaves.
    pub(crate) fn deferring(own: &'a Header) -> Self {
        let mut oracle = Self::new(None, own);
        oracle.assumptions.reserve(28);
        oracle.uses.reserve(28);
        oracle
    }

    pub(crate) fn over(view: View<'a>) -> Self {
        Self {
            view,
            runtime: None,
            assumptions: IndexSet::default(),
            questions: Vec::new(),
            uses: IndexSet::default(),
            inferred: FxHashMap::default(),
        }
    }

    pub(crate) fn on(self, runtime: Option<Release>) -> Self {
        Self { runtime, ..self }
    }

    /// For questions whose answer is not relied on, and so is never assumed.
    pub(crate) fn view(&self) -> View<'a> {
        self.view
    }

    /// Whether a `sub` may be used as a `sup`. What cannot be decided is assumed.
    pub(crate) fn is_assignable(&mut self, sub: Type, sup: Type, interfaces: Interfaces) -> bool {
        if sub == sup {
            return true;
        }
        let assumption = Assumption { sub, sup, interfaces };
        if self.assumptions.contains(&assumption) {
            return true;
        }
        let answer = self.view.is_assignable(sub, sup, interfaces);
        if answer == Answer::Unknown {
            self.assumptions.insert(assumption);
        }
        answer != Answer::No
    }

    /// The class that declares `member`, if that is protected, inherited from another package, and
    /// named through a superclass (JVMS 4.10.1.8). With no hierarchy the question is deferred.
    pub(crate) fn protector(&mut self, member: Member) -> Option<Name> {
        let (own, owner, name) = (self.view.own?, member.owner().as_class()?, member.name());
        if owner != Name::OBJECT {
            if owner == own.name || own.superclass == Some(Name::OBJECT) {
                return None;
            }
            if self.view.hierarchy.is_none() {
                self.uses.insert(MemberUse { owner, name });
                return None;
            }
            self.view.ancestors(own.name).find(|&ancestor| ancestor == owner)?;
        }
        self.view.protector(owner, member).filter(|holder| holder.package() != own.name.package())
    }

    /// Whether `attempt` succeeds. If it does not, nothing that it assumed is kept.
    pub(crate) fn attempt(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let before = self.assumptions.len();
        let succeeded = attempt(self);
        if !succeeded {
            self.assumptions.truncate(before);
        }
        succeeded
    }

    /// Leaves behind a check that is not about subtyping. Only for an oracle with no hierarchy.
    pub(crate) fn defer(&mut self, question: impl Fn(View) -> bool + Send + Sync + 'static) {
        debug_assert!(self.view.hierarchy.is_none(), "the question can be answered now");
        self.questions.push(Box::new(question));
    }

    pub(crate) fn take_questions(&mut self) -> Vec<Question> {
        if let Some(own) = self.view.own.filter(|_| !self.uses.is_empty()) {
            let (class, uses): (_, Box<[_]>) = (own.name, self.uses.drain(..).collect());
            self.defer(move |view| none_protected(view, class, &uses));
        }
        std::mem::take(&mut self.questions)
    }

    /// Each once, in the order in which they were made.
    pub(crate) fn into_assumptions(self) -> Vec<Assumption> {
        self.assumptions.into_iter().collect()
    }
}
