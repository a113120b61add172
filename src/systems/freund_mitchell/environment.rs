//! Well-formed environments (Figure 12), and the assertions that instructions make of them.
//!
//! The paper has the whole program at hand. Here, what depends on a missing class is let pass.

use super::rule::ill_typed;
use crate::bytecode::{Code, Dispatch, Effect, FieldRef, Flags, Instruction, MethodRef};
use crate::bytecode::{Name, Operand, Type};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::{Header, MethodHeader, View};
use crate::limits::Budget;

/// [WT CLASS] and [WT INT]. Inheriting members holds by construction, since they are looked up.
pub(crate) fn check_class(class: &Header, view: View) -> Result<(), Diagnostic> {
    let Some(problem) = wrong_parent(class, view).or_else(|| wrong_members(class, view)) else {
        return Ok(());
    };
    let rule = if class.is_interface() { "WT INT" } else { "WT CLASS" };
    Err(Diagnostic::new(ErrorCode::IllFormedClass, format!("rule [{rule}]: {problem}")))
}

fn wrong_parent(class: &Header, view: View) -> Option<String> {
    let superclass = class.superclass.map(|name| (name, false));
    let mut parents = superclass.into_iter().chain(class.interfaces.iter().map(|&i| (i, true)));
    parents.find_map(|(parent, interface)| wrong_sort(Type::class(parent), interface, view))
}

fn wrong_sort(ty: Type, interface: bool, view: View) -> Option<String> {
    let wanted = if interface { "an interface" } else { "a class" };
    let header = view.header(ty.as_class()?)?;
    (header.is_interface() != interface).then(|| format!("`{ty}` is not {wanted}"))
}

fn wrong_members(class: &Header, view: View) -> Option<String> {
    if class.is_interface() {
        let constructs = class.methods.iter().any(|method| method.name == Name::INIT);
        return constructs.then(|| format!("the interface `{}` has a constructor", class.name));
    }
    if class.flags.contains(Flags::ABSTRACT) {
        return None;
    }
    let headers = view.supertypes(class.name).filter_map(|(_, header)| header);
    headers.filter(|header| header.is_interface()).find_map(|interface| {
        let is_missing = |wanted: &&MethodHeader| {
            let defines = |header: &Header| {
                let found = header.methods.find(wanted.name, wanted.descriptor);
                found.is_some_and(|it| !it.flags.intersects(Flags::ABSTRACT | Flags::STATIC))
            };
            wanted.flags.contains(Flags::ABSTRACT)
                && lacks_method(view, class.name, wanted.name, defines)
        };
        let missing = interface.methods.iter().find(is_missing)?.name;
        Some(format!("`{}` does not implement `{}.{missing}`", class.name, interface.name))
    })
}

/// The assertions of section 7: each class and member that an instruction names is there.
pub(super) fn check_references(
    code: &Code,
    view: View,
    budget: &mut Budget,
) -> Result<(), Diagnostic> {
    budget.spend(code.instructions.len())?;
    for (pc, instruction) in (0..).zip(&code.instructions) {
        if let Some(problem) = wrong_reference(instruction, view) {
            return Err(ill_typed(code, pc, Diagnostic::new(ErrorCode::Undeclared, problem)));
        }
    }
    Ok(())
}

fn wrong_reference(instruction: &Instruction, view: View) -> Option<String> {
    match (*instruction.opcode.effect(), &instruction.operand) {
        (effect, Operand::Field(field)) => {
            wrong_field(field, matches!(effect, Effect::GetStatic | Effect::PutStatic), view)
        }
        (Effect::Invoke(dispatch), Operand::Method(method)) => wrong_method(method, dispatch, view),
        (_, &Operand::New { class, .. }) => wrong_sort(class, false, view),
        _ => None,
    }
}

fn wrong_field(field: &FieldRef, is_static: bool, view: View) -> Option<String> {
    let FieldRef { owner, name, ty } = *field;
    let may_declare = |(class, header): (Name, Option<&Header>)| match header {
        Some(header) => header
            .fields
            .find(name, ty)
            .is_some_and(|it| it.flags.contains(Flags::STATIC) == is_static),
        None => class != Name::OBJECT,
    };
    let found = owner.as_class().is_some_and(|class| view.supertypes(class).any(may_declare));
    let sort = if is_static { "static field" } else { "field" };
    (!found).then(|| format!("`{owner}` has no {sort} `{ty} {name}`"))
}

fn wrong_method(method: &MethodRef, dispatch: Dispatch, view: View) -> Option<String> {
    let MethodRef { owner, name, descriptor, .. } = *method;
    if matches!(dispatch, Dispatch::Virtual | Dispatch::Interface)
        && let Some(problem) = wrong_sort(owner, dispatch == Dispatch::Interface, view)
    {
        return Some(problem);
    }
    let (class, is_static) =
        (owner.as_class().unwrap_or(Name::OBJECT), dispatch == Dispatch::Static);
    let fits = |header: &Header| {
        let found = header.methods.find(name, descriptor);
        let found = found.or_else(|| signature_polymorphic(header, name));
        found.is_some_and(|it| it.flags.contains(Flags::STATIC) == is_static)
            && (name != Name::INIT || header.name == class)
    };
    let lacks =
        lacks_method(view, class, name, fits) && (name, class) != (Name::INIT, Name::OBJECT);
    let sort = if is_static { "static method" } else { "method" };
    lacks.then(|| format!("`{owner}` has no {sort} `{name}{descriptor}`"))
}

/// Whether it is certain that neither `class` nor a supertype `declares` the method `name`.
fn lacks_method(view: View, class: Name, name: Name, declares: impl Fn(&Header) -> bool) -> bool {
    !view.supertypes(class).any(|(class, header)| match header {
        Some(header) => declares(header),
        None => class != Name::OBJECT || Name::OBJECT_METHODS.contains(&name.as_str()),
    })
}

/// The method of this name that takes any descriptor (JVMS 2.9.3).
fn signature_polymorphic(class: &Header, name: Name) -> Option<&MethodHeader> {
    let is_candidate = class.name.package() == Name::METHOD_HANDLE.package();
    let mut named = is_candidate.then(|| class.methods.named(name))?;
    named.find(|method| method.flags.contains(Flags::NATIVE | Flags::VARARGS))
}
