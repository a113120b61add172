//! The layout of a class file: every part found and borrowed, and none interpreted.

use super::{Cursor, Index, MAGIC, Pool, corrupt};
use crate::bytecode::{Flags, Quirk, Release, Version};
use crate::diagnostic::Diagnostic;

const OLDEST_MAJOR: u16 = 45;

/// The last version whose code has narrow limits, for the releases that know of those.
const LAST_NARROW: Version = Version { major: 45, minor: 2 };

/// JVMS 4.1.
pub(crate) struct ClassFile<'a> {
    pub(crate) version: Version,
    /// The release whose reading of the file is followed.
    pub(super) release: Release,
    pub(crate) pool: Pool<'a>,
    pub(crate) flags: Flags,
    pub(crate) name: Index,
    pub(crate) superclass: Index,
    pub(crate) interfaces: Vec<Index>,
    pub(crate) fields: Vec<RawMember<'a>>,
    pub(crate) methods: Vec<RawMember<'a>>,
    pub(crate) attributes: Attributes<'a>,
}

/// A field or a method (JVMS 4.5, 4.6).
#[derive(Clone, Copy)]
pub(crate) struct RawMember<'a> {
    pub(crate) offset: usize,
    pub(crate) flags: Flags,
    pub(crate) name: Index,
    pub(crate) descriptor: Index,
    pub(crate) attributes: Attributes<'a>,
}

/// A table of attributes whose lengths are known to fit, without its count.
#[derive(Clone, Copy)]
pub(crate) struct Attributes<'a>(Cursor<'a>);

/// JVMS 4.7.
#[derive(Clone, Copy)]
pub(crate) struct Attribute<'a> {
    pub(crate) name: Index,
    pub(crate) body: Cursor<'a>,
}

/// The body of a `Code` attribute (JVMS 4.7.3).
pub(crate) struct RawCode<'a> {
    pub(crate) max_stack: u16,
    pub(crate) max_locals: u16,
    pub(crate) code: Cursor<'a>,
    pub(crate) handlers: Vec<RawHandler>,
    pub(crate) attributes: Attributes<'a>,
}

/// A row of an exception table. It counts in bytes of code.
#[derive(Clone, Copy)]
pub(crate) struct RawHandler {
    pub(crate) start: u16,
    pub(crate) end: u16,
    pub(crate) target: u16,
    pub(crate) catch: Index,
}

/// Reads the first eight bytes of a class file.
pub(super) fn version(cursor: &mut Cursor<'_>) -> Result<Version, Diagnostic> {
    let magic = cursor.array()?;
    if magic != MAGIC {
        let headline = format!("Incompatible magic value {}", u32::from_be_bytes(magic));
        return Err(corrupt(0, "this is not a class file: it does not start with 0xCAFEBABE")
            .with_headline("ClassFormatError", headline));
    }
    let (minor, major) = (cursor.u16()?, cursor.u16()?);
    if major < OLDEST_MAJOR {
        let headline = format!(
            "<Unknown> (class file version {major}.{minor}) was compiled with an invalid major version"
        );
        return Err(corrupt(6, format!("there is no class file version {major}"))
            .with_headline("UnsupportedClassVersionError", headline));
    }
    Ok(Version { major, minor })
}

impl<'a> ClassFile<'a> {
    pub(crate) fn parse(bytes: &'a [u8]) -> Result<Self, Diagnostic> {
        let mut cursor = Cursor::new(bytes);
        let version = version(&mut cursor)?;
        let file = Self {
            version,
            release: Release::judging(version.major, None),
            pool: Pool::parse(&mut cursor)?,
            flags: Flags::from_bits_retain(cursor.u16()?),
            name: cursor.index()?,
            superclass: cursor.index()?,
            interfaces: cursor.list(Cursor::index)?,
            fields: cursor.list(RawMember::parse)?,
            methods: cursor.list(RawMember::parse)?,
            attributes: Attributes::parse(&mut cursor)?,
        };
        let headline = "Extra bytes at the end of class file";
        cursor.finish().map_err(|error| error.with_headline("ClassFormatError", headline))?;
        Ok(file)
    }

