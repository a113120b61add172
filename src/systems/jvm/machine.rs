//! The abstract machine under both verifiers: a frame, and the checked ways to read and write it.

use super::fault::{Fault, Role};
use super::slot::{Slot, Unions};
use super::{Verifier, explain};
use crate::blocks::Coverage;
use crate::bytecode::{
    Base, Class, Code, FrameType, Kind, Method, Name, Pc, Primitive, Quirk, Release, Type, Want,
};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Interfaces, Oracle};
use crate::limits::Budget;

pub(super) type Checked<T = ()> = Result<T, Diagnostic>;

/// The types before an instruction.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    /// Those past the last have never been written.
    pub(super) locals: Vec<Slot>,
    /// Deepest first.
    pub(super) stack: Vec<Slot>,
    /// The specification's `flagThisUninit`: a constructor has yet to call another.
    pub(super) unfinished: bool,
}

/// What a machine keeps from one method to the next, so as not to allocate.
#[derive(Default)]
pub(super) struct Memory {
    pub(super) state: State,
    pub(super) unions: Unions,
    /// Popped values whose classes are still to be checked.
    pub(super) postponed: Vec<(Slot, Type, Role)>,
    /// The locals that the last instruction overwrote because an object was made or constructed.
    pub(super) replaced: Vec<u32>,
}

pub(super) struct Machine<'a, 'h> {
    /// Whose rules for single instructions apply.
    pub(super) verifier: Verifier,
    pub(super) class: &'a Class,
    pub(super) major: u16,
    pub(super) release: Release,
    pub(super) method: &'a Method,
    pub(super) code: &'a Code,
    pub(super) coverage: &'a Coverage,
    pub(super) oracle: &'a mut Oracle<'h>,
    pub(super) budget: Budget,
    pub(super) memory: Memory,
    pub(super) pc: Pc,
    /// Rises whenever the locals change, so that handlers are not checked twice against the same.
    pub(super) revision: u64,
    /// When it is there, it gets the last state seen before each instruction.
    pub(super) trace: Option<Vec<Option<State>>>,
}

impl State {
    /// Unlike the derived `clone_from`, this keeps the buffers.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.locals.clone_from(&other.locals);
        self.stack.clone_from(&other.stack);
        self.unfinished = other.unfinished;
    }

    pub(super) fn local(&self, index: usize) -> Slot {
        self.locals.get(index).copied().unwrap_or(Slot::Top)
    }

    pub(super) fn size(&self) -> usize {
        self.locals.len() + self.stack.len()
    }
}

impl Machine<'_, '_> {
    /// Sets the state to that on entry to the method.
    pub(super) fn enter(&mut self) -> Checked {
        let state = &mut self.memory.state;
        state.locals.clear();
        state.stack.clear();
        if self.method.name == Name::CLINIT && !self.method.is_initializer(self.major, self.release)
        {
            state.locals.push(Slot::Object(self.class.ty()));
        }
        for argument in FrameType::arguments(self.class, self.method) {
            Slot::from(argument).append_to(&mut state.locals);
        }
        state.unfinished = state.local(0) == Slot::UninitializedThis;
        self.memory.unions.clear();
        self.memory.postponed.clear();
        self.memory.replaced.clear();
        let fits = self.memory.state.locals.len() <= self.code.max_locals.into();
        self.require(fits, Fault::Arguments)
    }

    /// Moves on to an instruction.
    #[inline]
    pub(super) fn visit(&mut self, pc: Pc) -> Checked {
        self.pc = pc;
        if self.trace.is_some() { self.record(pc) } else { Ok(()) }
    }

    #[cold]
    fn record(&mut self, pc: Pc) -> Checked {
        if let Some(trace) = &mut self.trace {
            // A slot of a trace is printed, which costs far more than a step.
            self.budget.spend(16 * self.memory.state.size())?;
            trace[pc as usize] = Some(self.memory.state.clone());
        }
        Ok(())
    }

    #[cold]
    pub(super) fn refuse<T>(&self, fault: Fault) -> Checked<T> {
        Err(explain::diagnostic(self, fault))
    }

    #[inline]
    pub(super) fn require(&self, holds: bool, fault: Fault) -> Checked {
        if holds { Ok(()) } else { self.refuse(fault) }
    }

    pub(super) fn text(&self, slot: Slot) -> String {
        slot.text(self.class.ty(), self.code, &self.memory.unions)
    }

    /// The limit on the stack is checked once the whole instruction is done.
    #[inline]
    pub(super) fn push(&mut self, value: Slot) {
        value.append_to(&mut self.memory.state.stack);
    }

    #[inline]
    pub(super) fn pop_slot(&mut self) -> Checked<Slot> {
        match self.memory.state.stack.pop() {
            Some(slot) => Ok(slot),
            None => self.refuse(Fault::Underflow),
        }
    }

    /// Pops a whole value: both slots of a `long` or `double`.
    #[inline]
    pub(super) fn pop_value(&mut self) -> Checked<Slot> {
        match self.pop_slot()? {
            Slot::SecondHalf => self.pop_slot(),
            slot => Ok(slot),
        }
    }

    #[inline(always)]
    pub(super) fn pop(&mut self, want: Want) -> Checked<Slot> {
        let found = self.pop_value()?;
        let fits = match want {
            Want::Int => matches!(found, Slot::Int),
            Want::Long => matches!(found, Slot::Long),
            Want::Float => matches!(found, Slot::Float),
            Want::Double => matches!(found, Slot::Double),
            Want::Reference => found.is_reference(),
            Want::Object => found.is_object(),
            Want::Throwable => return self.check_thrown(found).map(|()| found),
            _ => self.is_wanted_array(found, want),
        };
        if fits { Ok(found) } else { self.refuse(Fault::Operand { want, found }) }
    }

