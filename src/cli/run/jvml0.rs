//! `infer run --semantics`: a run in Stata and Abadi's structured or stackless semantics.

use super::Arguments;
use crate::bytecode::{Class, Constant, Method};
use crate::check;
use crate::cli::{Console, Failure, Status};
use crate::diagnostic::{Diagnostic, Place};
use crate::machine::Argument;
use crate::report::run::{Ending, Jvml0Run};
use crate::systems::stata_abadi::{End, Machine, Semantics};

impl Arguments {
    pub(super) fn run_jvml0(
        &self,
        semantics: Semantics,
        (class, method): (&Class, &Method),
        arguments: &[Argument],
        inputs: &[check::Outcome],
        console: &mut Console,
    ) -> Result<Status, Failure> {
        let (ending, error) = match Machine::new(class, method, semantics) {
            Ok(machine) => {
                let state = machine.start(&integers(arguments));
                self.step_to_end(Jvml0Run { class, method, machine, state, steps: 0 }, console)?
            }
            Err(error) => (Jvml0Run::unstarted(&error), Some(error)),
        };
        let index = class.methods.iter().position(|other| std::ptr::eq(other, method));
        let errors =
            Vec::from_iter(error.zip(index).map(|(it, index)| (class, it.in_method(index))));
        let status = Status::accepted_if(ending.has_returned());
        self.print_ending(ending, &errors, inputs, console)?;
        Ok(status)
    }

    fn step_to_end<'e>(
        &self,
        mut run: Jvml0Run,
        console: &mut Console,
    ) -> Result<(Ending<'e>, Option<Diagnostic>), Failure> {
        let mut end = None;
        while end.is_none() && run.steps < self.fuel {
            if self.trace && !console.is_closed() {
                self.print_state(&run.snapshot(), console)?;
            }
            end = run.machine.step(&mut run.state).err();
            run.steps += u64::from(matches!(end, None | Some(End::Returned(_))));
        }
        let ending = run.ending(end.as_ref());
        let Some(End::Stopped(error)) = end else { return Ok((ending, None)) };
        Ok((ending, Some(error.at(Place::Instruction(run.state.pc), ""))))
    }
}

fn integers(arguments: &[Argument]) -> Vec<i32> {
    let integers = arguments.iter().filter_map(|argument| match argument {
        Argument::Constant(Constant::Int(value)) => Some(*value),
        _ => None,
    });
    integers.collect()
}
