//! One type for a slot in which several meet.
//!
//! Any type will do that lies between what arrives and what is demanded. The nearest common
//! superclass is one, and needs the classes that arrive. The tightest demand is another, and often
//! needs no class at all. Every choice must also be assignable to the choices downstream. It is,
//! because a slot has more arrivals and fewer demands than any that flows into it.

use crate::bytecode::{Base, Name, Primitive, Type};
use crate::hierarchy::{Answer, Interfaces, View};
use crate::types::{Need, Path, Value};

#[derive(Clone, Copy)]
pub(super) struct Chooser<'h> {
    pub(super) view: View<'h>,
    pub(super) this: Type,
}

type Demands<'d> = &'d [(Need, Path)];

impl Chooser<'_> {
    /// A type for two or more classes that all meet the demands.
    pub(super) fn between(self, arrivals: &[Type], demands: Demands<'_>) -> Option<Type> {
        // The JVM asks more of the receiver of a protected member than the engine does.
        let is_own = |&ty: &Type| self.assignable(ty, self.this) == Answer::Yes;
        let may_be_protected = !self.is_interface(self.this) && arrivals.iter().all(is_own);
        if !may_be_protected && self.meets_all(Type::OBJECT, demands) == Answer::Yes {
            return Some(Type::OBJECT);
        }
        let common = self
            .common_superclass(arrivals)
            .filter(|&ty| self.meets_all(ty, demands) != Answer::No);
        common.or_else(|| self.tightest_demand(demands))
    }

    /// `None` if a class on the way is missing.
    pub(super) fn common_superclass(self, types: &[Type]) -> Option<Type> {
        let (&first, rest) = types.split_first()?;
        rest.iter().try_fold(first, |common, &ty| self.join(common, ty))
    }

    fn join(self, one: Type, other: Type) -> Option<Type> {
        if one == other {
            return Some(one);
        }
        let elements = one.element().zip(other.element());
        if let Some((one, other)) =
            elements.filter(|(one, other)| one.is_reference() && other.is_reference())
        {
            return self.join(one, other)?.array();
        }
        let (Some(one), Some(other)) = (one.as_class(), other.as_class()) else {
            return Some(Type::OBJECT);
        };
        let is_top = |name| name == Name::OBJECT || self.is_interface(Type::class(name));
        if is_top(one) || is_top(other) {
            return Some(Type::OBJECT);
        }
        let above: Vec<_> = self.view.ancestors(one).collect();
        self.view.ancestors(other).find(|class| above.contains(class)).map(Type::class)
    }

    /// The demanded type that is known to meet all the other demands.
    pub(super) fn tightest_demand(self, demands: Demands<'_>) -> Option<Type> {
        let demanded = |&(need, path): &(Need, Path)| {
            let element = match need {
                Need::Subtype(ty) => ty,
                Need::OwnObject => self.this,
                _ => return None,
            };
            (0..path.depth).try_fold(element, |ty, _| ty.array())
        };
        demands.iter().filter_map(demanded).find(|&ty| self.meets_all(ty, demands) == Answer::Yes)
    }

    /// By the rules of type checking, which are stricter about arrays than the engine's.
    pub(super) fn meets_all(self, ty: Type, demands: Demands<'_>) -> Answer {
        let mut worst = Answer::Yes;
        for &(need, path) in demands {
            let Some(Value::Object(found)) = path.follow(Value::Object(ty), self.this) else {
                return Answer::No;
            };
            let element = found.element().and_then(Type::as_primitive);
            let answer = match need {
                Need::Subtype(sup) => self.assignable(found, sup),
                Need::OwnObject => self.assignable(found, self.this),
                Need::Array => found.is_array().into(),
                Need::ByteOrBooleanArray => {
                    matches!(element, Some(Primitive::Byte | Primitive::Boolean)).into()
                }
                _ => (need.takes_any_reference() || need == Need::Constructed).into(),
            };
            match answer {
                Answer::No => return answer,
                Answer::Unknown => worst = answer,
                Answer::Yes => {}
            }
        }
        worst
    }

    /// The first class that is missing above each of these types.
    pub(super) fn missing(self, types: impl Iterator<Item = Type>) -> Vec<Name> {
        let last = |ty: Type| match ty.base() {
            Base::Class(name) => self.view.ancestors(name).last(),
            Base::Primitive(_) => None,
        };
        let mut missing: Vec<_> =
            types.filter_map(last).filter(|&name| name != Name::OBJECT).collect();
        missing.sort_unstable();
        missing.dedup();
        missing
    }

    fn assignable(self, sub: Type, sup: Type) -> Answer {
        self.view.is_assignable(sub, sup, Interfaces::AnyClass)
    }

    fn is_interface(self, ty: Type) -> bool {
        ty.as_class()
            .and_then(|name| self.view.header(name))
            .is_some_and(|header| header.is_interface())
    }
}