    /// Parses the body of one of its `Code` attributes.
    #[inline(always)]
    pub(super) fn code(&self, mut body: Cursor<'a>) -> Result<RawCode<'a>, Diagnostic> {
        if self.version > LAST_NARROW || !self.release.has(Quirk::NarrowCode) {
            return RawCode::parse(body);
        }
        let limits = (body.u8()?.into(), body.u8()?.into());
        RawCode::finish(limits, (body.offset(), body.u16()?.into()), body)
    }
}

impl<'a> RawMember<'a> {
    #[inline(always)]
    fn parse(cursor: &mut Cursor<'a>) -> Result<Self, Diagnostic> {
        Ok(Self {
            offset: cursor.offset(),
            flags: Flags::from_bits_retain(cursor.u16()?),
            name: cursor.index()?,
            descriptor: cursor.index()?,
            attributes: Attributes::parse(cursor)?,
        })
    }
}

impl<'a> Attributes<'a> {
    /// Reads a count and that many attributes.
    #[inline(always)]
    pub(crate) fn parse(cursor: &mut Cursor<'a>) -> Result<Self, Diagnostic> {
        let count = cursor.u16()?;
        let mut scan = *cursor;
        for _ in 0..count {
            Attribute::parse(&mut scan)?;
        }
        cursor.take(scan.offset() - cursor.offset(), "a table of attributes").map(Self)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Attribute<'a>> {
        let mut cursor = self.0;
        std::iter::from_fn(move || {
            (!cursor.rest().is_empty()).then(|| Attribute::parse(&mut cursor).ok())?
        })
    }

    /// The bodies of those called `name`.
    #[inline(always)]
    pub(crate) fn named(self, name: &str, pool: &Pool<'_>) -> impl Iterator<Item = Cursor<'a>> {
        let has_name = move |attribute: &Attribute<'_>| {
            pool.get_utf8(attribute.name.value) == Some(name.as_bytes())
        };
        self.iter().filter(has_name).map(|attribute| attribute.body)
    }
}

impl<'a> Attribute<'a> {
    #[inline(always)]
    fn parse(cursor: &mut Cursor<'a>) -> Result<Self, Diagnostic> {
        let (name, length) = (cursor.index()?, cursor.u32()?);
        Ok(Self { name, body: cursor.take(length as usize, "an attribute")? })
    }
}

impl<'a> RawCode<'a> {
    #[inline(always)]
    pub(crate) fn parse(mut body: Cursor<'a>) -> Result<Self, Diagnostic> {
        Self::finish((body.u16()?, body.u16()?), (body.offset(), body.u32()?), body)
    }

    /// Parses what follows the limits and the length of the code.
    #[inline(always)]
    fn finish(
        (max_stack, max_locals): (u16, u16),
        (length_at, length): (usize, u32),
        mut body: Cursor<'a>,
    ) -> Result<Self, Diagnostic> {
        if !(1..=u16::MAX.into()).contains(&length) {
            let message = format!("a method has 1 to 65535 bytes of code, not {length}");
            let headline = format!("Invalid method Code length {length}");
            return Err(corrupt(length_at, message).with_headline("ClassFormatError", headline));
        }
        let code = body.take(length as usize, "the last instruction")?;
        let handlers = body.list(RawHandler::parse)?;
        let attributes = Attributes::parse(&mut body)?;
        let headline = "Code segment has wrong length";
        body.finish().map_err(|error| error.with_headline("ClassFormatError", headline))?;
        Ok(Self { max_stack, max_locals, code, handlers, attributes })
    }
}

impl RawHandler {
    fn parse(cursor: &mut Cursor<'_>) -> Result<Self, Diagnostic> {
        Ok(Self {
            start: cursor.u16()?,
            end: cursor.u16()?,
            target: cursor.u16()?,
            catch: cursor.index()?,
        })
    }
}
