//! Making objects, and reading and writing fields.

use super::builtin::Failure;
use super::heap::Cell;
use super::{Machine, Step, Value, missing, stuck};
use crate::bytecode::{FieldRef, Flags, Type};
use crate::diagnostic::ErrorCode;

impl Machine<'_> {
    pub(super) fn new_object(&mut self, class: Type, finished: bool) -> Step {
        let Some(name) = class.as_class() else {
            return stuck(ErrorCode::BadOperand, format!("`new` cannot make a `{class}`"));
        };
        if self.program.header(name)?.flags.intersects(Flags::ABSTRACT | Flags::INTERFACE) {
            return Err(self.raise(Failure::Instantiation, &class.to_string()));
        }
        self.initialize(name)?;
        let object = self.heap.allocate(class);
        self.frame.push(match finished {
            true => Value::Object(object),
            false => Value::Unconstructed { object, site: Some(self.frame.pc), attempted: false },
        })
    }

    pub(super) fn get_field(&mut self, field: FieldRef) -> Step {
        let receiver = self.pop_typed(field.owner)?;
        let cell = self.instance_cell(receiver, field)?;
        self.frame.push(self.heap.read(cell))
    }

    /// A constructor may set its own class's fields before it calls another (JVMS 4.10.2.4).
    pub(super) fn put_field(&mut self, field: FieldRef) -> Step {
        let value = self.pop_typed(field.ty)?;
        let receiver = self.pop()?;
        let class = self.frame.class;
        let is_own = field.owner == class.ty() && class.declares_field(field.name, field.ty);
        if !(is_own && matches!(receiver, Value::Unconstructed { site: None, .. })) {
            self.expect(receiver, field.owner)?;
        }
        let cell = self.instance_cell(receiver, field)?;
        self.heap.write(cell, value);
        Ok(())
    }

    pub(super) fn get_static(&mut self, field: FieldRef) -> Step {
        let cell = self.static_cell(field)?;
        self.frame.push(self.heap.read(cell))
    }

    pub(super) fn put_static(&mut self, field: FieldRef) -> Step {
        let value = self.pop_typed(field.ty)?;
        let cell = self.static_cell(field)?;
        self.heap.write(cell, value);
        Ok(())
    }

    fn instance_cell(&mut self, receiver: Value, field: FieldRef) -> Step<Cell> {
        let field = self.resolve_field(field, false)?;
        Ok(Cell::Field(self.not_null(receiver)?, field))
    }

    /// Without a class's code there is no knowing what its static fields hold.
    fn static_cell(&mut self, field: FieldRef) -> Step<Cell> {
        let field = self.resolve_field(field, true)?;
        let owner = field.owner.internal_name();
        if self.program.class(owner).is_none() {
            return Err(missing(format_args!("the value of `{owner}.{}`", field.name)));
        }
        self.initialize(owner)?;
        Ok(Cell::Static(field))
    }

    fn resolve_field(&mut self, field: FieldRef, is_static: bool) -> Step<FieldRef> {
        let (field, flags) = self.program.resolve_field(field)?;
        self.require_static(flags, is_static, field.name)?;
        Ok(field)
    }
}
