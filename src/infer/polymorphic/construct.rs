//! `<init>`, after Freund and Mitchell: every copy of the object becomes a finished one.
//!
//! Their `new` also spoils the copies of an earlier object from the same `new`. Here only a method
//! with subroutines needs that, since only there can one `new` have several copies or callers.
//! Otherwise there is no earlier object when the `new` first runs. A slot that may hold one may
//! then also hold something else, and no constructor is accepted on such a slot.

use crate::bytecode::{Pc, Type};
use crate::diagnostic::{Diagnosed, Diagnostic, ErrorCode, Place};
use crate::infer::errors;
use crate::types::{
    Bounds, Context, Frame, LowerBound, Need, Path, Role, Slot, Value, class_made_at,
};

/// One call of a constructor.
pub(super) struct Construction<'r, 'a, 'h> {
    pub(super) context: &'r mut Context<'a, 'h>,
    pub(super) bounds: &'r mut Bounds,
    /// The class whose constructor is called.
    pub(super) class: Type,
    pub(super) at: Pc,
    pub(super) is_in_subroutine: bool,
}

/// Makes unusable each slot that could be taken for the next object of the `new` at `new`. Says
/// whether there was one.
pub(super) fn spoil_earlier_objects<'s>(
    bounds: &Bounds,
    slots: impl Iterator<Item = &'s mut Slot>,
    new: Pc,
) -> bool {
    let earlier = slots.filter(|slot| bounds.witness(slot.value) == Value::Uninitialized(new));
    earlier.map(|slot| *slot = Value::Unusable.made_at(new)).count() > 0
}

impl Construction<'_, '_, '_> {
    /// One lower bound of `object` tells which object is meant, and all the others are held to it.
    pub(super) fn apply(mut self, frame: &mut Frame, object: Slot) -> Diagnosed {
        self.context.budget.spend(frame.len() / 4)?;
        match self.bounds.witness(object.value) {
            Value::Uninitialized(new) => {
                self.bounds.add_upper_bound(
                    self.context,
                    object,
                    Need::Uninitialized(new).at(self.at),
                )?;
                self.construct_new(frame, new)
            }
            Value::UninitializedThis | Value::Var(_) if self.context.method.is_constructor() => {
                self.bounds.add_upper_bound(
                    self.context,
                    object,
                    Need::UninitializedThis.at(self.at),
                )?;
                self.construct_this(frame)
            }
            found => Err(self.nothing_to_construct(Slot { value: found, ..object })),
        }
    }

    fn construct_new(&mut self, frame: &mut Frame, new: Pc) -> Diagnosed {
        let Self { class, at, .. } = *self;
        let made = class_made_at(self.context.code, new);
        if made != class {
            return Err(wrong_constructor(at, class, format!("`{made}`"))
                .also(Place::Instruction(new), "the object is made here"));
        }
        let finished = Value::Object(class).made_at(new);
        for slot in frame.locals.slots.iter_mut().chain(&mut frame.stack.slots) {
            if self.bounds.witness(slot.value) != Value::Uninitialized(new) {
                continue;
            }
            slot.value = match slot.value {
                Value::Var(before) => {
                    let role = Role::Constructed { before, new };
                    Value::Var(self.bounds.variable(self.context, role, finished.into())?)
                }
                _ => finished.value,
            };
        }
        Ok(())
    }

    /// There is only one `this`, so each slot simply becomes its own constructed form.
    fn construct_this(&mut self, frame: &mut Frame) -> Diagnosed {
        let Self { class, at, .. } = *self;
        let (this, parent) = (self.context.this(), self.context.class.superclass.map(Type::class));
        if class != this && Some(class) != parent {
            return Err(wrong_constructor(at, class, format!("`{this}` or its direct superclass")));
        }
        for slot in frame.slots_mut() {
            let after = self
                .bounds
                .derive(self.context, LowerBound { source: *slot, path: Path::CONSTRUCTED })?;
            if after.value != slot.value {
                *slot = after.value.made_at(at);
            }
        }
        Ok(())
    }

    fn nothing_to_construct(&self, object: Slot) -> Diagnostic {
        let (expected, found) = ("an unconstructed object", self.context.describe(object.value));
        let message =
            "a constructor is called on something other than an unconstructed object".to_owned();
        let label = format!("expected {expected}, found {found}");
        let error = errors::at(self.at, ErrorCode::BadConstruction, message, label)
            .with_mismatch(expected.to_owned(), found);
        match object.value {
            Value::Var(_) if !self.is_in_subroutine => {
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
