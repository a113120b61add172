//! Verification by type inference (JVMS 4.10.2): a data-flow analysis that keeps one type for each
//! slot of each instruction. That is why it refuses many safe uses of `finally`: all callers of a
//! subroutine share one type for each local that the subroutine touches.

use rustc_hash::FxHashMap;

use super::Verifier;
use super::fault::Fault;
use super::handlers::Watch;
use super::joins::{Arrival, History, Joins};
use super::machine::{Checked, Machine, State};
use super::slot::Slot;
use crate::bytecode::{Effect, Flow, Handler, Instruction, Operand, Pc};

/// The analysis of one method. It is kept for the next, with its buffers.
#[derive(Default)]
pub(super) struct Inference {
    pub(super) joins: Joins,
    /// Of the path that is being walked.
    history: History,
    outgoing: Arrival,
    /// Each `jsr`, as its subroutine, itself and where it resumes. Sorted.
    callers: Vec<(Pc, Pc, Pc)>,
    /// The one `ret` that each subroutine may have, and its revision when it was last walked.
    returns: FxHashMap<Pc, (Pc, u32)>,
}

impl Inference {
    pub(super) fn run(&mut self, machine: &mut Machine<'_, '_>) -> Checked {
        machine.enter()?;
        self.survey(machine)?;
        self.joins.reset(machine.code);
        self.returns.clear();
        self.history.calls.reset(machine.code.max_locals);
        self.history.abandoned = false;
        machine.pc = 0;
        self.jump(machine, 0)?;
        while let Some((pc, arrival)) = self.joins.next() {
            machine.budget.spend(arrival.size())?;
            machine.memory.state.copy_from(&arrival.state);
            self.history.copy_from(&arrival.history);
            self.walk(machine, pc)?;
        }
        machine.check_last_instruction()
    }

    /// Checks what holds even of code that nothing reaches, and lists the callers.
    fn survey(&mut self, machine: &mut Machine<'_, '_>) -> Checked {
        let code = machine.code;
        machine.check_visibility()?;
        self.callers.clear();
        for (pc, instruction) in (0..).zip(&code.instructions) {
            machine.pc = pc;
            machine.check_operand(instruction)?;
            if let Some(locals) = instruction.locals() {
                let fits = locals.end <= code.max_locals.into();
                machine.require(fits, Fault::LocalLimit(locals.start as u16))?;
            }
            if let Operand::Subroutine { entry, resume } = instruction.operand {
                self.callers.push((entry, pc, resume));
            }
        }
        self.callers.sort_unstable();
        for handler in &code.handlers {
            machine.pc = handler.target;
            machine.require(code.max_stack != Some(0), Fault::Overflow)?;
            let is_refused = handler.target == 0 && machine.verifier == Verifier::Inference;
            machine.require(!is_refused, Fault::HandlerAtEntry)?;
        }
        machine.check_catch_types()
    }

    /// Follows the code from a join until control leaves it or comes to another.
    fn walk(&mut self, machine: &mut Machine<'_, '_>, start: Pc) -> Checked {
        let mut watch = Watch::default();
        for (pc, instruction) in (start..).zip(&machine.code.instructions[start as usize..]) {
            machine.visit(pc)?;
            machine.budget.spend(1 + self.history.calls.depth())?;
            watch.poll(machine, |machine, handler| self.throw(machine, handler))?;
            self.execute(machine, instruction)?;
            let flow = instruction.opcode.flow();
            let goes_on = flow.falls_through() && !self.joins.is_join(pc + 1);
            machine.require(!goes_on || pc + 1 < machine.code.end(), Fault::FallsOffEnd)?;
            if flow.falls_through() && !goes_on {
                self.jump(machine, pc + 1)?;
            }
            match (flow, &instruction.operand) {
                (Flow::Next, _) => {}
                (Flow::Jsr, &Operand::Subroutine { entry, .. }) => self.call(machine, entry)?,
                (Flow::Ret, &Operand::Local(local)) => self.return_through(machine, local)?,
                (Flow::Exit, _) => self.check_exit(machine, instruction)?,
                _ => instruction.targets().try_for_each(|target| self.jump(machine, target))?,
            }
            if !goes_on {
                break;
            }
        }
        Ok(())
    }

    fn execute(&mut self, machine: &mut Machine<'_, '_>, instruction: &Instruction) -> Checked {
        let constructed = machine.constructed_by(instruction);
        machine.memory.replaced.clear();
        machine.step(instruction)?;
        if self.history.calls.depth() > 0 {
            let replaced = &machine.memory.replaced;
            machine.budget.spend(replaced.len() * self.history.calls.depth())?;
            for local in instruction.locals().into_iter().flatten().chain(replaced.iter().copied())
            {
                machine.revision += u64::from(self.history.calls.touch(local));
            }
        }
        constructed.map_or(Ok(()), |object| self.throw_from_constructor(machine, object))
    }

