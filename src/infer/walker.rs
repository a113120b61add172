//! The walk over one block: the paper's WB and WS (Figures 11 and 12), which differ only in what
//! the rule set does at a `jsr` or a `ret`.

use std::ops::Range;

use super::errors;
use super::heights::Height;
use crate::blocks::Blocks;
use crate::bytecode::{Code, Flow, Handler, Instruction, Kind, MethodRef, Operand, Pc, Type};
use crate::diagnostic::Diagnosed;
use crate::types::{Context, Demand, Frame, Need, RowKind, Sequence, Slot, Value};

/// What a rule set decides: how variables are constrained, and what happens where paths meet.
pub(super) trait RuleSet<'a, 'h> {
    fn context(&mut self) -> &mut Context<'a, 'h>;

    /// The frame with all that is known of its variables filled in, for a trace.
    fn current(&mut self, frame: &Frame) -> Frame;

    /// Bounds a slot that holds a variable.
    fn constrain(&mut self, slot: Slot, demand: Demand) -> Diagnosed;

    /// Finds slots in the sequence's row until it has `length`. False if it has no row.
    fn expose(&mut self, sequence: &mut Sequence, kind: RowKind, length: usize) -> bool;

    fn note_height(&mut self, height: Height) -> Diagnosed;

    fn jump(&mut self, frame: &mut Frame, from: Pc, target: Pc) -> Diagnosed;

    /// The frame before instruction `from` may reach the handler.
    fn throw(&mut self, frame: &Frame, from: Pc, handler: &Handler, changed: &Changed)
    -> Diagnosed;

    /// `jsr`. The frame does not have the return address yet.
    fn call(&mut self, frame: &mut Frame, from: Pc, entry: Pc, resume: Pc) -> Diagnosed;

    fn ret(&mut self, frame: &mut Frame, from: Pc, address: Slot) -> Diagnosed;

    /// The method returns. `reference` is what `areturn` popped; other results are checked already.
    fn finish(&mut self, from: Pc, reference: Option<Slot>) -> Diagnosed;

    /// What `aload` pushes.
    fn loaded(&mut self, slot: Slot, _at: Pc) -> Diagnosed<Slot> {
        Ok(slot)
    }

    /// Whether some instructions are for [`Self::site`].
    fn has_sites(&self) -> bool {
        false
    }

    /// Applies the instruction if it is a polymorphic call or the like, and says whether it was.
    fn site(&mut self, _: &mut Frame, _: Pc) -> Diagnosed<bool> {
        Ok(false)
    }

    /// The result of `aaload`.
    fn element(&mut self, array: Slot, at: Pc) -> Diagnosed<Slot>;

    /// The `new` at `at` is about to push an unconstructed object. Says whether that has changed
    /// other slots of the frame.
    fn allocate(&mut self, _: &mut Frame, _at: Pc) -> Diagnosed<bool> {
        Ok(false)
    }

    /// A constructor has been called on `object`.
    fn construct(
        &mut self,
        frame: &mut Frame,
        object: Slot,
        method: &MethodRef,
        at: Pc,
    ) -> Diagnosed;
}

/// What the handlers have not yet seen of the frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Changed {
    Nothing,
    Locals(Range<usize>),
    Everything,
}

pub(super) struct Walker<'w, 'a, R> {
    pub(super) rules: &'w mut R,
    pub(super) frame: &'w mut Frame,
    pub(super) code: &'a Code,
    pub(super) pc: Pc,
    /// Of the stack before this instruction.
    height: usize,
    pub(super) changed: Changed,
}

/// Applies the rule of each instruction of the block at `start`, from `frame` on.
pub(super) fn walk_block<'a, 'h: 'a, R: RuleSet<'a, 'h>>(
    rules: &mut R,
    blocks: &Blocks,
    start: Pc,
    frame: &mut Frame,
) -> Diagnosed {
    let Context { code, tracer, .. } = *rules.context();
    let has_sites = rules.has_sites();
    let mut walker =
        Walker { rules, frame, code, pc: start, height: 0, changed: Changed::Everything };
    let mut stretch = blocks.coverage.at(start);
    walker.note_height()?;
    loop {
        let instruction = &code[walker.pc];
        walker.reach_handlers(stretch.handlers)?;
        tracer.record(|trace| trace.instruction(walker.pc, walker.rules.current(walker.frame)));
        if !(has_sites && walker.rules.site(walker.frame, walker.pc)?) {
            walker.apply(instruction)?;
        }
        tracer.record(|trace| trace.applied(&walker.rules.current(walker.frame)));
        if !stretch.handlers.is_empty() && walker.changed == Changed::Everything {
            // A constructor that throws may have finished the object or not.
            walker.reach_handlers(stretch.handlers)?;
        }
        walker.note_height()?;
        let flow = instruction.opcode.flow();
        if flow != Flow::Next {
            walker.transfer(instruction)?;
        }
        let next = walker.pc + 1;
        if blocks.is_start(next) {
            walker.rules.context().budget.spend((next - start) as usize)?;
            return if flow.falls_through() { walker.jump(next) } else { Ok(()) };
        }
        if next == stretch.end {
            (stretch, walker.changed) = (blocks.coverage.at(next), Changed::Everything);
        }
        walker.pc = next;
    }
}

