//! The states that inference keeps where paths meet, and which of them are still to be walked.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::fault::Fault;
use super::machine::{Checked, Machine, State};
use super::slot::Slot;
use super::subroutines::Calls;
use crate::bytecode::{Code, Flow, Operand, Pc};

/// What inference knows of the path to an instruction, besides the types.
#[derive(Default)]
pub(super) struct History {
    pub(super) calls: Calls,
    /// Whether a path leads here from a `this()` or `super()` that threw.
    pub(super) abandoned: bool,
}

/// A state on its way to a join.
#[derive(Default)]
pub(super) struct Arrival {
    pub(super) state: State,
    pub(super) history: History,
}

#[derive(Default)]
struct Join {
    merged: Arrival,
    /// How often `merged` has changed. It is 0 until something arrives.
    revision: u32,
    pending: bool,
    /// Each `jsr` to here whose state has changed since the last `ret`, with where it resumes.
    changed_callers: BTreeSet<(Pc, Pc)>,
}

#[derive(Default)]
pub(super) struct Joins {
    /// For each instruction, its index in `joins` if it has one.
    indexes: Vec<Option<u32>>,
    /// Those past the method's own are spare.
    joins: Vec<Join>,
    /// By sweep, then by instruction. What HotSpot says of a subroutine depends on the order in
    /// which paths arrive, and it sweeps the code from first to last until nothing changes.
    queue: BinaryHeap<Reverse<(u32, Pc)>>,
    sweep: u32,
    /// Slots stored for this method.
    pub(super) stored: usize,
}

impl History {
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.calls.copy_from(&other.calls);
        self.abandoned = other.abandoned;
    }
}

impl Arrival {
    pub(super) fn size(&self) -> usize {
        1 + self.state.size() + self.history.calls.size()
    }
}

impl Joins {
    /// Finds the joins of a method. A `jsr` and a `ret` are joins, since each needs the other's
    /// state.
    pub(super) fn reset(&mut self, code: &Code) {
        self.queue.clear();
        self.indexes.clear();
        self.indexes.resize(code.instructions.len() + 1, None);
        (self.sweep, self.stored) = (0, 0);
        let mut count = 0;
        let mut add = |pc: Pc| {
            self.indexes[pc as usize].get_or_insert_with(|| {
                count += 1;
                count - 1
            });
        };
        add(0);
        code.handlers.iter().for_each(|handler| add(handler.target));
        for (pc, instruction) in (0..).zip(&code.instructions) {
            instruction.targets().for_each(&mut add);
            if matches!(instruction.opcode.flow(), Flow::Jsr | Flow::Ret) {
                add(pc);
            }
            if let Operand::Subroutine { resume, .. } = instruction.operand {
                add(resume);
            }
        }
        self.joins.resize_with(self.joins.len().max(count as usize), Join::default);
        for join in &mut self.joins[..count as usize] {
            (join.revision, join.pending) = (0, false);
            join.changed_callers.clear();
        }
    }

    pub(super) fn is_join(&self, pc: Pc) -> bool {
        self.indexes[pc as usize].is_some()
    }

    fn index(&self, pc: Pc) -> usize {
        self.indexes[pc as usize].expect("control only arrives at joins") as usize
    }

    /// What has arrived at a join so far.
    pub(super) fn merged(&self, pc: Pc) -> Option<&Arrival> {
        let join = &self.joins[self.index(pc)];
        (join.revision > 0).then_some(&join.merged)
    }

    pub(super) fn revision(&self, pc: Pc) -> u32 {
        self.joins[self.index(pc)].revision
    }

    pub(super) fn take_changed_callers(&mut self, entry: Pc) -> BTreeSet<(Pc, Pc)> {
        let index = self.index(entry);
        std::mem::take(&mut self.joins[index].changed_callers)
    }

    /// Has the code from `target` on walked again. `from` is where the sweep stands.
    pub(super) fn schedule(&mut self, from: Pc, target: Pc) {
        let index = self.index(target);
        if !std::mem::replace(&mut self.joins[index].pending, true) {
            self.queue.push(Reverse((self.sweep + u32::from(target <= from), target)));
        }
    }