    /// A constructor that throws may or may not have finished its object, so a handler gets the
    /// locals after the call as well as those before it.
    fn throw_from_constructor(&mut self, machine: &mut Machine<'_, '_>, object: Slot) -> Checked {
        let abandoned = self.history.abandoned;
        self.history.abandoned |= object == Slot::UninitializedThis;
        machine.handlers_at(machine.pc)?.try_for_each(|handler| self.throw(machine, handler))?;
        self.history.abandoned = abandoned;
        Ok(())
    }

    fn check_exit(&self, machine: &Machine<'_, '_>, instruction: &Instruction) -> Checked {
        let returns = matches!(instruction.opcode.effect(), Effect::Return(_));
        machine.require(!(returns && self.history.abandoned), Fault::AbandonedConstructor)
    }

    /// Makes the current state the outgoing one. No unconstructed object but `this` survives a
    /// `jsr` or a `ret`.
    fn depart(&mut self, machine: &Machine<'_, '_>) {
        self.outgoing.state.copy_from(&machine.memory.state);
        self.outgoing.history.copy_from(&self.history);
        if matches!(machine.code[machine.pc].opcode.flow(), Flow::Jsr | Flow::Ret) {
            let State { locals, stack, .. } = &mut self.outgoing.state;
            let slots = locals.iter_mut().chain(stack);
            slots
                .filter(|slot| matches!(slot, Slot::Uninitialized(_)))
                .for_each(|s| *s = Slot::Top);
        }
    }

    fn jump(&mut self, machine: &mut Machine<'_, '_>, target: Pc) -> Checked {
        self.depart(machine);
        self.joins.merge(machine, &self.outgoing, target)
    }

    fn throw(&mut self, machine: &mut Machine<'_, '_>, handler: &Handler) -> Checked {
        machine.budget.spend(machine.memory.state.stack.len())?;
        self.depart(machine);
        self.outgoing.state.stack.clear();
        self.outgoing.state.stack.push(Slot::Object(handler.caught()));
        self.joins.merge(machine, &self.outgoing, handler.target)
    }

    fn call(&mut self, machine: &mut Machine<'_, '_>, entry: Pc) -> Checked {
        machine.require(self.history.calls.depth_of(entry).is_none(), Fault::Recursion(entry))?;
        self.history.calls.open(entry);
        if let Some(&(ret, _)) = self.returns.get(&entry) {
            self.joins.schedule(machine.pc, ret);
        }
        self.jump(machine, entry)
    }

    /// `ret` goes on after every `jsr` to its subroutine.
    fn return_through(&mut self, machine: &mut Machine<'_, '_>, local: u16) -> Checked {
        let Slot::Address(entry) = machine.memory.state.local(local.into()) else {
            return machine.refuse(Fault::NotAddress(local));
        };
        let now = (machine.pc, self.joins.revision(machine.pc));
        let before = self.returns.insert(entry, now);
        let other = before.map_or(machine.pc, |(other, _)| other);
        let mut callers = self.joins.take_changed_callers(entry);
        // With the state that it had before, a `ret` has news only for callers that have news.
        if before != Some(now) {
            let first = self.callers.partition_point(|&(callee, ..)| callee < entry);
            let all = self.callers[first..].iter().take_while(|&&(callee, ..)| callee == entry);
            callers = all.map(|&(_, jsr, resume)| (jsr, resume)).collect();
        }
        machine.budget.spend(callers.len())?;
        for (jsr, resume) in callers.into_iter().rev() {
            machine.require(resume < machine.code.end(), Fault::FallsOffEnd)?;
            machine.require(other == machine.pc, Fault::SecondReturn { entry, other })?;
            if self.joins.merged(jsr).is_some() {
                self.resume(machine, entry, jsr)?;
                self.joins.merge(machine, &self.outgoing, resume)?;
            }
        }
        Ok(())
    }

    /// Sets the outgoing state for one caller: the locals that the subroutine touched are its own,
    /// and the rest are as they were at the `jsr`.
    fn resume(&mut self, machine: &Machine<'_, '_>, entry: Pc, jsr: Pc) -> Checked {
        self.depart(machine);
        let Arrival { state, history } = &mut self.outgoing;
        let (Some(depth), Some(caller)) = (history.calls.depth_of(entry), self.joins.merged(jsr))
        else {
            return machine.refuse(Fault::NotInside(entry));
        };
        state.locals.resize(state.locals.len().max(caller.state.locals.len()), Slot::Top);
        for (local, slot) in state.locals.iter_mut().enumerate() {
            if !history.calls.has_touched(depth, local) {
                *slot = caller.state.local(local);
            }
        }
        history.calls.truncate(depth);
        Ok(())
    }
}
