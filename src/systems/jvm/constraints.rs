//! The static constraints (JVMS 4.9.1): what an instruction or a handler may name, whatever the
//! types are. Those on an instruction's bytes alone are checked as it is read.

use super::Verifier;
use super::fault::Fault;
use super::machine::{Checked, Machine};
use super::slot::Slot;
use crate::bytecode::{
    Base, Constant, Descriptor, Effect, Flags, Flow, Instruction, MethodRef, Name, Opcode, Operand,
    Quirk, Type,
};
use crate::hierarchy::{Answer, Interfaces, View};

/// The first version in which `ldc` loads a class.
const CLASS_CONSTANTS: u16 = 49;
/// The first version with method handles and `invokedynamic`.
const DYNAMIC_CALLS: u16 = 51;
/// The first version in which interfaces have methods with code.
const INTERFACE_CODE: u16 = 52;

impl Machine<'_, '_> {
    /// HotSpot cannot read some instructions at the very end of a method.
    pub(super) fn check_last_instruction(&mut self) -> Checked {
        self.pc = self.code.end() - 1;
        let last = &self.code[self.pc];
        match (self.verifier, &last.operand) {
            (Verifier::TypeChecking, Operand::Switch(switch)) => {
                self.require(!switch.cases.is_empty(), Fault::FinalEmptySwitch)
            }
            (Verifier::Inference, _) if last.opcode.flow() == Flow::Jsr => {
                self.require(!self.release.has(Quirk::NoFinalJsr), Fault::FinalJsr)
            }
            _ => Ok(()),
        }
    }

    /// The older verifier makes a part of the check that the format of some releases leaves out.
    pub(super) fn check_visibility(&self) -> Checked {
        let flags = self.method.flags;
        let is_mixed = self.method.is_constructor()
            && self.verifier == Verifier::Inference
            && flags.contains(Flags::PUBLIC)
            && flags.intersects(Flags::PRIVATE | Flags::PROTECTED);
        self.require(!is_mixed, Fault::MixedVisibilities)
    }

    pub(super) fn check_catch_types(&mut self) -> Checked {
        for handler in &self.code.handlers {
            let can_throw = self.is_assignable(Slot::Object(handler.caught()), Type::THROWABLE)?;
            self.pc = handler.target;
            self.require(can_throw, Fault::CatchType(handler.caught()))?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn check_operand(&mut self, instruction: &Instruction) -> Checked {
        let since = |version| self.major >= version;
        if self.release.has(Quirk::LooseClassNames) {
            match &instruction.operand {
                Operand::Field(field) => self.check_class_names([field.ty])?,
                Operand::Method(method) => self.check_descriptor(method.descriptor)?,
                Operand::CallSite(site) => self.check_descriptor(site.descriptor)?,
                _ => {}
            }
        }
        match &instruction.operand {
            Operand::Method(method) => self.check_call(instruction.opcode, method),
            Operand::Field(field) if field.owner.is_array() => {
                let is_static =
                    matches!(instruction.opcode.effect(), Effect::GetStatic | Effect::PutStatic);
                self.require(is_static || self.verifier == Verifier::Inference, Fault::ArrayField)
            }
            Operand::CallSite(site) => {
                self.require(since(DYNAMIC_CALLS), Fault::TooNew(DYNAMIC_CALLS))?;
                self.require(
                    !matches!(site.name, Name::INIT | Name::CLINIT),
                    Fault::Internal(site.name),
                )
            }
            Operand::Constant(Constant::Class(_)) => {
                self.require(since(CLASS_CONSTANTS), Fault::TooNew(CLASS_CONSTANTS))
            }
            Operand::Constant(
                Constant::MethodType(_) | Constant::Handle(_) | Constant::Dynamic { .. },
            ) => self.require(since(DYNAMIC_CALLS), Fault::TooNew(DYNAMIC_CALLS)),
            Operand::New { class, .. } => self.require(!class.is_array(), Fault::NewOfArray),
            _ => Ok(()),
        }
    }

    /// Where the format allows `[` in a descriptor's class names, the type checker still does not.
    pub(super) fn check_descriptor(&self, descriptor: Descriptor) -> Checked {
        self.check_class_names(descriptor.parameters().iter().copied().chain(descriptor.result()))
    }

    fn check_class_names(&self, types: impl IntoIterator<Item = Type>) -> Checked {
        let is_checked = self.verifier == Verifier::TypeChecking;
        types.into_iter().try_for_each(|ty| match ty.base() {
            Base::Class(name) if is_checked && name.as_bytes().contains(&b'[') => {
                self.refuse(Fault::BracketInName(name))
            }
            _ => Ok(()),
        })
    }

    #[inline]
    fn check_call(&mut self, opcode: Opcode, method: &MethodRef) -> Checked {
        if method.interface && opcode != Opcode::Invokeinterface {
            self.require(self.major >= INTERFACE_CODE, Fault::TooNew(INTERFACE_CODE))?;
        }
        match (opcode, method.name) {
            (Opcode::Invokespecial, Name::INIT) => {
                self.require(method.descriptor.result().is_none(), Fault::ConstructorResult)
            }
            (_, Name::INIT | Name::CLINIT) => self.refuse(Fault::Internal(method.name)),
            (Opcode::Invokespecial, _) => self.check_special_owner(method),
            _ => Ok(()),
        }
    }

    /// `invokespecial` names this class, a superclass or a direct superinterface (JVMS 4.9.2).
    fn check_special_owner(&mut self, method: &MethodRef) -> Checked {
        let (class, unrelated) = (self.class, Fault::UnrelatedSpecial(method.owner));
        let Some(owner) = method.owner.as_class() else { return self.refuse(unrelated) };
        if owner == class.name || Some(owner) == class.superclass {
            return Ok(());
        }
        if self.verifier == Verifier::Inference {
            let (name, view) = (class.name, self.oracle.view());
            let may_extend = move |view: View<'_>| view.is_subclass(name, owner) != Answer::No;
            if view.hierarchy.is_none() {
                self.oracle.defer(may_extend);
            }
            let inherits =
                self.oracle.is_assignable(class.ty(), method.owner, Interfaces::Declared);
            return self.require(inherits && may_extend(view), unrelated);
        }
        if class.interfaces.contains(&owner) {
            return Ok(());
        }
        let is_related = self.is_assignable(Slot::Object(class.ty()), method.owner)?;
        self.require(is_related, unrelated)?;
        let is_interface = match self.release.has(Quirk::SpecialCallsByClass) {
            true => self.is_interface(method.owner),
            false => method.interface,
        };
        self.require(!is_interface, Fault::IndirectInterface(method.owner))
    }

    /// A class that is missing is taken to be none.
    fn is_interface(&mut self, ty: Type) -> bool {
        if self.oracle.view().hierarchy.is_none() {
            self.oracle.defer(move |view| !view.is_interface(ty));
        }
        self.oracle.view().is_interface(ty)
    }
}
