//! One activation of a method: the paper's stack, environment and code.

use super::subroutines::Subroutines;
use super::{Heap, Reference, Step, Value, stuck};
use crate::bytecode::{Class, Code, Constant, Flags, Method, Name, Operand, Pc};
use crate::diagnostic::ErrorCode;

#[derive(Clone)]
pub(crate) struct Frame<'p> {
    pub(crate) class: &'p Class,
    pub(crate) method: &'p Method,
    pub(crate) code: &'p Code,
    /// In a caller's frame, the instruction that is waiting.
    pub(crate) pc: Pc,
    /// A `long` or `double` is followed by [`Value::Half`], here and on the stack.
    pub(super) locals: Vec<Value>,
    /// The top is last.
    pub(super) stack: Vec<Value>,
    pub(super) subroutines: Subroutines,
    /// The monitors that this frame has entered, each as often as it holds it.
    pub(super) monitors: Vec<Reference>,
    /// The monitor of a `synchronized` method.
    pub(super) own_monitor: Option<Reference>,
    /// The `this` of a constructor.
    pub(super) constructs: Option<Reference>,
    /// Whether this is a constructor that has yet to complete a call to another.
    pub(super) must_construct: bool,
    /// Whether it runs a `block` of the method, which has a result of its own.
    pub(super) is_block: bool,
    /// Classes that the current instruction has begun to initialise, each waiting for the next.
    pub(super) initializing: Vec<Name>,
}

/// An instruction of the program.
#[derive(Clone, Copy)]
pub(crate) struct Location<'p> {
    pub(crate) class: &'p Class,
    pub(crate) method: &'p Method,
    pub(crate) pc: Pc,
}

impl<'p> Frame<'p> {
    /// `arguments` begin with the receiver, if there is one.
    pub(super) fn new(
        class: &'p Class,
        method: &'p Method,
        code: &'p Code,
        arguments: &[Value],
        heap: &mut Heap,
    ) -> Self {
        let mut locals: Vec<_> = arguments.iter().flat_map(|value| value.slots()).collect();
        locals.resize(locals.len().max(code.max_locals.into()), Value::Unset);
        let receiver = arguments.first().filter(|_| !method.is_static());
        let receiver = receiver.and_then(|value| value.object());
        let constructs = receiver.filter(|_| method.is_constructor());
        let must_construct = constructs.is_some() && class.name != Name::OBJECT;
        if let Some(object) = constructs {
            locals[0] = match must_construct {
                true => Value::Unconstructed { object, site: None, attempted: false },
                false => Value::Object(object),
            };
        }
        let own_monitor = (method.flags.contains(Flags::SYNCHRONIZED))
            .then(|| receiver.unwrap_or_else(|| heap.intern(&Constant::Class(class.ty()))));
        Self {
            class,
            method,
            code,
            pc: 0,
            locals,
            stack: Vec::new(),
            subroutines: Subroutines::default(),
            monitors: own_monitor.into_iter().collect(),
            own_monitor,
            constructs,
            must_construct,
            is_block: false,
            initializing: Vec::new(),
        }
    }

    pub(crate) fn location(&self) -> Location<'p> {
        Location { class: self.class, method: self.method, pc: self.pc }
    }

    /// The method's place in its class, as a diagnostic names it.
    pub(crate) fn method_index(&self) -> Option<usize> {
        let address = std::ptr::from_ref::<Method>;
        self.class.methods.binary_search_by_key(&address(self.method), address).ok()
    }

    pub(crate) fn locals(&self) -> &[Value] {
        &self.locals
    }

    /// The values on the stack, top first, with a `long` or `double` as one.
    pub(crate) fn stack(&self) -> impl Iterator<Item = Value> + '_ {
        let whole = |&slot: &usize| slot == 0 || !self.stack[slot - 1].is_wide();
        (0..self.stack.len()).rev().filter(whole).map(|slot| self.stack[slot])
    }

    /// The entry of the subroutine that the `jsr` at `site` calls, and where it resumes.
    pub(crate) fn subroutine_call(&self, site: Pc) -> (Pc, Pc) {
        match self.code[site].operand {
            Operand::Subroutine { entry, resume } => (entry, resume),
            _ => unreachable!("only `jsr` makes an address"),
        }
    }

    pub(super) fn push(&mut self, value: Value) -> Step {
        self.make_room(value.slots().count())?;
        self.push_unchecked(value);
        Ok(())
    }

    pub(super) fn push_unchecked(&mut self, value: Value) {
        self.stack.extend(value.slots());
    }

    pub(super) fn make_room(&self, slots: usize) -> Step {
        match self.code.max_stack {
            Some(limit) if self.stack.len() + slots > limit.into() => {
                stuck(ErrorCode::StackLimit, format!("the stack outgrows its limit of {limit}"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn pop(&mut self) -> Option<Value> {
        let value = self.stack().next()?;
        self.stack.truncate(self.stack.len() - value.slots().count());
        Some(value)
    }

    /// Overwriting either slot of a `long` or `double` leaves the other a useless half.
    pub(super) fn store(&mut self, local: usize, value: Value) {
        if local > 0 && self.locals[local - 1].is_wide() {
            self.locals[local - 1] = Value::Half;
        }
        self.locals[local..].iter_mut().zip(value.slots()).for_each(|(slot, new)| *slot = new);
    }

    /// Freund and Mitchell's substitution: every alias of `object` in this frame becomes `new`.
    pub(super) fn substitute(&mut self, object: Reference, new: Value) {
        let slots = self.locals.iter_mut().chain(&mut self.stack);
        slots.filter(|slot| slot.object() == Some(object)).for_each(|slot| *slot = new);
    }

    /// Whether the frame holds just the monitors that it began with.
    pub(crate) fn is_balanced(&self) -> bool {
        self.monitors == self.own_monitor.as_slice()
    }
}
