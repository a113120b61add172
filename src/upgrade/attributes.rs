//! Carrying the old attributes over. The constant pool keeps its indexes, so most are just bytes.

use super::code::{Compiled, VERSION};
use super::debug_tables::{Relocation, Variables};
use super::{inner_classes, legal, type_annotations};
use crate::bytecode::{Class, Name};
use crate::classfile::write::{Attribute, Owner};
use crate::classfile::{Attributes, ClassFile, Cursor, RawCode};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;

pub(super) struct Carrier<'a> {
    pub(super) file: &'a ClassFile<'a>,
    pub(super) old: &'a Class,
    /// By method. One without keeps its `Code` attribute, if it has one.
    pub(super) bodies: &'a [Option<Compiled>],
    pub(super) budget: Budget,
}

type Done<T = ()> = Result<T, Diagnostic>;

impl Carrier<'_> {
    /// Replaces the attributes that the writer made of the model by the old ones, in their order.
    pub(super) fn carry(&self, owner: Owner<'_>, table: &mut Vec<Attribute>) -> Done {
        *table = match owner {
            Owner::Class => self.each(self.file.attributes, |name, body| match name {
                _ if name == inner_classes::NAME.as_bytes() && self.file.version < VERSION => {
                    let rows = inner_classes::legal(&inner_classes::parse(body)?, self.old.major());
                    inner_classes::encode(&rows).map(Some)
                }
                _ => Ok(Some(body.rest().to_vec())),
            })?,
            // A field that the upgrade has added.
            Owner::Field(index) if index >= self.file.fields.len() => return Ok(()),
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

    /// The attributes that stay, and for which `convert` gives a body.
    fn each(
        &self,
        old: Attributes<'_>,
        mut convert: impl FnMut(&[u8], Cursor<'_>) -> Done<Option<Vec<u8>>>,
    ) -> Done<Vec<Attribute>> {
        let mut table = Vec::new();
        for attribute in old.iter() {
            let name = self.file.pool.name(attribute.name)?;
            if legal::would_wake(self.file, name) {
                continue;
            }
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
        let (attributes, pool) = (RawCode::parse(raw)?.attributes, &self.file.pool);
        let mut relocation = Relocation::new(old, new, offsets, self.budget);
        let mut variables = |name| {
            let is_kept = !legal::would_wake(self.file, Name::new(name));
            let tables = attributes.named(name, pool).filter(|_| is_kept);
            Variables::relocate(tables, pool, &mut relocation)
        };
        let (plain, mut generic) =
            (variables("LocalVariableTable")?, variables("LocalVariableTypeTable")?);
        generic.restrict_to(&plain);
        let (mut plain, mut generic) = (Some(plain), Some(generic));
        self.each(attributes, |name, body| {
            Ok(Some(match name {
                b"LineNumberTable" | b"StackMapTable" => return Ok(None),
                b"LocalVariableTable" => return Ok(plain.take().map(Variables::encode)),
                b"LocalVariableTypeTable" => return Ok(generic.take().map(Variables::encode)),
                // A JVM does not read these, so one that is corrupt stays as it is.
                b"RuntimeVisibleTypeAnnotations" | b"RuntimeInvisibleTypeAnnotations" => {
                    type_annotations::relocate(body, &mut relocation)
                        .unwrap_or_else(|_| body.rest().to_vec())
                }
                _ => body.rest().to_vec(),
            }))
        })
    }
}
