//! `I : Γ, Δ ⟹ Γ', Δ'`: the frame after an instruction, if its side conditions hold.

use super::{Checked, Checker, require};
use crate::bytecode::{Dispatch, Effect, Kind, Operand, Pc, Shuffle, Type, Want};
use crate::derivation::rule::{declared, on_stack, wanted};
use crate::derivation::{Jumps, Rule, State};
use crate::term::{Bound, Term};

impl Checker<'_, '_> {
    pub(super) fn apply(&mut self, rule: &Rule, pc: Pc, before: &State) -> Checked<State> {
        let mut after = before.clone();
        let state = &mut after;
        match *rule {
            Rule::Operate { ref pops, push: ref result } => {
                self.check_special_call(pc)?;
                pops.iter().try_for_each(|bound| self.pop(state, bound).map(drop))?;
                result.iter().for_each(|term| push(state, term.clone()));
            }
            Rule::Load { local, ref bound } => self.load(state, local, bound)?,
            Rule::Store { local, ref bound } => {
                let value = self.pop(state, bound)?;
                let slots = slots_of(value);
                let place = state.environment.slots.get_mut(local.into()..);
                let place = place.and_then(|place| place.get_mut(..slots.len()));
                place.ok_or("the frame does not show this local")?.clone_from_slice(&slots);
            }
            Rule::Increment { local } => {
                self.load(&mut before.clone(), local, &declared(Type::INT))?
            }
            Rule::Shuffle(shuffle) => self.shuffle(state, shuffle)?,
            Rule::Element => {
                self.pop(state, &declared(Type::INT))?;
                let array = before.stack.slots.get(1);
                self.pop(state, &wanted(&Want::ObjectArray))?;
                array.into_iter().for_each(|array| push(state, array.element()));
            }
            Rule::New(class) => {
                let object = Term::Uninitialized { class, site: self.code.label(pc) };
                spoil(state.terms_mut(), &object);
                push(state, object);
            }
            Rule::Construct { ref arguments, class } => {
                arguments.iter().try_for_each(|bound| self.pop(state, bound).map(drop))?;
                self.construct(state, class)?;
            }
            Rule::Return | Rule::Jsr | Rule::Ret { .. } => {}
        }
        Ok(after)
    }

    /// The rules for `return`, `ireturn` and `areturn`, in a block whose result is `result`.
    pub(super) fn check_return(&mut self, state: &State, result: &Term) -> Checked {
        if self.method.is_constructor() && !self.method.is_static() {
            self.demand(&state.receiver, &declared(self.class.ty()))?;
        }
        let mut returned = Term::Void;
        if let Some(ty) = self.method.descriptor.result() {
            let value = self.pop(&mut state.clone(), &declared(ty))?;
            returned = if self.jumps == Jumps::Unify { value } else { on_stack(ty) };
        }
        require(returned == *result, "the block's result is not what is returned")
    }

    fn demand(&mut self, term: &Term, bound: &Bound) -> Checked {
        // The published calculus has no value of two slots.
        let is_moot = self.jumps == Jumps::Unify && *bound == Bound::Whole;
        require(is_moot || self.types.meets(term, bound), "a slot does not meet the rule's bound")
    }

    /// A number comes back as its plain type.
    fn pop(&mut self, state: &mut State, bound: &Bound) -> Checked<Term> {
        let Some(number) = number(bound) else {
            let top = take(state, 1)?.remove(0);
            return self.demand(&top, bound).map(|()| top);
        };
        let slots = slots_of(number.clone());
        for (found, expected) in take(state, slots.len())?.iter().rev().zip(slots) {
            self.demand(found, &Bound::Term(expected))?;
        }
        Ok(number.clone())
    }

    fn load(&mut self, state: &mut State, local: u16, bound: &Bound) -> Checked {
        let length = number(bound).map_or(1, |number| slots_of(number.clone()).len());
        let slots = state.environment.slots.get(local.into()..).and_then(|it| it.get(..length));
        let slots = slots.ok_or("the frame does not show this local")?;
        state.stack.slots.splice(..0, slots.iter().rev().cloned());
        let value = self.pop(state, bound)?;
        push(state, value);
        Ok(())
    }

    fn shuffle(&mut self, state: &mut State, shuffle: &Shuffle) -> Checked {
        let taken = take(state, shuffle.takes.into())?;
        for &cut in shuffle.cuts {
            self.demand(&taken[usize::from(cut) - 1], &Bound::Whole)?;
        }
        let given = shuffle.gives.iter().rev().map(|&old| taken[usize::from(old)].clone());
        state.stack.slots.splice(..0, given);
        Ok(())
    }

    /// Every slot that surely holds the object now holds a finished one.
    fn construct(&mut self, state: &mut State, constructor: Type) -> Checked {
        let object = take(state, 1)?.remove(0);
        match object {
            Term::Uninitialized { class, .. } if class == constructor => {
                let copies = state.terms_mut().filter(|slot| **slot == object);
                copies.for_each(|slot| *slot = Term::Declared(class));
            }
            Term::UninitializedThis(this)
                if constructor == this || constructor.as_class() == self.class.superclass =>
            {
                state.terms_mut().for_each(|slot| *slot = slot.initialized());
            }
            _ => return Err("this constructor is not for that object"),
        }
        Ok(())
    }

    fn check_special_call(&mut self, pc: Pc) -> Checked {
        match (self.code[pc].opcode.effect(), &self.code[pc].operand) {
            (Effect::Invoke(Dispatch::Special), Operand::Method(called)) => {
                self.demand(&Term::Declared(self.class.ty()), &declared(called.owner))
            }
            _ => Ok(()),
        }
    }
}

/// No two objects have one type: the slots that hold an earlier one become unusable.
pub(super) fn spoil<'t>(slots: impl Iterator<Item = &'t mut Term>, object: &Term) {
    slots.filter(|slot| *slot == object).for_each(|slot| *slot = Term::Unusable);
}

fn number(bound: &Bound) -> Option<&Term> {
    match bound {
        Bound::Term(term @ Term::Declared(ty)) if !ty.is_reference() => Some(term),
        _ => None,
    }
}

/// The one or two slots of a value, in the order of the locals.
pub(super) fn slots_of(value: Term) -> Vec<Term> {
    match value {
        Term::Declared(ty) if matches!(ty.kind(), Kind::Long | Kind::Double) => {
            vec![value, Term::Half(ty.kind())]
        }
        _ => vec![value],
    }
}

fn push(state: &mut State, value: Term) {
    state.stack.slots.splice(..0, slots_of(value).into_iter().rev());
}

/// Top first.
fn take(state: &mut State, count: usize) -> Checked<Vec<Term>> {
    require(count <= state.stack.slots.len(), "the stack is too short")?;
    Ok(state.stack.slots.drain(..count).collect())
}
