//! The checked cursor under the whole reader.

use crate::diagnostic::{Diagnostic, ErrorCode, Place};

/// Reads big-endian numbers from a part of a class file, and knows where in the file it is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor<'a> {
    rest: &'a [u8],
    /// The offset in the file at which `rest` ends.
    end: usize,
    /// What is being read, for errors.
    part: &'static str,
}

/// An index into the constant pool, with the offset in the file where it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Index {
    pub(crate) value: u16,
    pub(crate) at: usize,
}

impl Index {
    /// `None` for zero, which names nothing.
    pub(crate) fn optional(self) -> Option<Self> {
        (self.value != 0).then_some(self)
    }
}

/// The error for a class file that is wrong at byte `offset`.
#[cold]
pub(crate) fn corrupt(offset: usize, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(ErrorCode::CorruptClass, message).at(Place::Byte(offset), "")
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(file: &'a [u8]) -> Self {
        Self { rest: file, end: file.len(), part: "the class file" }
    }

    /// The offset in the file of the next byte.
    #[inline]
    pub(crate) fn offset(&self) -> usize {
        self.end - self.rest.len()
    }

    /// What has not been read yet.
    #[inline]
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline]
    pub(crate) fn bytes(&mut self, count: usize) -> Result<&'a [u8], Diagnostic> {
        let (bytes, rest) = self.rest.split_at_checked(count).ok_or_else(|| self.short(count))?;
        self.rest = rest;
        Ok(bytes)
    }

    #[inline]
    pub(super) fn skipping(self, count: usize) -> Option<Self> {
        Some(Self { rest: self.rest.get(count..)?, ..self })
    }

    /// A cursor over the next `count` bytes, which errors call `part`.
    #[inline]
    pub(crate) fn take(&mut self, count: usize, part: &'static str) -> Result<Self, Diagnostic> {
        let rest = self.bytes(count)?;
        Ok(Self { rest, end: self.offset(), part })
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N], Diagnostic> {
        let (bytes, rest) = self.rest.split_first_chunk().ok_or_else(|| self.short(N))?;
        self.rest = rest;
        Ok(*bytes)
    }

    #[inline]
    pub(crate) fn u8(&mut self) -> Result<u8, Diagnostic> {
        self.array().map(u8::from_be_bytes)
    }

    #[inline]
    pub(crate) fn u16(&mut self) -> Result<u16, Diagnostic> {
        self.array().map(u16::from_be_bytes)
    }

    #[inline]
    pub(crate) fn u32(&mut self) -> Result<u32, Diagnostic> {
        self.array().map(u32::from_be_bytes)
    }

    #[inline]
    pub(crate) fn i16(&mut self) -> Result<i16, Diagnostic> {
        self.array().map(i16::from_be_bytes)
    }

    #[inline]
    pub(crate) fn i32(&mut self) -> Result<i32, Diagnostic> {
        self.array().map(i32::from_be_bytes)
    }

    #[inline(always)]
    pub(crate) fn index(&mut self) -> Result<Index, Diagnostic> {
        Ok(Index { at: self.offset(), value: self.u16()? })
    }

    /// `N` items of two bytes each, under one check of the length.
    #[inline(always)]
    pub(super) fn row<const N: usize>(&mut self) -> Result<[Index; N], Diagnostic> {
        let at = self.offset();
        let (pairs, _) = self.bytes(2 * N)?.as_chunks();
        Ok(std::array::from_fn(|n| Index { value: u16::from_be_bytes(pairs[n]), at: at + 2 * n }))
    }

    /// A two-byte count, and then that many items.
    #[inline(always)]
    pub(crate) fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, Diagnostic> {
        let count = usize::from(self.u16()?);
        let mut items = Vec::with_capacity(count.min(self.rest.len()));
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Refuses bytes that are left over.
    #[inline]
    pub(crate) fn finish(self) -> Result<(), Diagnostic> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.left_over()) }
    }

    #[cold]
    fn left_over(self) -> Diagnostic {
        let message = match self.rest.len() {
            1 => format!("{} has an extra byte at its end", self.part),
            extra => format!("{} has {extra} extra bytes at its end", self.part),
        };
        corrupt(self.offset(), message)
    }

    /// It hands on no pointer to itself, so that a cursor can live in registers.
    #[inline(always)]
    fn short(self, wanted: usize) -> Diagnostic {
        cut_short(self.part, self.offset(), self.end, wanted)
    }
}

#[cold]
#[inline(never)]
fn cut_short(part: &str, offset: usize, end: usize, wanted: usize) -> Diagnostic {
    corrupt(offset, format!("{part} is cut short"))
        .with_note(format!("it ends at byte {end}, inside an item of length {wanted}"))
        .with_headline("ClassFormatError", "Truncated class file")
}
