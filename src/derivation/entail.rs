//! `K ⊢ term <: bound`: what follows from the bounds of the variables and from the hierarchy.

use crate::bytecode::{Primitive, Type};
use crate::hierarchy::{Interfaces, Oracle};
use crate::term::{Binder, Bound, Term, Variable};

pub(crate) struct Entailment<'a, 'h> {
    pub(crate) binders: &'a [Binder],
    pub(crate) oracle: &'a mut Oracle<'h>,
}

impl<'a> Entailment<'a, '_> {
    /// Whether every value of the term meets the bound.
    pub(crate) fn meets(&mut self, term: &Term, bound: &Bound) -> bool {
        match (term, bound) {
            (Term::Union(members), _) => members.iter().all(|member| self.meets(member, bound)),
            (&Term::Variable(variable), _) => {
                self.bounds(variable).iter().any(|known| self.implies(known, bound))
            }
            (Term::Element(_), _) if takes_any_reference(bound) => true,
            (Term::Element(array), _) => {
                let bound = if let Bound::OnceInitialized(bound) = bound { bound } else { bound };
                self.meets(array, &Bound::Elements(bound.clone().into()))
            }
            (Term::Initialized(slot), Bound::OnceInitialized(_)) => self.meets(slot, bound),
            (Term::Initialized(slot), _) => {
                self.meets(slot, &Bound::OnceInitialized(bound.clone().into()))
            }
            (_, Bound::OnceInitialized(bound)) => self.meets(&term.initialized(), bound),
            _ => self.value_meets(term, bound),
        }
    }

    /// Whether every value of `sub` is one of `sup`.
    pub(crate) fn is_subtype(&mut self, sub: &Term, sup: &Term) -> bool {
        let sups = sup.members();
        sub.members().iter().all(|sub| {
            let mut classes = sups.iter().filter(|sup| matches!(sup, Term::Declared(_)));
            sups.contains(sub) || classes.any(|sup| self.meets(sub, &Bound::Term(sup.clone())))
        })
    }

    fn bounds(&self, variable: Variable) -> &'a [Bound] {
        let is_it = |binder: &&Binder| binder.variable == variable;
        let in_place = self.binders.get(variable.0 as usize).filter(is_it);
        in_place.or_else(|| self.binders.iter().find(is_it)).map_or(&[], |binder| &binder.bounds)
    }

    /// For a term without variables.
    fn value_meets(&mut self, term: &Term, bound: &Bound) -> bool {
        let declared = if let Term::Declared(ty) = *term { Some(ty) } else { None };
        let is_address = matches!(term, Term::Address(_) | Term::Spent(_));
        let is_reference = declared.is_some_and(Type::is_reference)
            || matches!(term, Term::Null | Term::Uninitialized { .. } | Term::UninitializedThis(_));
        let element = declared.and_then(Type::element);
        match bound {
            Bound::Whole => !matches!(term, Term::Half(_)),
            Bound::Single => {
                is_reference || is_address || declared.is_some_and(|ty| ty.kind().slots() == 1)
            }
            Bound::Reference => is_reference,
            Bound::Storable => is_reference || is_address,
            Bound::Address => is_address,
            Bound::Term(sup) => sup.members().iter().any(|sup| match (term, sup) {
                (Term::Null, Term::Declared(sup)) => sup.is_reference(),
                (&Term::Declared(sub), &Term::Declared(sup)) => {
                    self.oracle.is_assignable(sub, sup, Interfaces::AnyReference)
                }
                _ => term == sup,
            }),
            _ if *term == Term::Null => true,
            Bound::Array => element.is_some(),
            Bound::ByteOrBooleanArray => {
                let primitive = element.and_then(Type::as_primitive);
                matches!(primitive, Some(Primitive::Byte | Primitive::Boolean))
            }
            Bound::Elements(bound) | Bound::OnceInitialized(bound) => element
                .is_some_and(|ty| ty.is_reference() && self.meets(&Term::Declared(ty), bound)),
        }
    }

    /// Whether all that meets `strong` meets `weak`.
    fn implies(&mut self, strong: &Bound, weak: &Bound) -> bool {
        let array = |element: Type| Term::Declared(element.array().expect("it has no dimension"));
        match (strong, weak) {
            _ if strong == weak => true,
            (Bound::Term(term), _) => self.meets(term, weak),
            (Bound::OnceInitialized(strong), Bound::OnceInitialized(weak))
            | (Bound::Elements(strong), Bound::Elements(weak)) => self.implies(strong, weak),
            (Bound::OnceInitialized(strong), _) => {
                takes_any_reference(weak) && self.implies(strong, weak)
            }
            (_, Bound::OnceInitialized(weak)) => self.implies(strong, weak),
            (Bound::Elements(strong), &Bound::Term(Term::Declared(ty))) if ty.is_array() => {
                let element = Term::Declared(ty).element();
                element == Term::Declared(Type::OBJECT)
                    || self.implies(strong, &Bound::Term(element))
            }
            (Bound::Elements(_), _) => self.meets(&array(Type::OBJECT), weak),
            // What these two arrays have in common, all arrays have.
            (Bound::Array, _) => {
                self.meets(&Term::union([Type::INT, Type::OBJECT].map(array)), weak)
            }
            (Bound::ByteOrBooleanArray, _) => {
                let elements = [Primitive::Byte, Primitive::Boolean].map(Type::primitive);
                self.meets(&Term::union(elements.map(array)), weak)
            }
            (Bound::Reference | Bound::Address, Bound::Storable)
            | (Bound::Reference | Bound::Address | Bound::Storable, Bound::Single)
            | (_, Bound::Whole) => true,
            _ => false,
        }
    }
}

fn takes_any_reference(bound: &Bound) -> bool {
    matches!(bound, Bound::Whole | Bound::Single | Bound::Reference | Bound::Storable)
}
