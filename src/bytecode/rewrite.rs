//! Replacing instructions, with everything that refers to them kept right.

use super::{Code, Frame, FrameType, Handler, Instruction, Locals, Opcode, Operand, Pc, StackMap};

impl Instruction {
    /// Another instruction to stand in this one's place. It keeps the offset, and so the line.
    pub(crate) fn replaced_by(&self, opcode: Opcode, operand: Operand) -> Self {
        Self { opcode, wide: operand.needs_wide(), offset: self.offset, operand }
    }

    /// Changes every `Pc` in the operand.
    pub(crate) fn retarget(&mut self, moved: impl Fn(Pc) -> Pc) {
        match &mut self.operand {
            Operand::Target(target) | Operand::Block { entry: target, .. } => {
                *target = moved(*target)
            }
            Operand::Subroutine { entry, resume } => {
                (*entry, *resume) = (moved(*entry), moved(*resume))
            }
            Operand::Switch(switch) => {
                switch.cases.iter_mut().for_each(|(_, target)| *target = moved(*target));
                switch.default = moved(switch.default);
            }
            _ => {}
        }
    }
}

impl Code {
    /// The code in which each instruction is replaced by the one or more that `replace` pushes.
    ///
    /// Their targets are in terms of the old code, and come to mean the first instruction of a
    /// replacement. A `jsr` resumes at the instruction after it, as in a class file.
    pub(crate) fn expand<E>(
        &self,
        mut replace: impl FnMut(Pc, &Instruction, &mut Vec<Instruction>) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut instructions = Vec::with_capacity(self.instructions.len());
        let mut starts = vec![0];
        for (pc, instruction) in (0..).zip(&self.instructions) {
            replace(pc, instruction, &mut instructions)?;
            starts.push(instructions.len() as Pc);
        }
        let moved = |pc: Pc| starts[pc as usize];
        for (pc, instruction) in (0..).zip(&mut instructions) {
            instruction.retarget(moved);
            if let Operand::Subroutine { resume, .. } = &mut instruction.operand {
                *resume = pc + 1;
            }
        }
        let handlers = self.handlers.iter().map(|&Handler { start, end, target, catch }| Handler {
            start: moved(start),
            end: moved(end),
            target: moved(target),
            catch,
        });
        Ok(Self {
            instructions,
            handlers: handlers.collect(),
            stack_map: self.stack_map.moved(moved),
            lines: self.lines.clone(),
            source: self.source.as_ref().map(|source| Box::new(source.expanded(&starts))),
            ..*self
        })
    }
}

impl StackMap {
    fn moved(&self, moved: impl Fn(Pc) -> Pc) -> Self {
        let types = |types: &[FrameType]| -> Vec<_> {
            let each = |&ty| match ty {
                FrameType::Uninitialized(site) => FrameType::Uninitialized(moved(site)),
                other => other,
            };
            types.iter().map(each).collect()
        };
        let mut map = Self::default();
        for frame in self.frames() {
            let listed = types(frame.locals.listed());
            let locals = match frame.locals {
                Locals::Append(_) => Locals::Append(&listed),
                Locals::Full(_) => Locals::Full(&listed),
                unlisted => unlisted,
            };
            map.push(Frame { pc: moved(frame.pc), locals, stack: &types(frame.stack) });
        }
        map
    }
}
