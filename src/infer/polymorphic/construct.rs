//! `<init>`, after Freund and Mitchell: every copy of the object becomes a finished one.
//!
//! Their `new` also spoils the copies of an earlier object from the same `new`. Here only a method
//! with subroutines needs that, since only there can one `new` have several copies or callers.
//! Otherwise there is no earlier object when the `new` first runs. A slot that may hold one may
//! then also hold something else, and no constructor is accepted on such a slot.

use super::region::Region;
use crate::bytecode::{Pc, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::infer::errors;
use crate::infer::walker::{RuleSet, Step};
use crate::types::{Arrival, Frame, Need, Path, Role, Slot, Value, class_made_at};

impl Region<'_, '_, '_> {
    /// Makes unusable each slot that could be taken for the next object of the `new` at `new`.
    /// Says whether there was one.
    pub(super) fn spoil_earlier_objects<'s>(
        &mut self,
        slots: impl Iterator<Item = &'s mut Slot>,
        new: Pc,
    ) -> Step<bool> {
        let mut has_spoilt = false;
        for slot in slots {
            self.context.budget.spend(1)?;
            if self.work.bounds.witness(slot.value) == Value::Uninitialized(new) {
                (*slot, has_spoilt) = (Value::Unusable.made_at(new), true);
            }
        }
        Ok(has_spoilt)
    }

    /// One arrival tells which object is meant, and all the others are then held to it.
    pub(super) fn call_constructor(
        &mut self,
        frame: &mut Frame,
        object: Slot,
        class: Type,
        at: Pc,
    ) -> Step {
        self.context.budget.spend(frame.len() / 4)?;
        match self.work.bounds.witness(object.value) {
            Value::Uninitialized(new) => {
                self.constrain(object, Need::Uninitialized(new).at(at))?;
                self.construct_new(frame, new, class, at)
            }
            Value::UninitializedThis | Value::Var(_) if self.context.method.is_constructor() => {
                self.constrain(object, Need::UninitializedThis.at(at))?;
                self.construct_this(frame, class, at)
            }
            found => Err(self.nothing_to_construct(Slot { value: found, ..object }, at)),
        }
    }

    fn construct_new(&mut self, frame: &mut Frame, new: Pc, class: Type, at: Pc) -> Step {
        let made = class_made_at(self.context.code, new);
        if made != class {
            return Err(wrong_constructor(at, class, format!("`{made}`"))
                .also(Place::Instruction(new), "the object is made here"));
        }
        let finished = Value::Object(class).made_at(new);
        for slot in frame.locals.slots.iter_mut().chain(&mut frame.stack.slots) {
            if self.work.bounds.witness(slot.value) != Value::Uninitialized(new) {
                continue;
            }
            slot.value = match slot.value {
                Value::Var(before) => {
                    let role = Role::Constructed { before, new };
                    Value::Var(self.work.bounds.variable(self.context, role, finished.into())?)
                }
                _ => finished.value,
            };
        }
        Ok(())
    }

    /// There is only one `this`, so each slot simply becomes its own constructed form.
    fn construct_this(&mut self, frame: &mut Frame, class: Type, at: Pc) -> Step {
        let (this, parent) = (self.context.this(), self.context.class.superclass.map(Type::class));
        if class != this && Some(class) != parent {
            return Err(wrong_constructor(at, class, format!("`{this}` or its direct superclass")));
        }
        for slot in frame.slots_mut() {
            let after = self.derive(Arrival { slot: *slot, path: Path::CONSTRUCTED })?;
            if after.value != slot.value {
                *slot = after.value.made_at(at);
            }
        }
        Ok(())
    }

    fn nothing_to_construct(&self, object: Slot, at: Pc) -> Diagnostic {
        let (expected, found) = ("an unconstructed object", self.context.describe(object.value));
        let message =
            "a constructor is called on something other than an unconstructed object".to_owned();
        let label = format!("expected {expected}, found {found}");
        let error = errors::at(at, ErrorCode::BadConstruction, message, label)
            .with_mismatch(expected.to_owned(), found);
        match object.value {
            Value::Var(_) if self.root.is_none() && self.work.open.is_some() => {
                error.with_note("polymorphic code takes and gives only constructed objects")
            }
            Value::Var(_) => {
                error.with_note("a subroutine cannot construct an object of its caller")
            }
            _ => self.context.point_at_origin(error, object, Path::SAME),
        }
    }
}

fn wrong_constructor(at: Pc, class: Type, expected: String) -> Diagnostic {
    let message = format!("the constructor of `{class}` is called on an object of another class");
    let label = format!("expected a constructor of {expected}");
    errors::at(at, ErrorCode::BadConstruction, message, label)
        .with_mismatch(expected, format!("`{class}`"))
}
