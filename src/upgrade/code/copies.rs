//! Building new code out of copies of old instructions.

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Compiled, MOST_INSTRUCTIONS};
use crate::bytecode::{Code, Handler, Instruction, LineEntry, Opcode, Operand, Pc};
use crate::classfile::write::Put;
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

/// Code whose jumps still name labels. `L` identifies a label.
pub(super) struct Draft<'c, L> {
    old: &'c Code,
    instructions: Vec<Instruction>,
    origins: Vec<Pc>,
    /// Each with its place, once it has one.
    labels: IndexMap<L, Option<Pc>, FxBuildHasher>,
    /// By the old handler: runs of new instructions, each with the number of its handler's label.
    covered: Vec<Vec<Handler>>,
    /// How many runs there are in all.
    runs: usize,
    /// The old handlers, with the numbers of their labels, that cover all from `covered_from` on.
    covering: Vec<(u32, Pc)>,
    covered_from: Pc,
}

impl<'c, L: Hash + Eq> Draft<'c, L> {
    pub(super) fn new(old: &'c Code) -> Self {
        let covered = vec![Vec::new(); old.handlers.len()];
        Self {
            old,
            instructions: Vec::new(),
            origins: Vec::new(),
            labels: IndexMap::default(),
            covered,
            runs: 0,
            covering: Vec::new(),
            covered_from: 0,
        }
    }

    /// What stands for `label` in an operand.
    pub(super) fn number(&mut self, label: L) -> Pc {
        let entry = self.labels.entry(label);
        let number = entry.index() as Pc;
        entry.or_default();
        number
    }

    /// Puts `label` at the next instruction.
    pub(super) fn place(&mut self, label: L) {
        self.labels.insert(label, Some(self.end()));
    }

    pub(super) fn is_placed(&self, label: &L) -> bool {
        matches!(self.labels.get(label), Some(Some(_)))
    }

    pub(super) fn end(&self) -> Pc {
        self.instructions.len() as Pc
    }

    /// Adds an instruction that serves the old one at `origin`.
    pub(super) fn emit(&mut self, origin: Pc, opcode: Opcode, operand: Operand) {
        let offset = self.end();
        self.instructions.push(Instruction { opcode, wide: operand.needs_wide(), offset, operand });
        self.origins.push(origin);
    }

    pub(super) fn goto(&mut self, origin: Pc, label: L) {
        let target = self.number(label);
        self.emit(origin, Opcode::Goto, Operand::Target(target));
    }

    /// Copies an old instruction. `label` gives the label for each of its targets.
    pub(super) fn copy(&mut self, pc: Pc, label: impl Fn(Pc) -> L) {
        let mut copy = self.old[pc].clone();
        let numbers: FxHashMap<_, _> =
            copy.targets().map(|target| (target, self.number(label(target)))).collect();
        copy.retarget(|target| numbers[&target]);
        match copy.operand {
            // HotSpot's type checker refuses a switch without cases at the end of a method.
            Operand::Switch(switch) if switch.cases.is_empty() => {
                self.emit(pc, Opcode::Pop, Operand::None);
                self.emit(pc, Opcode::Goto, Operand::Target(switch.default));
            }
            operand => self.emit(pc, copy.opcode, operand),
        }
    }

    /// Has just these old handlers, given by index and label, cover what is emitted from now on.
    pub(super) fn cover(
        &mut self,
        handlers: impl IntoIterator<Item = (u32, L)>,
    ) -> Result<(), Diagnostic> {
        let (start, end) = (self.covered_from, self.end());
        for (handler, target) in self.covering.drain(..).filter(|_| start < end) {
            let runs = &mut self.covered[handler as usize];
            match runs.last_mut() {
                Some(run) if (run.end, run.target) == (start, target) => run.end = end,
                _ => {
                    runs.push(Handler {
                        start,
                        end,
                        target,
                        ..self.old.handlers[handler as usize]
                    });
                    self.runs += 1;
                }
            }
        }
        self.covering = handlers.into_iter().map(|(it, label)| (it, self.number(label))).collect();
        self.covered_from = end;
        Vec::new().count(self.runs, "handlers in a method")
    }

    /// Every label that was named has been placed.
    pub(super) fn finish(mut self) -> Result<Compiled, Diagnostic> {
        self.cover([])?;
        if self.instructions.len() > MOST_INSTRUCTIONS {
            return Err(too_large());
        }
        let place = |number: Pc| self.labels[number as usize].expect("every label is placed");
        self.instructions.iter_mut().for_each(|instruction| instruction.retarget(place));
        let copies = self.covered.iter().enumerate().flat_map(|(old, runs)| vec![old; runs.len()]);
        let handler_origins = copies.collect();
        let runs = self.covered.into_iter().flatten();
        let used = self.instructions.iter().filter_map(Instruction::locals).map(|it| it.end as u16);
        let code = Code {
            max_stack: self.old.max_stack,
            max_locals: used.fold(self.old.max_locals, u16::max),
            handlers: runs.map(|run| Handler { target: place(run.target), ..run }).collect(),
            lines: lines(self.old, &self.origins),
            instructions: self.instructions,
            ..Code::default()
        };
        Ok(Compiled { code, origins: self.origins, handler_origins, renaming: None })
    }
}

pub(super) fn too_large() -> Diagnostic {
    Diagnostic::new(ErrorCode::TooLarge, "without its subroutines the method is too large for a class file")
        .at(Place::Signature, "")
        .with_note("they cannot be shared, since a `jsr` or `ret` has values on the stack or a cast is not safe")
}

/// A copy has the old entries of its instruction, and starts a line if it does not continue one.
fn lines(old: &Code, origins: &[Pc]) -> Vec<LineEntry> {
    let entries = old.lines_by_instruction();
    let mut lines: Vec<LineEntry> = Vec::new();
    for (offset, &origin) in (0..=u16::MAX).zip(origins) {
        let before = &entries[..entries.partition_point(|&(pc, _)| pc <= origin)];
        let own = &before[before.partition_point(|&(pc, _)| pc < origin)..];
        let continues = offset > 0 && origins[usize::from(offset) - 1] == origin;
        let current = lines.last().map(|entry| entry.line);
        let starting = match before.last() {
            _ if continues => &[],
            Some(last) if own.is_empty() && Some(last.1) != current => std::slice::from_ref(last),
            _ => own,
        };
        lines.extend(starting.iter().map(|&(_, line)| LineEntry { offset, line }));
    }
    lines
}

/// Moves an error from the new code to the instructions that it was made of.
pub(super) fn in_old_code(mut error: Diagnostic, compiled: &Compiled) -> Diagnostic {
    let origins: Vec<_> = compiled.origins().collect();
    let details = &mut *error;
    for annotation in details.primary.iter_mut().chain(&mut details.secondary) {
        if let Place::Instruction(pc) = annotation.place {
            annotation.place =
                origins.get(pc as usize).map_or(Place::Signature, |&old| Place::Instruction(old));
        }
    }
    error
}
