//! The functor of a subroutine (Figure 3): the join of the states at all its end points.
//!
//! Figure 3 spells out each path. A dataflow analysis from the entry does the same for loops.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::analysis::{Analysis, Failure};
use super::framework::{Calls, PairId, Parameterised};
use super::state::{Exit, Frame, State, Value};
use crate::bytecode::Pc;
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::Interfaces;
use crate::systems::frames::{blame, falls_off_end};
use crate::systems::jvml0::{Need, Step, Variable};

/// What it costs to split a state for a callee and to put it together again, in steps.
const CALL_STEPS: usize = 150;

/// One application of a functor to an input.
pub(super) struct Application<'a, 'p, 'o, 'c> {
    analysis: &'a mut Analysis<'p, 'o>,
    calls: &'a mut Calls<'c, Pc, State>,
    pair: PairId,
    /// The states at the entry and at the targets of jumps.
    states: FxHashMap<Pc, State>,
    pending: BTreeSet<Pc>,
    ends: BTreeMap<Pc, State>,
}

impl<'a, 'p, 'o, 'c> Application<'a, 'p, 'o, 'c> {
    pub(super) fn new(
        analysis: &'a mut Analysis<'p, 'o>,
        calls: &'a mut Calls<'c, Pc, State>,
        pair: PairId,
    ) -> Self {
        let (states, pending, ends) = Default::default();
        Self { analysis, calls, pair, states, pending, ends }
    }

    /// `previous` is the pair's output so far.
    pub(super) fn run(
        mut self,
        entry: Pc,
        input: &State,
        previous: Option<&State>,
    ) -> Result<Option<State>, Failure> {
        self.flow(entry, input.frame.clone(), entry)?;
        while let Some(pc) = self.pending.pop_first() {
            self.walk(pc)?;
        }
        self.join_ends(entry, previous)
    }

    /// Goes on to the next place where paths may meet.
    fn walk(&mut self, mut pc: Pc) -> Result<(), Failure> {
        let program = self.analysis.program;
        let mut frame = self.states[&pc].frame.clone();
        loop {
            self.analysis.visit(self.pair, pc, frame.stack.len())?;
            let Some(after) = self.interpret(pc, frame)? else { return Ok(()) };
            frame = after;
            let mut straight_on = false;
            for next in program.successors(pc) {
                if next == program.code.end() {
                    return Err(self.refuse(pc, falls_off_end()));
                } else if self.analysis.is_target(next) {
                    self.flow(pc, frame.clone(), next)?;
                } else {
                    straight_on = true;
                }
            }
            if !straight_on {
                return Ok(());
            }
            pc += 1;
        }
    }

    /// The abstraction of one instruction. `None` when the subroutine does not go on.
    fn interpret(&mut self, pc: Pc, mut frame: Frame) -> Result<Option<Frame>, Failure> {
        let program = self.analysis.program;
        match *program.step(pc) {
            Step::Operate { ref pops, push } => {
                pops.iter().try_for_each(|&need| self.pop(pc, &mut frame, need).map(drop))?;
                frame.stack.extend(push.map(Value::from));
            }
            Step::Shuffle(shuffle) => {
                let taken = (0..shuffle.takes).map(|_| self.pop(pc, &mut frame, Need::Anything));
                let taken = taken.collect::<Result<Vec<_>, _>>()?;
                frame.stack.extend(shuffle.gives.iter().map(|&at| taken[usize::from(at)].clone()));
            }
            Step::Increment(variable) => {
                self.meeting(pc, frame.read(variable), Need::Int)?;
            }
            Step::Load(variable, need) => {
                frame.stack.push(self.meeting(pc, frame.read(variable), need)?);
            }
            Step::Store(variable, need) => {
                frame.store[variable] = Some(self.pop(pc, &mut frame, need)?);
            }
            Step::Jsr { entry, .. } => return self.jsr(pc, frame, entry),
            Step::Ret(variable) => return self.ret(pc, frame, variable),
            Step::Halt => return self.end(pc, frame, Exit::Halt, false),
            Step::Return(result) => {
                result.map(|need| self.pop(pc, &mut frame, need)).transpose()?;
                frame.stack.clear();
                return self.end(pc, frame, Exit::Halt, true);
            }
        }
        Ok(Some(frame))
    }

    /// Figure 1: the address may be of any subroutine that is under way, and is used up.
    fn ret(
        &mut self,
        pc: Pc,
        mut frame: Frame,
        variable: Variable,
    ) -> Result<Option<Frame>, Failure> {
        match frame.read(variable) {
            Value::Address { subroutine, .. } => {
                frame.store[variable] = Some(Value::Top);
                self.end(pc, frame, Exit::ReturnFrom(subroutine), false)
            }
            Value::Bottom => Ok(None),
            value => {
                let program = self.analysis.program;
                let (expected, found) = ("a return address".to_owned(), value.show(program.code));
                Err(self.refuse(pc, program.wrong_value(pc, expected, found)))
            }
        }
    }

