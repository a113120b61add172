//! Where blocks start, and where each may go.

use std::ops::Range;

use super::coverage::Coverage;
use crate::bytecode::{Code, Flow, Instruction, Operand, Pc};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;

/// The blocks of one method. Its buffers serve method after method.
#[derive(Default)]
pub(crate) struct Blocks {
    /// One entry an instruction, and a last one, always set, for the end of the code.
    is_start: Vec<bool>,
    pub(crate) coverage: Coverage,
    /// How many locals a frame needs: no instruction names a later one within the method's limit.
    pub(crate) locals_used: u32,
    pub(crate) has_subroutines: bool,
    /// Whether a jump or an exception can lead to an earlier instruction, or to the same.
    pub(crate) goes_back: bool,
    /// Whether it is one block that nothing jumps or throws to.
    pub(crate) is_straight: bool,
}

/// A way out of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
    /// By a branch, by falling through or by an exception.
    Jump(Pc),
    Call {
        entry: Pc,
        resume: Pc,
    },
    Ret,
}

impl Blocks {
    pub(crate) fn rebuild(&mut self, code: &Code, budget: &mut Budget) -> Result<(), Diagnostic> {
        self.is_start.clear();
        self.is_start.resize(code.instructions.len() + 1, false);
        self.locals_used = locals_used(code);
        self.has_subroutines = false;
        self.goes_back = code.handlers.iter().any(|handler| handler.target < handler.end);
        self.is_straight = code.handlers.is_empty() && code.source.is_none();
        let mut mark = |pc: Pc| self.is_start[pc as usize] = true;
        for (pc, instruction) in (0..).zip(&code.instructions) {
            let flow = instruction.opcode.flow();
            if flow == Flow::Next {
                continue;
            }
            self.is_straight &= flow == Flow::Exit && pc + 1 == code.end();
            for target in instruction.targets() {
                mark(target);
                self.goes_back |= target <= pc;
            }
            if !flow.falls_through() {
                mark(pc + 1);
            }
            if let Operand::Subroutine { resume, .. } = instruction.operand {
                self.has_subroutines = true;
                mark(resume);
            }
        }
        code.handlers.iter().for_each(|handler| mark(handler.target));
        code.source.iter().flat_map(|source| source.labels()).for_each(|label| mark(label.pc));
        [0, code.end()].into_iter().for_each(mark);
        self.coverage.rebuild(code, budget)
    }

    /// Whether a block starts at `pc`, or the code ends there.
    #[inline]
    pub(crate) fn is_start(&self, pc: Pc) -> bool {
        self.is_start[pc as usize]
    }

    pub(crate) fn starts(&self) -> impl DoubleEndedIterator<Item = Pc> + '_ {
        (0..self.is_start.len() as Pc - 1).filter(|&pc| self.is_start(pc))
    }

    pub(crate) fn instructions(&self, start: Pc) -> Range<Pc> {
        let after = &self.is_start[start as usize + 1..];
        start..start + 1 + after.iter().take_while(|&&is_start| !is_start).count() as Pc
    }

    /// Appends the edges of the block at `start`. Falling off the end of the code is not one.
    pub(crate) fn edges(&self, code: &Code, start: Pc, edges: &mut Vec<Edge>) {
        let block = self.instructions(start);
        let mut pc = start;
        while pc < block.end {
            let stretch = self.coverage.at(pc);
            let handlers = stretch.handlers.iter().map(|&index| code.handlers[index as usize]);
            edges.extend(handlers.map(|handler| Edge::Jump(handler.target)));
            pc = stretch.end;
        }
        for instruction in &code.instructions[start as usize..block.end as usize] {
            match (instruction.opcode.flow(), &instruction.operand) {
                (Flow::Next | Flow::Exit, _) => {}
                (Flow::Ret, _) => edges.push(Edge::Ret),
                (_, &Operand::Subroutine { entry, resume }) => {
                    edges.push(Edge::Call { entry, resume });
                }
                _ => edges.extend(instruction.targets().map(Edge::Jump)),
            }
        }
        if code[block.end - 1].opcode.flow().falls_through() && block.end < code.end() {
            edges.push(Edge::Jump(block.end));
        }
    }
}

/// Compilers state no more locals than they use, so only a large limit is worth a search.
fn locals_used(code: &Code) -> u32 {
    const FEW: u16 = 64;
    if code.max_locals <= FEW && code.source.is_none() {
        return code.max_locals.into();
    }
    let named = code.instructions.iter().filter_map(Instruction::locals);
    named.map(|locals| locals.end).max().unwrap_or(0)
}
