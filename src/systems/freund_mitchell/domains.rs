//! Phase two: the domain of each local variable map (section 6).

use rustc_hash::FxHashMap;

use super::labeling::{Labeling, Owner};
use crate::bytecode::Code;
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;

/// For each subroutine, the locals that it or its callees access. It is polymorphic in the rest.
pub(super) struct Domains {
    accessed: FxHashMap<Owner, Vec<bool>>,
    all: Vec<bool>,
}

impl Domains {
    pub(super) fn of(
        code: &Code,
        labeling: &Labeling,
        budget: &mut Budget,
    ) -> Result<Self, Diagnostic> {
        let locals = usize::from(code.max_locals);
        budget.spend(locals * labeling.callers_first.len())?;
        let subroutines = labeling.callers_first.iter().map(|&entry| Owner::Subroutine(entry));
        let mut accessed: FxHashMap<_, _> =
            subroutines.map(|owner| (owner, vec![false; locals])).collect();
        for (pc, instruction) in (0..).zip(&code.instructions) {
            let Some(domain) = accessed.get_mut(&labeling.owner(pc)) else { continue };
            let used = instruction.locals().unwrap_or_default();
            domain
                .iter_mut()
                .take(used.end as usize)
                .skip(used.start as usize)
                .for_each(|y| *y = true);
        }
        for &callee in labeling.callers_first.iter().rev() {
            let inner = accessed[&Owner::Subroutine(callee)].clone();
            for call in labeling.calls_of(callee) {
                budget.spend(locals)?;
                let outer = accessed.get_mut(&labeling.owner(call.pc)).into_iter().flatten();
                outer.zip(&inner).for_each(|(outer, inner)| *outer |= inner);
            }
        }
        Ok(Self { accessed, all: vec![true; locals] })
    }

    /// Whether each local is in the domain.
    pub(super) fn get(&self, owner: Owner) -> &[bool] {
        self.accessed.get(&owner).unwrap_or(&self.all)
    }
}
