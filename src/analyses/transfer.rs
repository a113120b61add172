//! The states after an instruction, from the state before it.

use rustc_hash::FxHashSet;

use super::checks::{Check, Initializer};
use super::interval::Interval;
use super::locks::{Fault, Problem};
use super::state::State;
use super::value::{Id, Sort, Value};
use crate::blocks::Coverage;
use crate::bytecode::{Class, Code, Constant, Effect, Flow, Kind, Method};
use crate::bytecode::{Opcode, Operand, Pc, Type};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::View;
use crate::limits::Budget;

/// Steps through one well-typed method, and keeps what it could not rule out on the way.
pub(super) struct Transfer<'a> {
    pub(super) class: &'a Class,
    pub(super) method: &'a Method,
    pub(super) code: &'a Code,
    pub(super) coverage: &'a Coverage,
    pub(super) view: View<'a>,
    pub(super) budget: Budget,
    /// Where the last step may lead.
    pub(super) next: Vec<(Pc, State)>,
    pub(super) unproved: FxHashSet<(Pc, Check)>,
    /// The first fault in locking that is suspected.
    pub(super) fault: Option<Fault>,
}

impl<'a> Transfer<'a> {
    pub(super) fn new(
        class: &'a Class,
        method: &'a Method,
        code: &'a Code,
        coverage: &'a Coverage,
        view: View<'a>,
        budget: Budget,
    ) -> Self {
        let (next, unproved, fault) = Default::default();
        Self { class, method, code, coverage, view, budget, next, unproved, fault }
    }

    pub(super) fn entry(&self) -> State {
        // An instance can outlive a failed initialiser, so only a static method proves its class.
        let own = self.method.is_static().then_some(Initializer::Class(self.class.name));
        let mut state = State {
            values: Vec::new(),
            locals: Vec::new(),
            stack: Vec::new(),
            held: Some(Vec::new()),
            initialized: Vec::from_iter(own),
        };
        let argument = |ty| Value::declared(ty, self.view);
        if !self.method.is_static() {
            state.push(Value { zero: Some(false), ..argument(self.class.ty()) });
        }
        for &parameter in self.method.descriptor.parameters() {
            state.push(argument(parameter));
        }
        let unusable = state.add(Value::new(Sort::Unusable));
        state.locals = std::mem::take(&mut state.stack);
        state.locals.resize(self.code.max_locals.into(), unusable);
        state
    }

    /// Adds to `next` the states that the instruction at `pc` can lead to.
    pub(super) fn step(&mut self, pc: Pc, mut state: State) -> Result<(), Diagnostic> {
        self.budget.spend(8 + state.initialized.len() / 8)?;
        let instruction = &self.code[pc];
        if let Some(locals) = instruction.locals() {
            self.use_locals(pc, locals.start as usize..locals.end as usize, state);
            return Ok(());
        }
        let operands = state.pop(instruction.stack_effect().0 as usize);
        if let Effect::Shuffle(shuffle) = instruction.opcode.effect() {
            let at_depth = |&depth: &u8| operands[operands.len() - 1 - usize::from(depth)];
            state.stack.extend(shuffle.gives.iter().map(at_depth));
            self.next.push((pc + 1, state));
            return Ok(());
        }
        if matches!(instruction.opcode.flow(), Flow::Branch | Flow::Switch) {
            return self.branch(pc, &operands, state);
        }
        let mut open = Vec::new();
        let before = self.may_matter_if_thrown(pc, &operands, &state)?.then(|| state.clone());
        let can_pass = Check::made_by(instruction).all(|check| {
            if !check.is_sure(instruction, &operands, &state, self.view) {
                open.push(check);
            }
            check.pass(instruction, &operands, &mut state, self.view)
        });
        self.unproved.extend(open.iter().map(|&check| (pc, check)));
        if let Some(before) = before {
            self.throw(pc, &operands, &open, before)?;
        }
        if can_pass && self.complete(pc, &operands, &mut state) {
            let entry = instruction.targets().next();
            self.next.push((entry.unwrap_or(pc + 1), state));
        }
        Ok(())
    }

