//! Subroutines. Each is written at its first call, and later calls meet only what it relies on.

use super::belief::{Belief, Slot, Ty};
use super::builder::{Builder, DATA_LOCALS, Slip, Way};
use crate::bytecode::{Effect, Opcode, Operand, Pc};

pub(super) const MOST_SUBROUTINES: usize = 4;

#[derive(Clone, Default)]
pub(super) struct Routine {
    label: usize,
    /// The frame that its body was written for, without the return address.
    entry: Belief,
    /// A bit for each slot of `entry` that it reads.
    relies_on: u64,
    /// If so, callers pass the whole stack, and it may jump into their code.
    pub(super) sees_whole_stack: bool,
    exits: Vec<(Way, Belief)>,
}

impl Routine {
    pub(super) fn of_method() -> Self {
        Self { sees_whole_stack: true, ..Self::default() }
    }

    /// The frame with which it leaves by `way`, which is `first` if it has not yet.
    pub(super) fn exit(&mut self, way: Way, first: &Belief) -> &mut Belief {
        let known = self.exits.iter().position(|(other, _)| *other == way);
        let index = known.unwrap_or_else(|| {
            self.exits.push((way, first.clone()));
            self.exits.len() - 1
        });
        &mut self.exits[index].1
    }
}

impl Builder<'_> {
    pub(super) fn rely_on(&mut self, local: usize) {
        let routine = self.routine();
        self.routines[routine].relies_on |= self.frame.locals[local].entries;
    }

    pub(super) fn call_subroutine(&mut self) {
        if self.routine() > 0 && self.dice.percent(self.daring / 8) {
            return self.recurse();
        }
        let callable = (1..self.routines.len()).filter(|&routine| self.is_callable(routine));
        let callable: Vec<_> = callable.collect();
        let has_room = self.has_room_for_subroutine();
        match self.dice.any(callable) {
            Some(routine) if !has_room || self.dice.percent(70) => self.call_again(routine),
            _ if has_room => self.call_new(|builder| {
                builder.budget += 1;
                builder.block();
            }),
            _ => {}
        }
    }

    pub(super) fn has_room_for_subroutine(&self) -> bool {
        self.routines.len() <= MOST_SUBROUTINES
    }

    /// Whether every place that it can leave for is still about.
    fn is_callable(&self, routine: usize) -> bool {
        let callee = &self.routines[routine];
        let is_about = |way: Way| match way {
            Way::Return(other) => other == routine || self.open.contains(&other),
            Way::Label(label) => {
                self.targets.contains(&label) || self.catchers.iter().any(|it| it.0 == label)
            }
        };
        !self.open.contains(&routine)
            && (!callee.sees_whole_stack || self.routines[self.routine()].sees_whole_stack)
            && callee.exits.iter().all(|&(way, _)| is_about(way))
    }

    pub(super) fn emit_jsr(&mut self, routine: usize) {
        let opcode = self.opcode_for(Effect::Jsr).expect("every profile has `jsr`");
        let entry = self.routines[routine].label as Pc;
        self.emit(opcode, Operand::Subroutine { entry, resume: entry });
    }

    fn recurse(&mut self) {
        let (skip, routine) = (self.new_label(), self.dice.pick(&self.open[1..]));
        self.branch(skip);
        self.emit_jsr(routine);
        self.place(skip);
    }

    fn call_again(&mut self, routine: usize) {
        // Another type in a local or under the arguments is what makes the call polymorphic.
        if self.dice.percent(50) {
            self.assign();
        }
        if self.dares() {
            self.push_something();
        }
        let Routine { entry, relies_on, sees_whole_stack, .. } = self.routines[routine].clone();
        for (local, slot) in entry.locals.iter().enumerate() {
            if relies_on >> local & 1 == 1 {
                self.repair_local(local, slot.ty);
                self.rely_on(local);
            }
        }
        let row = self.frame.stack.iter().filter(|_| !sees_whole_stack);
        let shape: Vec<_> = row.chain(&entry.stack).map(|slot| slot.ty).collect();
        self.repair_stack(&shape);
        self.emit_jsr(routine);
        self.follow_exits(routine);
    }

    pub(super) fn call_new(&mut self, body: impl FnOnce(&mut Self)) {
        let (caller, routine) = (self.routine(), self.routines.len());
        let sees_whole_stack = self.routines[caller].sees_whole_stack && self.dice.percent(50);
        if self.dares() {
            self.push_something();
        }
        let entry = self.abstract_frame(sees_whole_stack);
        let label = self.new_label();
        self.routines.push(Routine {
            label,
            entry: entry.clone(),
            sees_whole_stack,
            ..Routine::default()
        });
        self.emit_jsr(routine);

        // The caller's handlers may cover the subroutine too, and are then ways out of it.
        let catchers = self.catchers.clone();
        if !sees_whole_stack || self.dice.percent(40) {
            self.catchers.clear();
        }
        let hidden = self.frame.stack.len() - entry.stack.len();
        self.hidden += hidden;
        let frame = std::mem::replace(&mut self.frame, entry);
        self.labels[label].pc = self.pc();
        self.open.push(routine);
        self.subroutine_body(body);
        self.open.pop();
        self.hidden -= hidden;
        (self.frame, self.catchers) = (frame, catchers);

        let relies_on = self.routines[routine].relies_on;
        let read = (0..self.frame.locals.len()).filter(|local| relies_on >> local & 1 == 1);
        read.for_each(|local| self.rely_on(local));
        self.follow_exits(routine);
    }

    /// The current frame as a new subroutine will see it.
    fn abstract_frame(&mut self, whole_stack: bool) -> Belief {
        let mut entry = self.frame.clone();
        let height = entry.stack.len();
        let hidden = if whole_stack { 0 } else { self.dice.below(height + 1) };
        let parts_pair = entry.stack.get(hidden).is_some_and(|slot| slot.ty == Ty::Half);
        entry.stack.drain(..hidden + usize::from(parts_pair));
        for (index, slot) in entry.slots_mut().enumerate() {
            let is_address = matches!(slot.ty, Ty::Address(_));
            let ty = if is_address { slot.ty } else { self.generalise_on_stack(slot.ty) };
            *slot = Slot::entry(ty, index);
        }
        entry
    }

    fn subroutine_body(&mut self, body: impl FnOnce(&mut Self)) {
        let routine = self.routine();
        self.frame.push(Ty::Address(routine));
        match self.dares().then(|| self.dice.below(8)) {
            Some(0) => {}
            Some(1) => self.discard(),
            Some(2) => {
                let local = self.data_local();
                self.store(local);
            }
            _ => self.store(DATA_LOCALS + routine),
        }
        body(self);
        if self.reachable && self.dice.percent(self.daring / 4) {
            self.return_from_some_subroutine();
        } else if self.reachable {
            self.return_from(routine);
        }
    }

    /// Returns from this subroutine, or from one that it was called by.
    pub(super) fn return_from_some_subroutine(&mut self) {
        let routine = self.routine();
        let outer =
            self.routines[routine].sees_whole_stack.then(|| self.dice.pick(&self.open[1..]));
        self.return_from(outer.unwrap_or(routine));
    }

    /// Where the address has been lost, the method is left instead.
    fn return_from(&mut self, routine: usize) {
        let is_address = |slot: &Slot| slot.ty == Ty::Address(routine);
        if !self.frame.locals.iter().any(is_address)
            && let Some(depth) = self.frame.stack.iter().rposition(is_address)
        {
            while self.frame.stack.len() > depth + 1 {
                self.discard();
            }
            self.store(DATA_LOCALS + routine);
        }
        self.prepare_for(Way::Return(routine));
        if self.return_through_stray_address() {
            return;
        }
        let Some(local) = self.frame.locals.iter().position(is_address) else {
            return self.leave_method();
        };
        self.emit(Opcode::Ret, Operand::Local(local as u16));
        self.rely_on(local);
        self.arrive(Way::Return(routine), self.frame.clone());
        self.reachable = false;
    }

    fn return_through_stray_address(&mut self) -> bool {
        let is_stray = |ty: Ty| matches!(ty, Ty::Address(other) if !self.open.contains(&other));
        let strays = self.history.iter().filter(|&&(_, ty)| is_stray(ty));
        let Some(&(local, _)) = self.dice.any(strays) else { return false };
        if !self.slips(Slip::Stale, 50) {
            return false;
        }
        self.emit(Opcode::Ret, Operand::Local(local as u16));
        self.reachable = false;
        true
    }

    /// Goes on from a `jsr` by each way that the subroutine can be left.
    fn follow_exits(&mut self, routine: usize) {
        let Routine { entry, exits, .. } = self.routines[routine].clone();
        let caller = self.frame.clone();
        self.reachable = false;
        for (way, exit) in exits {
            let mut frame = exit.instantiate(&caller, entry.stack.len());
            // The subroutine's own unconstructed objects do not outlive it.
            let first = self.labels[self.routines[routine].label].pc;
            let is_own = |slot: &Slot| matches!(slot.ty, Ty::Fresh(_, site) if site >= first && self.instructions[site as usize].1 == routine);
            frame
                .slots_mut()
                .filter(|slot| is_own(slot))
                .for_each(|slot| *slot = Slot::of(Ty::Junk));
            match way {
                Way::Return(other) if other == routine => {
                    (self.frame, self.reachable) = (frame, true)
                }
                _ => self.arrive(way, frame),
            }
        }
        if self.reachable && !self.return_through_stray_address() {
            self.look_around();
        }
    }
}
