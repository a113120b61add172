//! The constant pool as it is written (JVMS 4.4).

use std::cell::Cell;

use super::resolve::Resolved;
use super::{Cursor, Index, corrupt};
use crate::diagnostic::Diagnostic;

const UTF8_TAG: u8 = 1;

/// One constant, with its references not followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entry<'a> {
    /// Modified UTF-8, not checked.
    Utf8(&'a [u8]),
    Integer(i32),
    Float(u32),
    Long(i64),
    Double(u64),
    Class(Index),
    String(Index),
    Field {
        class: Index,
        name_and_type: Index,
    },
    Method {
        class: Index,
        name_and_type: Index,
        interface: bool,
    },
    NameAndType {
        name: Index,
        descriptor: Index,
    },
    MethodHandle {
        kind: u8,
        member: Index,
    },
    MethodType(Index),
    Dynamic {
        bootstrap: u16,
        name_and_type: Index,
    },
    InvokeDynamic {
        bootstrap: u16,
        name_and_type: Index,
    },
    Module(Index),
    Package(Index),
}

impl<'a> Entry<'a> {
    // Inlined, so that the pass which only steps over entries builds none of them.
    #[inline(always)]
    fn parse(cursor: &mut Cursor<'a>) -> Result<Self, Diagnostic> {
        Ok(match cursor.u8()? {
            UTF8_TAG => {
                let length = cursor.u16()?;
                Self::Utf8(cursor.bytes(length.into())?)
            }
            3 => Self::Integer(cursor.i32()?),
            4 => Self::Float(cursor.u32()?),
            5 => Self::Long(i64::from_be_bytes(cursor.array()?)),
            6 => Self::Double(u64::from_be_bytes(cursor.array()?)),
            7 => Self::Class(cursor.index()?),
            8 => Self::String(cursor.index()?),
            9 => Self::Field { class: cursor.index()?, name_and_type: cursor.index()? },
            tag @ (10 | 11) => Self::Method {
                class: cursor.index()?,
                name_and_type: cursor.index()?,
                interface: tag == 11,
            },
            12 => Self::NameAndType { name: cursor.index()?, descriptor: cursor.index()? },
            15 => Self::MethodHandle { kind: cursor.u8()?, member: cursor.index()? },
            16 => Self::MethodType(cursor.index()?),
            17 => Self::Dynamic { bootstrap: cursor.u16()?, name_and_type: cursor.index()? },
            18 => Self::InvokeDynamic { bootstrap: cursor.u16()?, name_and_type: cursor.index()? },
            19 => Self::Module(cursor.index()?),
            20 => Self::Package(cursor.index()?),
            tag => return Err(unknown_tag(cursor.offset() - 1, tag)),
        })
    }

    /// Its kind as the specification names it, without `CONSTANT_`.
    pub(crate) fn kind(self) -> &'static str {
        match self {
            Self::Utf8(_) => "Utf8",
            Self::Integer(_) => "Integer",
            Self::Float(_) => "Float",
            Self::Long(_) => "Long",
            Self::Double(_) => "Double",
            Self::Class(_) => "Class",
            Self::String(_) => "String",
            Self::Field { .. } => "Fieldref",
            Self::Method { interface: false, .. } => "Methodref",
            Self::Method { interface: true, .. } => "InterfaceMethodref",
            Self::NameAndType { .. } => "NameAndType",
            Self::MethodHandle { .. } => "MethodHandle",
            Self::MethodType(_) => "MethodType",
            Self::Dynamic { .. } => "Dynamic",
            Self::InvokeDynamic { .. } => "InvokeDynamic",
            Self::Module(_) => "Module",
            Self::Package(_) => "Package",
        }
    }
}

#[cold]
fn unknown_tag(offset: usize, tag: u8) -> Diagnostic {
    corrupt(offset, format!("no constant has tag {tag}"))
        .with_headline("ClassFormatError", format_args!("Unknown constant tag {tag}"))
}

