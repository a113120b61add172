//! A call is typed with the method that it names, and may run another. That one must have every
//! type of the first.

use super::graph::Graph;
use super::{Member, retitled};
use crate::bytecode::{Flags, Method, MethodRef, Type};
use crate::diagnostic::{Diagnosed, Diagnostic, ErrorCode, Place};
use crate::hierarchy::{Header, View};
use crate::types::Scheme;

pub(super) fn is_virtual(flags: Flags) -> bool {
    !flags.intersects(Flags::STATIC | Flags::PRIVATE)
}

impl<'p> Member<'p> {
    /// The methods in whose place a call may run this one.
    pub(super) fn overridden(self, view: View<'p>) -> Vec<Self> {
        if !self.method.descriptor.is_erased() {
            return Vec::new();
        }
        let ancestors = view.supertypes(self.class.name).skip(1);
        ancestors.filter_map(|(_, header)| self.namesake(header?)).collect()
    }

    /// The virtual method of that class with this one's name and parameters.
    fn namesake(self, header: &'p Header) -> Option<Self> {
        let Method { name, descriptor, .. } = *self.method;
        let owner = Type::class(header.name);
        let found = Self::of(header, MethodRef { owner, name, descriptor, interface: false });
        found.filter(|it| is_virtual(it.method.flags))
    }

    fn is_below(self, other: Self, view: View<'_>) -> bool {
        view.supertypes(self.class.name).any(|(name, _)| name == other.class.name)
    }

    /// Those that an object of `class` may answer a call of this one with (JVMS 5.4.6).
    fn selected(self, class: &Header, view: View<'p>) -> Vec<Self> {
        if let Some(inherited) = view.lineage(class.name).find_map(|it| self.namesake(it)) {
            return vec![inherited];
        }
        let supertypes = view.supertypes(class.name);
        let all: Vec<_> = supertypes.filter_map(|(_, header)| self.namesake(header?)).collect();
        let is_hidden =
            |it: Self| all.iter().any(|other| other.key() != it.key() && other.is_below(it, view));
        all.iter().copied().filter(|&it| !is_hidden(it)).collect()
    }
}

pub(super) fn check_override(
    graph: &mut Graph,
    own: Member,
    scheme: &Scheme,
    ancestor: Member,
    promised: &Scheme,
) -> Diagnosed {
    let title = ancestor.method.title(ancestor.class.name);
    if own.method.is_static() {
        let message = format!("a static method cannot hide `{title}`");
        return Err(Diagnostic::new(ErrorCode::WeakOverride, message).at(Place::Signature, ""));
    }
    let instance = graph.instantiate(scheme);
    graph.subsume(&instance, promised, ancestor.variable_names(promised), Some(own.class.ty()));
    graph.solve().map_err(|(_, error)| {
        let message = format!("this method is less general than `{title}`, which it overrides");
        let error = retitled(error, ErrorCode::WeakOverride, message);
        match ancestor.declared() {
            Some(_) => error,
            None => error.with_help(
                "a signature on the overridden method can promise less than its code gives",
            ),
        }
    })
}

/// A method is held against those of its own class's supertypes. So no class may inherit one as
/// the implementation of an interface that the method knows nothing of.
pub(crate) fn check_inherited(class: &Header, view: View<'_>) -> Diagnosed {
    let headers = view.supertypes(class.name).filter_map(|(_, header)| header);
    for interface in headers.filter(|it| it.is_interface()).filter_map(|it| it.erased.as_deref()) {
        let methods = interface.methods.iter();
        for method in methods.filter(|it| it.descriptor.is_erased() && is_virtual(it.flags)) {
            let promised = Member { class: interface, method };
            let is_unchecked = |it: &Member| {
                !it.method.flags.contains(Flags::ABSTRACT) && !it.is_below(promised, view)
            };
            if let Some(found) = promised.selected(class, view).into_iter().find(is_unchecked) {
                let (name, title) = (class.name, found.method.title(found.class.name));
                let message = format!(
                    "`{name}` inherits `{title}`, which is not known to have the type that `{}` gives it",
                    interface.name
                );
                return Err(Diagnostic::new(ErrorCode::WeakOverride, message)
                    .with_help(format!("override `{}` in `{name}`", method.name)));
            }
        }
    }
    Ok(())
}
