//! Branches and exceptions: where control can go, and what each way there teaches.

use std::collections::BTreeSet;

use super::checks::Check;
use super::interval::Interval;
use super::locks::Problem;
use super::references::is_subtype;
use super::state::State;
use super::transfer::Transfer;
use super::value::{Id, Value};
use crate::bytecode::{Constant, Effect, Flags, Member, Opcode, Operand, Pc, Type};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Answer, Interfaces};

/// What a branch can find of the difference between two numbers.
#[derive(Clone, Copy)]
enum Finding {
    Within(Interval),
    Unequal,
}

/// For a test of `int`s, what holds when it jumps and when it does not.
fn findings(opcode: Opcode) -> Option<[Finding; 2]> {
    use Opcode::*;
    let equal = Finding::Within(Interval::ZERO);
    let below = |high| Finding::Within(Interval::at_most(high));
    let above = |low| Finding::Within(Interval::at_least(low));
    Some(match opcode {
        Ifeq | IfIcmpeq => [equal, Finding::Unequal],
        Ifne | IfIcmpne | If => [Finding::Unequal, equal],
        Iflt | IfIcmplt => [below(-1), above(0)],
        Ifge | IfIcmpge => [above(0), below(-1)],
        Ifgt | IfIcmpgt => [above(1), below(0)],
        Ifle | IfIcmple => [below(0), above(1)],
        _ => return None,
    })
}

