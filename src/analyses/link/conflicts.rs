//! Where the class at fault came from, and whether it hides a version that would have linked.

use super::assertions::Assertion;
use super::fault::Fault;
use super::resolve::Resolver;
use crate::bytecode::Name;
use crate::diagnostic::Diagnostic;
use crate::hierarchy::View;

pub(super) fn trace(
    error: &mut Diagnostic,
    fault: &Fault,
    assertion: Assertion,
    resolver: Resolver,
) {
    let Some(culprit) = fault.culprit() else { return };
    if let Some(supplied) = resolver.world.definitions(culprit).first() {
        let origin = &supplied.origin;
        match (fault, resolver.world.package_of(culprit)) {
            (Fault::NoClass(_), Some(package)) if !package.is_optional => {
                error.notes.push(format!(
                    "`{origin}` has it, but a JVM looks for its package only in the module `{}`",
                    package.module
                ))
            }
            (Fault::NoClass(_) | Fault::NotExported { .. }, _) => {}
            _ if culprit == resolver.class.name => {}
            _ => error.notes.push(format!("`{culprit}` comes from `{origin}`")),
        }
    }
    let named = match assertion {
        Assertion::Implements(_) => Some(resolver.class.name),
        _ => assertion.class(),
    };
    let mut suspects = named.into_iter().flat_map(|class| resolver.view.supertypes(class));
    if let Some((class, [first, hidden])) =
        suspects.find_map(|(class, _)| Some((class, better_version(class, assertion, resolver)?)))
    {
        error.notes.push(format!(
            "`{hidden}` has a version of `{class}` that would link, but `{first}` hides it"
        ));
        error.help = Some(match resolver.world.package_of(class) {
            Some(_) => "a JVM prefers the JDK's classes to those of the class path".to_owned(),
            None => {
                "two versions are on the class path: remove one, or change their order".to_owned()
            }
        });
    }
}

/// The origin of `class`, and that of a hidden version with which `assertion` would hold.
fn better_version(class: Name, assertion: Assertion, resolver: Resolver) -> Option<[String; 2]> {
    let definitions = resolver.world.definitions(class);
    let (first, hidden) = definitions.split_first()?;
    let better = hidden.iter().find(|version| {
        let view = View { own: Some(&version.header), ..resolver.view };
        Resolver { view, ..resolver }.check(assertion).is_ok()
    })?;
    Some([first, better].map(|it| it.origin.clone()))
}
