//! Carrying the old attributes over. The constant pool keeps its indexes, so most are just bytes.

use indexmap::IndexSet;

use super::code::{Compiled, VERSION};
use super::debug_tables::{self, Relocation};
use super::{legal, type_annotations};
use crate::bytecode::{Class, Flags};
use crate::classfile::write::{Attribute, Owner, Put};
use crate::classfile::{Attributes, ClassFile, Cursor, RawCode};
use crate::diagnostic::Diagnostic;

pub(super) struct Carrier<'a> {
    pub(super) file: &'a ClassFile<'a>,
    pub(super) old: &'a Class,
    /// By method. One without keeps its `Code` attribute, if it has one.
    pub(super) bodies: &'a [Option<Compiled>],
}

type Done<T = ()> = Result<T, Diagnostic>;

impl Carrier<'_> {
    /// Replaces the attributes that the writer made of the model by the old ones, in their order.
    pub(super) fn carry(&self, owner: Owner<'_>, table: &mut Vec<Attribute>) -> Done {
        *table = match owner {
            Owner::Class => self.each(self.file.attributes, |name, body| match name {
                b"InnerClasses" if self.file.version < VERSION => {
                    self.inner_classes(body).map(Some)
                }
                _ => Ok(Some(body.rest().to_vec())),
            })?,
            Owner::Field(index) => self.each(self.file.fields[index].attributes, |_, body| {
                Ok(Some(body.rest().to_vec()))
            })?,
            Owner::Method(index) => {
                self.each(self.file.methods[index].attributes, |name, body| {
                    let compiled = if name == b"Code" { table.pop() } else { None };
                    Ok(Some(compiled.map_or_else(|| body.rest().to_vec(), |code| code.body)))
                })?
            }
            Owner::Code { method, offsets } => {
                table.extend(
                    self.of_code(method, offsets).map_err(|error| error.in_method(method))?,
                );
                return Ok(());
            }
        };
        Ok(())
    }

    /// The attributes for which `convert` gives a body.
    fn each(
        &self,
        old: Attributes<'_>,
        mut convert: impl FnMut(&[u8], Cursor<'_>) -> Done<Option<Vec<u8>>>,
    ) -> Done<Vec<Attribute>> {
        let mut table = Vec::new();
        for attribute in old.iter() {
            let name = self.file.pool.name(attribute.name)?;
            table.extend(
                convert(name.as_bytes(), attribute.body)?.map(|body| Attribute { name, body }),
            );
        }
        Ok(table)
    }

    /// The lines and the frames are in the model. What else names an offset is moved.
    fn of_code(&self, method: usize, offsets: &[u16]) -> Done<Vec<Attribute>> {
        let raw = self.file.methods[method].attributes.named("Code", &self.file.pool).next();
        let (Some(raw), Some(old), Some(new)) =
            (raw, &self.old.methods[method].code, &self.bodies[method])
        else {
            return Ok(Vec::new());
        };
        let relocation = Relocation::new(old, new, offsets);
        self.each(RawCode::parse(raw)?.attributes, |name, body| {
            Ok(Some(match name {
                b"LineNumberTable" | b"StackMapTable" => return Ok(None),
                b"LocalVariableTable" | b"LocalVariableTypeTable" => {
                    debug_tables::variables(body, &self.file.pool, &relocation)?
                }
                // A JVM does not read these, so one that is corrupt stays as it is.
                b"RuntimeVisibleTypeAnnotations" | b"RuntimeInvisibleTypeAnnotations" => {
                    type_annotations::relocate(body, &relocation)
                        .unwrap_or_else(|_| body.rest().to_vec())
                }
                _ => body.rest().to_vec(),
            }))
        })
    }

    /// With legal flags, and each entry once.
    fn inner_classes(&self, mut body: Cursor<'_>) -> Done<Vec<u8>> {
        let entry = |body: &mut Cursor<'_>| {
            let (classes, flags) = (body.array::<6>()?, Flags::from_bits_retain(body.u16()?));
            Ok((classes, legal::class_flags(flags, self.file.version.major)))
        };
        let entries: IndexSet<_> = body.list(entry)?.into_iter().collect();
        let mut out = Vec::new();
        out.count(entries.len(), "inner classes")?;
        for (classes, flags) in entries {
            out.extend(classes);
            out.u16(flags.bits());
        }
        Ok(out)
    }
}
