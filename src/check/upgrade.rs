//! One class of the inputs through `upgrade` or `disasm`.

use super::program::Unit;
use super::{Entry, Outcome};
use crate::bytecode::{Class, Name};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::View;
use crate::upgrade::{self, Upgraded, Upgrader};
use crate::{assemble, classfile};

impl Entry<'_> {
    /// The outcome, and the new class file if there is one.
    pub(crate) fn upgrade(self, recompute: bool) -> (Outcome, Option<Vec<u8>>) {
        let Unit::ClassFile(job) = self.unit else { return (self.read(), None) };
        let Ok(old) = job.read() else { return (self.read(), None) };
        let upgrader =
            Upgrader { hierarchy: self.hierarchy(), budget: self.limits.budget(), recompute };
        match upgrader.upgrade(&old) {
            Ok(Upgraded { bytes, methods, assumptions, warnings }) => {
                let (source, name) = (job.source(), classfile::name_of(&old));
                let mut outcome = Outcome {
                    source,
                    name,
                    methods,
                    diagnostics: warnings,
                    rewritten: Some(bytes.is_some()),
                    ..Outcome::default()
                };
                outcome.assume(assumptions);
                (outcome, bytes)
            }
            Err(diagnostics) => {
                (Outcome { diagnostics, rewritten: Some(false), ..self.read() }, None)
            }
        }
    }

    /// This class's name, and the classes that it can use only while they are old, with warnings.
    pub(crate) fn relaxed_access(self) -> Option<(Name, Vec<(Name, Diagnostic)>)> {
        let class = self.read().class?;
        let view = View { hierarchy: Some(self.hierarchy()), own: None };
        Some((class.name, upgrade::relaxed_access(&class, view)))
    }

    /// Warnings of what the text of `class`, which is this one, does not carry.
    pub(crate) fn losses_in_text(self, class: &Class) -> Vec<Diagnostic> {
        let Unit::ClassFile(job) = self.unit else { return Vec::new() };
        job.read().map(|bytes| assemble::losses(class, &bytes)).unwrap_or_default()
    }
}
