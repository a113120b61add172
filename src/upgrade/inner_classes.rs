//! The `InnerClasses` attribute (JVMS 4.7.6), whose rules were looser before version 49.

use rustc_hash::FxHashSet;

use super::legal;
use crate::bytecode::Flags;
use crate::classfile::write::Put;
use crate::classfile::{ClassFile, Cursor, Index};
use crate::diagnostic::Diagnostic;

pub(super) const NAME: &str = "InnerClasses";

/// The flags of an inner class that HotSpot reads.
const KNOWN_FLAGS: u16 = 0x763F;

#[derive(Clone, Copy)]
pub(super) struct Row {
    inner: Index,
    outer: u16,
    simple_name: u16,
    flags: Flags,
}

pub(super) fn parse(mut body: Cursor<'_>) -> Result<Vec<Row>, Diagnostic> {
    body.list(|body| {
        let (inner, outer, simple_name) = (body.index()?, body.u16()?, body.u16()?);
        Ok(Row { inner, outer, simple_name, flags: Flags::from_bits_retain(body.u16()?) })
    })
}

/// The rows of a class. A corrupt table has none.
pub(super) fn of(file: &ClassFile<'_>) -> Vec<Row> {
    let body = file.attributes.named(NAME, &file.pool).next();
    body.and_then(|body| parse(body).ok()).unwrap_or_default()
}

/// The rows of a class of version `major` with flags that are legal at version 52, and each once.
pub(super) fn legal(rows: &[Row], major: u16) -> Vec<Row> {
    let mut seen = FxHashSet::default();
    let rows = rows.iter().map(|&row| Row { flags: legal::class_flags(row.flags, major), ..row });
    let key =
        |row: &Row| [row.inner.value, row.outer, row.simple_name, row.flags.bits() & KNOWN_FLAGS];
    rows.filter(|row| seen.insert(key(row))).collect()
}

pub(super) fn encode(rows: &[Row]) -> Result<Vec<u8>, Diagnostic> {
    let mut out = Vec::new();
    out.count(rows.len(), "inner classes")?;
    let items =
        rows.iter().flat_map(|it| [it.inner.value, it.outer, it.simple_name, it.flags.bits()]);
    items.for_each(|item| out.u16(item));
    Ok(out)
}

/// The flags that reflection reports for the class itself: those of its own row, if it has one.
pub(super) fn modifiers(file: &ClassFile<'_>) -> Flags {
    let name = |index| file.pool.class_name(index).ok();
    let own = of(file).into_iter().find(|row| name(row.inner) == name(file.name));
    own.map_or(file.flags, |row| row.flags)
}
