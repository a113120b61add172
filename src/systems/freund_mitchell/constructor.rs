//! `Z`: whether a constructor has called another on its object yet (Figure 19).

use petgraph::unionfind::UnionFind;

use super::labeling::neighbours;
use super::rule::broken;
use crate::bytecode::{Code, Effect, Flow, Handler, Name, Operand, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::systems::frames::{Call, Core, Frame, Slot};

/// Every rule is an equation between the statuses of instructions and the two truth values.
struct Equations {
    sets: UnionFind<Pc>,
    no: Pc,
    yes: Pc,
}

pub(super) fn status(core: &mut Core, frames: &[Frame]) -> Result<Vec<bool>, Diagnostic> {
    let code = core.code;
    let (no, yes) = (code.end(), code.end() + 1);
    let mut z = Equations { sets: UnionFind::new(frames.len() + 2), no, yes };
    z.sets.union(0, if core.class.name == Name::OBJECT { yes } else { no });
    let initializes = |pc: Pc| initializes_this(code, pc, &frames[pc as usize]);
    for pc in 0..code.end() {
        if initializes(pc) {
            z.equate("INV SPEC1", pc, [(pc, no), (pc + 1, yes)])?;
        } else {
            let callee = Call::at(code, pc).map(|call| call.entry);
            let pairs = neighbours(code, pc).chain(callee).map(|next| (pc, next));
            z.equate(rule_at(code, pc), pc, pairs)?;
        }
    }
    for pc in (0..code.end()).filter(|&pc| matches!(code[pc].opcode.effect(), Effect::Return(_))) {
        z.equate("RETURN", pc, [(pc, yes)]).map_err(|_| {
            let message = "the constructor can return without having called another";
            let error = Diagnostic::new(ErrorCode::UnfinishedConstructor, message);
            broken("CSTR LABEL RETURN", pc, error)
        })?;
    }
    for &Handler { start, end, target, .. } in &code.handlers {
        core.budget.spend((start..end).len())?;
        if let Some(pc) = (start..end).find(|&pc| initializes(pc)) {
            let message = "a handler guards the call that initialises `this`";
            let error = Diagnostic::new(ErrorCode::InitializationStatus, message);
            return Err(broken("CSTR LABEL HANDLER", pc, error));
        }
        z.equate("HANDLER", target, (start..end).map(|pc| (pc, target)))?;
    }
    Ok((0..code.end()).map(|pc| z.sets.equiv(pc, yes)).collect())
}

impl Equations {
    fn equate(
        &mut self,
        rule: &str,
        at: Pc,
        pairs: impl IntoIterator<Item = (Pc, Pc)>,
    ) -> Result<(), Diagnostic> {
        for (left, right) in pairs {
            self.sets.union(left, right);
        }
        if !self.sets.equiv(self.no, self.yes) {
            return Ok(());
        }
        let message = "`this` is initialised on some paths here, and not on others";
        let error = Diagnostic::new(ErrorCode::InitializationStatus, message);
        Err(broken(&format!("CSTR LABEL {rule}"), at, error))
    }
}

/// Whether this is a constructor call whose receiver is `(Uninit σ 0)`.
fn initializes_this(code: &Code, pc: Pc, frame: &Frame) -> bool {
    let Operand::Method(method) = code[pc].operand else { return false };
    let receiver = frame.stack.iter().rev().nth(method.descriptor.parameter_slots() as usize);
    method.name == Name::INIT && receiver == Some(&Slot::UninitThis)
}

fn rule_at(code: &Code, pc: Pc) -> &'static str {
    match (code[pc].opcode.flow(), &code[pc].operand) {
        (Flow::Branch | Flow::Switch, _) => "IFEQ",
        (Flow::Goto, _) => "GOTO",
        (Flow::Jsr, _) => "JSR",
        (_, Operand::Method(method)) if method.name == Name::INIT => "INV SPEC2",
        _ => "REST",
    }
}
