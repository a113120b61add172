//! Statements, and those among them that branch, loop, catch and leave.

use super::belief::{Slot, Ty};
use super::builder::{Builder, DATA_LOCALS, Slip, Way};
use super::{Profile, WORLD};
use crate::bytecode::{Effect, Flow, Opcode, Operand, Pc, Switch, Type};

/// A stack higher than this is used up before anything else is done.
const TALL: usize = 5;

type Statement<'d> = fn(&mut Builder<'d>);

impl<'d> Builder<'d> {
    pub(super) fn block(&mut self) {
        for _ in 0..=self.dice.below(3) {
            if self.reachable && self.budget > 0 {
                self.budget -= 1;
                self.statement();
            }
        }
    }

    fn statement(&mut self) {
        while self.frame.stack.len() > TALL {
            self.discard();
        }
        if self.slips(Slip::Trap, 25) {
            return self.set_trap();
        }
        let in_jvm = |weight| if self.profile == Profile::Jvm { weight } else { 0 };
        let statements: [(usize, Statement<'d>); 15] = [
            (18, Self::assign),
            (2 + self.daring / 6, Self::push_something),
            (6, Self::compute),
            (10, Self::use_some_local),
            (6, Self::use_top),
            (4, Self::shuffle),
            (in_jvm(1), Self::increment),
            (in_jvm(2 + self.daring / 8), Self::allocate),
            (in_jvm(8), Self::construct_some),
            (12, Self::conditional),
            (5, Self::repeat),
            (in_jvm(2), Self::switch),
            (in_jvm(8), Self::guard),
            (if self.routine() == 0 { 30 } else { 14 }, Self::call_subroutine),
            (if self.routine() == 0 { 3 } else { 10 }, Self::escape),
        ];
        self.dice.weighted(&statements)(self);
    }

    /// A block from which `label` can be jumped to.
    fn block_within(&mut self, label: usize) {
        self.targets.push(label);
        self.block();
        self.targets.pop();
    }

    fn conditional(&mut self) {
        let (otherwise, end) = (self.new_label(), self.new_label());
        self.branch(otherwise);
        if self.dice.percent(50) {
            self.block_within(otherwise);
            return self.place(otherwise);
        }
        self.block_within(end);
        self.jump(end);
        self.place(otherwise);
        self.block_within(end);
        self.place(end);
    }

    fn repeat(&mut self) {
        let (head, end) = (self.new_label(), self.new_label());
        // What the body may overwrite cannot be relied on at the head.
        for local in 0..self.frame.locals.len() {
            let slot = self.frame.locals[local];
            let is_spent = matches!(slot.ty, Ty::Address(routine) if !self.open.contains(&routine));
            if is_spent || local < DATA_LOCALS && self.dares() {
                let ty = self.generalise(slot.ty);
                self.frame.locals[local] = slot.meet(Slot::of(ty));
            }
        }
        self.frame.forget_broken_pairs();
        self.place(head);
        self.labels[head].is_loop = true;
        self.targets.push(head);
        if self.dice.percent(30) {
            self.branch(end);
            self.block_within(end);
            self.jump(head);
        } else {
            self.block_within(end);
            if self.reachable {
                self.branch(head);
            }
        }
        self.targets.pop();
        self.place(end);
    }

    fn switch(&mut self) {
        let arms: Vec<_> = (0..2 + self.dice.below(2)).map(|_| self.new_label()).collect();
        let end = self.new_label();
        self.produce(Ty::INT);
        let cases = (0..).zip(arms[1..].iter().map(|&arm| arm as Pc)).collect();
        let opcode = self.dice.pick(&[Opcode::Tableswitch, Opcode::Lookupswitch]);
        self.emit(opcode, Operand::Switch(Box::new(Switch { cases, default: arms[0] as Pc })));
        self.frame.pop(1);
        for &arm in &arms {
            self.prepare_for(Way::Label(arm));
            self.arrive(Way::Label(arm), self.frame.clone());
        }
        self.reachable = false;
        for arm in arms {
            self.place(arm);
            self.block_within(end);
            if self.dice.percent(70) {
                self.jump(end);
            }
        }
        self.place(end);
    }

    /// `try` and `catch`. A handler starts with a stack of its own, so it can rejoin the other
    /// path only where the whole stack is known.
    fn guard(&mut self) {
        let (handler, end, catch) = (self.new_label(), self.new_label(), self.exception_class());
        self.catchers.push((handler, catch));
        self.block_within(end);
        if self.reachable {
            self.risk_exception();
        }
        if self.dice.percent(40) {
            self.block_within(end);
        }
        self.catchers.pop();
        self.jump(end);
        self.place(handler);
        if self.routines[self.routine()].sees_whole_stack || self.slips(Slip::Repair, 50) {
            self.block_within(end);
        } else if self.reachable {
            self.leave_method();
        }
        self.place(end);
    }

    pub(super) fn risk_exception(&mut self) {
        self.produce(Ty::INT);
        self.produce(Ty::INT);
        self.emit(Opcode::Idiv, Operand::None);
        self.frame.pop(1);
        self.discard();
    }

    /// Leaves early, on some condition: for an enclosing label, a caller, or the method's caller.
    fn escape(&mut self) {
        let skip = self.new_label();
        self.branch(skip);
        let routine = self.routine();
        let may_leave = self.routines[routine].sees_whole_stack;
        let targets = self.targets.iter().copied();
        let target =
            self.dice.any(targets.filter(|&it| may_leave || self.labels[it].routine == routine));
        match (self.dice.below(10), target) {
            (0..6, Some(target)) => self.jump(target),
            (0..9, _) if routine > 0 => self.return_from_some_subroutine(),
            _ => self.leave_method(),
        }
        self.place(skip);
    }

    pub(super) fn branch(&mut self, label: usize) {
        self.prepare_for(Way::Label(label));
        // A test of one `int` most often follows an argument, so that runs take both paths.
        let branches = &self.vocabulary.branches;
        let count = if self.dice.percent(60) { branches.len().min(2) } else { branches.len() };
        let test = &branches[self.dice.below(count)];
        test.pops.iter().for_each(|&ty| self.produce(ty));
        self.emit(test.opcode, Operand::Target(label as Pc));
        self.frame.pop(test.pops.len());
        self.arrive(Way::Label(label), self.frame.clone());
    }

    fn jump(&mut self, label: usize) {
        if self.reachable {
            self.prepare_for(Way::Label(label));
            let gotos = self.vocabulary.opcodes.iter().filter(|it| it.flow() == Flow::Goto);
            let opcode = *self.dice.any(gotos).expect("every profile has `goto`");
            self.emit(opcode, Operand::Target(label as Pc));
            self.arrive(Way::Label(label), self.frame.clone());
            self.reachable = false;
        }
    }

    pub(super) fn leave_method(&mut self) {
        if self.frame.must_construct && !self.slips(Slip::Construction, 60) {
            self.construct_this();
        }
        let throws = self.profile == Profile::Jvm && self.dice.percent(10);
        if throws || self.frame.must_construct && self.slip.is_some() {
            self.produce(Ty::Value(Type::THROWABLE));
            self.emit(Opcode::Athrow, Operand::None);
        } else {
            if let Some(result) = self.result {
                self.produce(Ty::of(result));
            }
            let opcode = self.opcode_for(Effect::Return(self.result.map(Type::kind)));
            self.emit(opcode.unwrap_or(Opcode::Halt), Operand::None);
        }
        self.reachable = false;
    }

    /// Brings the frame into the shape that a way expects.
    pub(super) fn prepare_for(&mut self, way: Way) {
        if let Way::Label(label) = way
            && self.labels[label].is_loop
            && let Some(head) = self.labels[label].frame.clone()
        {
            (0..).zip(head.locals).for_each(|(local, slot)| self.repair_local(local, slot.ty));
        }
        let Some((_, shape)) = self.shapes.iter().find(|(other, _)| *other == way) else {
            let shape = self.frame.stack.iter().map(|slot| slot.ty).collect();
            return self.shapes.push((way, shape));
        };
        let mut shape = shape.clone();
        if !matches!(way, Way::Label(label) if self.labels[label].is_loop) {
            shape.iter_mut().for_each(|ty| *ty = self.generalise_on_stack(*ty));
        }
        self.repair_stack(&shape);
    }

    /// `ty`, or when the builder dares, something that it fits.
    pub(super) fn generalise(&mut self, ty: Ty) -> Ty {
        let supertypes = match ty {
            Ty::Value(ty) => WORLD.supertypes(ty).map(Ty::Value).collect(),
            _ => Vec::new(),
        };
        self.dice.any(supertypes.into_iter().chain([Ty::Junk])).unwrap_or(Ty::Junk)
    }

    /// The halves of a `long` stay as they are, so that the stack keeps its shape.
    pub(super) fn generalise_on_stack(&mut self, ty: Ty) -> Ty {
        let is_single = ty.width() == 1 && ty != Ty::Half;
        if is_single && self.dares() { self.generalise(ty) } else { ty }
    }

    /// Makes the stack fit `shape`, keeping as much of its bottom as does.
    pub(super) fn repair_stack(&mut self, shape: &[Ty]) {
        let fits =
            |&(slot, &need): &(&Slot, &Ty)| slot.ty.fits(need) && slot.ty.width() == need.width();
        let kept = self.frame.stack.iter().zip(shape).take_while(fits).count();
        let is_right = kept == shape.len() && kept == self.frame.stack.len();
        if is_right || self.slips(Slip::Repair, 40) {
            return;
        }
        while self.frame.stack.len() > kept {
            self.discard();
        }
        shape[kept..].iter().filter(|&&need| need != Ty::Half).for_each(|&need| self.produce(need));
    }

    pub(super) fn repair_local(&mut self, local: usize, need: Ty) {
        let is_right = self.frame.locals[local].ty.fits(need) || need == Ty::Half;
        if !is_right && !self.slips(Slip::Repair, 60) {
            self.produce(need);
            self.store(local);
        }
    }
}
