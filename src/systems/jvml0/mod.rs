//! JVML0, the language of Stata and Abadi and of Retert and Boyland.
//!
//! It has nine instructions. We add those of Higuchi and Ohori's calculus as typed pops and
//! pushes, so that the systems can be compared on one program.

mod errors;
mod lower;
#[cfg(test)]
pub(super) mod testing;

use rustc_hash::FxHashSet;

use crate::bytecode::{Code, Flow, Instruction, Opcode, Pc, Shuffle, Type};

/// An index into [`Program::locals`].
pub(super) type Variable = usize;

/// A method in the terms of JVML0.
pub(super) struct Program<'a> {
    pub(super) code: &'a Code,
    steps: Vec<Step>,
    /// VAR: the locals that hold an argument or that an instruction names, in order.
    pub(super) locals: Vec<u16>,
    /// What the first variables hold on entry.
    pub(super) arguments: Vec<Datum>,
}

/// The type of a value that is not a return address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Datum {
    Int,
    Object(Type),
}

/// What an instruction requires of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    Anything,
    Int,
    /// An object of this class or of a subclass.
    Object(Type),
    ObjectOrAddress,
}

/// What an instruction does. Where it goes next is in [`Program::successors`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// `pops` lists the top of the stack first.
    Operate {
        pops: Vec<Need>,
        push: Option<Datum>,
    },
    Shuffle(&'static Shuffle),
    Increment(Variable),
    Load(Variable, Need),
    Store(Variable, Need),
    Jsr {
        entry: Pc,
        resume: Pc,
    },
    Ret(Variable),
    Halt,
    Return(Option<Need>),
}

impl Step {
    /// The variable that it reads or writes.
    pub(super) fn variable(&self) -> Option<Variable> {
        match *self {
            Self::Load(variable, _) | Self::Store(variable, _) => Some(variable),
            Self::Increment(variable) | Self::Ret(variable) => Some(variable),
            _ => None,
        }
    }
}

impl Program<'_> {
    pub(super) fn step(&self, pc: Pc) -> &Step {
        &self.steps[pc as usize]
    }

    pub(super) fn steps(&self) -> impl Iterator<Item = (Pc, &Step)> {
        (0..).zip(&self.steps)
    }

    /// Where the same subroutine goes on: a `jsr` is followed by the place that it returns to.
    /// One of them may lie past the last instruction.
    pub(super) fn successors(&self, pc: Pc) -> impl Iterator<Item = Pc> + '_ {
        let instruction = &self.code[pc];
        let flow = instruction.opcode.flow();
        let next = match *self.step(pc) {
            Step::Jsr { resume, .. } => Some(resume),
            _ => flow.falls_through().then_some(pc + 1),
        };
        instruction.targets().filter(move |_| flow != Flow::Jsr).chain(next)
    }

    /// Where control may arrive other than from the instruction before.
    pub(super) fn targets(&self) -> FxHashSet<Pc> {
        let distant = self.steps().filter_map(|(pc, step)| match *step {
            Step::Jsr { resume, .. } if resume != pc + 1 => Some(resume),
            _ => None,
        });
        self.code.instructions.iter().flat_map(Instruction::targets).chain(distant).collect()
    }

    /// Whether the instruction is ours, and not one of the nine.
    pub(super) fn is_extension(&self, pc: Pc) -> bool {
        use Opcode::*;
        let opcode = self.code[pc].opcode.canonical();
        !matches!(opcode, Inc | Pop | Push0 | Load | Store | If | Jsr | Ret | Halt)
    }
}
