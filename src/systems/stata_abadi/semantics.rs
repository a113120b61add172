//! The two dynamic semantics: Figure 4, with `jsr` and `ret` from Figure 6 or from Figure 10.
//!
//! They also run the instructions of Higuchi and Ohori's calculus that need no heap.

use crate::bytecode::{Class, Constant, Method, Opcode, Operand, Pc, Type};
use crate::diagnostic::Diagnostic;
use crate::systems::jvml0::{Datum, Need, Program, Step};

/// What `ret` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Semantics {
    /// It pops a subroutine call stack, and ignores its operand (section 5).
    Structured,
    /// It jumps to the address in its variable (section 6).
    Stackless,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    /// What a variable holds at the start. It is arbitrary, so it can only be moved.
    Arbitrary,
    Int(i32),
    Address(Pc),
    /// With no heap, an object is only its class.
    Object(Type),
}

/// The paper's (pc, f, s, rho).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) pc: Pc,
    /// By variable.
    pub(crate) locals: Vec<Value>,
    /// Top last.
    pub(crate) stack: Vec<Value>,
    /// Newest last. Always empty in the stackless semantics.
    pub(crate) calls: Vec<Pc>,
}

/// Why a state has no successor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Halted,
    Returned(Option<Value>),
    /// The instruction needs this, and does not find it.
    Stuck(String),
    /// The instruction needs a heap, or an operator that the calculus does not have.
    Outside,
}

pub(crate) struct Machine<'a> {
    program: Program<'a>,
    semantics: Semantics,
}

impl<'a> Machine<'a> {
    /// `None` for a method without code.
    pub(crate) fn new(
        class: &Class,
        method: &'a Method,
        semantics: Semantics,
    ) -> Result<Option<Self>, Diagnostic> {
        Ok(Program::of(class, method)?.map(|program| Self { program, semantics }))
    }

    /// The local that each variable stands for.
    pub(crate) fn locals(&self) -> &[u16] {
        &self.program.locals
    }

    /// The integer parameters take `integers` in order, and then 0.
    pub(crate) fn start(&self, integers: &[i32]) -> State {
        let mut integers = integers.iter().copied();
        let arguments = self.program.arguments.iter().map(|&argument| match argument {
            Datum::Int => Value::Int(integers.next().unwrap_or(0)),
            Datum::Object(class) => Value::Object(class),
        });
        let mut locals: Vec<_> = arguments.collect();
        locals.resize(self.program.locals.len(), Value::Arbitrary);
        State { pc: 0, locals, stack: Vec::new(), calls: Vec::new() }
    }

    /// At an end, `state.pc` stays at the instruction that could not go on.
    pub(crate) fn step(&self, state: &mut State) -> Result<(), End> {
        let next = match *self.program.step(state.pc) {
            Step::Operate { .. } => self.operate(state)?,
            Step::Jsr { entry, resume } => {
                state.stack.push(Value::Address(resume));
                state.calls.extend((self.semantics == Semantics::Structured).then_some(resume));
                entry
            }
            Step::Ret(variable) => match (self.semantics, state.locals[variable]) {
                (Semantics::Structured, _) => state.calls.pop().ok_or_else(|| stuck("a call"))?,
                (Semantics::Stackless, Value::Address(resume)) => resume,
                (Semantics::Stackless, _) => return Err(stuck("a return address")),
            },
            Step::Shuffle(shuffle) => {
                let taken = (0..shuffle.takes).map(|_| state.pop(Need::Anything));
                let taken = taken.collect::<Result<Vec<_>, _>>()?;
                state.stack.extend(shuffle.gives.iter().map(|&depth| taken[usize::from(depth)]));
                state.pc + 1
            }
            Step::Load(variable, need) => {
                state.stack.push(state.locals[variable].meeting(need)?);
                state.pc + 1
            }
            Step::Store(variable, need) => {
                state.locals[variable] = state.pop(need)?;
                state.pc + 1
            }
            Step::Increment(_) => return Err(End::Outside),
            Step::Halt => return Err(End::Halted),
            Step::Return(need) => {
                return Err(End::Returned(need.map(|need| state.pop(need)).transpose()?));
            }
        };
        if next == self.program.code.end() {
            return Err(stuck("an instruction to go on to"));
        }
        state.pc = next;
        Ok(())
    }

    /// Gives the next address.
    fn operate(&self, state: &mut State) -> Result<Pc, End> {
        let (instruction, next) = (&self.program.code[state.pc], state.pc + 1);
        let result = match (instruction.opcode.canonical(), &instruction.operand) {
            (Opcode::Goto, &Operand::Target(target)) => return Ok(target),
            (opcode @ (Opcode::If | Opcode::Ifne | Opcode::Ifeq), &Operand::Target(target)) => {
                let jumps = (state.pop_integer()? == 0) == (opcode == Opcode::Ifeq);
                return Ok(if jumps { target } else { next });
            }
            (_, &Operand::Constant(Constant::Int(value))) => Value::Int(value),
            (Opcode::Inc, _) => Value::Int(state.pop_integer()?.wrapping_add(1)),
            (Opcode::Iadd, _) => {
                Value::Int(state.pop_integer()?.wrapping_add(state.pop_integer()?))
            }
            (_, &Operand::New { class, .. }) => Value::Object(class),
            _ => return Err(End::Outside),
        };
        state.stack.push(result);
        Ok(next)
    }
}

impl State {
    fn pop(&mut self, need: Need) -> Result<Value, End> {
        self.stack.pop().ok_or_else(|| stuck(need))?.meeting(need)
    }

    fn pop_integer(&mut self) -> Result<i32, End> {
        match self.stack.pop() {
            Some(Value::Int(value)) => Ok(value),
            _ => Err(stuck(Need::Int)),
        }
    }
}

impl Value {
    fn meeting(self, need: Need) -> Result<Self, End> {
        match (need, self) {
            (Need::Anything, _)
            | (Need::Int, Self::Int(_))
            | (Need::Object(_) | Need::ObjectOrAddress, Self::Object(_))
            | (Need::ObjectOrAddress, Self::Address(_)) => Ok(self),
            _ => Err(stuck(need)),
        }
    }
}

fn stuck(needed: impl ToString) -> End {
    End::Stuck(needed.to_string())
}
