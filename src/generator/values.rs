//! Making values, moving them and using them.

use super::belief::{Slot, Ty};
use super::builder::{Builder, DATA_LOCALS, Slip};
use super::vocabulary::{Operation, number};
use super::{Profile, WORLD};
use crate::bytecode::{Constant, Effect, Kind, Opcode, Operand, Type};

impl Builder<'_> {
    /// Pushes a value that fits `need`, if there can be one.
    pub(super) fn produce(&mut self, need: Ty) {
        let need = if self.slips(Slip::Operand, 8) { self.something_like(need) } else { need };
        let locals = self.frame.locals.iter().enumerate();
        let usable = |ty: Ty| ty.fits(need) && ty.width() == need.width() && ty.kind().is_some();
        let local = self.dice.any(locals.filter(|(_, it)| usable(it.ty)).map(|(local, _)| local));
        match (local, need) {
            (Some(local), _) if self.dice.percent(70) => self.load(local),
            (_, Ty::Value(ty)) => self.make(ty),
            (Some(local), _) => self.load(local),
            (None, Ty::Junk | Ty::Address(_)) => self.make(Type::INT),
            (None, _) => self.make(Type::OBJECT),
        }
    }

    /// Most often a type of the same kind: the mistakes that only subtyping shows.
    fn something_like(&mut self, need: Ty) -> Ty {
        let unconstructed = self.frame.locals.iter().map(|slot| slot.ty);
        let unconstructed = unconstructed.filter(|ty| matches!(ty, Ty::Fresh(..) | Ty::This));
        let all = self.vocabulary.types.iter().map(|&ty| Ty::of(ty)).chain(unconstructed);
        let same_kind = need.kind() == Some(Kind::Reference) && self.dice.percent(80);
        let wrong = all.filter(|ty| !ty.fits(need) && (!same_kind || ty.kind() == need.kind()));
        self.dice.any(wrong).unwrap_or(need)
    }

    fn make(&mut self, ty: Type) {
        if ty.is_reference() && !(self.profile == Profile::Jvm && self.dice.percent(6)) {
            return self.make_object(ty);
        }
        let value = self.dice.pick(&[0, 1, 1]);
        self.constant(number(ty.kind(), value));
    }

    pub(super) fn constant(&mut self, constant: Constant) {
        let (ty, operand) = (constant.ty().map_or(Ty::Null, Ty::of), Operand::Constant(constant));
        let mut opcodes = self.vocabulary.opcodes.iter().copied();
        let implied = opcodes.find(|&it| Operand::implied_by(it).as_ref() == Some(&operand));
        match (implied, self.profile) {
            (Some(opcode), _) => self.emit(opcode, operand),
            (None, Profile::Jvm) => self.emit(Opcode::Ldc, operand),
            (None, Profile::Calculus) => self.emit(Opcode::Iconst, operand),
            (None, Profile::Jvml0) => {
                self.constant(Constant::Int(0));
                return self.emit(Opcode::Inc, Operand::None);
            }
        }
        self.frame.push(ty);
    }

    pub(super) fn load(&mut self, local: usize) {
        let ty = self.frame.locals[local].ty;
        let opcode = self.opcode_for(Effect::Load(ty.kind().or(Some(Kind::Reference))));
        self.emit(opcode.unwrap_or(Opcode::Load), Operand::Local(local as u16));
        self.rely_on(local);
        self.frame.stack.push(self.frame.locals[local]);
        self.frame.stack.extend((ty.width() == 2).then(|| Slot::of(Ty::Half)));
    }

    pub(super) fn store(&mut self, local: usize) {
        let Some(ty) = self.frame.top() else { return };
        let opcode = self.opcode_for(Effect::Store(ty.kind().or(Some(Kind::Reference))));
        self.emit(opcode.unwrap_or(Opcode::Store), Operand::Local(local as u16));
        let slots = self.frame.pop(ty.width());
        self.frame.locals[local..].iter_mut().zip(slots).for_each(|(old, new)| *old = new);
        self.frame.forget_broken_pairs();
        self.history.push((local, ty));
    }

    pub(super) fn discard(&mut self) {
        let width = self.frame.top().map_or(1, Ty::width);
        self.emit(if width == 2 { Opcode::Pop2 } else { Opcode::Pop }, Operand::None);
        self.frame.pop(width);
    }

    /// The first three locals hold the arguments that steer a run, so they are written less.
    pub(super) fn data_local(&mut self) -> usize {
        let first = if self.dice.percent(85) { 3 } else { 0 };
        first + self.dice.below(DATA_LOCALS - first)
    }

    pub(super) fn assign(&mut self) {
        let local = self.data_local();
        let usual = self.usual[local];
        if self.dares() {
            self.push_something();
            self.store(local);
        } else if matches!(usual, Ty::Value(_)) {
            self.produce(usual);
            self.store(local);
        }
    }

    pub(super) fn push_something(&mut self) {
        // JVML0's `load` takes anything, and an address is all that it has beside numbers.
        if self.profile == Profile::Jvml0 && self.dares() {
            let local = self.dice.below(self.frame.locals.len());
            if self.frame.locals[local].ty != Ty::Junk || self.dice.percent(10) {
                return self.load(local);
            }
        }
        let ty = self.dice.pick(&self.vocabulary.types);
        self.produce(Ty::of(ty));
    }

    pub(super) fn increment(&mut self) {
        let ints = (0..DATA_LOCALS).filter(|&local| self.frame.locals[local].ty == Ty::INT);
        if let Some(local) = self.dice.any(ints) {
            self.emit(Opcode::Iinc, Operand::Increment { local: local as u16, by: -1 });
            self.rely_on(local);
        }
    }

    pub(super) fn compute(&mut self) {
        let groups = self.vocabulary.operations.iter().filter(|group| !group.is_empty());
        let group = self.dice.any(groups).expect("every profile can compute");
        let operation = &group[self.dice.below(group.len())];
        self.apply(operation, 0);
    }

    /// Applies an operation of which the first `given` operands are on the stack.
    fn apply(&mut self, operation: &Operation, given: usize) {
        operation.pops[given..].iter().for_each(|&ty| self.produce(ty));
        self.emit(operation.opcode, operation.operand.clone());
        self.frame.pop(operation.pops.iter().map(|ty| ty.width()).sum());
        let Some(result) = operation.push else { return };
        self.frame.push(result);
        // What `aaload` gives is worth a test of its own.
        if operation.opcode == Opcode::Aaload && self.dice.percent(70) {
            if self.slips(Slip::Operand, 50) {
                self.frame.pop(1);
                let wished = self.something_like(result);
                self.frame.push(if wished.width() == 1 { wished } else { result });
            }
            self.consume();
        } else if !self.dares() {
            self.discard();
        }
    }

    /// Uses the top value in a way that demands as much of it as is believed.
    pub(super) fn consume(&mut self) {
        let Some(top) = self.frame.top() else { return };
        if matches!(top, Ty::Fresh(..) | Ty::This) && self.dice.percent(75) {
            return self.construct_top();
        }
        let mut needs = match top {
            Ty::Value(ty) if ty.is_reference() => WORLD.supertypes(ty).map(Ty::Value).collect(),
            Ty::Null => WORLD.reference_types.iter().map(|&ty| Ty::Value(ty)).collect(),
            _ => vec![top],
        };
        needs.extend(top.fits(Ty::Reference).then_some(Ty::Reference));
        if top == Ty::Null || self.dice.percent(15) {
            self.dice.shuffle(&mut needs);
        }
        let all = || self.vocabulary.operations.iter().flatten();
        let takers = |need| all().filter(move |it| it.pops.first() == Some(&need));
        match needs.into_iter().find_map(|need| self.dice.any(takers(need))) {
            Some(operation) => self.apply(operation, 1),
            None => self.discard(),
        }
    }

    pub(super) fn use_top(&mut self) {
        let is_storable = self.frame.top().is_some_and(|ty| ty.kind().is_some());
        if is_storable && self.dares() {
            let local = self.data_local();
            self.store(local);
        } else {
            self.consume();
        }
    }

    pub(super) fn use_some_local(&mut self) {
        let local = self.data_local();
        if self.frame.locals[local].ty.kind().is_some() {
            self.load(local);
            self.consume();
        }
    }

    /// After a join or a call, puts the belief to the test, or goes beyond it.
    pub(super) fn look_around(&mut self) {
        let is_gone = |&(local, ty): &(usize, Ty)| {
            ty.kind().is_some() && ty != Ty::Null && !self.frame.locals[local].ty.fits(ty)
        };
        let gone = self.history.iter().copied().filter(is_gone);
        if let Some((local, ty)) = self.dice.any(gone)
            && self.slips(Slip::Wishful, 50)
        {
            self.frame.locals[local] = Slot::of(ty);
            self.load(local);
            self.consume();
        } else if self.dice.percent(40) {
            self.use_some_local();
        } else if self.dice.percent(30) && self.frame.top().is_some_and(|it| it.kind().is_some()) {
            self.consume();
        }
    }

    pub(super) fn shuffle(&mut self) {
        while self.frame.stack.len() < 4 && self.dice.percent(60) {
            self.push_something();
        }
        let careless = self.slips(Slip::Shuffle, 100);
        let stack = &self.frame.stack;
        let is_clean = |&cut: &u8| stack[stack.len() - usize::from(cut)].ty != Ty::Half;
        let shuffles = self.vocabulary.opcodes.iter().filter_map(|&opcode| match opcode.effect() {
            Effect::Shuffle(shuffle) if usize::from(shuffle.takes) <= stack.len() => {
                (shuffle.cuts.iter().all(is_clean) != careless).then_some((opcode, shuffle))
            }
            _ => None,
        });
        match self.dice.any(shuffles) {
            Some((opcode, shuffle)) => {
                self.emit(opcode, Operand::None);
                let taken = self.frame.pop(shuffle.takes.into());
                let given =
                    shuffle.gives.iter().map(|&depth| taken[taken.len() - 1 - usize::from(depth)]);
                self.frame.stack.extend(given);
            }
            None if careless => self.slip = Some(Slip::Shuffle),
            None => {}
        }
    }
}
