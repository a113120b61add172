//! The abstract machine: what the type systems are sound for.
//!
//! A state is Higuchi and Ohori's stack, environment, code, dump and heap (Figures 6 and 7), with
//! Freund and Mitchell's exceptions, arrays and object initialisation (Figures 8 to 11). Every
//! value carries a tag, so where a JVM would trust its verifier this machine gets stuck.

mod arguments;
mod arithmetic;
mod arrays;
mod builtin;
mod calls;
mod code_values;
mod exceptions;
mod execute;
mod fields;
mod frame;
mod heap;
mod initialize;
mod observer;
mod operands;
mod outside;
mod program;
mod subroutines;
#[cfg(test)]
mod tests;
mod typing;
mod value;

pub(crate) use arguments::Argument;
pub(crate) use builtin::Builtins;
pub(crate) use frame::{Frame, Location};
pub(crate) use heap::{Cell, Heap};
pub(crate) use observer::{Check, Observer};
pub(crate) use program::{Classes, Program};
pub(crate) use typing::{Fit, Typing};
pub(crate) use value::{Reference, Value};

use crate::bytecode::{Class, Method, Name};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::persistent::{Map, Vector};

/// A state of the machine. A clone is a snapshot: it copies the top frame and shares the rest.
#[derive(Clone)]
pub(crate) struct Machine<'p> {
    program: &'p Program<'p>,
    frame: Frame<'p>,
    /// The callers' frames, outermost first.
    dump: Vector<Frame<'p>>,
    heap: Heap,
    closures: Map<Reference, code_values::Closure<'p>>,
    classes: Map<Name, initialize::Status>,
    /// False until the class of the first method has been initialised.
    started: bool,
    dialect: Dialect,
    fuel: u64,
    steps: u64,
    /// What the current instruction has popped, to be put back if it does not complete.
    popped: Vec<Value>,
    /// The run-time checks that the current instruction has made.
    checks: Vec<(Check, bool)>,
}

/// What the machine of one paper allows, and the JVM does not.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dialect {
    /// Freund and Mitchell hand a constructor a copy of its object (Figure 9), so one that throws
    /// leaves the original fit for another.
    pub(crate) retries_constructors: bool,
    /// Qian's `aload` pushes an object or an address.
    pub(crate) loads_addresses: bool,
}

/// How a run ends.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Outcome {
    /// The first method returned, or `halt` ran with this on top of the stack.
    Returned(Option<Value>),
    Threw(Reference),
    /// No rule applies. The machine stays at the instruction, with its operands.
    Stuck(Diagnostic),
    OutOfFuel,
    /// The run needs a class, field or method that was not given.
    Missing(String),
}

/// Why an instruction does not complete.
enum Interrupt {
    Throw(Reference),
    /// This initialiser must run first. The instruction is then tried again.
    Initialize(Name),
    Stop(Outcome),
}

type Step<T = ()> = Result<T, Interrupt>;

impl From<Diagnostic> for Interrupt {
    fn from(reason: Diagnostic) -> Self {
        Self::Stop(Outcome::Stuck(reason))
    }
}

fn stuck<T>(code: ErrorCode, message: impl Into<String>) -> Step<T> {
    Err(Diagnostic::new(code, message).into())
}

fn missing(what: impl ToString) -> Interrupt {
    Interrupt::Stop(Outcome::Missing(what.to_string()))
}

impl<'p> Machine<'p> {
    /// The state in which `method` is about to run. The error says why it cannot be called so.
    pub(crate) fn start(
        program: &'p Program<'p>,
        class: &'p Class,
        method: &'p Method,
        arguments: &[Argument],
        fuel: u64,
    ) -> Result<Self, String> {
        let title = || method.title(class.name);
        let code = method.code.as_ref().ok_or_else(|| format!("`{}` has no code", title()))?;
        let mut heap = Heap::default();
        let values = arguments::allocate(program, &mut heap, class, method, arguments)?;
        let frame = Frame::new(class, method, code, &values, &mut heap);
        Ok(Self {
            program,
            frame,
            dump: Vector::new(),
            heap,
            closures: Map::default(),
            classes: Map::default(),
            started: false,
            dialect: Dialect::default(),
            fuel,
            steps: 0,
            popped: Vec::new(),
            checks: Vec::new(),
        })
    }

    #[cfg(test)]
    pub(crate) fn in_dialect(self, dialect: Dialect) -> Self {
        Self { dialect, ..self }
    }

    /// Steps until the run ends.
    pub(crate) fn run(&mut self, observer: &mut impl Observer<'p>) -> Outcome {
        loop {
            if let Some(outcome) = self.step(observer) {
                return outcome;
            }
        }
    }

    /// Executes one instruction, with the search for a handler if it throws.
    pub(crate) fn step(&mut self, observer: &mut impl Observer<'p>) -> Option<Outcome> {
        observer.state(self);
        let location = self.frame.location();
        let result = self.spend(1).and_then(|()| self.execute());
        let result = result.or_else(|interrupt| self.recover(interrupt));
        self.popped.clear();
        for (check, passed) in self.checks.drain(..) {
            observer.check(location, check, passed);
        }
        let outcome = result.err();
        self.steps +=
            u64::from(matches!(outcome, None | Some(Outcome::Returned(_) | Outcome::Threw(_))));
        outcome
    }

    fn recover(&mut self, mut interrupt: Interrupt) -> Result<(), Outcome> {
        while let Some(operand) = self.popped.pop() {
            self.frame.push_unchecked(operand);
        }
        loop {
            let result = match interrupt {
                Interrupt::Throw(exception) => self.unwind(exception),
                Interrupt::Initialize(class) => self.enter_initializer(class),
                Interrupt::Stop(Outcome::Stuck(reason)) => {
                    return Err(Outcome::Stuck(self.locate(reason)));
                }
                Interrupt::Stop(outcome) => return Err(outcome),
            };
            match result {
                Ok(()) => return Ok(()),
                Err(next) => interrupt = next,
            }
        }
    }

    /// Points a diagnostic at the current instruction.
    fn locate(&self, reason: Diagnostic) -> Diagnostic {
        let Frame { code, pc, .. } = self.frame;
        let mut reason = reason.at(Place::Instruction(pc.min(code.end() - 1)), "");
        reason.method = self.frame.method_index();
        reason
    }

    /// Whatever allocates more than a few words pays for them, so fuel bounds memory too.
    fn spend(&mut self, units: u64) -> Step {
        self.fuel = self.fuel.checked_sub(units).ok_or(Interrupt::Stop(Outcome::OutOfFuel))?;
        Ok(())
    }

    pub(crate) fn frame(&self) -> &Frame<'p> {
        &self.frame
    }

    /// The frames of the callers, innermost first.
    pub(crate) fn callers(&self) -> impl ExactSizeIterator<Item = &Frame<'p>> {
        self.dump.iter().rev()
    }

    pub(crate) fn program(&self) -> &'p Program<'p> {
        self.program
    }

    pub(crate) fn heap(&self) -> &Heap {
        &self.heap
    }

    /// How many instructions have been executed.
    pub(crate) fn steps(&self) -> u64 {
        self.steps
    }
}
