//! From the program model to a class file.
//!
//! The writer judges nothing: it writes the versions, limits and frames that it is given. It wants
//! the JVM's own instructions, a version, and a stack limit for each method.

mod bytes;
mod instructions;
mod layout;
mod pool;
mod stack_map;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

pub(crate) use bytes::Put;
pub(crate) use layout::widen_jumps;
pub(crate) use pool::PoolBuilder;

use self::layout::Layout;
use super::MAGIC;
use super::attributes::BOOTSTRAP_METHODS;
use crate::bytecode::{Class, Code, Field, Flags, Name, Type};
use crate::diagnostic::Diagnostic;

/// An attribute, whose body may hold indexes into the pool that is being built.
#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub(crate) name: Name,
    pub(crate) body: Vec<u8>,
}

/// What a table of attributes belongs to. Members are given by their index in the class.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Owner<'a> {
    Class,
    Field(usize),
    Method(usize),
    /// `offsets` tells where each instruction has come to lie, and then the end of the code.
    Code {
        method: usize,
        offsets: &'a [u16],
    },
}

/// Writes a class with a pool of its own.
pub(crate) fn class(class: &Class) -> Result<Vec<u8>, Diagnostic> {
    let mut pool = PoolBuilder::for_class(class)?;
    let mut fitted = Cow::Borrowed(class);
    for (index, method) in class.methods.iter().enumerate() {
        // Among given frames, the one that a widened branch needs would be missing.
        if let Some(code) = method.code.as_ref().filter(|code| code.stack_map.is_empty())
            && let Some(wider) =
                widen_jumps(code, &mut pool).map_err(|error| error.in_method(index))?
        {
            fitted.to_mut().methods[index].code = Some(wider);
        }
    }
    class_with(&fitted, pool, |_, _, _| Ok(()))
}

