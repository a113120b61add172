//! The one place that tells the type systems apart.

use std::fmt;

use super::scope::Scope;
use super::{Selection, judge};
use crate::bytecode::{Class, Method, Release};
use crate::classfile::{self, Detail, Reading};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Assumption, Header, Oracle};
use crate::infer::{self, Rules};
use crate::limits::Budget;
use crate::systems::{Table, freund_mitchell, jvm, qian, retert_boyland, stata_abadi};
use crate::types::LabelEnvironment;

/// A type system.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
pub(crate) enum System {
    /// Higuchi and Ohori's system, extended to all of the JVM
    #[default]
    Polymorphic,
    /// Their algorithm as published
    HiguchiOhori,
    /// Stata and Abadi's rules for subroutines
    StataAbadi,
    /// Freund and Mitchell's rules and three-phase algorithm
    FreundMitchell,
    /// Qian's chaotic iteration
    Qian,
    /// Retert and Boyland's input-output pairs
    RetertBoyland,
    /// The JVM's verifier, as HotSpot has it
    Jvm,
}

/// What a system finds for a method that it accepts.
#[derive(Clone, Debug)]
pub(crate) enum Typing {
    Labels(LabelEnvironment),
    Tables(Vec<Table>),
}

impl System {
    pub(crate) fn all() -> &'static [Self] {
        clap::ValueEnum::value_variants()
    }

    /// The engine's rule set, for the two systems that are one.
    pub(crate) fn rules(self) -> Option<Rules> {
        match self {
            Self::Polymorphic => Some(Rules::Polymorphic),
            Self::HiguchiOhori => Some(Rules::HiguchiOhori),
            _ => None,
        }
    }

    /// Whether it can do without the hierarchy, and leave its questions for later.
    pub(super) fn can_defer(self) -> bool {
        matches!(self, Self::Polymorphic | Self::Jvm)
    }

    pub(super) fn read(self, bytes: &[u8], detail: Detail, runtime: Option<Release>) -> Reading {
        match self {
            Self::Jvm => classfile::read_for(runtime, bytes, detail),
            _ => classfile::read(bytes, detail),
        }
    }

    /// What can be checked of a class from headers alone.
    pub(super) fn check_ancestors(
        self,
        class: &Header,
        scope: &Scope,
    ) -> Result<Vec<Assumption>, Diagnostic> {
        scope.check_acyclic(class)?;
        match self {
            Self::FreundMitchell => {
                freund_mitchell::check_class(class, scope.view(class)).map(|()| Vec::new())
            }
            Self::Jvm => jvm::check_inheritance(class, scope.view(class)),
            Self::Polymorphic if scope.hierarchy.has_erased_interface() => {
                infer::check_inherited(class, scope.view(class)).map(|()| Vec::new())
            }
            _ => Ok(Vec::new()),
        }
    }

    /// The first error of each selected method.
    pub(super) fn check(
        self,
        class: &Class,
        selection: &Selection,
        oracle: &mut Oracle,
        budget: Budget,
    ) -> Vec<Diagnostic> {
        if self == Self::Jvm && !class.is_generic() {
            // It picks one of its two verifiers for the whole class, whatever is selected.
            return jvm::verify(class, oracle, budget);
        }
        let errors = judge::bodies(class, selection).filter_map(|(index, method)| {
            Some(self.check_method(class, method, oracle, budget).err()?.in_method(index))
        });
        errors.collect()
    }

    fn require_rules_for(self, method: &Method) -> Result<(), Diagnostic> {
        if self == Self::Polymorphic { Ok(()) } else { infer::refuse_generic(self, method) }
    }

    pub(crate) fn check_method(
        self,
        class: &Class,
        method: &Method,
        oracle: &mut Oracle,
        budget: Budget,
    ) -> Result<(), Diagnostic> {
        self.require_rules_for(method)?;
        match self {
            Self::Polymorphic => infer::check(Rules::Polymorphic, class, method, oracle, budget),
            Self::HiguchiOhori => infer::check(Rules::HiguchiOhori, class, method, oracle, budget),
            Self::FreundMitchell => freund_mitchell::check(class, method, oracle, budget),
            Self::Qian => qian::check(class, method, oracle, budget),
            Self::StataAbadi => stata_abadi::check(class, method, oracle, budget),
            Self::RetertBoyland => retert_boyland::check(class, method, oracle, budget),
            Self::Jvm => jvm::check(class, method, oracle, budget),
        }
    }

    pub(crate) fn typing(
        self,
        class: &Class,
        method: &Method,
        oracle: &mut Oracle,
        budget: Budget,
    ) -> Result<Typing, Diagnostic> {
        self.require_rules_for(method)?;
        let mut labels =
            |rules| infer::infer(rules, class, method, oracle, budget).map(Typing::Labels);
        let tables = match self {
            Self::Polymorphic => return labels(Rules::Polymorphic),
            Self::HiguchiOhori => return labels(Rules::HiguchiOhori),
            Self::FreundMitchell => freund_mitchell::typing,
            Self::Qian => qian::typing,
            Self::StataAbadi => stata_abadi::typing,
            Self::RetertBoyland => retert_boyland::typing,
            Self::Jvm => jvm::typing,
        };
        tables(class, method, oracle, budget).map(Typing::Tables)
    }
}

/// As `--system` spells it.
impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = clap::ValueEnum::to_possible_value(self).expect("no system is hidden");
        f.pad(value.get_name())
    }
}
