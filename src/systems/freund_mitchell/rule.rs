//! The paper's name for the rule that an instruction falls under.

use crate::bytecode::{Code, Dispatch, Effect, Flow, Kind, Opcode, Pc, Want};
use crate::diagnostic::Diagnostic;
use crate::systems::frames::blame;

/// `error`, as a failure of the rule with this name at `pc`.
pub(super) fn broken(rule: &str, pc: Pc, error: Diagnostic) -> Diagnostic {
    blame(error, &format!("rule [{rule}]"), pc)
}

/// `error`, as a failure of the typing rule of the instruction at `pc`.
pub(super) fn ill_typed(code: &Code, pc: Pc, error: Diagnostic) -> Diagnostic {
    match typing_rule(code[pc].opcode) {
        Some(rule) => broken(rule, pc, error),
        None => blame(error, &format!("`{}` as pops and pushes", code[pc].opcode), pc),
    }
}

/// Figures 16 to 18. `None` for an instruction that only section 7 covers.
fn typing_rule(opcode: Opcode) -> Option<&'static str> {
    Some(match (*opcode.effect(), opcode.flow()) {
        (_, Flow::Branch | Flow::Switch) => "IF",
        (_, Flow::Goto) => "GOTO",
        (Effect::Simple { pops, push }, _) => return operator_rule(pops, push),
        (Effect::Constant, _) => "PUSH",
        (Effect::Load(_), _) => "LOAD",
        (Effect::Store(_), _) => "STORE",
        (Effect::Shuffle(shuffle), _) if shuffle.gives.is_empty() => "POP",
        (Effect::LoadElement, _) => "ARRAY LOAD",
        (Effect::GetField, _) => "GET FIELD",
        (Effect::PutField, _) => "PUT FIELD",
        (Effect::Invoke(Dispatch::Virtual), _) => "INV VIRT",
        (Effect::Invoke(Dispatch::Interface), _) => "INV INT",
        (Effect::Invoke(Dispatch::Special), _) => "INV SPEC",
        (Effect::New, _) => "NEW",
        (Effect::NewArray, _) => "NEW ARRAY",
        (Effect::Return(None), _) => "RETURN",
        (Effect::Return(_), _) => "RETURN VAL",
        (Effect::Jsr, _) => "JSR",
        (Effect::Ret, _) => "RET",
        _ => return None,
    })
}

fn operator_rule(pops: &[Want], push: Option<Kind>) -> Option<&'static str> {
    match pops {
        [Want::Throwable] => Some("THROW"),
        [Want::AnyArray] => Some("ARRAY LEN"),
        [_, _, _] => Some("ARRAY STORE"),
        [array, _] if array.kind() == Kind::Reference => Some("ARRAY LOAD"),
        [left, right] if left == right && push == Some(left.kind()) => Some("ADD"),
        _ => None,
    }
}
