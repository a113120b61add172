//! Where old offsets and locals have gone, and the tables of local variables that name them.

use std::ops::Range;

use indexmap::IndexSet;

use super::code::Compiled;
use crate::bytecode::{Code, Kind, Type};
use crate::classfile::write::Put;
use crate::classfile::{Cursor, Pool};
use crate::diagnostic::Diagnostic;

pub(super) struct Relocation<'a> {
    pub(super) new: &'a Compiled,
    /// Of each new instruction, and of the end.
    offsets: &'a [u16],
    /// The old offset of each new instruction, with its own index, sorted.
    copies: Vec<(u32, usize)>,
}

impl<'a> Relocation<'a> {
    pub(super) fn new(old: &Code, new: &'a Compiled, offsets: &'a [u16]) -> Self {
        let mut copies: Vec<_> = new.origins().map(|pc| old[pc].offset).zip(0..).collect();
        copies.sort_unstable();
        Self { new, offsets, copies }
    }

    /// The stretches of new code that came from `length` old bytes, as starts and lengths.
    pub(super) fn stretches(&self, start: u16, length: u16) -> Vec<(u16, u16)> {
        let (start, end) = (u32::from(start), u32::from(start) + u32::from(length.max(1)));
        let first = |offset| self.copies.partition_point(|&(old, _)| old < offset);
        let mut copies: Vec<_> =
            self.copies[first(start)..first(end)].iter().map(|copy| copy.1).collect();
        copies.sort_unstable();
        let runs = copies.chunk_by(|one, next| one + 1 == *next);
        let stretch =
            |Range { start, end }: Range<u16>| (start, if length == 0 { 0 } else { end - start });
        runs.map(|run| stretch(self.offsets[run[0]]..self.offsets[run[run.len() - 1] + 1]))
            .collect()
    }

    /// The offset of each copy of an instruction.
    pub(super) fn places(&self, offset: u16) -> impl Iterator<Item = u16> {
        self.stretches(offset, 0).into_iter().map(|(start, _)| start)
    }
}

/// `LocalVariableTable` or `LocalVariableTypeTable`, with an entry for each copy of a scope.
pub(super) fn variables(
    mut body: Cursor<'_>,
    pool: &Pool<'_>,
    relocation: &Relocation<'_>,
) -> Result<Vec<u8>, Diagnostic> {
    let mut entries = IndexSet::new();
    for _ in 0..body.u16()? {
        let (start, length, name, ty, local) =
            (body.u16()?, body.u16()?, body.u16()?, body.index()?, body.u16()?);
        // A generic signature is no descriptor, and is always of a reference.
        let kind = Type::from_descriptor(pool.utf8(ty)?).map_or(Kind::Reference, Type::kind);
        let Some(local) = relocation.new.local(local, kind) else { continue };
        let moved = |(start, length)| [start, length, name, ty.value, local];
        entries.extend(relocation.stretches(start, length).into_iter().map(moved));
    }
    let mut out = Vec::new();
    out.count(entries.len(), "local variables")?;
    entries.into_iter().flatten().for_each(|item| out.u16(item));
    Ok(out)
}
