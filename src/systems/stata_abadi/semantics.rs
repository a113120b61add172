//! The two dynamic semantics: Figure 4, with `jsr` and `ret` from Figure 6 or from Figure 10.
//!
//! They also run the instructions of Higuchi and Ohori's calculus that need no heap.

use std::fmt::Display;

use crate::bytecode::{Class, Code, Constant, Method, Opcode, Operand, Pc, Type};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::systems::jvml0::{Datum, Need, Program, Step};

/// Those of sections 5 and 6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Semantics {
    /// `ret` pops a stack of subroutine calls, and ignores its variable
    Structured,
    /// `ret` jumps to the address in its variable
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
    /// The result of a return, or the top of the stack at a `halt`.
    Returned(Option<Value>),
    /// It is stuck, or, with the code `Outside`, at an instruction that these semantics lack.
    Stopped(Diagnostic),
}

pub(crate) struct Machine<'a> {
    program: Program<'a>,
    semantics: Semantics,
}

impl<'a> Machine<'a> {
    /// The method must have code.
    pub(crate) fn new(
        class: &Class,
        method: &'a Method,
        semantics: Semantics,
    ) -> Result<Self, Diagnostic> {
        Ok(Self { program: Program::of(class, method)?.expect("the method has code"), semantics })
    }

    pub(crate) fn code(&self) -> &'a Code {
        self.program.code
    }

    /// The value of every local of the method, whether or not it is a variable of the program.
    pub(crate) fn locals(&self, state: &State) -> Vec<Value> {
        let mut locals = vec![Value::Arbitrary; self.program.code.max_locals.into()];
        for (&local, &value) in self.program.locals.iter().zip(&state.locals) {
            locals[usize::from(local)] = value;
        }
        locals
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
                (Semantics::Structured, _) => state
                    .calls
                    .pop()
                    .ok_or_else(|| stuck(ErrorCode::StrayRet, "a call to return from"))?,
                (Semantics::Stackless, Value::Address(resume)) => resume,
                (Semantics::Stackless, _) => {
                    return Err(stuck(ErrorCode::TypeMismatch, "a return address"));
                }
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
            Step::Increment(_) => return Err(outside(Opcode::Iinc)),
            Step::Halt => return Err(End::Returned(state.stack.last().copied())),
            Step::Return(need) => {
                return Err(End::Returned(need.map(|need| state.pop(need)).transpose()?));
            }
        };
        if next == self.program.code.end() {
            return Err(stuck(ErrorCode::FallsOffEnd, "an instruction to go on to"));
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
            _ => return Err(outside(instruction.opcode)),
        };
        state.stack.push(result);
        Ok(next)
    }
}

impl State {
    fn pop(&mut self, need: Need) -> Result<Value, End> {
        self.stack.pop().ok_or_else(|| stuck(ErrorCode::StackUnderflow, need))?.meeting(need)
    }

    fn pop_integer(&mut self) -> Result<i32, End> {
        match self.pop(Need::Int)? {
            Value::Int(value) => Ok(value),
            _ => Err(stuck(ErrorCode::TypeMismatch, Need::Int)),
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
            _ => Err(stuck(ErrorCode::TypeMismatch, need)),
        }
    }
}

fn outside(opcode: Opcode) -> End {
    let message = format!("these semantics have no rule for `{opcode}`");
    End::Stopped(Diagnostic::new(ErrorCode::Outside, message))
}

fn stuck(code: ErrorCode, needed: impl Display) -> End {
    End::Stopped(Diagnostic::new(code, format!("the machine is stuck without {needed}")))
}
