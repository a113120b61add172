//! A constant pool that grows as constants are asked for.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bytes::Put;
use crate::bytecode::{
    CallSite, Class, Constant, FieldRef, Format, Handle, Member, MethodRef, Name, Operand, Type,
};
use crate::classfile::Pool;
use crate::diagnostic::{Diagnostic, ErrorCode};

/// An entry as it is written: its tag, then its contents.
type Encoded = Vec<u8>;

/// An index, unless the pool is full or a text is too long.
type Added = Result<u16, Diagnostic>;

/// The tags of JVMS 4.4.
mod tag {
    pub(super) const UTF8: u8 = 1;
    pub(super) const INTEGER: u8 = 3;
    pub(super) const FLOAT: u8 = 4;
    pub(super) const LONG: u8 = 5;
    pub(super) const DOUBLE: u8 = 6;
    pub(super) const CLASS: u8 = 7;
    pub(super) const STRING: u8 = 8;
    pub(super) const FIELD: u8 = 9;
    pub(super) const METHOD: u8 = 10;
    pub(super) const INTERFACE_METHOD: u8 = 11;
    pub(super) const NAME_AND_TYPE: u8 = 12;
    pub(super) const METHOD_HANDLE: u8 = 15;
    pub(super) const METHOD_TYPE: u8 = 16;
    pub(super) const DYNAMIC: u8 = 17;
    pub(super) const INVOKE_DYNAMIC: u8 = 18;
}

/// Equal constants share an index, and an index never changes.
pub(crate) struct PoolBuilder {
    /// By index. That of 0, and the one after a `Long` or `Double`, is empty.
    entries: Vec<Encoded>,
    indexes: FxHashMap<Encoded, u16>,
}

impl PoolBuilder {
    /// A new pool, whose first indexes go to the constants that `class` loads with `ldc`: that
    /// has only one byte for them.
    pub(crate) fn for_class(class: &Class) -> Result<Self, Diagnostic> {
        let mut seen = FxHashSet::default();
        let code = class.methods.iter().flat_map(|method| &method.code);
        let narrow: Vec<_> = (code.flat_map(|code| &code.instructions))
            .filter_map(|instruction| match (&instruction.operand, instruction.opcode.format()) {
                (Operand::Constant(Constant::Long(_) | Constant::Double(_)), _) => None,
                (Operand::Constant(constant), Format::Pool) => {
                    seen.insert(constant).then_some(constant)
                }
                _ => None,
            })
            .take(u8::MAX.into())
            .collect();
        let mut pool =
            Self { entries: vec![Vec::new(); narrow.len() + 1], indexes: <_>::default() };
        for (index, constant) in (1..).zip(narrow) {
            let entry = pool.encode(constant)?;
            pool.indexes.insert(entry.clone(), index);
            pool.entries[usize::from(index)] = entry;
        }
        Ok(pool)
    }

    /// A pool that has every constant of `existing` at its old index, so that attributes which
    /// are copied as bytes keep their meaning.
    pub(crate) fn extending(existing: &Pool<'_>) -> Self {
        let entries = vec![Vec::new(); existing.count().into()];
        let mut pool = Self { entries, indexes: FxHashMap::default() };
        let places: Vec<_> = existing.indexes().collect();
        let mut rest = existing.bytes();
        // Backwards, so that of two equal constants the first is used.
        for place in places.iter().rev() {
            let entry;
            (rest, entry) = rest.split_at(place.at - places[0].at);
            pool.indexes.insert(entry.to_vec(), place.value);
            pool.entries[usize::from(place.value)] = entry.to_vec();
        }
        pool
    }

    pub(crate) fn utf8(&mut self, text: &[u8]) -> Added {
        let mut entry = vec![tag::UTF8];
        entry.count(text.len(), "bytes in a name or string")?;
        entry.extend(text);
        self.add(entry)
    }

    pub(crate) fn class(&mut self, ty: Type) -> Added {
        self.constant(&Constant::Class(ty))
    }

    pub(crate) fn constant(&mut self, constant: &Constant) -> Added {
        let entry = self.encode(constant)?;
        self.add(entry)
    }