/// Writes a class on top of `pool`. `amend` sees each table of attributes as the model gives it,
/// and may add to it or replace it. A conditional branch must be within reach: see [`widen_jumps`].
pub(crate) fn class_with(
    class: &Class,
    pool: PoolBuilder,
    amend: impl FnMut(Owner<'_>, &mut Vec<Attribute>, &mut PoolBuilder) -> Result<(), Diagnostic>,
) -> Result<Vec<u8>, Diagnostic> {
    let mut writer = Writer { pool, amend };
    let after_pool = writer.class(class)?;
    let version = class.version.expect("a class that is written has a version");
    let mut out = MAGIC.to_vec();
    out.u16(version.minor);
    out.u16(version.major);
    writer.pool.write(&mut out);
    out.extend(after_pool);
    Ok(out)
}

impl Attribute {
    fn new(name: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { name: Name::new(name), body: body.into() }
    }
}

struct Writer<F> {
    pool: PoolBuilder,
    amend: F,
}

impl<F> Writer<F>
where
    F: FnMut(Owner<'_>, &mut Vec<Attribute>, &mut PoolBuilder) -> Result<(), Diagnostic>,
{
    fn class(&mut self, class: &Class) -> Result<Vec<u8>, Diagnostic> {
        let mut out = Vec::new();
        out.u16(class.flags.bits());
        out.u16(self.pool.class(class.ty())?);
        out.u16(self.optional_class(class.superclass.map(Type::class))?);
        out.extend(self.classes(&class.interfaces, "interfaces")?);
        out.count(class.fields.len(), "fields")?;
        for (index, field) in class.fields.iter().enumerate() {
            self.field(index, field, &mut out)?;
        }
        out.count(class.methods.len(), "methods")?;
        for (index, method) in class.methods.iter().enumerate() {
            self.member(method.flags, method.name, method.descriptor.as_bytes(), &mut out)?;
            let code = method.code.as_ref().map(|code| self.code(index, code)).transpose();
            let code = code.map_err(|error| error.in_method(index))?;
            self.attributes(Owner::Method(index), Vec::from_iter(code), &mut out)?;
        }
        let attributes = self.class_attributes(class)?;
        self.attributes(Owner::Class, attributes, &mut out)?;
        Ok(out)
    }

    fn class_attributes(&mut self, class: &Class) -> Result<Vec<Attribute>, Diagnostic> {
        let mut attributes = Vec::new();
        if let Some(file) = class.compiled_from {
            attributes
                .push(Attribute::new("SourceFile", self.pool.utf8(file.as_bytes())?.to_be_bytes()));
        }
        if let Some(host) = class.nest_host {
            attributes.push(Attribute::new(
                "NestHost",
                self.pool.class(Type::class(host))?.to_be_bytes(),
            ));
        }
        if !class.nest_members.is_empty() {
            attributes.push(Attribute::new(
                "NestMembers",
                self.classes(&class.nest_members, "members of a nest")?,
            ));
        }
        if !class.bootstraps.is_empty() {
            let mut body = Vec::new();
            body.count(class.bootstraps.len(), "bootstrap methods")?;
            for bootstrap in &class.bootstraps {
                body.u16(self.pool.handle(bootstrap.method)?);
                body.count(bootstrap.arguments.len(), "arguments of a bootstrap method")?;
                for argument in &bootstrap.arguments {
                    body.u16(self.pool.constant(argument)?);
                }
            }
            attributes.push(Attribute::new(BOOTSTRAP_METHODS, body));
        }
        Ok(attributes)
    }

    fn field(&mut self, index: usize, field: &Field, out: &mut Vec<u8>) -> Result<(), Diagnostic> {
        self.member(field.flags, field.name, &field.ty.descriptor(), out)?;
        let value = field.value.as_ref().map(|value| self.pool.constant(value)).transpose()?;
        let value = value.map(|index| Attribute::new("ConstantValue", index.to_be_bytes()));
        self.attributes(Owner::Field(index), Vec::from_iter(value), out)
    }

    fn member(
        &mut self,
        flags: Flags,
        name: Name,
        descriptor: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Diagnostic> {
        out.u16(flags.bits());
        out.u16(self.pool.utf8(name.as_bytes())?);
        out.u16(self.pool.utf8(descriptor)?);
        Ok(())
    }

    fn code(&mut self, method: usize, code: &Code) -> Result<Attribute, Diagnostic> {
        let layout = Layout::new(code, &mut self.pool)?;
        let mut out = Vec::new();
        out.u16(code.max_stack.expect("code that is written has a stack limit"));
        out.u16(code.max_locals);
        out.i32(layout.offset(code.end()).into());
        out.extend(layout.bytes()?);
        out.count(code.handlers.len(), "handlers in a method")?;
        for handler in &code.handlers {
            [handler.start, handler.end, handler.target]
                .iter()
                .for_each(|&pc| out.u16(layout.offset(pc)));
            out.u16(self.optional_class(handler.catch)?);
        }
        let mut attributes = Vec::from_iter(line_numbers(code, &layout)?);
        if !code.stack_map.is_empty() {
            let frames = stack_map::encode(&code.stack_map, &layout, &mut self.pool)?;
            attributes.push(Attribute::new(super::stack_map::NAME, frames));
        }
        self.attributes(Owner::Code { method, offsets: &layout.offsets }, attributes, &mut out)?;
        Ok(Attribute::new("Code", out))
    }

    fn classes(&mut self, names: &[Name], what: &str) -> Result<Vec<u8>, Diagnostic> {
        let mut out = Vec::new();
        out.count(names.len(), what)?;
        for &name in names {
            out.u16(self.pool.class(Type::class(name))?);
        }
        Ok(out)
    }

    fn optional_class(&mut self, class: Option<Type>) -> Result<u16, Diagnostic> {
        class.map_or(Ok(0), |class| self.pool.class(class))
    }

    fn attributes(
        &mut self,
        owner: Owner<'_>,
        mut attributes: Vec<Attribute>,
        out: &mut Vec<u8>,
    ) -> Result<(), Diagnostic> {
        (self.amend)(owner, &mut attributes, &mut self.pool)?;
        out.count(attributes.len(), "attributes in a table")?;
        for Attribute { name, body } in attributes {
            out.u16(self.pool.utf8(name.as_bytes())?);
            out.extend((body.len() as u32).to_be_bytes());
            out.extend(body);
        }
        Ok(())
    }
}

fn line_numbers(code: &Code, layout: &Layout<'_>) -> Result<Option<Attribute>, Diagnostic> {
    let lines = code.lines_by_instruction();
    let mut body = Vec::new();
    body.count(lines.len(), "line numbers in a method")?;
    for &(pc, line) in &lines {
        body.u16(layout.offset(pc));
        body.u16(line);
    }
    Ok((!lines.is_empty()).then(|| Attribute::new("LineNumberTable", body)))
}
