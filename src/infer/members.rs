//! The rules for fields and calls. Each takes its types from the reference in the instruction.

use super::errors;
use super::walker::{Changed, RuleSet, Walker};
use crate::bytecode::{CallSite, Descriptor, Dispatch, Effect, FieldRef, MethodRef, Name};
use crate::diagnostic::Diagnosed;
use crate::types::{Need, Value};

impl<'a, 'h: 'a, R: RuleSet<'a, 'h>> Walker<'_, 'a, R> {
    #[inline]
    pub(super) fn access_field(&mut self, effect: Effect, field: &FieldRef) -> Diagnosed {
        match effect {
            Effect::GetStatic => self.push(Value::of(field.ty)),
            Effect::GetField => {
                self.pop(Need::Subtype(field.owner))?;
                self.push(Value::of(field.ty));
            }
            _ => {
                self.pop(Need::of(field.ty))?;
                if effect == Effect::PutField {
                    let holder = self.holder_of(field);
                    self.pop(holder)?;
                }
            }
        }
        Ok(())
    }

    /// A constructor may set its own class's fields before it calls another (JVMS 4.10.2.4).
    fn holder_of(&mut self, field: &FieldRef) -> Need {
        let context = self.rules.context();
        let is_own = context.method.is_constructor()
            && field.owner == context.this()
            && context.class.declares_field(field.name, field.ty);
        if is_own { Need::OwnObject } else { Need::Subtype(field.owner) }
    }

    #[inline]
    pub(super) fn invoke(&mut self, dispatch: Dispatch, method: &MethodRef) -> Diagnosed {
        if matches!(method.name, Name::INIT | Name::CLINIT) {
            return self.invoke_constructor(dispatch, method);
        }
        self.pop_arguments(method.descriptor)?;
        match dispatch {
            Dispatch::Static | Dispatch::Dynamic => {}
            Dispatch::Virtual | Dispatch::Interface => drop(self.pop(Need::Subtype(method.owner))?),
            Dispatch::Special => self.pop_own_receiver(method)?,
        }
        self.push_result(method.descriptor.result());
        Ok(())
    }

    /// `invokespecial` passes over overriding, which only the object's own class may do.
    fn pop_own_receiver(&mut self, method: &MethodRef) -> Diagnosed {
        let context = self.rules.context();
        let this = context.this();
        if !context.is_assignable(this, method.owner) {
            let message = format!("`{this}` does not inherit from `{}`", method.owner);
            return Err(errors::bad_operand(self.pc, message).with_note(
                "`invokespecial` calls a method of the current class or of an ancestor",
            ));
        }
        self.pop(Need::Subtype(this)).map(drop)
    }

    fn invoke_constructor(&mut self, dispatch: Dispatch, method: &MethodRef) -> Diagnosed {
        let is_constructor = method.name == Name::INIT && method.descriptor.result().is_none();
        if dispatch != Dispatch::Special || !is_constructor {
            return Err(self.uncallable(method.name, method.descriptor));
        }
        self.pop_arguments(method.descriptor)?;
        let object = self.take()?;
        self.changed = Changed::Everything;
        self.rules.construct(self.frame, object, method, self.pc)
    }

    pub(super) fn invoke_dynamic(&mut self, site: &CallSite) -> Diagnosed {
        if matches!(site.name, Name::INIT | Name::CLINIT) {
            return Err(self.uncallable(site.name, site.descriptor));
        }
        self.pop_arguments(site.descriptor)?;
        self.push_result(site.descriptor.result());
        Ok(())
    }

    #[inline]
    fn pop_arguments(&mut self, descriptor: Descriptor) -> Diagnosed {
        let mut parameters = descriptor.parameters().iter().rev();
        parameters.try_for_each(|&parameter| self.pop(Need::of(parameter)).map(drop))
    }

    fn uncallable(&self, name: Name, descriptor: Descriptor) -> crate::diagnostic::Diagnostic {
        let opcode = self.code[self.pc].opcode;
        errors::bad_operand(self.pc, format!("`{opcode}` cannot call `{name}{descriptor}`"))
    }
}
