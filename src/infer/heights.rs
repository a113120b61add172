//! The limit on the stack, under stack rows.
//!
//! A subroutine does not know how much its caller has on the stack. So its heights are kept
//! relative to a row, and are held against the limit again wherever that row is instantiated.

use super::errors;
use crate::bytecode::{Code, Pc};
use crate::diagnostic::Diagnostic;
use crate::types::{RowVar, Rows};

/// So many slots on top of a row, or with no row on top of nothing, after an instruction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Height {
    pub(super) slots: usize,
    pub(super) rest: Option<RowVar>,
    pub(super) at: Pc,
}

/// The heights whose rows may yet become known.
#[derive(Default)]
pub(super) struct Heights(Vec<Height>);

impl Heights {
    #[inline(always)]
    pub(super) fn note(&mut self, code: &Code, height: Height) -> Result<(), Diagnostic> {
        if let Some(limit) = code.max_stack.filter(|&limit| height.slots > limit.into()) {
            return Err(errors::stack_past_limit(height.at, height.slots, limit));
        }
        if height.rest.is_some() {
            self.keep(height);
        }
        Ok(())
    }

    #[cold]
    fn keep(&mut self, height: Height) {
        let covers = |last: &Height| last.rest == height.rest && last.slots >= height.slots;
        if !self.0.last().is_some_and(covers) {
            self.0.push(height);
        }
    }

    /// Checks each height with what is now known of its row, and gives the greatest that still
    /// rests on `unknown`.
    pub(super) fn settle(
        &mut self,
        code: &Code,
        rows: &mut Rows,
        unknown: Option<RowVar>,
    ) -> Result<usize, Diagnostic> {
        let mut peak = 0;
        for height in std::mem::take(&mut self.0) {
            let (below, rest) = height.rest.map_or((0, None), |row| rows.measure(row));
            let slots = height.slots + below;
            self.note(code, Height { slots, rest: None, ..height })?;
            if rest == unknown {
                peak = peak.max(slots);
            }
        }
        Ok(peak)
    }
}
