//! The environment and the stack at one point of a block.

use super::{Context, Origin, RowKind, RowVar, Slot, Value};
use crate::bytecode::Name;

/// The known slots of an environment or a stack, and a row variable for any others.
///
/// A stack has its top last, so its unknown slots lie before the first. Those of an environment
/// lie after the last.
#[derive(Debug, Default)]
pub(crate) struct Sequence {
    pub(crate) slots: Vec<Slot>,
    pub(crate) rest: Option<RowVar>,
}

#[derive(Debug)]
pub(crate) struct Frame {
    /// In a constructor, a hidden copy of `this` that tells whether it has been constructed,
    /// whatever has become of local 0.
    pub(crate) receiver: Slot,
    pub(crate) locals: Sequence,
    pub(crate) stack: Sequence,
}

const UNSET: Slot = Slot { value: Value::Unusable, origin: Origin::START };

impl Default for Frame {
    fn default() -> Self {
        Self { receiver: UNSET, locals: Sequence::default(), stack: Sequence::default() }
    }
}

impl Clone for Sequence {
    fn clone(&self) -> Self {
        Self { slots: self.slots.clone(), rest: self.rest }
    }

    fn clone_from(&mut self, source: &Self) {
        self.slots.clone_from(&source.slots);
        self.rest = source.rest;
    }
}

impl Clone for Frame {
    fn clone(&self) -> Self {
        Self { receiver: self.receiver, locals: self.locals.clone(), stack: self.stack.clone() }
    }

    /// Keeps the buffers, which a derived `Clone` would not.
    fn clone_from(&mut self, source: &Self) {
        self.receiver = source.receiver;
        self.locals.clone_from(&source.locals);
        self.stack.clone_from(&source.stack);
    }
}

impl Sequence {
    pub(crate) fn open(rest: RowVar) -> Self {
        Self { slots: Vec::new(), rest: Some(rest) }
    }

    pub(crate) fn clear(&mut self) {
        self.slots.clear();
        self.rest = None;
    }

    /// The slots as they are written: locals from 0, and a stack from its top.
    pub(crate) fn in_order(&self, kind: RowKind) -> impl Iterator<Item = Slot> {
        let last = self.slots.len().wrapping_sub(1);
        let index = move |index| if kind == RowKind::Stack { last - index } else { index };
        (0..self.slots.len()).map(move |written| self.slots[index(written)])
    }

    /// Appends a value, which takes two slots if it is a `long` or `double`.
    #[inline]
    pub(crate) fn push_value(&mut self, value: Value, origin: Origin) {
        self.slots.push(Slot { value, origin });
        if let Some(half) = value.second_half() {
            self.slots.push(Slot { value: half, origin });
        }
    }
}

impl Frame {
    /// Becomes the frame in which the method starts, with at least `locals` locals.
    pub(crate) fn enter_method(&mut self, context: &Context<'_, '_>, locals: u32) {
        let Context { class, method, .. } = context;
        self.receiver = UNSET;
        self.locals.clear();
        self.stack.clear();
        if !method.is_static() {
            let this = match method.is_constructor() && class.name != Name::OBJECT {
                true => Value::UninitializedThis,
                false => Value::Object(class.ty()),
            };
            self.locals.push_value(this, Origin::START);
            if method.is_constructor() {
                self.receiver = this.made_at(Origin::START);
            }
        }
        for &parameter in method.descriptor.parameters() {
            self.locals.push_value(Value::of(parameter), Origin::START);
        }
        let length = self.locals.slots.len().max(locals as usize);
        self.locals.slots.resize(length, UNSET);
    }

    /// How many slots it knows.
    pub(crate) fn len(&self) -> usize {
        1 + self.locals.slots.len() + self.stack.slots.len()
    }

    pub(crate) fn slots_mut(&mut self) -> impl Iterator<Item = &mut Slot> {
        [&mut self.receiver].into_iter().chain(&mut self.locals.slots).chain(&mut self.stack.slots)
    }
}
