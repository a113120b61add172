//! The packages that a `module-info.class` declares (JVMS 4.7.25, 4.7.26).

use super::{ClassFile, Cursor, Entry, Pool};
use crate::bytecode::Name;
use crate::diagnostic::Diagnostic;

/// The flag of a module that opens all its packages.
const OPEN: u16 = 0x0020;

/// In the JDK's own `ModuleResolution` attribute (JEP 11).
const NOT_BY_DEFAULT: u16 = 0x0001;

pub(crate) struct Module<'a> {
    pub(crate) name: Name,
    /// Internal names, which may repeat.
    pub(crate) packages: Vec<&'a [u8]>,
    /// Those that are exported or opened to every module. A JVM treats the two alike.
    pub(crate) exported: Vec<&'a [u8]>,
    /// Whether a JVM leaves it out unless it is asked for, as it does an incubating one.
    pub(crate) is_optional: bool,
}

impl<'a> Module<'a> {
    /// `None` if `bytes` are corrupt, or describe no module.
    pub(crate) fn read(bytes: &'a [u8]) -> Option<Self> {
        let file = ClassFile::parse(bytes).ok()?;
        let attribute = |name| file.attributes.named(name, &file.pool).next();
        let list = |mut body: Cursor| body.list(|body| named(body, &file.pool));
        let packages = attribute("ModulePackages").map(list).transpose().ok()?;
        let module = Self::parse(attribute("Module")?, packages.unwrap_or_default(), &file.pool);
        let resolution = attribute("ModuleResolution").and_then(|mut body| body.u16().ok());
        let is_optional = resolution.is_some_and(|flags| flags & NOT_BY_DEFAULT != 0);
        Some(Self { is_optional, ..module.ok()? })
    }

    fn parse(
        mut body: Cursor,
        mut packages: Vec<&'a [u8]>,
        pool: &Pool<'a>,
    ) -> Result<Self, Diagnostic> {
        let name = Name::from_bytes(named(&mut body, pool)?);
        let (flags, _version) = (body.u16()?, body.u16()?);
        let _requires = body.list(Cursor::array::<6>)?;
        // Each row is a package, flags, and the modules that it is limited to.
        let row = |body: &mut Cursor| {
            let (package, _flags) = (named(body, pool)?, body.u16()?);
            Ok((package, body.list(Cursor::u16)?.is_empty()))
        };
        let exports_and_opens = [body.list(row)?, body.list(row)?].concat();
        packages.extend(exports_and_opens.iter().map(|&(package, _)| package));
        let to_all = exports_and_opens.into_iter().filter_map(|(it, to_all)| to_all.then_some(it));
        let exported = if flags & OPEN == 0 { to_all.collect() } else { packages.clone() };
        Ok(Self { name, packages, exported, is_optional: false })
    }
}

/// Reads the index of a module or a package, and gives its name.
fn named<'a>(body: &mut Cursor, pool: &Pool<'a>) -> Result<&'a [u8], Diagnostic> {
    let index = body.index()?;
    match pool.get(index.value) {
        Some(Entry::Module(name) | Entry::Package(name)) => pool.utf8(name),
        _ => Err(pool.wrong_kind(index, "`Module` or `Package`")),
    }
}
