//! The attributes of a class itself.

use super::attributes::{Holder, Known};
use super::{Checked, Checker, JAVA_5, first_repeat, flags};
use crate::bytecode::Flags;
use crate::classfile::{Attributes, Cursor, Entry};
use crate::diagnostic::ErrorCode::BadAttribute;

impl<'a> Checker<'a> {
    pub(super) fn class_attributes(&mut self) -> Checked {
        let (mut in_nest, mut bootstraps) = (false, None);
        self.attributes(self.file.attributes, Holder::Class, |checker, known, body| {
            if matches!(known, Known::NestHost | Known::NestMembers)
                && std::mem::replace(&mut in_nest, true)
            {
                let message = "a class is both the host of a nest and a member of one";
                let headline = "Conflicting NestHost and NestMembers attributes";
                return checker.refuse((BadAttribute, body.offset()), message, headline);
            }
            if known == Known::BootstrapMethods {
                bootstraps = Some(checker.bootstrap_methods(body)?);
            }
            checker.class_attribute(known, body)
        })?;
        match self.last_bootstrap {
            Some((last, user)) if bootstraps.is_none_or(|count| count <= last) => {
                let message =
                    format!("constant #{} needs the missing bootstrap method {last}", user.value);
                let headline = match bootstraps {
                    Some(_) => "Short length on BootstrapMethods",
                    None => "Missing BootstrapMethods attribute",
                };
                self.refuse((BadAttribute, user.at), message, headline)
            }
            _ => Ok(()),
        }
    }

    fn class_attribute(&mut self, known: Known, mut body: Cursor<'a>) -> Checked {
        match known {
            Known::InnerClasses => self.inner_classes(body),
            Known::EnclosingMethod => self.enclosing_method(body),
            Known::Record => self.record(body),
            Known::NestHost => self
                .class(body.index()?, "Nest-host class_info_index # has bad constant type")
                .map(drop),
            Known::NestMembers => {
                self.classes(known, body, "Nest member class_info_index # has bad constant type")
            }
            Known::PermittedSubclasses if self.file.flags.contains(Flags::FINAL) => {
                let class = self.class_name();
                let headline = format!("PermittedSubclasses attribute in final class file {class}");
                let message = "a final class has permitted subclasses";
                Err(super::format_error((BadAttribute, body.offset()), message, headline))
            }
            Known::PermittedSubclasses => self.classes(
                known,
                body,
                "Permitted subclass class_info_index # has bad constant type",
            ),
            _ => Ok(()),
        }
    }

    fn inner_classes(&self, mut body: Cursor<'_>) -> Checked {
        let at = body.offset();
        // An old class file may have bytes after the table.
        let count = match self.major {
            JAVA_5.. => self.rows(Known::InnerClasses, &mut body, 8)?,
            _ => body.u16()?,
        };
        let rows = (0..count).map(|_| self.inner_class(&mut body)).collect::<Checked<Vec<_>>>()?;
        if self.major >= JAVA_5 && first_repeat(&rows, |&row| row).is_some() {
            let headline = "Duplicate entry in InnerClasses attribute";
            return self.refuse((BadAttribute, at), "an inner class is listed twice", headline);
        }
        Ok(())
    }

    /// Checks a row of `InnerClasses`, and gives what tells it from the others.
    fn inner_class(&self, body: &mut Cursor<'_>) -> Checked<[u16; 4]> {
        let (inner, outer, name) = (body.index()?, body.index()?, body.index()?);
        let place = (BadAttribute, outer.at);
        self.class(inner, "inner_class_info_index # has bad constant type")?;
        if let Some(outer) = outer.optional()
            && self
                .class(outer, "outer_class_info_index # has bad constant type")?
                .starts_with(b"[")
        {
            return self.refuse(
                place,
                "an array has an inner class",
                "Outer class is an array class",
            );
        }
        if let Some(name) = name.optional() {
            self.utf8(name, "inner_name_index # has bad constant type")?;
        }
        if inner.value == outer.value {
            let headline = "Class is both outer and inner class";
            return self.refuse(place, "a class is an inner class of itself", headline);
        }
        let (at, written) = (body.offset(), Flags::from_bits_retain(body.u16()?));
        self.class_flags(written, at)?;
        Ok([inner.value, outer.value, name.value, flags::effective(written, self.major).bits()])
    }

    fn enclosing_method(&self, mut body: Cursor<'_>) -> Checked {
        self.class(
            body.index()?,
            "Invalid or out-of-bounds class index in EnclosingMethod attribute",
        )?;
        let Some(method) = body.index()?.optional() else { return Ok(()) };
        let is_member = |entry: Entry<'_>| matches!(entry, Entry::NameAndType { .. });
        let headline = "Invalid or out-of-bounds method index in EnclosingMethod attribute";
        self.constant(method, ("`NameAndType`", is_member), headline).map(drop)
    }

    /// Gives their number.
    fn bootstrap_methods(&self, mut body: Cursor<'_>) -> Checked<u16> {
        let is_handle = |entry: Entry<'_>| matches!(entry, Entry::MethodHandle { .. });
        let is_loadable = |entry: Entry<'_>| {
            use Entry::*;
            matches!(entry, Integer(_) | Float(_) | Long(_) | Double(_) | String(_) | Class(_))
                || matches!(entry, MethodHandle { .. } | MethodType(_) | Dynamic { .. })
        };
        let count = body.u16()?;
        for _ in 0..count {
            let headline = "bootstrap_method_index # has bad constant type";
            self.constant(body.index()?, ("`MethodHandle`", is_handle), headline)?;
            for _ in 0..body.u16()? {
                let headline = "argument_index # has bad constant type";
                self.constant(body.index()?, ("a loadable constant", is_loadable), headline)?;
            }
        }
        self.length(Known::BootstrapMethods, body, 0).map(|()| count)
    }

    fn record(&mut self, mut body: Cursor<'a>) -> Checked {
        let headlines = [
            "Invalid constant pool index # for name in Record attribute",
            "Invalid constant pool index # for descriptor in Record attribute",
        ];
        for _ in 0..body.u16()? {
            self.signature(body.index()?, body.index()?, false, headlines)?;
            self.attributes(Attributes::parse(&mut body)?, Holder::Component, |_, _, _| Ok(()))?;
        }
        self.length(Known::Record, body, 0)
    }
}
