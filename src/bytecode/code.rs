//! The body of a method.

use std::ops::Index;

use super::{Flow, Instruction, Name, SourceMap, StackMap, Type};

/// The index of an instruction in its method. Not a byte offset.
pub(crate) type Pc = u32;

/// Whoever makes one guarantees that it has an instruction, and that every jump target and
/// handler names one. Locals, the stack limit and falling off the end are left to type systems.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Code {
    /// `None` when a `.jvmc` method states no limit.
    pub(crate) max_stack: Option<u16>,
    pub(crate) max_locals: u16,
    pub(crate) instructions: Vec<Instruction>,
    /// In the order in which the JVM tries them.
    pub(crate) handlers: Vec<Handler>,
    /// Empty when the method has no `StackMapTable`.
    pub(crate) stack_map: StackMap,
    /// A class file's `LineNumberTable`.
    pub(crate) lines: Vec<LineEntry>,
    /// The labels and spans of a `.jvmc` method.
    pub(crate) source: Option<Box<SourceMap>>,
}

/// Exceptions thrown from `start` up to but not including `end` go to `target`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Handler {
    pub(crate) start: Pc,
    pub(crate) end: Pc,
    pub(crate) target: Pc,
    /// `None` catches everything.
    pub(crate) catch: Option<Type>,
}

/// The instructions from byte `offset` on were compiled from `line`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LineEntry {
    pub(crate) offset: u16,
    pub(crate) line: u16,
}

impl Handler {
    pub(crate) fn covers(&self, pc: Pc) -> bool {
        (self.start..self.end).contains(&pc)
    }

    /// The type of the exception that the handler finds on its stack.
    pub(crate) fn caught(&self) -> Type {
        self.catch.unwrap_or(Type::THROWABLE)
    }
}

impl Code {
    /// One past the last instruction.
    pub(crate) fn end(&self) -> Pc {
        self.instructions.len() as Pc
    }

    /// Where control goes from `pc` without a call, a return or an exception. This may be the end.
    pub(crate) fn successors(&self, pc: Pc) -> impl Iterator<Item = Pc> + '_ {
        let flow = self[pc].opcode.flow();
        let jumps = self[pc].targets().filter(move |_| flow != Flow::Jsr);
        flow.falls_through().then_some(pc + 1).into_iter().chain(jumps)
    }

    /// The label that the source gives an instruction, or else one named after its offset.
    pub(crate) fn label(&self, pc: Pc) -> Name {
        let source = self.source.as_deref();
        if let Some(label) = source.and_then(|source| source.labels_at(pc).first()) {
            return label.name;
        }
        let mut text = match self.instructions.get(pc as usize) {
            Some(instruction) => format!("L{}", instruction.offset),
            None => "End".to_owned(),
        };
        while source.is_some_and(|source| source.declares(Name::new(&text))) {
            text.push('_');
        }
        Name::new(&text)
    }

    /// Each entry of `lines` as the first instruction that it covers and its line, by rising `Pc`.
    pub(crate) fn lines_by_instruction(&self) -> Vec<(Pc, u16)> {
        let first = |offset| self.instructions.partition_point(|i| i.offset < u32::from(offset));
        let mut lines = self.lines.clone();
        lines.sort_by_key(|entry| entry.offset);
        let mut found: Vec<(Pc, u16)> = Vec::with_capacity(lines.len());
        let mut was_inside = false;
        for LineEntry { offset, line } in lines {
            let pc = first(offset);
            let Some(instruction) = self.instructions.get(pc) else { break };
            // An entry that starts inside an instruction gives way to any later one.
            found.pop_if(|last| was_inside && last.0 == pc as Pc);
            found.push((pc as Pc, line));
            was_inside = instruction.offset != u32::from(offset);
        }
        found
    }

    /// The Java line that a class file's instruction was compiled from.
    pub(crate) fn line(&self, pc: Pc) -> Option<u16> {
        let offset = self.instructions.get(pc as usize)?.offset;
        let before = self.lines.iter().filter(|entry| u32::from(entry.offset) <= offset);
        before.max_by_key(|entry| entry.offset).map(|entry| entry.line)
    }
}

impl Index<Pc> for Code {
    type Output = Instruction;

    fn index(&self, pc: Pc) -> &Instruction {
        &self.instructions[pc as usize]
    }
}
