//! What a JVM checks of a class against its ancestors as it loads it (JVMS 5.3.5, 4.10).

use crate::bytecode::{Flags, Name, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::{Assumption, Header, Interfaces, MethodHeader, View};

const INCOMPATIBLE: &str = "IncompatibleClassChangeError";

/// Needs only headers, so it is asked once all inputs are read.
///
/// A missing superclass or direct superinterface may be final, or hide a final or protected
/// member. So for each, the result assumes that the class may be its subtype.
pub(crate) fn check_inheritance(
    class: &Header,
    view: View<'_>,
) -> Result<Vec<Assumption>, Diagnostic> {
    let mut missing = Vec::new();
    for &name in &class.interfaces {
        match view.header(name) {
            Some(interface) => check_parent(class, interface, true)?,
            None => missing.push(name),
        }
    }
    if let Some(superclass) = class.superclass {
        if let Some(parent) = view.lineage(superclass).next() {
            check_parent(class, parent, false)?;
        }
        check_overrides(class, view.lineage(superclass))?;
        let last = view.ancestors(superclass).last();
        missing.extend(last.filter(|&last| last != Name::OBJECT && view.header(last).is_none()));
    }
    let (sub, interfaces) = (Type::class(class.name), Interfaces::Declared);
    Ok(missing
        .into_iter()
        .map(|sup| Assumption { sub, sup: Type::class(sup), interfaces })
        .collect())
}

fn check_parent(class: &Header, parent: &Header, as_interface: bool) -> Result<(), Diagnostic> {
    let verb = if as_interface && !class.is_interface() { "implement" } else { "extend" };
    let refuse = |why: &str, error, headline: &str| {
        let message = format!("`{}` cannot {verb} `{}`, which {why}", class.name, parent.name);
        let headline = headline.replace("{}", &parent.name.dotted());
        Err(Diagnostic::new(ErrorCode::BadParent, message)
            .with_headline(error, format_args!("class {} {headline}", class.name.dotted())))
    };
    match (as_interface, parent.is_interface()) {
        (true, false) => {
            let headline = "can not implement {}, because it is not an interface";
            refuse("is a class", INCOMPATIBLE, headline)
        }
        (false, true) => refuse("is an interface", INCOMPATIBLE, "has interface {} as super class"),
        _ if parent.flags.contains(Flags::FINAL) => {
            refuse("is final", INCOMPATIBLE, "cannot inherit from final class {}")
        }
        _ if !permits(parent, class) => {
            let headline = match as_interface {
                true => format!("cannot {verb} sealed interface {{}}"),
                false => "cannot inherit from sealed class {}".to_owned(),
            };
            refuse("is sealed against it", INCOMPATIBLE, &headline)
        }
        _ if !parent.flags.contains(Flags::PUBLIC) && !share_package(class, parent) => {
            let kind = match (as_interface, parent.flags.contains(Flags::ABSTRACT)) {
                (true, _) => "superinterface",
                (false, true) => "abstract superclass",
                (false, false) => "superclass",
            };
            let headline = format!("cannot access its {kind} {{}}");
            refuse("is not public, and in another package", "IllegalAccessError", &headline)
        }
        _ => Ok(()),
    }
}

fn permits(parent: &Header, class: &Header) -> bool {
    let is_visible = class.flags.contains(Flags::PUBLIC) || share_package(class, parent);
    parent.permitted.as_ref().is_none_or(|permitted| is_visible && permitted.contains(&class.name))
}

fn check_overrides<'a>(
    class: &Header,
    ancestors: impl Iterator<Item = &'a Header>,
) -> Result<(), Diagnostic> {
    let is_virtual =
        |method: &MethodHeader| !method.flags.intersects(Flags::PRIVATE | Flags::STATIC);
    let overrides = |inherited: &MethodHeader| {
        let own = class.methods.find(inherited.name, inherited.descriptor);
        own.is_some_and(|own| is_virtual(own) && own.name != Name::INIT)
    };
    for ancestor in ancestors {
        let is_overridden = |method: &&MethodHeader| {
            method.flags.contains(Flags::FINAL)
                && is_virtual(method)
                && overrides(method)
                && (method.flags.intersects(Flags::PUBLIC | Flags::PROTECTED)
                    || share_package(class, ancestor))
        };
        // Many small classes may extend a huge one, which is then only asked for their methods.
        let is_huge = ancestor.methods.len() > 16 * class.methods.len();
        let namesake = |own: &MethodHeader| ancestor.methods.position(own.name, own.descriptor);
        let overridden = if is_huge {
            let shared = class.methods.iter().filter_map(namesake);
            let first = shared.filter(|&it| is_overridden(&&ancestor.methods[it])).min();
            first.map(|position| &ancestor.methods[position])
        } else {
            ancestor.methods.with_flags(Flags::FINAL).find(is_overridden)
        };
        if let Some(method) = overridden {
            return Err(final_override(class, ancestor.name, method));
        }
    }
    Ok(())
}

fn final_override(class: &Header, holder: Name, method: &MethodHeader) -> Diagnostic {
    let MethodHeader { name, descriptor, .. } = *method;
    let message = format!("`{name}` is final in `{holder}`, and cannot be overridden");
    let (own, holder) = (class.name.dotted(), holder.dotted());
    let headline = format!("class {own} overrides final method {holder}.{name}{descriptor}");
    let mut error = Diagnostic::new(ErrorCode::FinalOverride, message)
        .at(Place::Signature, "")
        .with_headline(INCOMPATIBLE, headline);
    error.method = class.methods.position(name, descriptor);
    error
}

fn share_package(one: &Header, other: &Header) -> bool {
    one.name.package() == other.name.package()
}
