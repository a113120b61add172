//! The tables of lines and of local variables. A JVM runs without them, and yet refuses bad ones.

use super::attributes::{Holder, Known};
use super::names::Form;
use super::{Checked, Checker, JAVA_5, JAVA_7, first_repeat, format_error, show};
use crate::bytecode::Code;
use crate::classfile::{Cursor, Index, RawCode};
use crate::diagnostic::ErrorCode::BadAttribute;

/// The rows of one method's `LocalVariableTable`s and `LocalVariableTypeTable`s.
#[derive(Default)]
pub(super) struct Variables {
    plain: Vec<Variable>,
    generic: Vec<Variable>,
}

#[derive(Clone, Copy)]
struct Variable {
    start: u16,
    length: u16,
    name: Index,
    slot: u16,
}

impl Variable {
    /// What tells it from the others.
    fn key(&self) -> u64 {
        let parts = [self.start, self.length, self.name.value, self.slot];
        parts.into_iter().fold(0, |key, part| key << 16 | u64::from(part))
    }
}

impl<'a> Checker<'a> {
    /// `code` is what the reader made of `raw`.
    pub(super) fn debug_tables(&mut self, raw: &RawCode<'a>, code: Option<&Code>) -> Checked {
        self.variables.plain.clear();
        self.variables.generic.clear();
        self.attributes(raw.attributes, Holder::Code, |checker, known, mut body| match known {
            Known::LineNumberTable => checker.lines(body, raw),
            Known::LocalVariableTable | Known::LocalVariableTypeTable => (0..checker
                .rows(known, &mut body, 10)?)
                .try_for_each(|_| checker.variable(known, &mut body, raw)),
            _ => Ok(()),
        })?;
        if self.major >= JAVA_5 && !self.variables.plain.is_empty() {
            self.match_variables()?;
        }
        // It is the type checker that looks, so at version 50 a class gets by.
        match code.filter(|_| self.major >= JAVA_7) {
            Some(code) => self.align_variables(code, raw.code.rest().len()),
            None => Ok(()),
        }
    }

    fn lines(&self, mut body: Cursor<'_>, raw: &RawCode<'_>) -> Checked {
        self.rows(Known::LineNumberTable, &mut body, 4)?;
        for (row, &[high, low, ..]) in body.rest().as_chunks::<4>().0.iter().enumerate() {
            let start = u16::from_be_bytes([high, low]);
            if usize::from(start) >= raw.code.rest().len() {
                let message = format!("a line starts at offset {start}, past the code");
                let place = (BadAttribute, body.offset() + 4 * row);
                return self.refuse(place, message, "Invalid pc in LineNumberTable");
            }
        }
        Ok(())
    }

    fn variable(&mut self, table: Known, body: &mut Cursor<'_>, raw: &RawCode<'_>) -> Checked {
        let place = (BadAttribute, body.offset());
        let [start, length, name, descriptor, slot] = body.row()?;
        let [start, length, slot] = [start.value, length.value, slot.value];
        let (size, end) = (raw.code.rest().len(), usize::from(start) + usize::from(length));
        if usize::from(start) >= size || end > size {
            let (part, value) =
                if usize::from(start) >= size { ("start_pc", start) } else { ("length", length) };
            let message = format!("a variable lives from offset {start} to {end}, past the code");
            return self.refuse(
                place,
                message,
                format_args!("Invalid {part} {value} in {table:?}"),
            );
        }
        let is_plain = table == Known::LocalVariableTable;
        let headlines = match is_plain {
            true => [
                "Name index # in LocalVariableTable has bad constant type",
                "Signature index # in LocalVariableTable has bad constant type",
            ],
            false => [
                "Name index # in LocalVariableTypeTable has bad constant type",
                "Signature index # in LocalVariableTypeTable has bad constant type",
            ],
        };
        let text = self.text(name, Form::FieldName, b"", headlines[0])?;
        let is_wide = match is_plain {
            true => matches!(
                self.text(descriptor, Form::FieldDescriptor, text, headlines[1])?,
                b"J" | b"D"
            ),
            false => self.utf8(descriptor, headlines[1]).map(|_| false)?,
        };
        if slot.saturating_add(is_wide.into()) >= raw.max_locals {
            let message = format!("the variable `{}` lies past the method's locals", show(text));
            return self.refuse(place, message, format_args!("Invalid index {slot} in {table:?}"));
        }
        let Variables { plain, generic } = &mut self.variables;
        (if is_plain { plain } else { generic }).push(Variable { start, length, name, slot });
        Ok(())
    }

    /// No variable is listed twice, and each generic one is also a plain one.
    fn match_variables(&mut self) -> Checked {
        if !self.variables.generic.is_empty() {
            self.variables.plain.sort_unstable_by_key(Variable::key);
        }
        let Variables { plain, generic } = &self.variables;
        let name = |variable: &Variable| self.pool.utf8(variable.name).map(show);
        for (table, rows) in
            [(Known::LocalVariableTable, plain), (Known::LocalVariableTypeTable, generic)]
        {
            if let Some(index) = first_repeat(rows, Variable::key) {
                let (name, at) = (name(&rows[index])?, rows[index].name.at);
                let headline = format!("Duplicated {table:?} attribute entry for '{name}'");
                let message = format!("the variable `{name}` is listed twice");
                return self.refuse((BadAttribute, at), message, headline);
            }
        }
        let is_stray =
            |row: &&Variable| plain.binary_search_by_key(&row.key(), Variable::key).is_err();
        let Some(stray) = generic.iter().find(is_stray) else { return Ok(()) };
        let (name, class) = (name(stray)?, self.class_name());
        let message = format!("the variable `{name}` has a generic type, and no plain one");
        let headline =
            format!("LVTT entry for '{name}' in class file {class} does not match any LVT entry");
        Err(format_error((BadAttribute, stray.name.at), message, headline))
    }

    /// A variable lives from one instruction to another, or to the end of the code at `size`.
    fn align_variables(&self, code: &Code, size: usize) -> Checked {
        let is_boundary = |offset: u32| {
            offset == 0
                || offset as usize == size
                || code.instructions.binary_search_by_key(&offset, |i| i.offset).is_ok()
        };
        for &Variable { start, length, name, .. } in &self.variables.plain {
            let (part, value) = match u32::from(start) {
                offset if !is_boundary(offset) => ("start_pc", start),
                offset if !is_boundary(offset + u32::from(length)) => ("length", length),
                _ => continue,
            };
            let text = show(self.pool.utf8(name)?);
            let message = format!("the variable `{text}` starts or ends inside an instruction");
            let headline = format!("Illegal local variable table {part} {value}");
            return Err(format_error((BadAttribute, name.at), message, headline));
        }
        Ok(())
    }
}
