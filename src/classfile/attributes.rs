//! The attributes that no type depends on.
//!
//! A corrupt one is only a warning here, so that a verdict is the same at every level of detail.

use super::{Attributes, ClassFile, Cursor, Pool};
use crate::bytecode::{Bootstrap, Class, Flags, LineEntry};
use crate::diagnostic::{Diagnostic, ErrorCode};

pub(super) const BOOTSTRAP_METHODS: &str = "BootstrapMethods";

/// Adds them to `class`, which was decoded from `file`.
pub(super) fn decode(file: &ClassFile<'_>, class: &mut Class, warnings: &mut Vec<Diagnostic>) {
    let pool = &file.pool;
    let mut reader = Reader { pool, warnings };
    class.compiled_from =
        reader.all(file.attributes, "SourceFile", |body| pool.name(body.index()?)).next();
    let bootstraps = |body: &mut Cursor<'_>| body.list(|body| bootstrap(body, pool));
    class.bootstraps =
        reader.all(file.attributes, BOOTSTRAP_METHODS, bootstraps).next().unwrap_or_default();
    let name = |body: &mut Cursor<'_>| pool.class_name(body.index()?);
    class.nest_host = reader.all(file.attributes, "NestHost", name).next();
    class.nest_members = reader
        .all(file.attributes, "NestMembers", |body| body.list(name))
        .next()
        .unwrap_or_default();
    for (field, raw) in class.fields.iter_mut().zip(&file.fields) {
        // On any other field the attribute means nothing (JVMS 4.7.2).
        if field.flags.contains(Flags::STATIC) {
            let value = |body: &mut Cursor<'_>| pool.constant(body.index()?);
            field.value = reader.all(raw.attributes, "ConstantValue", value).next();
        }
    }
    for (method, raw) in class.methods.iter_mut().zip(&file.methods) {
        if let Some(code) = &mut method.code
            && let Some(Ok(raw)) = raw.attributes.named("Code", pool).next().map(|it| file.code(it))
        {
            let tables = reader.all(raw.attributes, "LineNumberTable", |body| body.list(line));
            code.lines = tables.flatten().collect();
        }
    }
}

struct Reader<'a> {
    pool: &'a Pool<'a>,
    warnings: &'a mut Vec<Diagnostic>,
}

impl Reader<'_> {
    /// What `parse` makes of each sound attribute called `name`.
    fn all<'a, T>(
        &mut self,
        attributes: Attributes<'a>,
        name: &str,
        parse: impl Fn(&mut Cursor<'a>) -> Result<T, Diagnostic>,
    ) -> impl Iterator<Item = T> {
        attributes.named(name, self.pool).filter_map(move |mut body| {
            let parsed = parse(&mut body).and_then(|value| body.finish().map(|()| value));
            parsed.map_err(|error| self.warnings.push(ignored(name, error))).ok()
        })
    }
}

fn ignored(name: &str, mut error: Diagnostic) -> Diagnostic {
    error.code = ErrorCode::IgnoredAttribute;
    error.message = format!("a corrupt `{name}` attribute is ignored: {}", error.message);
    error
}

fn bootstrap(body: &mut Cursor<'_>, pool: &Pool<'_>) -> Result<Bootstrap, Diagnostic> {
    let method = pool.handle(body.index()?)?;
    Ok(Bootstrap { method, arguments: body.list(|body| pool.constant(body.index()?))? })
}

fn line(body: &mut Cursor<'_>) -> Result<LineEntry, Diagnostic> {
    Ok(LineEntry { offset: body.u16()?, line: body.u16()? })
}
