//! What a `module-info.class` declares (JVMS 4.7.25, 4.7.26).

use super::{ClassFile, Cursor, Entry, Pool};
use crate::bytecode::Name;
use crate::diagnostic::Diagnostic;

/// The flag of a module that opens all its packages.
const OPEN: u16 = 0x0020;

/// The flag of a `requires static`.
const STATIC_PHASE: u16 = 0x0040;

/// In the JDK's own `ModuleResolution` attribute (JEP 11).
const NOT_BY_DEFAULT: u16 = 0x0001;

pub(crate) struct Module<'a> {
    pub(crate) name: Name,
    /// Internal names, which may repeat.
    pub(crate) packages: Vec<&'a [u8]>,
    /// Those that are exported or opened to every module. A JVM treats the two alike.
    pub(crate) exported: Vec<&'a [u8]>,
    /// Whether it exports a package to every module.
    pub(crate) has_api: bool,
    /// The modules that it needs at run time.
    pub(crate) requires: Vec<Name>,
    /// Services.
    pub(crate) uses: Vec<Name>,
    pub(crate) provides: Vec<Name>,
    /// Whether a JVM leaves it out unless it is asked for, as it does an incubating one.
    pub(crate) is_held_back: bool,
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
        let is_held_back = resolution.is_some_and(|flags| flags & NOT_BY_DEFAULT != 0);
        Some(Self { is_held_back, ..module.ok()? })
    }

    fn parse(
        mut body: Cursor,
        mut packages: Vec<&'a [u8]>,
        pool: &Pool<'a>,
    ) -> Result<Self, Diagnostic> {
        let name = Name::from_bytes(named(&mut body, pool)?);
        let (flags, _version) = (body.u16()?, body.u16()?);
        let requires = body.list(|body| {
            let (module, flags, _version) = (named(body, pool)?, body.u16()?, body.u16()?);
            Ok((flags & STATIC_PHASE == 0).then(|| Name::from_bytes(module)))
        })?;
        // Each row is a package, flags, and the modules that it is limited to.
        let row = |body: &mut Cursor| {
            let (package, _flags) = (named(body, pool)?, body.u16()?);
            Ok((package, body.list(Cursor::u16)?.is_empty()))
        };
        let exports = body.list(row)?;
        let has_api = exports.iter().any(|&(_, to_all)| to_all);
        let exports_and_opens = [exports, body.list(row)?].concat();
        packages.extend(exports_and_opens.iter().map(|&(package, _)| package));
        let to_all = exports_and_opens.into_iter().filter_map(|(it, to_all)| to_all.then_some(it));
        let exported = if flags & OPEN == 0 { to_all.collect() } else { packages.clone() };
        let service = |body: &mut Cursor| pool.class_name(body.index()?);
        let uses = body.list(service)?;
        // Each service is followed by its implementations.
        let provides = body.list(|body| Ok((service(body)?, body.list(Cursor::u16)?).0))?;
        let requires = requires.into_iter().flatten().collect();
        Ok(Self {
            name,
            packages,
            exported,
            has_api,
            requires,
            uses,
            provides,
            is_held_back: false,
        })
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
