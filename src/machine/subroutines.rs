//! `jsr` and `ret` (Higuchi and Ohori, Figure 7), with the rule that a call returns only once.

use super::{Machine, Step, Value, stuck};
use crate::bytecode::Pc;
use crate::diagnostic::ErrorCode;

/// The calls of one frame that no `ret` has left.
#[derive(Clone, Default)]
pub(super) struct Subroutines {
    /// The step at which each was made, and its entry, outermost first.
    calls: Vec<(u64, Pc)>,
    /// The outermost call whose subroutine has been entered again.
    recursive: Option<usize>,
}

impl Subroutines {
    /// Recursion is typed as in the paper, where all addresses of a subroutine have one type and
    /// can stand for each other. So the calls made under a recursive one are not told apart.
    fn enter(&mut self, call: u64, entry: Pc) {
        match self.calls.iter().position(|&(_, other)| other == entry) {
            Some(depth) => self.recursive = Some(self.recursive.map_or(depth, |it| it.min(depth))),
            None => self.calls.push((call, entry)),
        }
    }

    /// Leaves a call and every call made from it. False if it has been left before.
    fn leave(&mut self, call: u64) -> bool {
        if self.recursive.is_some_and(|depth| call > self.calls[depth].0) {
            return true;
        }
        let Some(depth) = self.calls.iter().position(|&(other, _)| other == call) else {
            return false;
        };
        self.calls.truncate(depth);
        self.recursive = None;
        true
    }
}

impl Machine<'_> {
    pub(super) fn jsr(&mut self, entry: Pc) -> Step {
        self.frame.push(Value::Address { site: self.frame.pc, call: self.steps })?;
        self.frame.subroutines.enter(self.steps, entry);
        self.frame.pc = entry;
        Ok(())
    }

    pub(super) fn ret(&mut self, local: usize) -> Step {
        let value = self.frame.locals[local];
        let Value::Address { site, call } = value else {
            return self.mismatch("a return address", value);
        };
        let (entry, resume) = self.frame.subroutine_call(site);
        if !self.frame.subroutines.leave(call) {
            let subroutine = self.frame.code.label(entry);
            let message = format!("`ret` goes through a call of `{subroutine}` that has been left");
            return stuck(ErrorCode::StaleAddress, message);
        }
        self.frame.pc = resume;
        Ok(())
    }
}
