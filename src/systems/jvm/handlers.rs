//! Finds the handlers that have not yet seen the current locals.

use super::machine::{Checked, Machine};
use crate::bytecode::{Handler, Pc};

/// Follows a run of consecutive instructions. Every state in a handler's range flows to it, but
/// there is news for it only where its range starts or the locals change.
#[derive(Default)]
pub(super) struct Watch {
    /// The revision of the locals that the handlers last saw. `None` at the start of a run.
    seen: Option<u64>,
    /// Where the next range starts or ends.
    next_cut: Pc,
    is_covered: bool,
}

impl Watch {
    /// Calls `visit` with each handler of the machine's instruction that is owed its locals.
    #[inline]
    pub(super) fn poll<'a, 'h>(
        &mut self,
        machine: &mut Machine<'a, 'h>,
        mut visit: impl FnMut(&mut Machine<'a, 'h>, &Handler) -> Checked,
    ) -> Checked {
        let (pc, changed) = (machine.pc, self.seen != Some(machine.revision));
        if pc < self.next_cut && !(self.is_covered && changed) {
            return Ok(());
        }
        let stretch = machine.coverage.at(pc);
        let is_covered = !stretch.handlers.is_empty();
        *self = Self { seen: Some(machine.revision), next_cut: stretch.end, is_covered };
        let mut owed = machine.handlers_at(pc)?.filter(|handler| changed || handler.start == pc);
        owed.try_for_each(|handler| visit(machine, handler))
    }
}

impl<'a> Machine<'a, '_> {
    /// Those that cover an instruction, in the order of the table.
    pub(super) fn handlers_at(
        &mut self,
        pc: Pc,
    ) -> Checked<impl Iterator<Item = &'a Handler> + use<'a>> {
        let (table, indexes) = (&self.code.handlers, self.coverage.at(pc).handlers);
        self.budget.spend(indexes.len())?;
        Ok(indexes.iter().map(|&index| &table[index as usize]))
    }
}