    fn use_locals(&mut self, pc: Pc, locals: std::ops::Range<usize>, mut state: State) {
        let instruction = &self.code[pc];
        let first = state.locals[locals.start];
        let mut next = pc + 1;
        match (instruction.opcode.effect(), &instruction.operand, state.values[first].sort) {
            (Effect::Load(_), ..) => state.stack.extend(&state.locals[locals]),
            (Effect::Store(_), ..) => {
                let value = state.pop(locals.len());
                state.locals[locals].copy_from_slice(&value);
            }
            (_, &Operand::Increment { by, .. }, _) => {
                if !state.push_sum(first, Interval::point(by.into())) {
                    return;
                }
                state.locals[locals.start] = state.pop(1)[0];
            }
            (.., Sort::Address(resume)) => next = resume,
            _ => unreachable!("a typed `ret` has an address, and only dead ones are dropped"),
        }
        self.next.push((next, state));
    }

    /// What the instruction does once its checks have passed. False if control does not go on.
    fn complete(&mut self, pc: Pc, operands: &[Id], state: &mut State) -> bool {
        let instruction = &self.code[pc];
        let declared = |ty: Type| Some(Value::declared(ty, self.view));
        let result = match (instruction.opcode, *instruction.opcode.effect(), &instruction.operand)
        {
            (Opcode::Athrow, ..) => return false,
            (Opcode::Halt, ..) | (_, Effect::Return(_), _) => {
                self.check_released(pc, Problem::ReturnsHolding, state);
                return false;
            }
            (Opcode::Monitorenter, ..) => {
                self.enter_monitor(pc, operands[0], state);
                None
            }
            (Opcode::Monitorexit, ..) => {
                self.exit_monitor(pc, operands[0], state);
                None
            }
            (Opcode::Instanceof, _, &Operand::Type(ty)) => {
                Some(Value { test: Some((operands[0], ty)), ..Value::int(Interval::new(0, 1)) })
            }
            (opcode, Effect::Simple { push: Some(Kind::Int), .. }, _) => {
                return state.compute(opcode, operands);
            }
            (_, Effect::Simple { push, .. }, _) => push.map(|kind| Value::new(Sort::Of(kind))),
            (_, Effect::LoadElement, _) => Some(state.values[operands[0]].element()),
            (_, Effect::GetField | Effect::GetStatic, Operand::Field(field)) => declared(field.ty),
            (_, Effect::Cast, _) => {
                state.stack.push(operands[0]);
                None
            }
            (.., Operand::Constant(constant)) => Some(self.constant(constant)),
            (.., Operand::Method(method)) => method.descriptor.result().and_then(declared),
            (.., Operand::CallSite(site)) => site.descriptor.result().and_then(declared),
            (.., &Operand::New { class, .. }) => Some(Value::allocated(class)),
            (.., &Operand::NewArray { array, .. }) => {
                let array = state.push(Value::allocated(array));
                return state.assume(array, operands[0], Interval::ZERO);
            }
            (.., &Operand::Subroutine { resume, .. }) => Some(Value::new(Sort::Address(resume))),
            _ => None,
        };
        if let Some(value) = result {
            state.push(value);
        }
        true
    }

    fn constant(&self, constant: &Constant) -> Value {
        match (constant, constant.ty()) {
            (&Constant::Int(value), _) => Value::int(Interval::point(value.into())),
            (_, None) => Value::reference(Vec::new(), Some(true)),
            (_, Some(ty)) if !ty.is_reference() => Value::new(Sort::Of(ty.kind())),
            (Constant::Dynamic { .. }, Some(ty)) => Value::declared(ty, self.view),
            (_, Some(ty)) => Value::reference(vec![ty], Some(false)),
        }
    }
}