    /// The next join to walk from.
    pub(super) fn next(&mut self) -> Option<(Pc, &Arrival)> {
        let Reverse((sweep, pc)) = self.queue.pop()?;
        self.sweep = sweep;
        let index = self.index(pc);
        self.joins[index].pending = false;
        Some((pc, &self.joins[index].merged))
    }

    /// Merges a state into a join (JVMS 4.10.2.2).
    pub(super) fn merge(
        &mut self,
        machine: &mut Machine<'_, '_>,
        arrival: &Arrival,
        target: Pc,
    ) -> Checked {
        machine.require(target < machine.code.end(), Fault::FallsOffEnd)?;
        machine.budget.spend(arrival.size())?;
        let index = self.index(target);
        let Join { merged, revision, .. } = &mut self.joins[index];
        let changed = if *revision > 0 {
            machine.budget.spend(merged.history.calls.depth() * arrival.history.calls.depth())?;
            merge_stacks(machine, &mut merged.state.stack, &arrival.state.stack, target)?
                | merge_locals(machine, &mut merged.state.locals, &arrival.state.locals)?
                | merged.history.calls.merge(&arrival.history.calls)
                | raise(&mut merged.state.unfinished, arrival.state.unfinished)
                | raise(&mut merged.history.abandoned, arrival.history.abandoned)
        } else {
            // Once more, so that the limit on work also bounds the memory.
            machine.budget.spend(arrival.size())?;
            self.stored += arrival.size();
            merged.state.copy_from(&arrival.state);
            merged.history.copy_from(&arrival.history);
            true
        };
        if changed {
            self.note_change(machine.code, target);
            self.schedule(machine.pc, target);
        }
        Ok(())
    }

    fn note_change(&mut self, code: &Code, pc: Pc) {
        let index = self.index(pc);
        self.joins[index].revision += 1;
        if let Operand::Subroutine { entry, resume } = code[pc].operand {
            let index = self.index(entry);
            self.joins[index].changed_callers.insert((pc, resume));
        }
    }
}

fn raise(flag: &mut bool, other: bool) -> bool {
    other && !std::mem::replace(flag, true)
}

fn merge_stacks(
    machine: &mut Machine<'_, '_>,
    stack: &mut [Slot],
    arriving: &[Slot],
    target: Pc,
) -> Checked<bool> {
    let (earlier, found) = (stack.len(), arriving.len());
    machine.require(earlier == found, Fault::JoinHeight { target, earlier, found })?;
    let mut changed = false;
    for (slot, &found) in stack.iter_mut().zip(arriving).filter(|(old, new)| **old != **new) {
        let earlier = *slot;
        changed |= merge_slot(machine, slot, found)?;
        machine.require(*slot != Slot::Top, Fault::JoinTypes { target, earlier, found })?;
    }
    Ok(changed)
}

fn merge_locals(
    machine: &mut Machine<'_, '_>,
    locals: &mut Vec<Slot>,
    arriving: &[Slot],
) -> Checked<bool> {
    let shortened = locals.len() > arriving.len();
    locals.truncate(arriving.len());
    let mut widened = false;
    for (slot, &found) in locals.iter_mut().zip(arriving).filter(|(old, new)| **old != **new) {
        widened |= merge_slot(machine, slot, found)?;
    }
    if widened {
        locals.truncate(locals.iter().rposition(|&slot| slot != Slot::Top).map_or(0, |at| at + 1));
    }
    Ok(shortened || widened)
}

fn merge_slot(machine: &mut Machine<'_, '_>, slot: &mut Slot, found: Slot) -> Checked<bool> {
    let unions = &mut machine.memory.unions;
    // Members are compared by name, which takes several steps.
    machine.budget.spend(4 * (unions.types(slot).len() + unions.types(&found).len()))?;
    let merged = unions.merge(*slot, found);
    Ok(std::mem::replace(slot, merged) != merged)
}
