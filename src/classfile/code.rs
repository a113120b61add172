//! From a `Code` attribute to a [`Code`]: byte offsets become indexes of instructions.

use super::flaw::Flaw;
use super::instructions::Decoder;
use super::{ClassFile, Cursor, Detail, Pool, RawCode, RawHandler, RawMember, corrupt, stack_map};
use crate::bytecode::{
    Code, Flags, Flow, FrameType, Handler, Instruction, Method, Operand, Pc, Quirk, StackMap,
};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

/// Stands for an offset at which no instruction starts.
const INSIDE: Pc = Pc::MAX;

/// Decodes the methods of one class, and keeps its buffers from one to the next.
pub(super) struct CodeReader<'a> {
    file: &'a ClassFile<'a>,
    pool: &'a Pool<'a>,
    decoder: Decoder<'a>,
    /// The instruction at each offset of the code, and at its end.
    pcs: Vec<Pc>,
    /// The instructions whose targets are still offsets.
    jumps: Vec<Pc>,
    major: u16,
    reads_frames: bool,
    frame_types: Vec<FrameType>,
}

impl<'a> CodeReader<'a> {
    pub(super) fn new(file: &'a ClassFile<'a>, detail: Detail) -> Self {
        let decoder = Decoder::new(file, detail);
        Self {
            file,
            pool: &file.pool,
            decoder,
            pcs: Vec::with_capacity(256),
            jumps: Vec::with_capacity(32),
            major: file.version.major,
            reads_frames: detail >= Detail::Frames && file.version.major >= stack_map::FIRST_MAJOR,
            frame_types: Vec::new(),
        }
    }

    /// Gives `method` its code, unless it is abstract or native, or its code is corrupt.
    pub(super) fn read(
        &mut self,
        method: &mut Method,
        raw: &RawMember<'a>,
    ) -> Result<(), Diagnostic> {
        // The JVM ignores these flags on a class initialiser (JVMS 4.6).
        let bodiless = raw.flags.intersects(Flags::ABSTRACT | Flags::NATIVE)
            && !method.is_initializer(self.major, self.file.release);
        let mut bodies = raw.attributes.named("Code", self.pool);
        let message = match (bodies.next(), bodies.next(), bodiless) {
            (None, _, true) => return Ok(()),
            (Some(body), None, false) => {
                let result = self.fill(&self.file.code(body)?, method.code.insert(Code::default()));
                return result.inspect_err(|_| method.code = None);
            }
            (None, _, false) => "a method that is neither abstract nor native has no code",
            (Some(_), _, true) => "an abstract or native method has code",
            (Some(_), Some(_), false) => "a method has two `Code` attributes",
        };
        Err(corrupt(raw.offset, message))
    }

    fn fill(&mut self, raw: &RawCode<'_>, code: &mut Code) -> Result<(), Diagnostic> {
        (code.max_stack, code.max_locals) = (Some(raw.max_stack), raw.max_locals);
        self.instructions(raw.code, &mut code.instructions)?;
        let end = code.end();
        for &pc in &self.jumps {
            let instruction = &mut code.instructions[pc as usize];
            self.link(instruction, pc, end)
                .map_err(|error| self.undecodable(error, raw.code, instruction.offset))?;
        }
        for handler in &raw.handlers {
            code.handlers.push(self.handler(handler, end)?);
        }
        if self.reads_frames
            && let Some(table) = raw.attributes.named(stack_map::NAME, self.pool).next()
        {
            code.stack_map = self.stack_map(table, raw);
        }
        Ok(())
    }

    fn instructions(
        &mut self,
        code: Cursor<'_>,
        instructions: &mut Vec<Instruction>,
    ) -> Result<(), Diagnostic> {
        let length = code.rest().len();
        self.jumps.clear();
        self.pcs.clear();
        self.pcs.resize(length, INSIDE);
        // An instruction takes two bytes on average.
        *instructions = Vec::with_capacity(length.min(length * 2 / 3 + 8));
        let mut cursor = code;
        while !cursor.rest().is_empty() {
            let offset = (length - cursor.rest().len()) as u32;
            let pc = instructions.len() as Pc;
            let opcode = (self.decoder.instruction(&mut cursor, offset, instructions))
                .map_err(|error| self.undecodable(error, code, offset))?;
            self.pcs[offset as usize] = pc;
            if !matches!(opcode.flow(), Flow::Next | Flow::Exit) {
                self.jumps.push(pc);
            }
        }
        self.pcs.push(instructions.len() as Pc);
        Ok(())
    }

