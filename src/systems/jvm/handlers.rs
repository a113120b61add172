//! Finds the handlers that have not yet seen the current locals.

use super::machine::{Checked, Machine};
use crate::bytecode::{Handler, Pc};

/// Follows a run of consecutive instructions. Every state in a handler's range flows to it, but
/// the table is read only where a range starts or the locals change inside one.
#[derive(Default)]
pub(super) struct Watch {
    /// The revision of the locals that the handlers last saw. `None` at the start of a run.
    seen: Option<u64>,
    /// Where the next range starts.
    next_start: Pc,
    /// Where the last of the ranges that have started ends.
    last_end: Pc,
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
        if pc < self.next_start && (pc >= self.last_end || !changed) {
            return Ok(());
        }
        *self = Self { seen: Some(machine.revision), next_start: Pc::MAX, last_end: 0 };
        machine.budget.spend(machine.code.handlers.len())?;
        for handler in &machine.code.handlers {
            if handler.start > pc {
                self.next_start = self.next_start.min(handler.start);
            } else if handler.end > pc {
                self.last_end = self.last_end.max(handler.end);
                if changed || handler.start == pc {
                    visit(machine, handler)?;
                }
            }
        }
        Ok(())
    }
}
