//! Warnings for what [`legal`] has to change, and a program can see by reflection.

use super::serial::Identity;
use super::{behaviour_change, inner_classes, legal};
use crate::bytecode::{Class, Flags, Name};
use crate::classfile::ClassFile;
use crate::diagnostic::Diagnostic;

/// `old` was decoded from `file`, and `new` is its legal heading.
pub(super) fn changes(
    file: &ClassFile<'_>,
    old: &Class,
    new: &Class,
    identity: Identity,
) -> Vec<Diagnostic> {
    let rows = inner_classes::of(file);
    let has_repeats = inner_classes::legal(&rows, old.major()).len() < rows.len();
    let repeats = has_repeats.then(|| {
        behaviour_change(format!("`{}` loses the repeated entries of its `InnerClasses`", old.name))
            .with_note("reflection listed them twice, or ignored the whole attribute")
    });
    lost_flags(file, old, new, identity).into_iter().chain(repeats).collect()
}

fn lost_flags(
    file: &ClassFile<'_>,
    old: &Class,
    new: &Class,
    identity: Identity,
) -> Option<Diagnostic> {
    let modifiers = inner_classes::modifiers(file) - Flags::SUPER;
    let is_changed = !legal::class_flags(modifiers, old.major()).contains(modifiers);
    let fields = old.fields.iter().zip(&new.fields).filter(|(old, new)| old.flags != new.flags);
    let methods = old.methods.iter().zip(&new.methods);
    let methods = methods.filter(|(old, new)| old.flags != new.flags && old.name != Name::CLINIT);
    let members = fields.map(|(it, _)| it.name).chain(methods.map(|(it, _)| it.name));
    let members = members.map(|member| format!("{}.{member}", old.name));
    let mut changed = is_changed.then(|| old.name.to_string()).into_iter().chain(members);
    let subject = match (changed.next()?, changed.count()) {
        (first, 0) => format!("`{first}` loses"),
        (first, more) => format!("`{first}` and {more} more of the class lose"),
    };
    let warning = behaviour_change(format!("{subject} flags that version 52 forbids"))
        .with_note("reflection reports other modifiers");
    Some(match identity {
        Identity::Same => warning,
        Identity::Declared => warning
            .with_note("the class now declares its old `serialVersionUID`, which they were a part of"),
        Identity::Lost(uid) => warning.with_note(format!(
            "the default `serialVersionUID` is no longer {uid}, so old serialized data cannot be read"
        )),
    })
}

/// For a class in which [`legal::with_shortest_text`] has changed a constant.
pub(super) fn shortened_text(class: Name) -> Diagnostic {
    behaviour_change(format!("`{class}` loses the overlong UTF-8 that version 52 forbids"))
        .with_note("a JVM told such a name or string from the same one in its shortest form")
}