impl Transfer<'_> {
    pub(super) fn branch(
        &mut self,
        pc: Pc,
        operands: &[Id],
        state: State,
    ) -> Result<(), Diagnostic> {
        for (index, target) in self.code.successors(pc).enumerate() {
            self.budget.spend(state.size())?;
            let mut taken = state.clone();
            if self.take(pc, index, operands, &mut taken) {
                self.next.push((target, taken));
            }
        }
        Ok(())
    }

    /// Learns that the branch goes to its successor number `index`. False if it cannot.
    fn take(&self, pc: Pc, index: usize, operands: &[Id], state: &mut State) -> bool {
        let (instruction, x, jumps) = (&self.code[pc], operands[0], index > 0);
        if let Operand::Switch(switch) = &instruction.operand {
            let point = |key: i32| Interval::point(key.into());
            if let Some(&(key, _)) = switch.cases.get(index) {
                return state.confine(x, point(key));
            }
            let range = state.range(x);
            let keys = switch.cases.iter().map(|&(key, _)| key);
            let covered: BTreeSet<_> = keys.filter(|&key| range.contains(point(key))).collect();
            return covered.len() as i64 <= range.high - range.low;
        }
        let Some(findings) = findings(instruction.opcode) else {
            let same = jumps == matches!(instruction.opcode, Opcode::Ifnull | Opcode::IfAcmpeq);
            return match *operands {
                [x, y] => same || x != y,
                _ => state.values[x].zero.replace(same) != Some(!same),
            };
        };
        let y = operands.get(1).copied().unwrap_or_else(|| state.add(Value::int(Interval::ZERO)));
        let holds = match findings[usize::from(!jumps)] {
            Finding::Within(difference) => state.assume(x, y, difference),
            Finding::Unequal => state.assume_unequal(x, y),
        };
        match state.values[x].test {
            Some((object, ty)) if holds && state.range(x).low > 0 => {
                state.values[object].learn(ty, self.view);
                state.values[object].zero.replace(false) != Some(true)
            }
            _ => holds,
        }
    }

    /// Whether there may be an exception here that is caught, or that leaves with a lock.
    pub(super) fn may_matter_if_thrown(
        &mut self,
        pc: Pc,
        operands: &[Id],
        state: &State,
    ) -> Result<bool, Diagnostic> {
        let makes_checks = Check::made_by(&self.code[pc]).next().is_some();
        if !makes_checks && !self.may_throw(pc, operands, state) {
            return Ok(false);
        }
        let handlers = self.coverage.at(pc).handlers.len();
        let matters = state.holds_lock() || handlers > 0;
        self.budget.spend(handlers + if matters { state.size() } else { 0 })?;
        Ok(matters)
    }

    /// Follows whatever the instruction may throw. `open` are its checks that may fail.
    pub(super) fn throw(
        &mut self,
        pc: Pc,
        operands: &[Id],
        open: &[Check],
        mut state: State,
    ) -> Result<(), Diagnostic> {
        if open.is_empty() && !self.may_throw(pc, operands, &state) {
            return Ok(());
        }
        let opcode = self.code[pc].opcode;
        let thrown = (opcode == Opcode::Athrow && open.is_empty())
            .then(|| state.values[operands[0]].clone());
        state.stack.clear();
        let exits = opcode == Opcode::Monitorexit && !state.values[operands[0]].is_null();
        if exits || matches!(opcode.effect(), Effect::Return(_)) {
            // The JVM may have found the locks wrong, and what it then holds is its own affair.
            state.held = None;
        }
        for handler in self.coverage.handlers(self.code, pc) {
            let answer = self.catches(handler.caught(), thrown.as_ref());
            if answer == Answer::No {
                continue;
            }
            self.budget.spend(state.size())?;
            let mut caught = state.clone();
            let exception = || Value::reference(vec![handler.caught()], Some(false));
            caught.push(thrown.clone().filter(|_| answer == Answer::Yes).unwrap_or_else(exception));
            self.next.push((handler.target, caught));
            if answer == Answer::Yes {
                return Ok(());
            }
        }
        self.check_released(pc, Problem::ThrowsHolding, &state);
        Ok(())
    }

    fn catches(&self, class: Type, thrown: Option<&Value>) -> Answer {
        match thrown.map(|thrown| (thrown.exact, &thrown.bounds)) {
            _ if class == Type::THROWABLE => Answer::Yes,
            Some((Some(exact), _)) => self.view.is_assignable(exact, class, Interfaces::Declared),
            Some((_, bounds)) if bounds.iter().any(|&it| is_subtype(it, class, self.view)) => {
                Answer::Yes
            }
            _ => Answer::Unknown,
        }
    }

    /// Whether the instruction may throw even though its checks pass.
    fn may_throw(&self, pc: Pc, operands: &[Id], state: &State) -> bool {
        use Opcode::*;
        let opcode = self.code[pc].opcode;
        match (opcode, opcode.effect()) {
            (Athrow | Ldiv | Lrem, _) | (_, Effect::Invoke(_)) => true,
            (Idiv | Irem, _) => !state.values[operands[1]].is_nonzero(),
            (Monitorexit, _) => state.place_of_lock(operands[0]).is_none(),
            (_, Effect::Return(_)) => state.held.is_none() || state.holds_lock(),
            _ => self.may_fail_to_link(pc),
        }
    }

    /// Whether it may miss a class or member, or run out of memory.
    fn may_fail_to_link(&self, pc: Pc) -> bool {
        let instruction = &self.code[pc];
        match &instruction.operand {
            &Operand::Field(field) => {
                let own = self.view.own.filter(|_| field.owner == self.class.ty());
                let Some(flags) = own.and_then(|own| own.flags_of(Member::Field(field))) else {
                    return true;
                };
                let effect = instruction.opcode.effect();
                flags.contains(Flags::STATIC)
                    != matches!(effect, Effect::GetStatic | Effect::PutStatic)
                    || flags.contains(Flags::FINAL)
                        && matches!(effect, Effect::PutField | Effect::PutStatic)
            }
            Operand::Constant(constant) => {
                matches!(constant, Constant::Dynamic { .. })
                    || constant.ty().is_some_and(Type::is_reference)
            }
            Operand::Type(_) | Operand::New { .. } | Operand::NewArray { .. } => true,
            _ => false,
        }
    }
}
