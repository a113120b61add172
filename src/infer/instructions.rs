//! The typing rule of each instruction (Higuchi and Ohori, Figure 4, extended to the whole JVM).

use super::errors;
use super::walker::{Changed, RuleSet, Walker};
use crate::bytecode::{Effect, Instruction, Kind, Operand, Shuffle, Type, Want};
use crate::diagnostic::Diagnosed;
use crate::types::{Need, Value};

impl<'a, 'h: 'a, R: RuleSet<'a, 'h>> Walker<'_, 'a, R> {
    /// What the instruction does to the frame. Where control goes is a separate matter.
    #[inline]
    pub(super) fn apply(&mut self, instruction: &Instruction) -> Diagnosed {
        match (instruction.opcode.effect(), &instruction.operand) {
            (&Effect::Simple { pops, push }, _) => self.compute(pops, push)?,
            (Effect::Constant, Operand::Constant(constant)) => {
                self.push(Value::of_constant(constant))
            }
            (&Effect::Load(kind), &Operand::Local(local)) => self.load(kind, local)?,
            (&Effect::Store(kind), &Operand::Local(local)) => self.store(kind, local)?,
            (Effect::Increment, &Operand::Increment { local, .. }) => {
                let slot = self.locals(local, 1)?[0];
                self.demand(slot, Need::Number(Kind::Int))?;
            }
            (Effect::Shuffle(shuffle), _) => self.shuffle(shuffle)?,
            (Effect::LoadElement, _) => self.load_element()?,
            (&effect, Operand::Field(field)) => self.access_field(effect, field)?,
            (&Effect::Invoke(dispatch), Operand::Method(method)) => {
                self.invoke(dispatch, method)?
            }
            (Effect::Invoke(_), Operand::CallSite(site)) => self.invoke_dynamic(site)?,
            (Effect::New, &Operand::New { class, finished }) => self.new_object(class, finished)?,
            (Effect::NewArray, &Operand::NewArray { array, dimensions }) => {
                self.new_array(array, dimensions)?;
            }
            (Effect::Cast, &Operand::Type(ty)) => {
                self.pop(Need::OBJECT)?;
                self.push(Value::Object(ty));
            }
            (&Effect::Return(kind), _) => self.return_from_method(kind)?,
            (Effect::Jsr | Effect::Ret, _) => {}
            _ => unreachable!("`{}` has the operand that its opcode calls for", instruction.opcode),
        }
        Ok(())
    }

    #[inline]
    fn compute(&mut self, pops: &[Want], push: Option<Kind>) -> Diagnosed {
        for &want in pops.iter().rev() {
            self.pop(want.into())?;
        }
        if let Some(kind) = push {
            self.push(Value::Number(kind));
        }
        Ok(())
    }

    /// A reference keeps its own type, so that a subroutine is polymorphic in it.
    #[inline]
    fn load(&mut self, kind: Option<Kind>, local: u16) -> Diagnosed {
        let slots = self.locals(local, kind.map_or(1, Kind::slots))?;
        let (slot, half) = (slots[0], slots.get(1).copied());
        let Some(kind) = kind.filter(|&kind| kind != Kind::Reference) else {
            let loaded = self.rules.loaded(slot, self.pc)?;
            self.frame.stack.slots.push(loaded);
            return self.demand(slot, if kind.is_some() { Need::Reference } else { Need::Single });
        };
        self.demand(slot, Need::Number(kind))?;
        // A store over either half has spoilt the pair, so stores need not look at neighbours.
        half.map_or(Ok(()), |half| self.demand(half, Need::Half(kind)))?;
        self.push(Value::Number(kind));
        Ok(())
    }

    #[inline]
    fn store(&mut self, kind: Option<Kind>, local: u16) -> Diagnosed {
        let slot = match kind {
            None => self.pop(Need::Whole)?,
            Some(Kind::Reference) => self.pop(Need::Storable)?,
            Some(kind) => match self.pop(Need::Number(kind))? {
                slot if matches!(slot.value, Value::Var(_)) => Value::Number(kind).made_at(self.pc),
                slot => slot,
            },
        };
        let count = kind.map_or(1, Kind::slots);
        let slots = self.locals(local, count)?;
        slots[0] = slot;
        if let (Some(half), Some(next)) = (slot.value.second_half(), slots.get_mut(1)) {
            *next = half.made_at(slot.origin);
        }
        self.changed = Changed::Locals(local.into()..usize::from(local) + usize::from(count));
        Ok(())
    }

    #[inline]
    fn shuffle(&mut self, shuffle: &Shuffle) -> Diagnosed {
        let mut taken = [self.take()?; 4];
        for slot in &mut taken[1..shuffle.takes.into()] {
            *slot = self.take()?;
        }
        for &cut in shuffle.cuts {
            self.demand(taken[usize::from(cut) - 1], Need::Whole)?;
        }
        self.frame.stack.slots.extend(shuffle.gives.iter().map(|&old| taken[usize::from(old)]));
        Ok(())
    }

    fn load_element(&mut self) -> Diagnosed {
        self.pop(Need::Number(Kind::Int))?;
        let array = self.pop(Want::ObjectArray.into())?;
        let element = self.rules.element(array, self.pc)?;
        self.frame.stack.slots.push(element);
        Ok(())
    }

    fn new_object(&mut self, class: Type, finished: bool) -> Diagnosed {
        if class.as_class().is_none() {
            return Err(errors::bad_operand(
                self.pc,
                format!("`new` cannot make the array `{class}`"),
            ));
        }
        if !finished && self.rules.allocate(self.frame, self.pc)? {
            self.changed = Changed::Everything;
        }
        self.push(if finished { Value::Object(class) } else { Value::Uninitialized(self.pc) });
        Ok(())
    }

    fn new_array(&mut self, array: Type, dimensions: u8) -> Diagnosed {
        if !(1..=array.dimensions()).contains(&dimensions) {
            let message = format!("`{array}` cannot be made from {dimensions} lengths");
            return Err(errors::bad_operand(self.pc, message));
        }
        for _ in 0..dimensions {
            self.pop(Need::Number(Kind::Int))?;
        }
        self.push(Value::Object(array));
        Ok(())
    }

    fn return_from_method(&mut self, kind: Option<Kind>) -> Diagnosed {
        let method = self.rules.context().method;
        let declared = method.descriptor.result();
        if kind != declared.map(Type::kind) {
            return Err(errors::wrong_return(self.code, self.pc, kind, declared));
        }
        if method.is_constructor() && !method.is_static() {
            self.demand(self.frame.receiver, Need::Constructed)?;
        }
        let reference = match kind {
            Some(Kind::Reference) => Some(self.take()?),
            Some(kind) => self.pop(Need::Number(kind)).map(|_| None)?,
            None => None,
        };
        self.rules.finish(self.pc, reference)
    }
}