    fn stack_map(&mut self, table: Cursor<'_>, raw: &RawCode<'_>) -> StackMap {
        let pcs = &self.pcs[..raw.code.rest().len()];
        let instruction_at =
            |offset: u32| pcs.get(offset as usize).copied().filter(|&pc| pc != INSIDE);
        if table.rest().starts_with(&[0, 0]) && self.file.release.has(Quirk::UnreadEmptyTables) {
            return StackMap::default();
        }
        stack_map::decode(table, raw, self.pool, instruction_at, &mut self.frame_types)
    }

    /// The instruction that starts at `offset`, or the end of the code.
    fn boundary(&self, offset: u32) -> Option<Pc> {
        self.pcs.get(offset as usize).copied().filter(|&pc| pc != INSIDE)
    }

    /// Turns the targets of the jump at `pc` from offsets into instructions.
    fn link(&self, jump: &mut Instruction, pc: Pc, end: Pc) -> Result<(), Diagnostic> {
        let opcode = jump.opcode;
        let resolve = |offset: u32| match self.pcs.get(offset as usize) {
            Some(&target) if target < end => Ok(target),
            found => {
                let place = match found {
                    Some(&INSIDE) => "in the middle of an instruction",
                    _ => "outside the code",
                };
                let message = format!("`{opcode}` jumps to offset {}, {place}", offset as i32);
                Err(Flaw::Target(offset as i32).error(self.major, message))
            }
        };
        match &mut jump.operand {
            Operand::Target(entry) if opcode.flow() == Flow::Jsr => {
                jump.operand = Operand::Subroutine { entry: resolve(*entry)?, resume: pc + 1 };
            }
            Operand::Target(target) => *target = resolve(*target)?,
            Operand::Switch(switch) => {
                let cases = switch.cases.iter_mut().map(|(_, target)| target);
                for target in cases.chain([&mut switch.default]) {
                    *target = resolve(*target)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn handler(&self, raw: &RawHandler, code_end: Pc) -> Result<Handler, Diagnostic> {
        let catch = raw.catch.optional().map(|index| self.pool.class(index)).transpose()?;
        let (flaw, message) = match [raw.start, raw.end, raw.target]
            .map(|at| self.boundary(at.into()))
        {
            [Some(start), Some(end), target] if start < end => match target {
                Some(target) if target < code_end => {
                    return Ok(Handler { start, end, target, catch });
                }
                _ => (
                    Flaw::HandlerTarget,
                    format!("a handler is at offset {}, where no instruction starts", raw.target),
                ),
            },
            _ => (
                Flaw::HandlerRange,
                format!(
                    "a handler covers offsets {} to {}, which is not a run of instructions",
                    raw.start, raw.end
                ),
            ),
        };
        Err(flaw.error(self.major, message).at(Place::Undecoded(raw.start.into()), ""))
    }

    /// Blames the instruction at `offset` of `code`, unless the fault lies in a constant that it names.
    #[cold]
    fn undecodable(&self, mut error: Diagnostic, code: Cursor<'_>, offset: u32) -> Diagnostic {
        let place = error.primary.as_ref().map(|primary| primary.place);
        if matches!(place, Some(Place::Byte(byte)) if byte < code.offset()) {
            return error;
        }
        if error.code != ErrorCode::InvalidCode {
            let flaw = Flaw::of_unreadable(code.rest(), offset, self.pool.count());
            let notes = std::mem::take(&mut error.notes);
            error = flaw.error(self.major, std::mem::take(&mut error.message));
            error.notes = notes;
        }
        error.at(Place::Undecoded(offset), "")
    }
}
