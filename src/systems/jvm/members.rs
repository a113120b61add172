//! Field accesses and calls, with the rules for constructors and protected members.

use super::fault::{Fault, Role};
use super::machine::{Checked, Machine};
use super::slot::Slot;
use super::{FALLBACK_VERSION, Verifier};
use crate::bytecode::{
    Descriptor, Dispatch, Effect, FieldRef, Instruction, Member, MethodRef, Name, Operand, Quirk,
    Type, Want,
};

impl Machine<'_, '_> {
    pub(super) fn access_field(&mut self, effect: &Effect, field: &FieldRef) -> Checked {
        let writes = matches!(effect, Effect::PutField | Effect::PutStatic);
        // HotSpot's older verifier excuses it as the value, too.
        if matches!(effect, Effect::PutField) && self.verifier == Verifier::Inference {
            self.excuse_this(field);
        }
        if writes {
            self.pop_declared(field.ty, Role::FieldValue)?;
        }
        if matches!(effect, Effect::GetField | Effect::PutField) {
            let object = if writes { self.pop_written(field)? } else { self.pop(Want::Object)? };
            self.expect(object, field.owner, Role::FieldOwner)?;
            self.check_protected(Member::Field(*field), object)?;
        }
        if !writes {
            self.push(Slot::of(field.ty));
        }
        self.check_postponed()
    }

    fn pop_written(&mut self, field: &FieldRef) -> Checked<Slot> {
        self.excuse_this(field);
        match self.verifier {
            Verifier::TypeChecking => self.pop_value(),
            Verifier::Inference => self.pop(Want::Object),
        }
    }

    /// A constructor may set the fields that its class declares before it calls another. For
    /// such a field, takes an unconstructed `this` on top of the stack for a constructed one.
    fn excuse_this(&mut self, field: &FieldRef) {
        if let Some(top @ Slot::UninitializedThis) = self.memory.state.stack.last_mut()
            && field.owner == self.class.ty()
            && self.class.declares_field(field.name, field.ty)
        {
            *top = Slot::Object(self.class.ty());
        }
    }

    pub(super) fn invoke(&mut self, dispatch: Dispatch, method: &MethodRef) -> Checked {
        if dispatch == Dispatch::Static {
            return self.invoke_unbound(method.descriptor);
        }
        self.pop_arguments(method.descriptor)?;
        if method.name == Name::INIT {
            self.construct(method)?;
        } else {
            self.pop_receiver(dispatch, method)?;
        }
        self.finish_call(method.descriptor)
    }

    /// A call without a receiver.
    pub(super) fn invoke_unbound(&mut self, descriptor: Descriptor) -> Checked {
        self.pop_arguments(descriptor)?;
        self.finish_call(descriptor)
    }

    #[inline]
    fn pop_arguments(&mut self, descriptor: Descriptor) -> Checked {
        let mut parameters = descriptor.parameters().iter().rev();
        parameters.try_for_each(|&ty| self.pop_declared(ty, Role::Argument))
    }

    #[inline]
    fn finish_call(&mut self, descriptor: Descriptor) -> Checked {
        if let Some(result) = descriptor.result() {
            self.push(Slot::of(result));
        }
        self.check_postponed()
    }

    /// The older verifier pops all operands before it looks at any class, and then goes from
    /// left to right. That decides which of two faults is reported.
    #[inline]
    fn pop_declared(&mut self, ty: Type, role: Role) -> Checked {
        let value = self.pop_kind(ty.kind())?;
        match self.verifier {
            _ if !ty.is_reference() => {}
            Verifier::TypeChecking => self.expect(value, ty, role)?,
            Verifier::Inference => self.memory.postponed.push((value, ty, role)),
        }
        Ok(())
    }

    #[inline]
    fn check_postponed(&mut self) -> Checked {
        while let Some((value, ty, role)) = self.memory.postponed.pop() {
            self.expect(value, ty, role)?;
        }
        Ok(())
    }

    fn pop_receiver(&mut self, dispatch: Dispatch, method: &MethodRef) -> Checked {
        let receiver = self.pop(Want::Object)?;
        if dispatch != Dispatch::Special || self.verifier == Verifier::Inference {
            self.expect(receiver, method.owner, Role::Receiver)?;
        }
        match dispatch {
            Dispatch::Special => self.expect(receiver, self.class.ty(), Role::SpecialReceiver),
            Dispatch::Virtual => self.check_protected(Member::Method(*method), receiver),
            _ => Ok(()),
        }
    }

    /// The object that an instruction is about to construct, if it calls `<init>`.
    #[inline]
    pub(super) fn constructed_by(&self, instruction: &Instruction) -> Option<Slot> {
        let Operand::Method(method @ MethodRef { name: Name::INIT, .. }) = &instruction.operand
        else {
            return None;
        };
        let mut stack = self.memory.state.stack.iter().rev();
        stack.nth(method.descriptor.parameter_slots() as usize).copied()
    }

    /// `invokespecial <init>` (JVMS 4.10.2.4).
    fn construct(&mut self, method: &MethodRef) -> Checked {
        let object = self.pop_value()?;
        let made = match object {
            Slot::UninitializedThis => {
                let is_parent = self.class.superclass.map(Type::class) == Some(method.owner);
                let is_allowed = is_parent || method.owner == self.class.ty();
                self.require(is_allowed, Fault::WrongConstructor(object))?;
                self.memory.state.unfinished = false;
                self.class.ty()
            }
            Slot::Uninitialized(site) => {
                let wanted = Operand::New { class: method.owner, finished: false };
                let is_made = self.code[site].operand == wanted;
                self.require(is_made, Fault::WrongConstructor(object))?;
                let is_open =
                    self.major < FALLBACK_VERSION && self.release.has(Quirk::OpenConstructors);
                if !is_open && let Some(holder) = self.oracle.protector(Member::Method(*method)) {
                    return self.refuse(Fault::Protected { holder, found: object });
                }
                method.owner
            }
            found => return self.refuse(Fault::NotUnderConstruction(found)),
        };
        self.replace(object, Slot::Object(made))
    }

    /// A protected member that is inherited from another package may be used only on objects of
    /// this class (JVMS 4.10.1.8).
    #[inline]
    fn check_protected(&mut self, member: Member, object: Slot) -> Checked {
        let this = self.class.ty();
        if object == Slot::Object(this) || object == Slot::Null {
            return Ok(());
        }
        let Some(holder) = self.oracle.protector(member) else { return Ok(()) };
        let is_array = self.memory.unions.sample(object).is_some_and(Type::is_array);
        let clones_array = matches!(member, Member::Method(method)
            if is_array && method.owner == Type::OBJECT && method.name.as_bytes() == b"clone");
        // Any object passes for an interface, but here the type checker excepts `Object` itself.
        let is_excepted =
            self.verifier == Verifier::TypeChecking && object == Slot::Object(Type::OBJECT);
        let is_allowed = clones_array || !is_excepted && self.is_assignable(object, this)?;
        self.require(is_allowed, Fault::Protected { holder, found: object })
    }
}
