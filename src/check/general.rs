//! The most general type of an ordinary method, beside the type that it declares.

use super::{Entry, Outcome, Typing, advice};
use crate::bytecode::{Class, Dispatch, Effect, FieldRef, Member, Method, MethodRef, Operand};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::{Header, Oracle};
use crate::infer::{self, Rules};
use crate::limits::Budget;
use crate::types::LabelType;

impl Entry<'_> {
    /// Gives a signature to each typed method that has none.
    pub(crate) fn add_general_types(self, outcome: &mut Outcome) {
        let Some(class) = outcome.class.clone() else { return };
        let header = Header::of(&class);
        let (view, budget) = (self.scope.view(&header), self.limits.budget());
        let mut oracle = Oracle::over(view);
        for (index, typing) in &mut outcome.typings {
            let (method, Typing::Labels(labels)) = (&class.methods[*index], typing) else {
                continue;
            };
            if labels.signature.is_some() {
                continue;
            }
            match general_type(&class, method, &mut oracle, budget) {
                Ok(signature) => labels.signature = signature,
                Err(error) if error.code == ErrorCode::Limit => {
                    outcome.diagnostics.push(error.in_method(*index))
                }
                Err(_) => {}
            }
            if let Some(scheme) = labels.signature.as_ref().and_then(|it| it.scheme.as_ref()) {
                labels.narrow = advice::narrow_parameters(&class, method, scheme, view, budget);
            }
        }
    }
}

fn general_type(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle,
    budget: Budget,
) -> Result<Option<Box<LabelType>>, Diagnostic> {
    let Some(strict) = with_protected_receivers(class, method, oracle) else {
        return infer::most_general(class, method, oracle, budget);
    };
    infer::check(Rules::Polymorphic, class, &strict, oracle, budget)?;
    infer::most_general(class, &strict, oracle, budget)
}

/// A protected member of another package may be used only on objects of the current class (JVMS
/// 4.10.1.8). The engine has no such rule, so this copy names each such member through that class.
/// `None` if the method uses none.
fn with_protected_receivers(class: &Class, method: &Method, oracle: &mut Oracle) -> Option<Method> {
    let (mut strict, owner) = (None, class.ty());
    for (pc, instruction) in method.code.as_ref()?.instructions.iter().enumerate() {
        let (member, operand) = match (instruction.opcode.effect(), &instruction.operand) {
            (Effect::GetField | Effect::PutField, &Operand::Field(it)) => {
                (Member::Field(it), Operand::Field(FieldRef { owner, ..it }))
            }
            (Effect::Invoke(Dispatch::Virtual), &Operand::Method(it)) => {
                (Member::Method(it), Operand::Method(MethodRef { owner, ..it }))
            }
            _ => continue,
        };
        if oracle.protector(member).is_some() {
            let code = strict.get_or_insert_with(|| method.clone()).code.as_mut()?;
            code.instructions[pc].operand = operand;
        }
    }
    strict
}