impl<'a, 'h: 'a, R: RuleSet<'a, 'h>> Walker<'_, 'a, R> {
    /// Where there is no handler, `changed` may stay as it is: a new stretch resets it.
    #[inline(always)]
    fn reach_handlers(&mut self, handlers: &[u32]) -> Diagnosed {
        if !handlers.is_empty() && self.changed != Changed::Nothing {
            let changed = std::mem::replace(&mut self.changed, Changed::Nothing);
            for &index in handlers {
                self.rules.throw(
                    self.frame,
                    self.pc,
                    &self.code.handlers[index as usize],
                    &changed,
                )?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn note_height(&mut self) -> Diagnosed {
        self.height = self.frame.stack.slots.len();
        self.rules.note_height(Height {
            slots: self.height,
            rest: self.frame.stack.rest,
            at: self.pc,
        })
    }

    fn transfer(&mut self, instruction: &Instruction) -> Diagnosed {
        match (instruction.opcode.flow(), &instruction.operand) {
            (Flow::Jsr, &Operand::Subroutine { entry, resume }) => {
                self.rules.call(self.frame, self.pc, entry, resume)
            }
            (Flow::Ret, &Operand::Local(local)) => {
                let address = self.locals(local, 1)?[0];
                self.rules.ret(self.frame, self.pc, address)
            }
            (_, Operand::Block { .. }) => Ok(()),
            _ => instruction.targets().try_for_each(|target| self.jump(target)),
        }
    }

    fn jump(&mut self, target: Pc) -> Diagnosed {
        if target == self.code.end() {
            return Err(errors::falls_off_end(self.pc));
        }
        self.rules.jump(self.frame, self.pc, target)
    }

    #[inline(always)]
    pub(super) fn demand(&mut self, slot: Slot, need: Need) -> Diagnosed {
        match slot.value {
            Value::Var(_) => self.rules.constrain(slot, need.at(self.pc)),
            value if self.rules.context().meets(value, need) => Ok(()),
            _ => Err(self.rules.context().clash(slot, need.at(self.pc))),
        }
    }

    #[inline]
    pub(super) fn take(&mut self) -> Diagnosed<Slot> {
        self.frame.stack.slots.pop().map_or_else(|| self.take_from_row(), Ok)
    }

    /// Past the known slots, a subroutine reaches into its caller's stack.
    #[cold]
    fn take_from_row(&mut self) -> Diagnosed<Slot> {
        if self.rules.expose(&mut self.frame.stack, RowKind::Stack, 1) {
            return self.take();
        }
        let needed = self.code[self.pc].stack_effect().0 as usize;
        Err(errors::underflow(self.code, self.pc, needed, self.height))
    }

    /// Pops a value that meets the need: two slots of it, for a `long` or `double`.
    #[inline(always)]
    pub(super) fn pop(&mut self, need: Need) -> Diagnosed<Slot> {
        if let Need::Number(kind @ (Kind::Long | Kind::Double)) = need {
            let half = self.take()?;
            self.demand(half, Need::Half(kind))?;
        }
        let slot = self.take()?;
        self.demand(slot, need)?;
        Ok(slot)
    }

    #[inline]
    pub(super) fn push(&mut self, value: Value) {
        self.frame.stack.push_value(value, self.pc.into());
    }

    #[inline]
    pub(super) fn push_result(&mut self, result: Option<Type>) {
        if let Some(ty) = result {
            self.push(Value::of(ty));
        }
    }

    #[inline]
    pub(super) fn locals(&mut self, first: u16, count: u16) -> Diagnosed<&mut [Slot]> {
        let (first, end) = (usize::from(first), usize::from(first) + usize::from(count));
        let locals = &mut self.frame.locals;
        let exists = end <= locals.slots.len()
            || (end <= self.code.max_locals.into()
                && self.rules.expose(locals, RowKind::Environment, end));
        if !exists {
            return Err(errors::local_past_limit(self.code, self.pc, end as u32 - 1));
        }
        Ok(&mut locals.slots[first..end])
    }
}
