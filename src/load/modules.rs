//! Which of a JDK's modules a JVM resolves for a program on the class path (JEP 261).

use rustc_hash::FxHashSet;

use crate::bytecode::Name;
use crate::classfile::Module;

/// Those that export a package to everyone and are not held back, those that they require, and
/// those that provide a service which they use.
pub(super) fn resolved(modules: &[Module<'_>]) -> FxHashSet<Name> {
    let mut pending: Vec<_> = modules.iter().filter(|it| it.has_api && !it.is_held_back).collect();
    let mut resolved: FxHashSet<_> = pending.iter().map(|module| module.name).collect();
    while let Some(module) = pending.pop() {
        let is_needed = |other: &&Module<'_>| {
            module.requires.contains(&other.name)
                || !other.is_held_back && other.provides.iter().any(|it| module.uses.contains(it))
        };
        pending.extend(modules.iter().filter(is_needed).filter(|it| resolved.insert(it.name)));
    }
    resolved
}
