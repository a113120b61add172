//! The attributes of a class itself.

use super::attributes::{Holder, Known};
use super::{Checked, Checker};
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
