//! Where HotSpot links a class differently once its version has risen. No class file of the new
//! version can get the old behaviour back, so these are warnings.

use rustc_hash::{FxHashMap, FxHashSet};

use super::behaviour_change;
use crate::bytecode::{Base, Class, Code, Constant, Flags, Member, Method, Name, Operand, Type};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Answer, Declaration, Header, MethodHeader, View};

/// From this version on, a method also overrides one that it can reach only through another.
const FIRST_TRANSITIVE_OVERRIDE: u16 = 51;

/// What an instruction or a handler needs access to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reference {
    Class(Type),
    Member(Member),
}

/// The classes whose private parts `class` can use only while both are old, each with a warning.
pub(crate) fn relaxed_access(class: &Class, view: View<'_>) -> Vec<(Name, Diagnostic)> {
    let is_old = class.effective_version().may_relax_access();
    let code = class.methods.iter().flat_map(|it| &it.code).filter(|_| is_old);
    let (mut seen, mut warned) = (FxHashSet::default(), FxHashSet::default());
    let hidden = (code.flat_map(references))
        .filter(|&reference| seen.insert(reference))
        .filter_map(|reference| hidden_from(class.name, reference, view));
    let relaxed = hidden.filter(|&(holder, _)| {
        view.header(holder).is_some_and(|it| it.version.may_relax_access()) && warned.insert(holder)
    });
    let warning = |what| {
        behaviour_change(format!("`{}` uses {what}, to which it has no access", class.name))
            .with_note("Java 8 allows that between two classes of one jar before version 49")
            .with_note("after the upgrade it throws `IllegalAccessError`, as later Javas always do")
    };
    relaxed.map(|(holder, what)| (holder, warning(what))).collect()
}

fn references(code: &Code) -> impl Iterator<Item = Reference> {
    let named = code.instructions.iter().flat_map(|instruction| {
        let (class, member) = match instruction.operand {
            Operand::Field(field) => (Some(field.owner), Some(Member::Field(field))),
            Operand::Method(method) => (Some(method.owner), Some(Member::Method(method))),
            Operand::Type(ty)
            | Operand::New { class: ty, .. }
            | Operand::NewArray { array: ty, .. }
            | Operand::Constant(Constant::Class(ty)) => (Some(ty), None),
            _ => (None, None),
        };
        class.map(Reference::Class).into_iter().chain(member.map(Reference::Member))
    });
    named.chain(code.handlers.iter().filter_map(|handler| handler.catch.map(Reference::Class)))
}

/// If JVMS 5.4.4 denies `user` the reference: the class that hides it, and its name for people.
fn hidden_from(user: Name, reference: Reference, view: View<'_>) -> Option<(Name, String)> {
    let member = match reference {
        Reference::Member(member) => member,
        Reference::Class(ty) => {
            let Base::Class(class) = ty.base() else { return None };
            let is_hidden = class.package() != user.package()
                && !view.header(class)?.flags.contains(Flags::PUBLIC);
            return is_hidden.then(|| (class, format!("`{class}`")));
        }
    };
    let Declaration { class, flags } = match member {
        Member::Field(field) => view.find_field(field).ok()??,
        Member::Method(method) => view.find_method(method).ok()??,
    };
    let named = member.owner().as_class()?;
    let may_extend = |sub, sup| view.is_subclass(sub, sup) != Answer::No;
    let is_inherited = || {
        flags.contains(Flags::PROTECTED)
            && may_extend(user, class)
            && (flags.contains(Flags::STATIC) || may_extend(user, named) || may_extend(named, user))
    };
    let is_allowed = flags.contains(Flags::PUBLIC)
        || class == user
        || !flags.contains(Flags::PRIVATE) && (class.package() == user.package() || is_inherited());
    (!is_allowed).then(|| (class, format!("`{class}.{}`", member.name())))
}

/// A warning for each method that comes to override a package-private one of another package,
/// because that one overrides a method which the class can reach.
pub(super) fn new_overrides(class: &Class, view: View<'_>) -> Vec<Diagnostic> {
    if class.major() >= FIRST_TRANSITIVE_OVERRIDE || class.is_interface() {
        return Vec::new();
    }
    let is_virtual = |it: &&Method| {
        Declaration { class: class.name, flags: it.flags }.is_virtual()
            && ![Name::INIT, Name::CLINIT].contains(&it.name)
    };
    let methods = || class.methods.iter().filter(is_virtual);
    let mut inherited: FxHashMap<_, Vec<_>> =
        methods().map(|method| ((method.name, method.descriptor), Vec::new())).collect();
    let ancestors: Vec<&Header> = view.lineage(class.name).skip(1).collect();
    for (height, ancestor) in ancestors.iter().enumerate() {
        for &MethodHeader { flags, name, descriptor } in &ancestor.methods {
            let declared = Declaration { class: ancestor.name, flags };
            if let Some(all) = inherited.get_mut(&(name, descriptor)) {
                all.extend(declared.is_virtual().then_some((height, declared)));
            }
        }
    }
    let warning = |method: &Method| {
        let declared = &inherited[&(method.name, method.descriptor)];
        let closed = reached_only_transitively(class.name, declared, &ancestors)?;
        let message = format!(
            "`{}` may now override the package-private method of `{closed}`",
            method.title(class.name)
        );
        Some(behaviour_change(message).with_note(format!(
            "that method overrides one which `{}` can reach, and from version 51 on that suffices",
            class.name
        )))
    };
    methods().filter_map(warning).collect()
}

/// `declared` has the declarations of one method, nearest first, with their places in `ancestors`.
fn reached_only_transitively(
    class: Name,
    declared: &[(usize, Declaration)],
    ancestors: &[&Header],
) -> Option<Name> {
    let is_local = |other: Name| other.package() == class.package();
    let mut upwards = declared.iter().skip_while(|(_, it)| it.is_open() || is_local(it.class));
    let &(from, closed) = upwards.next()?;
    // Java 8 also takes any class of this package that merely inherits the higher method.
    let first_local = (from..ancestors.len()).find(|&height| is_local(ancestors[height].name));
    let is_reached = |&(height, higher): &(usize, Declaration)| {
        higher.is_open()
            || higher.class.package() == closed.class.package()
                && first_local.is_some_and(|local| local < height)
    };
    upwards.any(is_reached).then_some(closed.class)
}
