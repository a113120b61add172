//! From constants to the model's names, types and references. Each is interned once.

use super::{Entry, Index, Pool, corrupt};
use crate::bytecode::{
    CallSite, Constant, Descriptor, FieldRef, Handle, Member, MethodRef, Name, Type,
};
use crate::diagnostic::Diagnostic;

/// What a constant was last found to mean.
#[derive(Clone, Copy, Default)]
pub(super) enum Resolved {
    #[default]
    NotYet,
    Name(Name),
    FieldType(Type),
    Descriptor(Descriptor),
    Class(Type),
    Field(FieldRef),
    Method(MethodRef),
}

/// The value that `$pool` remembers for `$index` as a `$variant`, or else `$resolve`. Only the
/// first is inlined.
macro_rules! once {
    ($pool:ident, $index:ident, $variant:ident, $resolve:expr) => {{
        let slot = $pool.resolved.get(usize::from($index.value));
        if let Some(Resolved::$variant(known)) = slot.map(|slot| slot.get()) {
            return Ok(known);
        }
        out_of_line(move || {
            let value = $resolve;
            slot.inspect(|slot| slot.set(Resolved::$variant(value)));
            Ok(value)
        })
    }};
}

#[inline(never)]
fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Pool<'_> {
    #[inline(always)]
    pub(crate) fn name(&self, index: Index) -> Result<Name, Diagnostic> {
        once!(self, index, Name, Name::from_bytes(self.utf8(index)?))
    }

    #[inline]
    pub(super) fn method_name(&self, index: Index) -> Result<Name, Diagnostic> {
        match self.omits_method_names && !self.utf8(index)?.starts_with(b"<") {
            true => Ok(Name::OMITTED),
            false => self.name(index),
        }
    }

    #[inline(always)]
    pub(crate) fn field_type(&self, index: Index) -> Result<Type, Diagnostic> {
        once!(self, index, FieldType, self.text(index, "field descriptor", Type::from_descriptor)?)
    }

    #[inline(always)]
    pub(crate) fn descriptor(&self, index: Index) -> Result<Descriptor, Diagnostic> {
        once!(self, index, Descriptor, self.text(index, "method descriptor", Descriptor::parse)?)
    }

    /// A class, interface or array type.
    #[inline(always)]
    pub(crate) fn class(&self, index: Index) -> Result<Type, Diagnostic> {
        once!(self, index, Class, {
            let Some(Entry::Class(name)) = self.get(index.value) else {
                return Err(self.wrong_kind(index, "`Class`"));
            };
            self.text(name, "class name", Type::from_class_entry)?
        })
    }

    /// A class or interface, where an array type will not do.
    pub(crate) fn class_name(&self, index: Index) -> Result<Name, Diagnostic> {
        let ty = self.class(index)?;
        let array = || corrupt(index.at, format!("expected a class, but `{ty}` is an array type"));
        ty.as_class().ok_or_else(array)
    }

    #[inline(always)]
    pub(crate) fn field(&self, index: Index) -> Result<FieldRef, Diagnostic> {
        once!(self, index, Field, {
            let Some(Entry::Field { class, name_and_type }) = self.get(index.value) else {
                return Err(self.wrong_kind(index, "`Fieldref`"));
            };
            let (name, ty) = self.name_and_type(name_and_type)?;
            let name = self.name(name)?;
            FieldRef { owner: self.class(class)?, name, ty: self.field_type(ty)? }
        })
    }

    /// A method of a class or of an interface.
    #[inline(always)]
    pub(crate) fn method(&self, index: Index) -> Result<MethodRef, Diagnostic> {
        once!(self, index, Method, {
            let Some(Entry::Method { class, name_and_type, interface }) = self.get(index.value)
            else {
                return Err(self.wrong_kind(index, "`Methodref` or `InterfaceMethodref`"));
            };
            let (name, descriptor) = self.name_and_type(name_and_type)?;
            let (name, descriptor) = (self.method_name(name)?, self.descriptor(descriptor)?);
            MethodRef { owner: self.class(class)?, name, descriptor, interface }
        })
    }

    pub(crate) fn call_site(&self, index: Index) -> Result<CallSite, Diagnostic> {
        let Some(Entry::InvokeDynamic { bootstrap, name_and_type }) = self.get(index.value) else {
            return Err(self.wrong_kind(index, "`InvokeDynamic`"));
        };
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        Ok(CallSite {
            bootstrap,
            name: self.method_name(name)?,
            descriptor: self.descriptor(descriptor)?,
        })
    }

    pub(crate) fn handle(&self, index: Index) -> Result<Handle, Diagnostic> {
        let Some(Entry::MethodHandle { kind, member }) = self.get(index.value) else {
            return Err(self.wrong_kind(index, "`MethodHandle`"));
        };
        let member = match kind {
            1..=4 => Member::Field(self.field(member)?),
            5..=9 => Member::Method(self.method(member)?),
            _ => return Err(corrupt(member.at - 1, format!("no method handle has kind {kind}"))),
        };
        Ok(Handle { kind, member })
    }

    /// A loadable constant (JVMS 4.4, table C).
    pub(crate) fn constant(&self, index: Index) -> Result<Constant, Diagnostic> {
        Ok(match self.get(index.value) {
            Some(Entry::Integer(value)) => Constant::Int(value),
            Some(Entry::Float(bits)) => Constant::Float(bits),
            Some(Entry::Long(value)) => Constant::Long(value),
            Some(Entry::Double(bits)) => Constant::Double(bits),
            Some(Entry::String(text)) => Constant::String(self.utf8(text)?.to_vec().into()),
            Some(Entry::Class(_)) => Constant::Class(self.class(index)?),
            Some(Entry::MethodType(text)) => Constant::MethodType(self.descriptor(text)?),
            Some(Entry::MethodHandle { .. }) => Constant::Handle(Box::new(self.handle(index)?)),
            Some(Entry::Dynamic { bootstrap, name_and_type }) => {
                let (name, ty) = self.name_and_type(name_and_type)?;
                Constant::Dynamic { bootstrap, name: self.name(name)?, ty: self.field_type(ty)? }
            }
            _ => return Err(self.wrong_kind(index, "a loadable constant")),
        })
    }

    #[inline]
    fn name_and_type(&self, index: Index) -> Result<(Index, Index), Diagnostic> {
        match self.get(index.value) {
            Some(Entry::NameAndType { name, descriptor }) => Ok((name, descriptor)),
            _ => Err(self.wrong_kind(index, "`NameAndType`")),
        }
    }

    fn text<T>(
        &self,
        index: Index,
        what: &str,
        parse: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<T, Diagnostic> {
        let text = self.utf8(index)?;
        parse(text).ok_or_else(|| {
            let text = simd_cesu8::mutf8::decode_lossy(text);
            corrupt(index.at, format!("`{}` is not a {what}", text.escape_debug()))
        })
    }
}
