//! Which handlers cover which instructions.

use crate::bytecode::{Code, Handler, Pc};
use crate::diagnostic::Diagnostic;
use crate::limits::{Budget, Limits};

/// The code, cut wherever a handler's range starts or ends.
#[derive(Default)]
pub(crate) struct Coverage {
    cuts: Vec<Pc>,
    /// For the stretch from each cut to the next, indexes into the handler table. Entries past
    /// the last cut are spare buffers.
    handlers: Vec<Vec<u32>>,
}

/// A run of instructions that have the same handlers.
#[derive(Clone, Copy)]
pub(crate) struct Stretch<'a> {
    pub(crate) handlers: &'a [u32],
    pub(crate) end: Pc,
}

impl Coverage {
    pub(crate) fn of(code: &Code, budget: &mut Budget) -> Result<Self, Diagnostic> {
        let mut coverage = Self::default();
        coverage.rebuild(code, budget).map(|()| coverage)
    }

    /// For code that has been typed, and so has had its coverage built within a budget.
    pub(crate) fn of_typed(code: &Code) -> Self {
        let mut budget = Limits { work: u64::MAX, ..Limits::default() }.budget();
        Self::of(code, &mut budget).expect("there is no limit")
    }

    /// The handlers of `code` that cover `pc`, in the order in which the JVM tries them.
    pub(crate) fn handlers<'a>(
        &'a self,
        code: &'a Code,
        pc: Pc,
    ) -> impl ExactSizeIterator<Item = &'a Handler> {
        self.at(pc).handlers.iter().map(|&index| &code.handlers[index as usize])
    }

    pub(crate) fn rebuild(&mut self, code: &Code, budget: &mut Budget) -> Result<(), Diagnostic> {
        self.handlers.iter_mut().take(self.cuts.len()).for_each(Vec::clear);
        self.cuts.clear();
        self.cuts.extend(code.handlers.iter().flat_map(|handler| [handler.start, handler.end]));
        self.cuts.sort_unstable();
        self.cuts.dedup();
        if self.handlers.len() < self.cuts.len() {
            self.handlers.resize_with(self.cuts.len(), Vec::new);
        }
        for (index, handler) in (0..).zip(&code.handlers) {
            let cut = |pc| self.cuts.partition_point(|&cut| cut < pc);
            let stretches = cut(handler.start)..cut(handler.end);
            budget.spend(stretches.len())?;
            stretches.for_each(|stretch| self.handlers[stretch].push(index));
        }
        Ok(())
    }

    pub(crate) fn at(&self, pc: Pc) -> Stretch<'_> {
        let next = self.cuts.partition_point(|&cut| cut <= pc);
        Stretch {
            handlers: next.checked_sub(1).map_or(&[], |stretch| &self.handlers[stretch]),
            end: self.cuts.get(next).copied().unwrap_or(Pc::MAX),
        }
    }
}
