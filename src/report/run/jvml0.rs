//! A run in one of Stata and Abadi's semantics, in the form of any other.

use super::ending::position;
use super::{Ending, State};
use crate::bytecode::{Class, Method};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::systems::stata_abadi::{self, End, Machine, Value};

pub(crate) struct Jvml0Run<'a> {
    pub(crate) class: &'a Class,
    pub(crate) method: &'a Method,
    pub(crate) machine: Machine<'a>,
    pub(crate) state: stata_abadi::State,
    pub(crate) steps: u64,
}

impl Jvml0Run<'_> {
    pub(crate) fn snapshot(&self) -> State {
        let Self { class, method, machine, state, steps } = self;
        let mut shown = State::at(*steps, method.title(class.name), machine.code(), state.pc);
        shown.is_new_frame = *steps == 0;
        shown.locals = machine.locals(state).into_iter().map(|value| self.value(value)).collect();
        shown.stack = state.stack.iter().rev().map(|&value| self.value(value)).collect();
        shown.calls = state.calls.iter().rev().map(|&pc| self.value(Value::Address(pc))).collect();
        shown
    }

    /// `end` is `None` when the fuel ran out.
    pub(crate) fn ending<'e>(&self, end: Option<&End>) -> Ending<'e> {
        let outcome = match end {
            Some(&End::Returned(result)) => {
                let result = result.map(|value| self.value(value));
                return Ending::of_one_frame("returned", self.steps, result, None);
            }
            Some(End::Stopped(error)) => outcome(error),
            None => "out-of-fuel",
        };
        let place = position(self.class, self.method, self.machine.code(), self.state.pc);
        Ending::of_one_frame(outcome, self.steps, None, Some(place))
    }

    /// The end of a method that is refused before its first step.
    pub(crate) fn unstarted<'e>(error: &Diagnostic) -> Ending<'e> {
        Ending::of_one_frame(outcome(error), 0, None, None)
    }

    fn value(&self, value: Value) -> String {
        match value {
            Value::Arbitrary => "-".to_owned(),
            Value::Int(number) => number.to_string(),
            Value::Address(resume) => format!("adrs({})", self.machine.code().label(resume)),
            Value::Object(class) => class.to_string(),
        }
    }
}

fn outcome(error: &Diagnostic) -> &'static str {
    if error.code == ErrorCode::Outside { "outside" } else { "stuck" }
}