    /// Pops a number of this kind, or a constructed object.
    #[inline]
    pub(super) fn pop_kind(&mut self, kind: Kind) -> Checked<Slot> {
        self.pop(match kind {
            Kind::Int => Want::Int,
            Kind::Long => Want::Long,
            Kind::Float => Want::Float,
            Kind::Double => Want::Double,
            Kind::Reference => Want::Object,
        })
    }

    fn check_thrown(&mut self, found: Slot) -> Checked {
        let is_array = self.memory.unions.sample(found).is_some_and(Type::is_array);
        let fault = Fault::Operand { want: Want::Throwable, found };
        self.require(found.is_object() && !is_array, fault)?;
        self.expect(found, Type::THROWABLE, Role::Thrown)
    }

    fn is_wanted_array(&self, found: Slot, want: Want) -> bool {
        let Some(element) = self.memory.unions.sample(found).and_then(Type::element) else {
            return found == Slot::Null;
        };
        match (want, element.as_primitive()) {
            (Want::Array(wanted), Some(primitive)) => primitive == wanted,
            (Want::ByteOrBooleanArray, Some(Primitive::Byte | Primitive::Boolean))
            | (Want::ObjectArray, None)
            | (Want::AnyArray, _) => true,
            _ => false,
        }
    }

    /// Requires a value to be assignable to a reference type.
    #[inline]
    pub(super) fn expect(&mut self, found: Slot, expected: Type, role: Role) -> Checked {
        let fits = self.is_assignable(found, expected)?;
        self.require(fits, Fault::NotAssignable { role, expected, found })
    }

    #[inline]
    pub(super) fn is_assignable(&mut self, value: Slot, to: Type) -> Checked<bool> {
        let rules = (self.verifier, self.release);
        Ok(match value {
            Slot::Object(ty) => {
                ty == to || to == Type::OBJECT || is_subtype(rules, self.oracle, ty, to)
            }
            Slot::Merged(union) => {
                let members = self.memory.unions.members(union);
                self.budget.spend(members.len())?;
                members.iter().all(|&ty| is_subtype(rules, self.oracle, ty, to))
            }
            _ => matches!(value, Slot::Null),
        })
    }

    /// Overwriting half of a `long` leaves the other half, which nothing can read alone.
    #[inline]
    pub(super) fn store(&mut self, local: u16, value: Slot) -> Checked {
        let index = usize::from(local);
        let end = index + 1 + usize::from(value.is_wide());
        self.require(end <= self.code.max_locals.into(), Fault::LocalLimit(local))?;
        let locals = &mut self.memory.state.locals;
        if locals.len() < end {
            self.budget.spend(end - locals.len())?;
            locals.resize(end, Slot::Top);
        }
        let mut changed = std::mem::replace(&mut locals[index], value) != value;
        if value.is_wide() {
            changed |=
                std::mem::replace(&mut locals[end - 1], Slot::SecondHalf) != Slot::SecondHalf;
        }
        self.revision += u64::from(changed);
        Ok(())
    }

    /// Reads a local. `None` is the papers' `load`, which takes any value of one slot.
    #[inline]
    pub(super) fn load(&self, local: u16, kind: Option<Kind>) -> Checked<Slot> {
        let state = &self.memory.state;
        let found = state.local(local.into());
        let fits = match (kind, found) {
            (Some(Kind::Reference), _) => found.is_reference(),
            (Some(Kind::Int) | None, Slot::Int) | (Some(Kind::Float) | None, Slot::Float) => true,
            (Some(Kind::Long), Slot::Long) | (Some(Kind::Double), Slot::Double) => {
                state.local(usize::from(local) + 1) == Slot::SecondHalf
            }
            _ => kind.is_none() && found.is_reference(),
        };
        if fits { Ok(found) } else { self.refuse(Fault::Local { local, kind }) }
    }

    /// Replaces every copy of a value, in the locals and on the stack.
    pub(super) fn replace(&mut self, old: Slot, new: Slot) -> Checked {
        let Memory { state, replaced, .. } = &mut self.memory;
        state.stack.iter_mut().filter(|slot| **slot == old).for_each(|slot| *slot = new);
        for (index, slot) in (0..).zip(&mut state.locals).filter(|(_, slot)| **slot == old) {
            *slot = new;
            replaced.push(index);
            self.revision += 1;
        }
        self.budget.spend(state.size())
    }
}

/// Neither verifier checks that a class implements an interface, and both check it of an array.
/// But the older one takes an array of primitives for a plain `Object` first.
fn is_subtype(
    (verifier, release): (Verifier, Release),
    oracle: &mut Oracle<'_>,
    sub: Type,
    sup: Type,
) -> bool {
    let passes_for_object = match verifier {
        Verifier::Inference => {
            matches!(sub.base(), Base::Primitive(_))
                && sub.dimensions().checked_sub(1) == Some(sup.dimensions())
        }
        Verifier::TypeChecking if !release.has(Quirk::LooseArrays) => false,
        Verifier::TypeChecking if narrows_elements(sub, sup) => return true,
        Verifier::TypeChecking => sub.dimensions() > sup.dimensions(),
    };
    let interfaces =
        if passes_for_object { Interfaces::AnyReference } else { Interfaces::AnyClass };
    oracle.is_assignable(sub, sup, interfaces)
}

/// Whether `sub` is an array of `int`, and `sup` a like array of what the stack holds as an `int`.
fn narrows_elements(sub: Type, sup: Type) -> bool {
    sub.base() == Base::Primitive(Primitive::Int)
        && sub.dimensions() == sup.dimensions()
        && matches!(sup.base(), Base::Primitive(element) if element.kind() == Kind::Int)
}
