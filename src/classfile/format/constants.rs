//! Every entry of the constant pool, used or not (JVMS 4.4).

use super::names::{Form, is_modified_utf8};
use super::{Checked, Checker, JAVA_7, JAVA_8, JAVA_11, format_error, show};
use crate::bytecode::{Quirk, Release};
use crate::classfile::{Entry, Index};
use crate::diagnostic::ErrorCode::{BadConstant, BadName};

pub(super) const BAD_INDEX: &str = "Invalid constant pool index #";

// The kinds of method handle (JVMS 5.4.3.5). Those before the first are about fields.
const INVOKE_VIRTUAL: u8 = 5;
const INVOKE_STATIC: u8 = 6;
const INVOKE_SPECIAL: u8 = 7;
const NEW_INVOKE_SPECIAL: u8 = 8;
const INVOKE_INTERFACE: u8 = 9;

impl<'a> Checker<'a> {
    pub(super) fn constants(&mut self) -> Checked {
        let pool = self.pool;
        for index in pool.indexes() {
            if let Some(entry) = pool.get(index.value)
                && let Err(error) = self.entry(index, entry)
            {
                // HotSpot looks at all text before it follows any reference.
                let mut texts =
                    pool.indexes().filter_map(|it| Some((it, pool.get_utf8(it.value)?)));
                return texts
                    .try_for_each(|(index, text)| self.encoding(index, text))
                    .and(Err(error));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn encoding(&self, index: Index, text: &[u8]) -> Checked {
        if is_modified_utf8(text, self.major) {
            return Ok(());
        }
        self.ill_encoded(index)
    }

    #[cold]
    fn ill_encoded(&self, index: Index) -> Checked {
        let message = format!("constant #{} is not modified UTF-8", index.value);
        self.refuse((BadConstant, index.at), message, "Illegal UTF8 string in constant pool")
    }

    #[inline(always)]
    fn entry(&mut self, index: Index, entry: Entry<'a>) -> Checked {
        match entry {
            Entry::Utf8(text) => self.encoding(index, text),
            Entry::Class(name) => self.text(name, Form::Class, b"", BAD_INDEX).map(drop),
            Entry::String(text) => self.utf8(text, BAD_INDEX).map(drop),
            Entry::NameAndType { name, descriptor } => self.name_and_type(name, descriptor),
            Entry::Field { class, name_and_type } => {
                self.class(class, BAD_INDEX)?;
                self.member(name_and_type, false).map(drop)
            }
            Entry::Method { class, name_and_type, interface } => {
                self.class(class, BAD_INDEX)?;
                let (name, descriptor) = self.member(name_and_type, true)?;
                match self.utf8(name, BAD_INDEX)? {
                    _ if interface => Ok(()),
                    b"<init>" => self.initializer_type(name, descriptor),
                    [b'<', ..] => self.misnamed(name, "method"),
                    _ => Ok(()),
                }
            }
            Entry::MethodHandle { kind, member } => {
                self.since(JAVA_7, index, 15)?;
                self.handle(index, kind, member)
            }
            Entry::MethodType(descriptor) => {
                self.since(JAVA_7, index, 16)?;
                self.text(descriptor, Form::MethodDescriptor, b"type", BAD_INDEX).map(drop)
            }
            Entry::Dynamic { bootstrap, name_and_type } => {
                self.since(JAVA_11, index, 17)?;
                self.dynamic(index, bootstrap, name_and_type, false)
            }
            Entry::InvokeDynamic { bootstrap, name_and_type } => {
                self.since(JAVA_7, index, 18)?;
                self.dynamic(index, bootstrap, name_and_type, true)
            }
            Entry::Module(_) | Entry::Package(_) if !self.is_module() => {
                let tag = if matches!(entry, Entry::Module(_)) { 19 } else { 20 };
                let message = format!("only a module has a `{}` constant", entry.kind());
                self.refuse((BadConstant, index.at), message, format!("Unknown constant tag {tag}"))
            }
            _ => Ok(()),
        }
    }

    fn since(&self, major: u16, index: Index, tag: u8) -> Checked {
        if self.major >= major {
            return Ok(());
        }
        let kind = self.pool.get(index.value).map_or("", Entry::kind);
        let message = format!("a `{kind}` constant needs version {major}, not {}", self.major);
        let headline = format!("Class file version does not support constant tag {tag}");
        self.refuse((BadConstant, index.at), message, headline)
    }

    fn dynamic(&mut self, index: Index, bootstrap: u16, member: Index, is_call: bool) -> Checked {
        if self.last_bootstrap.is_none_or(|(last, _)| last < bootstrap) {
            self.last_bootstrap = Some((bootstrap, index));
        }
        self.member(member, is_call).map(drop)
    }

    #[inline]
    fn name_and_type(&mut self, name: Index, descriptor: Index) -> Checked {
        let is_method = self.utf8(descriptor, BAD_INDEX)?.starts_with(b"(");
        if self.release.has(Quirk::UncheckedNameAndType) {
            let member = self.utf8(name, BAD_INDEX)?;
            if self.major < JAVA_7 {
                return Ok(());
            }
            self.text(descriptor, Form::descriptor(is_method), member, BAD_INDEX)?;
        } else {
            self.signature(name, descriptor, is_method, [BAD_INDEX; 2])?;
        }
        let is_checked = is_method && self.release.has(Quirk::CheckedInitializerTypes);
        if is_checked { self.initializer_type(name, descriptor) } else { Ok(()) }
    }

    /// The two parts of a `NameAndType`, which must be that of a method, or else of a field.
    #[inline]
    fn member(&mut self, index: Index, is_method: bool) -> Checked<(Index, Index)> {
        let Some(Entry::NameAndType { name, descriptor }) = self.pool.get(index.value) else {
            return self.wrong_kind(index, "`NameAndType`", BAD_INDEX);
        };
        let text = self.utf8(descriptor, BAD_INDEX)?;
        if text.starts_with(b"(") != is_method {
            let member = self.utf8(name, BAD_INDEX)?;
            return self.ill_formed(index, Form::descriptor(is_method), text, member);
        }
        if self.release.has(Quirk::UncheckedNameAndType) {
            self.signature(name, descriptor, is_method, [BAD_INDEX; 2])?;
            is_method.then(|| self.initializer_type(name, descriptor)).transpose()?;
        }
        Ok((name, descriptor))
    }

    fn handle(&mut self, index: Index, kind: u8, member: Index) -> Checked {
        let (wanted, interfaces): (_, &[bool]) = match kind {
            1..INVOKE_VIRTUAL => {
                let is_field = |entry: Entry<'_>| matches!(entry, Entry::Field { .. });
                return self.constant(member, ("`Fieldref`", is_field), BAD_INDEX).map(drop);
            }
            INVOKE_STATIC | INVOKE_SPECIAL if self.major >= JAVA_8 => ("a method", &[false, true]),
            INVOKE_VIRTUAL..=NEW_INVOKE_SPECIAL => ("`Methodref`", &[false]),
            INVOKE_INTERFACE => ("`InterfaceMethodref`", &[true]),
            _ => {
                let headline =
                    format!("Bad method handle kind at constant pool index {}", index.value);
                let message = format!("no method handle has kind {kind}");
                return self.refuse((BadConstant, index.at), message, headline);
            }
        };
        let (name, _) = match self.pool.get(member.value) {
            Some(Entry::Method { name_and_type, interface, .. })
                if interfaces.contains(&interface) =>
            {
                self.member(name_and_type, true)?
            }
            _ => return self.wrong_kind(member, wanted, BAD_INDEX),
        };
        match (kind, self.utf8(name, BAD_INDEX)? == b"<init>") {
            (NEW_INVOKE_SPECIAL, false) => self.misnamed(name, "constructor"),
            (INVOKE_VIRTUAL..=INVOKE_SPECIAL, true) => self.misnamed(name, "method"),
            _ => Ok(()),
        }
    }

    fn misnamed(&self, name: Index, wanted: &str) -> Checked {
        let text = show(self.utf8(name, BAD_INDEX)?);
        let message = format!("`{text}` is referred to as a {wanted}, and cannot be called as one");
        let headline = format!("Bad {wanted} name at constant pool index {}", name.value);
        self.refuse((BadName, name.at), message, headline)
    }

    /// Checks the name and descriptor of a field or a method. `headlines` are for when one of the
    /// two is no `Utf8`.
    #[inline]
    pub(super) fn signature(
        &mut self,
        name: Index,
        descriptor: Index,
        is_method: bool,
        headlines: [&str; 2],
    ) -> Checked {
        let form = if is_method { Form::MethodName } else { Form::FieldName };
        let name = self.text(name, form, b"", headlines[0])?;
        self.text(descriptor, Form::descriptor(is_method), name, headlines[1]).map(drop)
    }

    /// `<init>` and `<clinit>` have no result, and from version 51 `<clinit>` has no parameter.
    #[inline]
    pub(super) fn initializer_type(&self, name: Index, descriptor: Index) -> Checked {
        let name @ [b'<', ..] = self.utf8(name, BAD_INDEX)? else { return Ok(()) };
        let text = self.utf8(descriptor, BAD_INDEX)?;
        let is_bare = name == b"<clinit>"
            && self.major >= JAVA_7
            && !self.release.has(Quirk::LooseInitializers);
        match if is_bare { text == b"()V" } else { text.ends_with(b")V") } {
            true => Ok(()),
            false => self.ill_formed(descriptor, Form::MethodDescriptor, text, name),
        }
    }

    /// A `Utf8` that must have a form. If it is a descriptor, `member` is whose.
    #[inline(always)]
    pub(super) fn text(
        &mut self,
        index: Index,
        form: Form,
        member: &[u8],
        headline: &str,
    ) -> Checked<&'a [u8]> {
        let text = self.utf8(index, headline)?;
        let (known, bit) = (&mut self.known_forms[usize::from(index.value)], 1 << form as u8);
        if *known & bit == 0 && !fits(form, text, self.major, self.release) {
            return self.ill_formed(index, form, text, member);
        }
        *known |= bit;
        Ok(text)
    }

    #[cold]
    fn ill_formed<T>(&self, index: Index, form: Form, text: &[u8], member: &[u8]) -> Checked<T> {
        let (class, text, member) = (self.class_name(), show(text), show(member));
        let signature =
            |kind| format!("{kind} \"{member}\" in class {class} has illegal signature \"{text}\"");
        let (what, headline) = match form {
            Form::Class => {
                ("class name", format!("Illegal class name \"{text}\" in class file {class}"))
            }
            Form::FieldName => {
                ("field name", format!("Illegal field name \"{text}\" in class {class}"))
            }
            Form::MethodName => {
                ("method name", format!("Illegal method name \"{text}\" in class {class}"))
            }
            Form::FieldDescriptor => ("field descriptor", signature("Field")),
            Form::MethodDescriptor => ("method descriptor", signature("Method")),
        };
        let owner = if member.is_empty() { member } else { format!(" for `{member}`") };
        let message = format!("`{text}` is not a {what}{owner} at version {}", self.major);
        Err(format_error((BadName, index.at), message, headline))
    }
}

/// Out of line, so that the usual case above stays small.
#[inline(never)]
fn fits(form: Form, text: &[u8], major: u16, release: Release) -> bool {
    form.fits(text, major, release)
}
