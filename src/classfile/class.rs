//! From the layout of a class file to a [`Class`].

use super::code::CodeReader;
use super::{ClassFile, Detail, RawMember, Reading, attributes, corrupt};
use crate::bytecode::{Class, Field, Flags, Method, Name, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

/// Java 25.
const NEWEST_MAJOR: u16 = 69;

/// Java 17.
const FIRST_SEALED_MAJOR: u16 = 61;

impl ClassFile<'_> {
    pub(crate) fn decode(&self, detail: Detail) -> Reading {
        let mut diagnostics = Vec::from_iter(self.version_warning());
        let mut class = match self.header() {
            Ok(class) => class,
            Err(error) => {
                diagnostics.push(error);
                return Reading {
                    name: self.pool.class_name(self.name).ok(),
                    class: None,
                    diagnostics,
                };
            }
        };
        if detail >= Detail::Code {
            let mut reader = CodeReader::new(self, detail);
            for (index, (method, raw)) in class.methods.iter_mut().zip(&self.methods).enumerate() {
                if let Err(error) = reader.read(method, raw) {
                    diagnostics.push(error.in_method(index));
                }
            }
        }
        if detail == Detail::Everything {
            attributes::decode(self, &mut class, &mut diagnostics);
        }
        Reading { name: Some(class.name), class: Some(class), diagnostics }
    }

    fn version_warning(&self) -> Option<Diagnostic> {
        let major = self.version.major;
        (major > NEWEST_MAJOR).then(|| {
            let message = format!("class file version {major} is newer than any that is known");
            Diagnostic::new(ErrorCode::NewerVersion, message)
                .at(Place::Byte(6), "")
                .with_note(format!("it is read by the rules of version {NEWEST_MAJOR}"))
        })
    }

    fn header(&self) -> Result<Class, Diagnostic> {
        let name = self.pool.class_name(self.name)?;
        Ok(Class {
            version: Some(self.version),
            flags: self.flags,
            superclass: self.superclass(name)?,
            interfaces: try_map(&self.interfaces, |&index| self.pool.class_name(index))?,
            permitted: self.permitted(),
            fields: try_map(&self.fields, |field| self.field(field))?,
            methods: try_map(&self.methods, |method| self.method(method))?,
            ..Class::new(name)
        })
    }

    fn superclass(&self, name: Name) -> Result<Option<Name>, Diagnostic> {
        match self.superclass.optional() {
            Some(index) => self.pool.class_name(index).map(Some),
            None if name == Name::OBJECT || self.flags.contains(Flags::MODULE) => Ok(None),
            None => Err(corrupt(self.superclass.at, format!("`{name}` has no superclass"))),
        }
    }

    /// A corrupt list seals nothing. The format checks refuse it.
    fn permitted(&self) -> Option<Vec<Name>> {
        let is_known = self.version.major >= FIRST_SEALED_MAJOR;
        let mut body =
            is_known.then(|| self.attributes.named("PermittedSubclasses", &self.pool).next())??;
        body.list(|body| self.pool.class(body.index()?).map(Type::internal_name)).ok()
    }

    fn field(&self, raw: &RawMember<'_>) -> Result<Field, Diagnostic> {
        let (name, ty) = (self.pool.name(raw.name)?, self.pool.field_type(raw.descriptor)?);
        Ok(Field { flags: raw.flags, name, ty, value: None })
    }

    fn method(&self, raw: &RawMember<'_>) -> Result<Method, Diagnostic> {
        let (name, descriptor) =
            (self.pool.method_name(raw.name)?, self.pool.descriptor(raw.descriptor)?);
        Ok(Method { flags: raw.flags, name, descriptor, code: None, span: None })
    }
}

/// Unlike `collect`, this allocates once.
fn try_map<T, U>(
    items: &[T],
    mut convert: impl FnMut(&T) -> Result<U, Diagnostic>,
) -> Result<Vec<U>, Diagnostic> {
    let mut converted = Vec::with_capacity(items.len());
    for item in items {
        converted.push(convert(item)?);
    }
    Ok(converted)
}