    pub(super) fn handle(&mut self, handle: Handle) -> Added {
        self.constant(&Constant::Handle(Box::new(handle)))
    }

    pub(super) fn field(&mut self, field: FieldRef) -> Added {
        let owner = self.class(field.owner)?;
        let entry = self.named(tag::FIELD, owner, field.name, &field.ty.descriptor())?;
        self.add(entry)
    }

    pub(super) fn method(&mut self, method: MethodRef) -> Added {
        let tag = if method.interface { tag::INTERFACE_METHOD } else { tag::METHOD };
        let owner = self.class(method.owner)?;
        let entry = self.named(tag, owner, method.name, method.descriptor.as_bytes())?;
        self.add(entry)
    }

    pub(super) fn call_site(&mut self, site: CallSite) -> Added {
        let entry =
            self.named(tag::INVOKE_DYNAMIC, site.bootstrap, site.name, site.descriptor.as_bytes())?;
        self.add(entry)
    }

    /// Appends the count and the entries.
    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.u16(self.entries.len() as u16);
        self.entries.iter().for_each(|entry| out.extend(entry));
    }

    /// Adds what the entry of `constant` refers to, but not that entry.
    fn encode(&mut self, constant: &Constant) -> Result<Encoded, Diagnostic> {
        let entry = |tag: u8, contents: &[u8]| [&[tag], contents].concat();
        let mut text = |tag, text: &[u8]| Ok(entry(tag, &self.utf8(text)?.to_be_bytes()));
        match *constant {
            Constant::Null => unreachable!("only `aconst_null` has this operand"),
            Constant::Int(value) => Ok(entry(tag::INTEGER, &value.to_be_bytes())),
            Constant::Float(bits) => Ok(entry(tag::FLOAT, &bits.to_be_bytes())),
            Constant::Long(value) => Ok(entry(tag::LONG, &value.to_be_bytes())),
            Constant::Double(bits) => Ok(entry(tag::DOUBLE, &bits.to_be_bytes())),
            Constant::String(ref bytes) => text(tag::STRING, bytes),
            Constant::Class(ty) => text(tag::CLASS, ty.internal_name().as_bytes()),
            Constant::MethodType(descriptor) => text(tag::METHOD_TYPE, descriptor.as_bytes()),
            Constant::Handle(ref handle) => {
                let [high, low] = match handle.member {
                    Member::Field(field) => self.field(field)?.to_be_bytes(),
                    Member::Method(method) => self.method(method)?.to_be_bytes(),
                };
                Ok(vec![tag::METHOD_HANDLE, handle.kind, high, low])
            }
            Constant::Dynamic { bootstrap, name, ty } => {
                self.named(tag::DYNAMIC, bootstrap, name, &ty.descriptor())
            }
        }
    }

    /// An entry made of a class or bootstrap method, `first`, and a `NameAndType`.
    fn named(
        &mut self,
        tag: u8,
        first: u16,
        name: Name,
        descriptor: &[u8],
    ) -> Result<Encoded, Diagnostic> {
        let pair = |tag, a: u16, b: u16| [&[tag][..], &a.to_be_bytes(), &b.to_be_bytes()].concat();
        let name_and_type =
            pair(tag::NAME_AND_TYPE, self.utf8(name.as_bytes())?, self.utf8(descriptor)?);
        Ok(pair(tag, first, self.add(name_and_type)?))
    }

    fn add(&mut self, entry: Encoded) -> Added {
        if let Some(&index) = self.indexes.get(&entry) {
            return Ok(index);
        }
        let index = self.entries.len();
        let count = index + if matches!(entry[0], tag::LONG | tag::DOUBLE) { 2 } else { 1 };
        if count > u16::MAX.into() {
            let message = "the class needs more constants than the 65534 that a class file holds";
            return Err(Diagnostic::new(ErrorCode::TooLarge, message));
        }
        self.indexes.insert(entry.clone(), index as u16);
        self.entries.push(entry);
        self.entries.resize(count, Vec::new());
        Ok(index as u16)
    }
}
