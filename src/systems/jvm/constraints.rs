//! The static constraints (JVMS 4.9.1): what an instruction or a handler may name, whatever the
//! types are. Those on an instruction's bytes alone are checked as it is read.

use super::Verifier;
use super::fault::Fault;
use super::machine::{Checked, Machine};
use super::slot::Slot;
use crate::bytecode::{Constant, Effect, Instruction, MethodRef, Name, Opcode, Operand, Type};
use crate::hierarchy::{Answer, Interfaces, View};

/// The first version in which `ldc` loads a class.
const CLASS_CONSTANTS: u16 = 49;
/// The first version with method handles and `invokedynamic`.
const DYNAMIC_CALLS: u16 = 51;
/// The first version in which interfaces have methods with code.
const INTERFACE_CODE: u16 = 52;

impl Machine<'_, '_> {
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

    #[inline]
    fn check_call(&mut self, opcode: Opcode, method: &MethodRef) -> Checked {
        if method.interface && opcode != Opcode::Invokeinterface {
            self.require(self.major >= INTERFACE_CODE, Fault::TooNew(INTERFACE_CODE))?;
        }
        match (opcode, method.name) {
            (Opcode::Invokespecial, Name::INIT) => Ok(()),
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
        self.require(!method.interface, Fault::IndirectInterface(method.owner))
    }
}
