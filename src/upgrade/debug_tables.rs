//! Where old offsets and locals have gone, and the tables of local variables that name them.

use std::ops::Range;

use indexmap::IndexMap;

use super::code::Compiled;
use crate::bytecode::{Code, Kind, Type};
use crate::classfile::write::Put;
use crate::classfile::{Cursor, Pool};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;

type Done<T> = Result<T, Diagnostic>;

pub(super) struct Relocation<'a> {
    pub(super) new: &'a Compiled,
    /// The offset of each new instruction, and of the end.
    offsets: &'a [u16],
    /// The old offset of each new instruction.
    origins: Vec<u32>,
    /// The longest runs of new instructions that are in their old order. Code without subroutines
    /// is one run.
    runs: Vec<Range<usize>>,
    budget: Budget,
}

impl<'a> Relocation<'a> {
    pub(super) fn new(old: &Code, new: &'a Compiled, offsets: &'a [u16], budget: Budget) -> Self {
        let origins: Vec<_> = new.origins().map(|pc| old[pc].offset).collect();
        let mut end = 0;
        let runs = origins.chunk_by(u32::le).map(|run| {
            end += run.len();
            end - run.len()..end
        });
        Self { new, offsets, runs: runs.collect(), origins, budget }
    }

    /// The stretches of new code that came from `length` old bytes, as starts and lengths.
    pub(super) fn stretches(&mut self, start: u16, length: u16) -> Done<Vec<(u16, u16)>> {
        self.budget.spend(4 * self.runs.len())?;
        let old = [u32::from(start), u32::from(start) + u32::from(length.max(1))];
        let mut stretches: Vec<Range<u16>> = Vec::new();
        for run in &self.runs {
            let skipped = |bound| self.origins[run.clone()].partition_point(|&it| it < bound);
            let [start, end] = old.map(|bound| self.offsets[run.start + skipped(bound)]);
            match stretches.last_mut() {
                Some(last) if last.end == start => last.end = end,
                _ => stretches.extend((start < end).then_some(start..end)),
            }
        }
        let measured = |it: Range<u16>| (it.start, if length == 0 { 0 } else { it.end - it.start });
        Ok(stretches.into_iter().map(measured).collect())
    }

    /// The offset of each copy of an instruction.
    pub(super) fn places(&mut self, offset: u16) -> Done<impl Iterator<Item = u16> + use<>> {
        Ok(self.stretches(offset, 0)?.into_iter().map(|(start, _)| start))
    }
}

/// A `LocalVariableTable` or `LocalVariableTypeTable`. It maps what a JVM tells variables apart by
/// (start, length, name and local) to the type.
#[derive(Default)]
pub(super) struct Variables(IndexMap<[u16; 4], u16>);

impl Variables {
    /// All the tables of one kind as one, with an entry for each copy of a scope. A repeated entry,
    /// which was legal before version 49, appears once.
    pub(super) fn relocate<'t>(
        tables: impl Iterator<Item = Cursor<'t>>,
        pool: &Pool<'_>,
        relocation: &mut Relocation<'_>,
    ) -> Done<Self> {
        let mut entries = IndexMap::new();
        for mut body in tables {
            for _ in 0..body.u16()? {
                let (start, length, name, ty, local) =
                    (body.u16()?, body.u16()?, body.u16()?, body.index()?, body.u16()?);
                // A generic signature is no descriptor, and is always of a reference.
                let kind =
                    Type::from_descriptor(pool.utf8(ty)?).map_or(Kind::Reference, Type::kind);
                let Some(local) = relocation.new.local(local, kind) else { continue };
                for (start, length) in relocation.stretches(start, length)? {
                    entries.entry([start, length, name, local]).or_insert(ty.value);
                }
                Vec::new().count(entries.len(), "local variables")?;
            }
        }
        Ok(Self(entries))
    }

    /// A JVM refuses a generic type for a variable that the `plain` table lacks.
    pub(super) fn restrict_to(&mut self, plain: &Self) {
        self.0.retain(|key, _| plain.0.is_empty() || plain.0.contains_key(key));
    }

    pub(super) fn encode(self) -> Vec<u8> {
        let mut out = Vec::new();
        out.u16(self.0.len() as u16);
        for ([start, length, name, local], ty) in self.0 {
            [start, length, name, ty, local].into_iter().for_each(|item| out.u16(item));
        }
        out
    }
}
