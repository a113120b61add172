//! Program point types and subroutine records (section 5.1).

use std::collections::BTreeSet;

use crate::bytecode::{Code, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::systems::frames::{Core, Frame, Slot};

/// A P-type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Point {
    Bottom,
    Typed(Typed),
    /// With why there is no other upper bound. Only a `return` can have this type.
    Top(Diagnostic),
}

/// `(VT, ST, SR)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Typed {
    pub(super) frame: Frame,
    /// The subroutines that have been called and not left, outermost first.
    pub(super) record: Vec<Called>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Called {
    pub(super) entry: Pc,
    /// The locals that it has modified so far.
    pub(super) modified: BTreeSet<u16>,
}

impl Point {
    /// Raises this type above `other`. True if it rose.
    pub(super) fn join(&mut self, other: &Typed, core: &mut Core) -> Result<bool, Diagnostic> {
        core.budget.spend(other.size())?;
        match self {
            Self::Top(_) => return Ok(false),
            Self::Bottom => *self = Self::Typed(other.clone()),
            Self::Typed(old) => match old.check_comparable(other, core.code) {
                Ok(()) => return old.join(other, core),
                Err(reason) => *self = Self::Top(reason),
            },
        }
        Ok(true)
    }
}

impl Typed {
    /// In steps of the budget. The entries of a set cost more than slots do.
    pub(super) fn size(&self) -> usize {
        self.frame.size()
            + 4 * self.record.iter().map(|called| 1 + called.modified.len()).sum::<usize>()
    }

    /// Where `called(entry, SR)` holds, the place of `entry` in the record.
    pub(super) fn depth_of(&self, entry: Pc) -> Option<usize> {
        self.record.iter().position(|called| called.entry == entry)
    }

    /// `ad_mvs`.
    pub(super) fn note_modified(&mut self, locals: impl IntoIterator<Item = u16>) {
        if let Some(innermost) = self.record.last_mut() {
            innermost.modified.extend(locals);
        }
    }

    /// Rule (9): the type at a return point, when this `ret` leaves the record from `depth` on.
    ///
    /// A local takes its type from the caller until it is found to be modified, and from the `ret`
    /// after that. This is the step that is not monotone (section 4.1).
    ///
    /// As printed, the rule takes the outer record from the `ret` alone, where the caller's may not
    /// have arrived yet, and then the result depends on the order of steps. Every legal M-type has
    /// the caller's record below that one, so joining the two changes none of them.
    pub(super) fn returned_to(&self, caller: &Self, depth: usize) -> Self {
        let (sr_bef, left) = self.record.split_at(depth);
        let sbs_in: BTreeSet<_> = left.iter().map(|called| called.entry).collect();
        let mvs_in = || left.iter().flat_map(|called| &called.modified).copied();
        let mut filtered = self.frame.clone();
        filtered.replace(|slot| matches!(slot, Slot::Address(s) if sbs_in.contains(&s)), Slot::Top);

        let frame = Frame { stack: filtered.stack, ..caller.frame.clone() };
        let mut after = Self { frame, record: sr_bef.to_vec() };
        for local in mvs_in().map(usize::from) {
            after.frame.locals_mut()[local] = filtered.locals[local];
        }
        after.join_record(caller);
        after.note_modified(mvs_in());
        after
    }

    fn entries(&self) -> impl Iterator<Item = Pc> + '_ {
        self.record.iter().map(|called| called.entry)
    }

    /// Unlike Sun's verifier, this never shortens a record to make two agree (section 10.1).
    fn check_comparable(&self, other: &Self, code: &Code) -> Result<(), Diagnostic> {
        if self.entries().eq(other.entries()) {
            return self.frame.check_stack(&other.frame);
        }
        let [here, there] = [self, other].map(|typed| {
            typed
                .entries()
                .map(|entry| code.label(entry).to_string())
                .collect::<Vec<_>>()
                .join(", ")
        });
        let message = format!("paths meet with the subroutine records [{here}] and [{there}]");
        Err(Diagnostic::new(ErrorCode::SharedCode, message))
    }

    fn join_record(&mut self, other: &Self) {
        for (called, other) in self.record.iter_mut().zip(&other.record) {
            called.modified.extend(&other.modified);
        }
    }

    fn join(&mut self, other: &Self, core: &mut Core) -> Result<bool, Diagnostic> {
        let size = self.size();
        self.join_record(other);
        Ok(self.frame.join(&other.frame, &mut core.classes, &mut core.budget)?
            || self.size() > size)
    }
}