    /// Figure 1: `jsr2` is recorded as an end point, and `jsr1` is the result.
    fn jsr(&mut self, pc: Pc, frame: Frame, entry: Pc) -> Result<Option<Frame>, Failure> {
        self.analysis.budget.spend(CALL_STEPS + frame.size() * (1 + self.calls.breadth(entry)))?;
        let (mut seen, rest) = self.analysis.split(frame, entry)?;
        let (mut recursive, mut caller) = (false, None);
        for value in seen.values() {
            if let Value::Address { subroutine, own } = value {
                recursive |= *subroutine == entry;
                caller = std::mem::take(own).then_some(*subroutine).or(caller);
            }
        }
        seen.stack.push(Value::Address { subroutine: entry, own: true });

        let (callee, output) = self.calls.call(entry, &State::running(seen));
        self.analysis.record_call(self.pair, pc, callee, rest.stack.len());
        self.ends.remove(&pc);
        let Some(mut output) = output else { return Ok(None) };
        // However the call ended, nothing may return from it again.
        for value in output.frame.values() {
            match value {
                Value::Address { subroutine, own: true } => *value = Value::Spent(*subroutine),
                Value::Address { subroutine, own } => *own = caller == Some(*subroutine),
                _ => {}
            }
        }
        let mut after = output.attach(&rest);

        let resumed = after.exits.contains(&Exit::ReturnFrom(entry)).then(|| after.frame.clone());
        if !recursive {
            after.exits.remove(&Exit::ReturnFrom(entry));
        }
        if !after.exits.is_empty() {
            self.ends.insert(pc, after);
        }
        Ok(resumed)
    }

    fn end(
        &mut self,
        pc: Pc,
        frame: Frame,
        exit: Exit,
        cut: bool,
    ) -> Result<Option<Frame>, Failure> {
        self.analysis.budget.spend(frame.size())?;
        self.ends.insert(pc, State { frame, cut, exits: [exit].into() });
        Ok(None)
    }

    fn pop(&mut self, pc: Pc, frame: &mut Frame, need: Need) -> Result<Value, Failure> {
        match (frame.stack.pop(), self.analysis.program) {
            (Some(value), _) => self.meeting(pc, value, need),
            (None, program) => Err(match self.analysis.cut_short(self.pair) {
                Some(subroutine) => Failure::Shallow(subroutine),
                None => self.refuse(pc, program.underflow(pc)),
            }),
        }
    }

    fn meeting(&mut self, pc: Pc, value: Value, need: Need) -> Result<Value, Failure> {
        let Analysis { program, oracle, budget, .. } = self.analysis;
        let meets = match (need, &value) {
            (Need::Anything, _) | (_, Value::Bottom) | (Need::Int, Value::Int) => true,
            (
                Need::ObjectOrAddress,
                Value::Reference(_) | Value::Address { .. } | Value::Spent(_),
            ) => true,
            (Need::Object(bound), Value::Reference(classes)) => {
                budget.spend(classes.len())?;
                classes
                    .iter()
                    .all(|&class| oracle.is_assignable(class, bound, Interfaces::AnyClass))
            }
            _ => false,
        };
        if !meets {
            let error = program.mismatch(pc, need, value.show(program.code));
            return Err(self.refuse(pc, error));
        }
        Ok(value)
    }

    fn flow(&mut self, pc: Pc, frame: Frame, next: Pc) -> Result<(), Failure> {
        self.analysis.budget.spend(2 * frame.size())?;
        let mut state = State::running(frame);
        if let Some(known) = self.states.get(&next) {
            let Some(joined) = known.join(&state) else {
                let label = self.analysis.program.code.label(next);
                let message = format!("the stack has two heights at `{label}`");
                return Err(self.unjoinable(message, (pc, &state), (next, known)));
            };
            if joined == *known {
                return Ok(());
            }
            state = joined;
        }
        self.states.insert(next, state);
        self.pending.insert(next);
        Ok(())
    }

    fn join_ends(&mut self, entry: Pc, previous: Option<&State>) -> Result<Option<State>, Failure> {
        let mut ends: Vec<_> = std::mem::take(&mut self.ends).into_iter().collect();
        ends.extend(previous.map(|output| (entry, output.clone())));
        // As in Figure 4, a pair keeps no more of a halted stack than of an input.
        if ends.iter().all(|(_, end)| end.only_halts()) {
            let depth = self.analysis.depth(entry);
            for (_, end) in &mut ends {
                end.cut |= end.frame.stack.len() >= depth;
                end.frame.keep_top(depth);
            }
        }
        // The highest first, so that each of the others need only fit that one.
        ends.sort_by_key(|(_, end)| (std::cmp::Reverse(end.frame.stack.len()), end.cut));
        let Some(((highest, output), others)) = ends.split_first_mut() else { return Ok(None) };
        for (pc, end) in others {
            *output = output.join(end).ok_or_else(|| {
                let label = self.analysis.program.code.label(entry);
                let message = format!("`{label}` ends with stacks of two heights");
                self.unjoinable(message, (*pc, end), (*highest, output))
            })?;
        }
        Ok(Some(output.clone()))
    }

    fn unjoinable(&self, message: String, new: (Pc, &State), old: (Pc, &State)) -> Failure {
        let height = |state: &State| format!("height {}", state.frame.stack.len());
        let error = Diagnostic::new(ErrorCode::StackHeight, message)
            .at(Place::Instruction(new.0), height(new.1))
            .also(Place::Instruction(old.0), height(old.1));
        self.analysis.in_context(self.pair, blame(error, "a join gives the top state", new.0))
    }

    /// The abstraction of the instruction at `pc` gives the greatest state.
    fn refuse(&self, pc: Pc, error: Diagnostic) -> Failure {
        let program = self.analysis.program;
        let source = if program.is_extension(pc) { " of the extension" } else { "" };
        let rule =
            format!("`{}#`{source} gives the top state", program.code[pc].opcode.canonical());
        self.analysis.in_context(self.pair, blame(error, &rule, pc))
    }
}
