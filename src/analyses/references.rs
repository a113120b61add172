//! The classes that a reference is sure to be an instance of at run time.
//!
//! A verifier lets any object pass for an interface, so a declared interface type says nothing.
//! Nor does a missing class, which may be one.

use super::value::{Sort, Value};
use crate::bytecode::{Base, Flags, Name, Type};
use crate::hierarchy::{Answer, Interfaces, View};

/// More classes than this are seldom tested for, and would slow each join.
const MOST_BOUNDS: usize = 8;

impl Value {
    /// A value of which only the declared type is known.
    pub(super) fn declared(ty: Type, view: View) -> Self {
        let is_enforced = match ty.base() {
            Base::Primitive(_) | Base::Class(Name::OBJECT) => true,
            Base::Class(name) => view.header(name).is_some_and(|header| !header.is_interface()),
        };
        let bounds = Vec::from_iter((ty.is_reference() && is_enforced).then_some(ty));
        Self { bounds, ..Self::new(Sort::Of(ty.kind())) }
    }

    /// Whether `checkcast` would let it pass.
    pub(super) fn fits(&self, ty: Type, view: View) -> bool {
        self.is_null()
            || ty == Type::OBJECT
            || self.bounds.iter().any(|&it| is_subtype(it, ty, view))
    }

    pub(super) fn learn(&mut self, ty: Type, view: View) {
        if !self.fits(ty, view) {
            self.bounds.retain(|&bound| !is_subtype(ty, bound, view));
            self.bounds.insert(0, ty);
            self.bounds.truncate(MOST_BOUNDS);
        }
    }

    /// An element of this array. Every store is checked, so even an interface holds of it.
    pub(super) fn element(&self) -> Self {
        Self::reference(self.bounds.iter().filter_map(|bound| bound.element()).collect(), None)
    }

    /// Arrays are covariant, so it takes the very class of this one to know what it can hold.
    pub(super) fn can_hold(&self, element: &Self, view: View) -> bool {
        let has_no_subtype = |ty: &Type| match ty.base() {
            Base::Primitive(_) => true,
            Base::Class(name) => {
                view.header(name).is_some_and(|it| it.flags.contains(Flags::FINAL))
            }
        };
        let class = self.exact.or_else(|| self.bounds.iter().copied().find(has_no_subtype));
        element.is_null() || class.and_then(Type::element).is_some_and(|ty| element.fits(ty, view))
    }
}

pub(super) fn is_subtype(sub: Type, sup: Type, view: View) -> bool {
    view.is_assignable(sub, sup, Interfaces::Declared) == Answer::Yes
}

/// The bounds and the exact class of a value that is either `a` or `b`.
pub(super) fn join_classes(a: &Value, b: &Value, view: View) -> (Vec<Type>, Option<Type>) {
    if a.is_null() || b.is_null() {
        let other = if b.is_null() { a } else { b };
        return (other.bounds.clone(), other.exact);
    }
    let exact = a.exact.filter(|_| a.exact == b.exact);
    if a.bounds.iter().all(|&bound| b.fits(bound, view)) {
        return (a.bounds.clone(), exact);
    }
    let classes = a.bounds.iter().filter_map(|bound| bound.as_class());
    let ancestors = classes.flat_map(|class| view.ancestors(class)).map(Type::class);
    let mut joined = Value::reference(Vec::new(), None);
    for bound in a.bounds.iter().chain(&b.bounds).copied().chain(ancestors) {
        if a.fits(bound, view) && b.fits(bound, view) {
            joined.learn(bound, view);
        }
    }
    (joined.bounds, exact)
}
