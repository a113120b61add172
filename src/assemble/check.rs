//! Whether a JVM will take what has been assembled.

use crate::bytecode::Class;
use crate::classfile::{self, Detail};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Header, Hierarchy, Oracle};
use crate::limits::Budget;
use crate::systems::jvm;

/// What the `jvm` system has against `class`, whose class file is `bytes`. The errors point into
/// the text that `class` came from.
pub(super) fn objections(
    class: &Class,
    bytes: &[u8],
    hierarchy: &Hierarchy,
    budget: Budget,
) -> Vec<Diagnostic> {
    let mut errors = classfile::read_strictly(bytes, Detail::Code).diagnostics;
    errors.retain(|error| !error.is_warning());
    if !errors.is_empty() {
        // They are at offsets of a file that the user has not seen.
        errors.iter_mut().for_each(|error| error.primary = None);
        return errors;
    }
    let header = Header::of(class);
    let mut oracle = Oracle::new(Some(hierarchy), &header);
    jvm::link(class, &header, &mut oracle, budget).err().unwrap_or_default()
}
