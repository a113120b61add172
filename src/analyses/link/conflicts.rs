//! Where the class at fault came from, and whether it hides a version that would have linked.

use super::assertions::Assertion;
use super::fault::{Fault, Misuse};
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
    error.notes.extend(supplier(fault, resolver));
    if let Fault::Member(_, Misuse::Absent) = fault {
        error.notes.extend(fault.culprit().and_then(|it| foreign_superclass(it, resolver)));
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

/// Where the class at fault came from, unless that is plain or beside the point.
fn supplier(fault: &Fault, resolver: Resolver) -> Option<String> {
    let culprit = fault.culprit().filter(|&it| it != resolver.class.name)?;
    let origin = origin(culprit, resolver)?;
    match fault {
        Fault::NoClass(_) => {
            let module = resolver.world.package_of(culprit).filter(|it| !it.is_optional)?.module;
            Some(format!(
                "`{origin}` has it, but a JVM looks for its package only in the module `{module}`"
            ))
        }
        Fault::NotExported { .. } => None,
        _ => Some(format!("`{culprit}` comes from `{origin}`")),
    }
}

/// A missing member may have been inherited, from the nearest superclass that is in another jar.
fn foreign_superclass(class: Name, resolver: Resolver) -> Option<String> {
    let own = origin(class, resolver)?;
    let mut above = resolver.view.ancestors(class).take_while(|&it| it != Name::OBJECT);
    let (parent, other) =
        above.find_map(|it| Some((it, origin(it, resolver).filter(|other| *other != own)?)))?;
    Some(format!("its superclass `{parent}` comes from `{other}`"))
}

fn origin(class: Name, resolver: Resolver) -> Option<String> {
    Some(resolver.world.definitions(class).first()?.origin.clone())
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
