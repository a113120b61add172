//! What one instruction does to the types of a frame (JVMS 4.10.1.9), read off the opcode table.

use super::Verifier;
use super::fault::{Fault, Role};
use super::machine::{Checked, Machine};
use super::slot::Slot;
use crate::bytecode::{Effect, Instruction, Kind, Opcode, Operand, Quirk, Shuffle, Type, Want};

impl Machine<'_, '_> {
    /// Turns the state before an instruction into the state after it.
    #[inline(always)]
    pub(super) fn step(&mut self, instruction: &Instruction) -> Checked {
        self.apply(instruction)?;
        let limit = self.code.max_stack.unwrap_or(u16::MAX);
        self.require(self.memory.state.stack.len() <= limit.into(), Fault::Overflow)
    }

    #[inline(always)]
    fn apply(&mut self, instruction: &Instruction) -> Checked {
        let pushed = match (instruction.opcode.effect(), &instruction.operand) {
            (&Effect::Simple { pops, push }, _) => {
                for &want in pops.iter().rev() {
                    self.pop(self.narrowed(want, instruction.opcode))?;
                }
                let Some(kind) = push else { return Ok(()) };
                Slot::of_kind(kind)
            }
            (Effect::Constant, Operand::Constant(constant)) => {
                constant.ty().map_or(Slot::Null, Slot::of)
            }
            (&Effect::Load(kind), &Operand::Local(local)) => self.load(local, kind)?,
            (&Effect::Store(kind), &Operand::Local(local)) => {
                let value = self.pop_storable(kind)?;
                return self.store(local, value);
            }
            (Effect::Increment, &Operand::Increment { local, .. }) => {
                return self.load(local, Some(Kind::Int)).map(drop);
            }
            (Effect::Shuffle(shuffle), _) => return self.shuffle(shuffle),
            (Effect::LoadElement, _) => self.load_element()?,
            (effect, Operand::Field(field)) => return self.access_field(effect, field),
            (&Effect::Invoke(dispatch), Operand::Method(method)) => {
                return self.invoke(dispatch, method);
            }
            (_, Operand::CallSite(site)) => return self.invoke_unbound(site.descriptor),
            (_, &Operand::New { class, finished: true }) => Slot::Object(class),
            (Effect::New, _) => self.allocate()?,
            (_, &Operand::NewArray { array, dimensions }) => {
                (0..dimensions).try_for_each(|_| self.pop(Want::Int).map(drop))?;
                Slot::Object(array)
            }
            (Effect::Cast, &Operand::Type(ty)) => {
                self.pop(Want::Object).map(|_| Slot::Object(ty))?
            }
            (&Effect::Return(kind), _) => return self.leave(kind),
            (_, &Operand::Subroutine { entry, .. }) => Slot::Address(entry),
            // Only `ret` is left, which moves no value. Inference follows it.
            _ => return Ok(()),
        };
        self.push(pushed);
        Ok(())
    }

    /// The older verifier lets an unconstructed object be tested for `null`, and no more.
    #[inline]
    fn narrowed(&self, want: Want, opcode: Opcode) -> Want {
        let is_strict = want == Want::Reference
            && self.verifier == Verifier::Inference
            && !matches!(opcode, Opcode::Ifnull | Opcode::Ifnonnull);
        if is_strict { Want::Object } else { want }
    }

    #[inline]
    fn pop_storable(&mut self, kind: Option<Kind>) -> Checked<Slot> {
        match (kind, self.memory.state.stack.last()) {
            (Some(Kind::Reference) | None, Some(Slot::Address(_)))
            | (None, Some(Slot::Int | Slot::Float)) => self.pop_slot(),
            (Some(Kind::Reference) | None, _) => self.pop(Want::Reference),
            (Some(kind), _) => self.pop_kind(kind),
        }
    }

    fn shuffle(&mut self, shuffle: &Shuffle) -> Checked {
        let mut taken = [Slot::Top; 4];
        for depth in 0..shuffle.takes {
            let slot = self.pop_slot()?;
            match slot {
                Slot::SecondHalf if shuffle.cuts.contains(&(depth + 1)) => {
                    return self.refuse(Fault::Split);
                }
                Slot::Top
                    if self.verifier == Verifier::TypeChecking
                        && !self.release.has(Quirk::MovableTop) =>
                {
                    return self.refuse(Fault::MovedTop);
                }
                _ => taken[usize::from(depth)] = slot,
            }
        }
        let given = shuffle.gives.iter().map(|&depth| taken[usize::from(depth)]);
        self.memory.state.stack.extend(given);
        Ok(())
    }

    fn load_element(&mut self) -> Checked<Slot> {
        self.pop(Want::Int)?;
        let array = self.pop(Want::ObjectArray)?;
        self.budget.spend(self.memory.unions.types(&array).len())?;
        Ok(self.memory.unions.element(array))
    }

    /// An object that this `new` made before must not be constructed along with the next one.
    /// HotSpot's type checker does not look for one: no frame on the way back here can hold it.
    fn allocate(&mut self) -> Checked<Slot> {
        let object = Slot::Uninitialized(self.pc);
        if self.verifier == Verifier::Inference {
            self.require(!self.memory.state.stack.contains(&object), Fault::RepeatedNew)?;
            self.replace(object, Slot::Top)?;
        }
        Ok(object)
    }

    fn leave(&mut self, kind: Option<Kind>) -> Checked {
        let result = self.method.descriptor.result();
        let Some(kind) = kind else {
            self.require(result.is_none(), Fault::WrongReturn)?;
            let is_early = self.memory.state.unfinished && self.method.is_constructor();
            return self.require(!is_early, Fault::UnfinishedConstructor);
        };
        let found = match (kind, self.verifier) {
            (Kind::Reference, Verifier::TypeChecking) => self.pop(Want::Reference)?,
            _ => self.pop_kind(kind)?,
        };
        match result.filter(|ty: &Type| ty.kind() == kind) {
            Some(ty) if ty.is_reference() => self.expect(found, ty, Role::Result),
            Some(_) => Ok(()),
            None => self.refuse(Fault::WrongReturn),
        }
    }
}
