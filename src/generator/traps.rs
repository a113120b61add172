//! Near misses of several steps, which chance alone would seldom put together.

use super::belief::{Slot, Ty};
use super::builder::Builder;
use super::world::named;
use crate::bytecode::{Opcode, Operand, Primitive, Type};

impl Builder<'_> {
    /// Each trap is given a local, and may use the next one too.
    pub(super) fn set_trap(&mut self) {
        let traps: [fn(&mut Self, usize); 7] = [
            Self::two_objects_from_one_new,
            Self::alias_on_one_path,
            Self::construct_again_in_handler,
            Self::overwrite_within_handler_range,
            Self::overwrite_in_loop,
            Self::overwrite_half,
            Self::load_address,
        ];
        let local = 3 + self.dice.below(3);
        self.dice.pick(&traps)(self, local);
    }

    fn set(&mut self, local: usize, ty: Type) {
        self.produce(Ty::of(ty));
        self.store(local);
    }

    fn set_fresh(&mut self, local: usize, class: Type) -> Slot {
        self.emit_new(class);
        self.store(local);
        self.frame.locals[local]
    }

    fn copy_to_next(&mut self, local: usize) {
        self.load(local);
        self.store(local + 1);
    }

    fn use_as(&mut self, local: usize, ty: Ty) {
        self.frame.locals[local] = Slot::of(ty);
        self.load(local);
        self.consume();
    }

    fn construct_local(&mut self, local: usize, fresh: Slot) {
        self.frame.locals[local] = fresh;
        self.load(local);
        self.construct_top();
    }

    /// Two of the types of one slot, of which neither fits the other.
    fn unrelated_types(&mut self) -> [Type; 2] {
        let mut types = [Type::INT, named("A"), named("P"), named("[I")];
        self.dice.shuffle(&mut types);
        [types[0], types[1]]
    }

    /// Freund and Mitchell's: a subroutine makes an object at each call, and one is constructed.
    fn two_objects_from_one_new(&mut self, local: usize) {
        let (class, routine, mut fresh) = (named("A"), self.routines.len(), None);
        if self.has_room_for_subroutine() {
            self.call_new(|builder| fresh = Some(builder.set_fresh(local, class)));
        }
        let Some(fresh) = fresh.filter(|_| self.reachable) else { return };
        self.frame.locals[local] = fresh;
        self.copy_to_next(local);
        self.emit_jsr(routine);
        self.construct_local(local, fresh);
        self.use_as(local + 1, Ty::Value(class));
    }

    fn alias_on_one_path(&mut self, local: usize) {
        let (class, join) = (named("B"), self.new_label());
        let fresh = self.set_fresh(local, class);
        let copies_first = self.dice.percent(50);
        for is_first in [true, false] {
            match is_first == copies_first {
                true => self.copy_to_next(local),
                false => _ = self.set_fresh(local + 1, class),
            }
            if is_first { self.branch(join) } else { self.place(join) }
        }
        self.construct_local(local, fresh);
        self.use_as(local + 1, Ty::Value(class));
    }

    /// Leaves the method after `body`, and goes on in a handler that covers it.
    fn only_on_exception(&mut self, body: impl FnOnce(&mut Self)) {
        let handler = self.new_label();
        self.catchers.push((handler, None));
        body(self);
        self.catchers.pop();
        self.leave_method();
        self.place(handler);
    }

    fn construct_again_in_handler(&mut self, local: usize) {
        let fresh = self.set_fresh(local, named("B"));
        self.only_on_exception(|builder| builder.construct_local(local, fresh));
        self.construct_local(local, fresh);
    }

    /// The local has the right type at both ends of the range, and not in between.
    fn overwrite_within_handler_range(&mut self, local: usize) {
        let [right, wrong] = self.unrelated_types();
        self.set(local, right);
        self.only_on_exception(|builder| {
            builder.set(local, wrong);
            builder.risk_exception();
            builder.set(local, right);
        });
        self.use_as(local, Ty::of(right));
    }

    /// Only the second turn goes wrong.
    fn overwrite_in_loop(&mut self, local: usize) {
        let ([right, wrong], head) = (self.unrelated_types(), self.new_label());
        self.set(local, right);
        self.place(head);
        self.use_as(local, Ty::of(right));
        self.set(local, wrong);
        self.branch(head);
    }

    fn overwrite_half(&mut self, local: usize) {
        let wide = Type::primitive(self.dice.pick(&[Primitive::Long, Primitive::Double]));
        self.set(local, wide);
        let half = local + self.dice.below(2);
        match self.has_room_for_subroutine() && self.dice.percent(50) {
            true => self.call_new(|builder| builder.set(half, Type::INT)),
            false => self.set(half, Type::INT),
        }
        if self.reachable {
            self.use_as(local, Ty::Value(wide));
        }
    }

    /// `astore` takes a return address, but `aload` does not.
    fn load_address(&mut self, _: usize) {
        let load = |builder: &mut Self| {
            let is_address = |slot: &Slot| matches!(slot.ty, Ty::Address(_));
            if let Some(local) = builder.frame.locals.iter().position(is_address) {
                builder.emit(Opcode::Aload, Operand::Local(local as u16));
                builder.emit(Opcode::Pop, Operand::None);
            }
        };
        if self.has_room_for_subroutine() { self.call_new(load) } else { load(self) }
    }
}
