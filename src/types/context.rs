//! The method being typed, and the judgement "this value meets that need".

use super::trace::Tracer;
use super::{Demand, Need, Slot, Value};
use crate::bytecode::{Class, Code, Kind, Method, Primitive, Type};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Interfaces, Oracle};
use crate::limits::Budget;

pub(crate) struct Context<'a, 'h> {
    pub(crate) class: &'a Class,
    pub(crate) method: &'a Method,
    pub(crate) code: &'a Code,
    pub(crate) oracle: &'a mut Oracle<'h>,
    pub(crate) budget: Budget,
    pub(crate) tracer: Tracer<'a>,
}

impl Context<'_, '_> {
    /// Interfaces are as lax as in either of the JVM's verifiers.
    pub(crate) const INTERFACES: Interfaces = Interfaces::AnyReference;

    pub(crate) fn this(&self) -> Type {
        self.class.ty()
    }

    #[inline]
    pub(crate) fn is_assignable(&mut self, sub: Type, sup: Type) -> bool {
        if sub == sup || sup == Type::OBJECT {
            return true;
        }
        let answer = || self.oracle.view().is_assignable(sub, sup, Self::INTERFACES);
        self.tracer.record(|trace| trace.subtyping(sub, sup, answer()));
        self.oracle.is_assignable(sub, sup, Self::INTERFACES)
    }

    /// Holds a value that is not a variable against a demand.
    #[inline]
    pub(crate) fn check(&mut self, slot: Slot, demand: Demand) -> Result<(), Diagnostic> {
        match demand.path.follow(slot.value, self.this()) {
            Some(value) if self.meets(value, demand.need) => Ok(()),
            _ => Err(self.clash(slot, demand)),
        }
    }

    /// False for a variable, which only its rule set can judge.
    #[inline(always)]
    pub(crate) fn meets(&mut self, value: Value, need: Need) -> bool {
        use Value::{Null, Object, Uninitialized, UninitializedThis};
        let is_reference = matches!(value, Object(_) | Null | Uninitialized(_) | UninitializedThis);
        match (need, value) {
            (Need::Number(wanted), Value::Number(kind)) => wanted == kind,
            (Need::Subtype(sup), Object(sub)) => self.is_assignable(sub, sup),
            (Need::Reference, _) => is_reference,
            (Need::Storable, _) => is_reference || value.is_address(),
            (Need::Whole, _) => !matches!(value, Value::Half(_) | Value::Var(_)),
            (Need::Single, Value::Number(kind)) => matches!(kind, Kind::Int | Kind::Float),
            (Need::Single, _) => is_reference || value.is_address(),
            (Need::Subtype(_) | Need::Array | Need::ByteOrBooleanArray | Need::OwnObject, Null)
            | (Need::Address, Value::Address(_) | Value::Spent(_))
            | (Need::OwnObject, UninitializedThis)
            | (Need::Constructed, Object(_)) => true,
            (Need::OwnObject, Object(sub)) => self.is_assignable(sub, self.this()),
            (Need::Array, Object(ty)) => ty.is_array(),
            (Need::ByteOrBooleanArray, Object(ty)) => {
                let element = ty.element().and_then(Type::as_primitive);
                matches!(element, Some(Primitive::Byte | Primitive::Boolean))
            }
            _ => need.only_value() == Some(value),
        }
    }
}
