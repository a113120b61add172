//! Which of a JDK's modules a JVM resolves for a program on the class path (JEP 261).

use rustc_hash::FxHashSet;

use crate::bytecode::{Name, Quirk, Release};
use crate::classfile::Module;

/// The modules that are resolved: each that exports a package to everyone and is not held back,
/// the modules that these require, and the providers of the services that they use.
pub(super) fn resolved(modules: &[Module<'_>], release: Option<Release>) -> FxHashSet<Name> {
    let is_narrow = release.is_some_and(|it| it.has(Quirk::OnlyStandardEdition))
        && modules.iter().any(|module| module.name.as_str() == "java.se");
    let is_root = |module: &&Module<'_>| match module.name.as_str() {
        name if is_narrow && name.starts_with("java.") => name == "java.se",
        _ => module.has_api && !module.is_held_back,
    };
    let mut pending: Vec<_> = modules.iter().filter(is_root).collect();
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
