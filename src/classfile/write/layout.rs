//! Where each instruction of a method comes to lie, and which jumps that makes too far for 16 bits.

use super::bytes::too_many;
use super::instructions::{self, negated, widened};
use super::pool::PoolBuilder;
use crate::bytecode::{Code, Flow, Format, Opcode, Operand, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

pub(super) struct Layout<'c> {
    code: &'c Code,
    /// The instructions that do not jump, one after the other.
    plain: Vec<u8>,
    /// How many of those bytes each instruction has: none for a jump.
    lengths: Vec<u8>,
    far: Vec<bool>,
    /// Of each instruction, and of the end.
    pub(super) offsets: Vec<u16>,
}

/// The code with `goto_w` and `jsr_w` where they are needed, or `None` if they are not.
///
/// A conditional branch has no wide form, so it becomes the opposite branch over a `goto_w`. That
/// makes a new jump target, so do this before computing frames, and with the pool that the code
/// will be written to.
pub(crate) fn widen_jumps(code: &Code, pool: &mut PoolBuilder) -> Result<Option<Code>, Diagnostic> {
    let Layout { far, .. } = Layout::new(code, pool)?;
    if !far.contains(&true) {
        return Ok(None);
    }
    let wider = code.expand(|pc, jump, out| {
        if !far[pc as usize] {
            out.push(jump.clone());
            return Ok(());
        }
        if jump.opcode.flow() == Flow::Branch {
            out.push(jump.replaced_by(negated(jump.opcode)?, Operand::Target(pc + 1)));
        }
        out.push(jump.replaced_by(widened(jump.opcode), jump.operand.clone()));
        Ok(())
    });
    wider.map(Some)
}

impl<'c> Layout<'c> {
    pub(super) fn new(code: &'c Code, pool: &mut PoolBuilder) -> Result<Self, Diagnostic> {
        let far = vec![false; code.instructions.len()];
        let mut layout = Self { code, plain: vec![], lengths: vec![], far, offsets: vec![] };
        for pc in 0..code.end() {
            let start = layout.plain.len();
            if code[pc].targets().next().is_none() {
                instructions::plain(code, pc, pool, &mut layout.plain).map_err(at(pc))?;
            }
            layout.lengths.push((layout.plain.len() - start) as u8);
        }
        // Widening one jump may push another's target out of reach.
        layout.place()?;
        while layout.find_far_jumps() {
            layout.place()?;
        }
        Ok(layout)
    }

    fn place(&mut self) -> Result<(), Diagnostic> {
        self.offsets.clear();
        let mut offset = 0;
        for (index, instruction) in self.code.instructions.iter().enumerate() {
            self.offsets.push(offset as u16);
            offset += match self.lengths[index] {
                0 => instructions::jump_length(instruction, self.far[index], offset),
                length => length.into(),
            };
        }
        self.offsets
            .push(offset.try_into().map_err(|_| too_many(offset, "bytes of code in a method"))?);
        Ok(())
    }

    /// Whether there were any new ones.
    fn find_far_jumps(&mut self) -> bool {
        let mut found = false;
        for (index, instruction) in self.code.instructions.iter().enumerate() {
            let distance = |target: Pc| {
                i32::from(self.offsets[target as usize]) - i32::from(self.offsets[index])
            };
            let is_short = instruction.opcode.format() == Format::Target && !self.far[index];
            if is_short
                && instruction.targets().any(|target| i16::try_from(distance(target)).is_err())
            {
                (self.far[index], found) = (true, true);
            }
        }
        found
    }

    pub(super) fn offset(&self, pc: Pc) -> u16 {
        self.offsets[pc as usize]
    }

    /// The `code` array of the attribute.
    pub(super) fn bytes(&self) -> Result<Vec<u8>, Diagnostic> {
        let mut out = Vec::with_capacity(self.offset(self.code.end()).into());
        let mut plain = self.plain.iter();
        for (pc, instruction) in (0..).zip(&self.code.instructions) {
            match (self.lengths[pc as usize], self.far[pc as usize]) {
                (0, true) if instruction.opcode.flow() == Flow::Branch => {
                    return Err(at(pc)(too_far(instruction.opcode)));
                }
                (0, far) => instructions::jump(instruction, far, |pc| self.offset(pc), &mut out)
                    .map_err(at(pc))?,
                (length, _) => out.extend(plain.by_ref().take(length.into())),
            }
        }
        Ok(out)
    }
}

fn at(pc: Pc) -> impl Fn(Diagnostic) -> Diagnostic {
    move |error| error.at(Place::Instruction(pc), "")
}

fn too_far(branch: Opcode) -> Diagnostic {
    Diagnostic::new(ErrorCode::TooLarge, format!("`{branch}` cannot jump farther than 32767 bytes"))
        .with_help("branch the other way over a `goto_w`, to an instruction with a frame")
}
