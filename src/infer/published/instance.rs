//! FreshInst: a copy of a subroutine's type with new variables (Figure 12).

use super::{Equation, Inference, Skeleton};
use crate::blocks::SubroutineId;
use crate::bytecode::Pc;
use crate::diagnostic::Diagnosed;
use crate::infer::heights::Height;
use crate::infer::walker::RuleSet;
use crate::types::trace::Renaming;
use crate::types::{RowKind, Slot, Value};

impl Inference<'_, '_, '_> {
    /// FreshInst. Each new variable has the bound of the one it replaces.
    pub(super) fn fresh_instance(
        &mut self,
        id: SubroutineId,
        call: Pc,
    ) -> Diagnosed<(Skeleton, Equation)> {
        let renaming = &mut Renaming::default();
        let Equation { returning, result } = self.equations[id.index()].clone();
        let entering = self.copy_frame(self.entry_of(id).clone(), renaming);
        let returning = self.copy_frame(returning, renaming);
        let result = self.copy_slot(result, renaming);
        self.context.tracer.record(|trace| self.record_copy(trace, id, renaming));
        self.note_height(Height {
            slots: self.peaks[id.index()],
            rest: entering.stack.rest,
            at: call,
        })?;
        Ok((entering, Equation { returning, result }))
    }

    fn copy_frame(&mut self, mut frame: Skeleton, renaming: &mut Renaming) -> Skeleton {
        let sequences =
            [(&mut frame.locals, RowKind::Environment), (&mut frame.stack, RowKind::Stack)];
        for (sequence, kind) in sequences {
            self.rows.resolve(sequence, kind);
            for slot in &mut sequence.slots {
                *slot = self.copy_slot(*slot, renaming);
            }
            if let Some(row) = &mut sequence.rest {
                *row = *renaming.rows.entry(*row).or_insert_with(|| self.rows.fresh());
            }
        }
        frame
    }

    fn copy_slot(&mut self, slot: Slot, renaming: &mut Renaming) -> Slot {
        let (slot, bound) = self.types.resolve(slot);
        match slot.value {
            Value::Var(var) => {
                *renaming.types.entry(var).or_insert_with(|| self.types.fresh(bound))
            }
            _ => slot,
        }
    }
}
