//! The typing rules as transfer functions (Figures 8 to 10), for any order of steps (Figure 11).

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::point::{Called, Point, Typed};
use super::{OWN_OPCODES, calculus};
use crate::bytecode::{Effect, Kind, Opcode, Operand, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::systems::frames::{Call, Core, Slot, blame, falls_off_end};

type Step = Result<(), Diagnostic>;

/// A rule and where to apply it. Taking the least first gives the order of Figure 12.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Task {
    /// The rule of the instruction at this address.
    Instruction(Pc),
    /// Rule (9), for one `ret` and one `jsr`.
    Return { ret: Pc, call: Call },
}

pub(super) struct Iteration<'a, 'h> {
    pub(super) core: Core<'a, 'h>,
    /// The M-type `Φ`.
    pub(super) points: Vec<Point>,
    /// The steps that may yet change it. Any of them may be taken next.
    pub(super) enabled: BTreeSet<Task>,
    /// By subroutine, the `jsr`s to it and the `ret`s from it that have been reached.
    calls: FxHashMap<Pc, BTreeSet<Call>>,
    rets: FxHashMap<Pc, BTreeSet<Pc>>,
}

impl<'a, 'h> Iteration<'a, 'h> {
    /// Applies rule (1), the only one that applies to the least M-type.
    pub(super) fn start(mut core: Core<'a, 'h>) -> Result<Self, Diagnostic> {
        calculus::require(core.method, core.code, OWN_OPCODES)?;
        core.loads_addresses = true;
        let frame = core.entry().map_err(|error| blame(error, "rule (1)", 0))?;
        let points = vec![Point::Bottom; core.code.instructions.len()];
        let (enabled, calls, rets) = Default::default();
        let mut iteration = Self { core, points, enabled, calls, rets };
        iteration.raise(0, &Typed { frame, record: Vec::new() })?;
        Ok(iteration)
    }

    /// The procedure `P` of Figure 10. An error is the top M-type.
    pub(super) fn apply(&mut self, task: Task) -> Step {
        self.enabled.remove(&task);
        let (pc, result) = match task {
            Task::Instruction(pc) => (pc, self.instruction(pc)),
            Task::Return { ret, call } => (ret, self.ret(ret, call)),
        };
        result.map_err(|error| match self.rule(task) {
            Some(number) => blame(error, &format!("rule ({number})"), pc),
            None => {
                blame(error, &format!("`{}` as pops and pushes", self.core.code[pc].opcode), pc)
            }
        })
    }

    /// `None` where the paper has none.
    pub(super) fn rule(&self, task: Task) -> Option<u8> {
        let Task::Instruction(pc) = task else { return Some(9) };
        let opcode = self.core.code[pc].opcode;
        match opcode.effect() {
            Effect::Load(Some(Kind::Reference)) => Some(2),
            Effect::Load(Some(_)) => Some(3),
            Effect::Store(Some(Kind::Reference)) => Some(4),
            Effect::Store(Some(_)) => Some(5),
            Effect::Jsr => Some(7),
            Effect::Ret => Some(8),
            _ => OWN_OPCODES.contains(&opcode).then_some(6),
        }
    }

    /// Whether the instruction puts no constraint on its type, as a `return` does not.
    pub(super) fn is_unconstrained(&self, pc: Pc) -> bool {
        match self.core.code[pc].opcode {
            Opcode::Return => self.core.method.descriptor.result().is_none(),
            opcode => opcode == Opcode::Halt,
        }
    }

    /// The calls that a `ret` returns from, by what is known so far.
    pub(super) fn calls_ended_by(&self, pc: Pc) -> impl Iterator<Item = Call> + '_ {
        self.subroutine_left_at(pc).and_then(|s| self.calls.get(&s)).into_iter().flatten().copied()
    }

    fn subroutine_left_at(&self, pc: Pc) -> Option<Pc> {
        let instruction = &self.core.code[pc];
        let (Effect::Ret, Operand::Local(local), Point::Typed(typed)) =
            (instruction.opcode.effect(), &instruction.operand, &self.points[pc as usize])
        else {
            return None;
        };
        match typed.frame.locals.get(usize::from(*local))? {
            Slot::Address(entry) => Some(*entry),
            _ => None,
        }
    }

    /// Rules (2) to (8).
    fn instruction(&mut self, pc: Pc) -> Step {
        let code = self.core.code;
        let mut typed = match &self.points[pc as usize] {
            Point::Typed(typed) => typed.clone(),
            Point::Top(reason) if !self.is_unconstrained(pc) => return Err(reason.clone()),
            _ => return Ok(()),
        };
        self.core.step(pc, &mut typed.frame)?;
        if matches!(code[pc].opcode.effect(), Effect::Store(_) | Effect::Increment) {
            typed.note_modified(code[pc].locals().unwrap_or_default().map(|local| local as u16));
        }
        let Some(Call { entry, .. }) = Call::at(code, pc) else {
            return code.successors(pc).try_for_each(|next| self.raise(next, &typed));
        };
        if typed.depth_of(entry).is_some() {
            let message = format!("the subroutine `{}` calls itself", code.label(entry));
            return Err(Diagnostic::new(ErrorCode::RecursiveCall, message));
        }
        typed.record.push(Called { entry, modified: BTreeSet::new() });
        self.raise(entry, &typed)
    }

    /// Rule (9). Where it does not apply, rule (7) or (8) fails.
    fn ret(&mut self, ret: Pc, call: Call) -> Step {
        if let Point::Typed(leaving) = &self.points[ret as usize]
            && let Point::Typed(caller) = &self.points[call.pc as usize]
            && self.subroutine_left_at(ret) == Some(call.entry)
            && let Some(depth) = leaving.depth_of(call.entry)
        {
            self.core.budget.spend(leaving.size())?;
            return self.raise(call.resume, &leaving.returned_to(caller, depth));
        }
        Ok(())
    }

    /// Joins where the rules could replace. That keeps every step increasing, which is what
    /// Theorem 2.2 needs in place of monotonicity.
    fn raise(&mut self, pc: Pc, typed: &Typed) -> Step {
        let point = self.points.get_mut(pc as usize).ok_or_else(falls_off_end)?;
        if point.join(typed, &mut self.core)? { self.enable(pc) } else { Ok(()) }
    }

    /// Enables every rule that reads the type at `pc`.
    fn enable(&mut self, pc: Pc) -> Step {
        let mut tasks = vec![Task::Instruction(pc)];
        if let Some(call) = Call::at(self.core.code, pc) {
            self.calls.entry(call.entry).or_default().insert(call);
            let rets = self.rets.get(&call.entry).into_iter().flatten();
            tasks.extend(rets.map(|&ret| Task::Return { ret, call }));
        } else if let Some(entry) = self.subroutine_left_at(pc) {
            self.rets.entry(entry).or_default().insert(pc);
            tasks.extend(self.calls_ended_by(pc).map(|call| Task::Return { ret: pc, call }));
        }
        self.core.budget.spend(tasks.len() * size_of::<Task>())?;
        self.enabled.extend(tasks);
        Ok(())
    }
}