/// Where each constant lies. What one means is worked out when it is first asked for.
pub(crate) struct Pool<'a> {
    /// The entries, without their count.
    entries: Cursor<'a>,
    /// Offsets into `entries`, by index.
    starts: Vec<u32>,
    pub(super) resolved: Vec<Cell<Resolved>>,
    pub(super) omits_method_names: bool,
}

/// The start of index 0, and of the index after a `Long` or `Double`.
const UNUSABLE: u32 = u32::MAX;

impl<'a> Pool<'a> {
    pub(super) fn parse(cursor: &mut Cursor<'a>) -> Result<Self, Diagnostic> {
        let count_at = cursor.offset();
        let count = usize::from(cursor.u16()?);
        let mut scan = *cursor;
        let mut starts = Vec::with_capacity(count);
        starts.push(UNUSABLE);
        while starts.len() < count {
            starts.push((scan.offset() - cursor.offset()) as u32);
            if let Entry::Long(_) | Entry::Double(_) = Entry::parse(&mut scan)? {
                starts.push(UNUSABLE);
            }
        }
        if starts.len() != count {
            let message = format!("the constant pool does not fit its count of {count}");
            return Err(corrupt(count_at, message));
        }
        let entries = cursor.take(scan.offset() - cursor.offset(), "the constant pool")?;
        Ok(Self {
            entries,
            starts,
            resolved: vec![Cell::default(); count],
            omits_method_names: false,
        })
    }

    /// `constant_pool_count`: one more than the last index.
    pub(crate) fn count(&self) -> u16 {
        self.starts.len() as u16
    }

    /// The entries as they are written, without their count.
    pub(crate) fn bytes(&self) -> &'a [u8] {
        self.entries.rest()
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: u16) -> Option<Entry<'a>> {
        let start = *self.starts.get(usize::from(index))?;
        Entry::parse(&mut self.entries.skipping(start as usize)?).ok()
    }

    /// The index of every constant, with the offset of the constant itself.
    pub(crate) fn indexes(&self) -> impl Iterator<Item = Index> {
        let starts = (0..=u16::MAX).zip(&self.starts).filter(|&(_, &start)| start != UNUSABLE);
        starts.map(|(value, &start)| Index { value, at: self.entries.offset() + start as usize })
    }

    #[inline]
    pub(crate) fn utf8(&self, index: Index) -> Result<&'a [u8], Diagnostic> {
        self.get_utf8(index.value).ok_or_else(|| self.wrong_kind(index, "`Utf8`"))
    }

    /// Most lookups are of text, so this spares them the making of an [`Entry`].
    #[inline]
    pub(super) fn get_utf8(&self, index: u16) -> Option<&'a [u8]> {
        let start = *self.starts.get(usize::from(index))?;
        match self.entries.rest().get(start as usize..)? {
            [UTF8_TAG, high, low, rest @ ..] => {
                rest.get(..u16::from_be_bytes([*high, *low]).into())
            }
            _ => None,
        }
    }

    /// Whether two `Dynamic` constants are equal. A JVM computes each, and the model has only one.
    pub(crate) fn has_equal_dynamic_constants(&self) -> bool {
        let is_dynamic = |it: &Index| matches!(self.get(it.value), Some(Entry::Dynamic { .. }));
        let mut seen = rustc_hash::FxHashSet::default();
        self.indexes()
            .filter(is_dynamic)
            .flat_map(|it| self.constant(it))
            .any(|it| !seen.insert(it))
    }

    /// The error for an index that names no constant of the kind `wanted`.
    #[cold]
    pub(crate) fn wrong_kind(&self, index: Index, wanted: &str) -> Diagnostic {
        let found = match self.get(index.value) {
            Some(entry) => format!("is of kind `{}`", entry.kind()),
            None => "does not exist".to_owned(),
        };
        corrupt(index.at, format!("expected {wanted}, but constant #{} {found}", index.value))
    }
}
