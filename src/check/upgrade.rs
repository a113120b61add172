//! One class of the inputs through `upgrade`.

use super::program::Unit;
use super::{Entry, Outcome};
use crate::classfile;
use crate::upgrade::{Upgraded, Upgrader};

impl Entry<'_> {
    /// The outcome, and the new class file if there is one.
    pub(crate) fn upgrade(self, recompute: bool) -> (Outcome, Option<Vec<u8>>) {
        let Unit::ClassFile(job) = self.unit else { return (self.read(), None) };
        let Ok(old) = job.read() else { return (self.read(), None) };
        let upgrader =
            Upgrader { hierarchy: self.hierarchy(), budget: self.limits.budget(), recompute };
        match upgrader.upgrade(&old) {
            Ok(Upgraded { bytes, methods, assumptions }) => {
                let (source, name) = (job.source(), classfile::name_of(&old));
                let mut outcome = Outcome {
                    source,
                    name,
                    methods,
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
}
