//! `new`, constructors and arrays.

use super::belief::{Slot, Ty};
use super::builder::{Builder, Slip};
use super::vocabulary::constructors;
use super::world::{WORLD, named};
use crate::bytecode::{Constant, FieldRef, Name, Opcode, Operand, Type};

impl Builder<'_> {
    /// Pushes a new object or array that can be used as a `ty`.
    pub(super) fn make_object(&mut self, ty: Type) {
        let subtypes = self.vocabulary.types.iter().copied().filter(|&it| WORLD.is_subtype(it, ty));
        let is_exact = self.daring == 0 && self.vocabulary.types.contains(&ty);
        let ty = self.dice.any(subtypes).filter(|_| !is_exact).unwrap_or(ty);
        if ty == Type::STRING {
            return self.constant(Constant::String(b"text".to_vec().into()));
        }
        if ty.is_array() {
            return self.make_array(ty);
        }
        self.emit_new(ty);
        if matches!(self.frame.top(), Some(Ty::Fresh(..))) {
            self.duplicate();
            self.construct_top();
        }
    }

    fn make_array(&mut self, array: Type) {
        let dimensions = 1 + self.dice.below(array.dimensions().into());
        (0..dimensions).for_each(|_| self.constant(Constant::Int(2)));
        let opcode = match array.element() {
            _ if dimensions > 1 => Opcode::Multianewarray,
            Some(element) if element.is_reference() => Opcode::Anewarray,
            _ => Opcode::Newarray,
        };
        self.emit(opcode, Operand::NewArray { array, dimensions: dimensions as u8 });
        self.frame.pop(dimensions);
        self.frame.push(Ty::Value(array));
    }

    pub(super) fn emit_new(&mut self, class: Type) {
        let (site, finished) = (self.pc(), constructors(class).is_empty());
        self.emit(Opcode::New, Operand::New { class, finished });
        self.frame.push(if finished { Ty::Value(class) } else { Ty::Fresh(class, site) });
    }

    fn duplicate(&mut self) {
        self.emit(Opcode::Dup, Operand::None);
        self.frame.stack.extend(self.frame.stack.last().copied());
    }

    /// Makes an object and leaves it about, for later statements to construct.
    pub(super) fn allocate(&mut self) {
        let class = named(self.dice.pick(&["A", "B"]));
        self.emit_new(class);
        for _ in 0..self.dice.below(3) {
            self.duplicate();
            let local = self.data_local();
            self.store(local);
        }
        if self.dice.percent(50) {
            let local = self.data_local();
            self.store(local);
        }
    }

    pub(super) fn construct_some(&mut self) {
        let is_unconstructed = |slot: &Slot| matches!(slot.ty, Ty::Fresh(..) | Ty::This);
        let locals = self.frame.locals.iter().enumerate().filter(|(_, it)| is_unconstructed(it));
        if let Some((local, _)) = self.dice.any(locals) {
            self.load(local);
            self.construct_top();
            self.look_around();
        }
    }

    pub(super) fn construct_this(&mut self) {
        if let Some(local) = self.frame.locals.iter().position(|slot| slot.ty == Ty::This) {
            self.load(local);
            self.construct_top();
        }
    }

    /// Calls a constructor on the top of the stack, and believes that of every alias.
    pub(super) fn construct_top(&mut self) {
        let host = WORLD.host();
        let (object, class, owner) = match self.frame.top() {
            Some(object @ Ty::Fresh(class, _)) => (object, class, class),
            Some(Ty::This) => {
                self.set_field_early();
                (Ty::This, host.ty(), named(self.dice.pick(&["A", "A", "C"])))
            }
            _ => return,
        };
        match self.slips(Slip::Construction, 40).then(|| self.dice.below(3)) {
            None => self.call_constructor(owner),
            Some(0) => self.discard(),
            Some(1) => {
                self.duplicate();
                (0..2).for_each(|_| self.call_constructor(owner));
            }
            Some(_) => {
                let other = named(self.dice.pick(&["A", "B", "java/lang/Object"]));
                self.call_constructor(other);
            }
        }
        let aliases = self.frame.slots_mut().filter(|slot| slot.ty == object);
        aliases.for_each(|slot| *slot = Slot::of(Ty::Value(class)));
        self.frame.must_construct &= object != Ty::This;
        let locals = self.frame.locals.iter().enumerate();
        let holders = locals.filter(|(_, slot)| slot.ty == Ty::Value(class));
        self.history.extend(holders.map(|(local, slot)| (local, slot.ty)));
    }

    /// Only a field of the constructor's own class may be set before it calls another.
    fn set_field_early(&mut self) {
        if self.dice.percent(25) {
            let (owner, name) =
                if self.slips(Slip::Construction, 50) { ("A", "count") } else { ("C", "own") };
            self.duplicate();
            self.produce(Ty::INT);
            let field = FieldRef { owner: named(owner), name: Name::new(name), ty: Type::INT };
            self.emit(Opcode::Putfield, Operand::Field(field));
            self.frame.pop(2);
        }
    }

    fn call_constructor(&mut self, owner: Type) {
        let constructor = self.dice.any(constructors(owner)).expect("the class has a constructor");
        let parameters = constructor.descriptor.parameters();
        parameters.iter().for_each(|&ty| self.produce(Ty::of(ty)));
        self.emit(Opcode::Invokespecial, Operand::Method(constructor));
        self.frame.pop(1 + constructor.descriptor.parameter_slots() as usize);
    }
}
