//! The class's own heading, its fields and its methods (JVMS 4.1, 4.5, 4.6).

use super::attributes::{Holder, Known};
use super::names::Form;
use super::{Checked, Checker, JAVA_7, first_repeat, flags, format_error, show};
use crate::bytecode::{Class, Code, Flags, Kind, Name, Quirk, Type};
use crate::classfile::{Cursor, Entry, RawMember};
use crate::diagnostic::ErrorCode::{BadAttribute, BadFlags, IllegalDeclaration};

/// The most slots that a method's receiver and parameters may fill (JVMS 4.3.3).
const MAX_ARGUMENT_SLOTS: u32 = 255;

/// The flags that have a meaning on a field. HotSpot prints no others.
const FIELD_BITS: u16 = 0x50DF;

impl<'a> Checker<'a> {
    /// `class` is what the reader made of the file.
    pub(super) fn declarations(&mut self, class: Option<&Class>) -> Checked {
        let file = self.file;
        let only_inner = Flags::PRIVATE | Flags::PROTECTED | Flags::STATIC;
        self.class_flags(file.flags - only_inner, file.name.at - 2)?;
        self.parents()?;
        file.fields.iter().try_for_each(|field| self.field(field))?;
        for (index, method) in file.methods.iter().enumerate() {
            let code = class.and_then(|class| class.methods[index].code.as_ref());
            self.method(method, code).map_err(|error| match class {
                Some(_) => error.in_method(index),
                None => error,
            })?;
        }
        class.map_or(Ok(()), |class| self.repeats(class))
    }

    pub(super) fn class_flags(&self, written: Flags, at: usize) -> Checked {
        let flags = flags::effective(written, self.major);
        let Some(rule) = flags::of_class(flags, self.major) else { return Ok(()) };
        let (class, bits) = (self.class_name(), flags.bits());
        bad_flags(
            written,
            at,
            rule,
            format!("Illegal class modifiers in class {class}: 0x{bits:X}"),
        )
    }

    fn parents(&self) -> Checked {
        let file = self.file;
        let refuse =
            |at, message, headline| self.refuse((IllegalDeclaration, at), message, headline);
        let name = self.class(file.name, "Invalid this class index # in constant pool")?;
        if name.starts_with(b"[") {
            return refuse(file.name.at, "the class has the name of an array", "Bad class name");
        }
        let (object, at) = (Name::OBJECT.as_bytes(), file.superclass.at);
        let superclass = match file.superclass.optional() {
            None if name == object => object,
            _ => self.class(file.superclass, "Invalid superclass index #")?,
        };
        if superclass.starts_with(b"[") {
            return refuse(at, "the class extends an array", "Bad superclass name");
        }
        for &interface in &file.interfaces {
            if self
                .class(interface, "Interface name has bad constant pool index #")?
                .starts_with(b"[")
            {
                return refuse(interface.at, "the class implements an array", "Bad interface name");
            }
        }
        if name == object && !file.interfaces.is_empty() {
            let headline = "java.lang.Object cannot implement an interface";
            return refuse(at, "`Object` implements an interface", headline);
        }
        if self.is_interface() && superclass != object {
            let headline = "Interfaces must have java.lang.Object as superclass";
            return refuse(at, "the superclass of an interface is not `Object`", headline);
        }
        Ok(())
    }

    fn is_interface(&self) -> bool {
        self.file.flags.contains(Flags::INTERFACE)
    }

    fn repeats(&self, class: &Class) -> Checked {
        let file = self.file;
        if let Some(index) = first_repeat(&class.interfaces, |&name| name) {
            let name = class.interfaces[index];
            let headline = format!("Duplicate interface name \"{}\"", name.as_str());
            let place = (IllegalDeclaration, file.interfaces[index].at);
            return self.refuse(place, format!("`{name}` is implemented twice"), headline);
        }
        let field = first_repeat(&class.fields, |field| (field.name, field.ty));
        let method = || first_repeat(&class.methods, |method| (method.name, method.descriptor));
        let (kind, member) = match field {
            Some(index) => ("field", &file.fields[index]),
            None => match method() {
                Some(index) => ("method", &file.methods[index]),
                None => return Ok(()),
            },
        };
        let (name, ty) =
            (show(self.pool.utf8(member.name)?), show(self.pool.utf8(member.descriptor)?));
        let signature = ty.replace('/', ".");
        let headline = format!("Duplicate {kind} name \"{name}\" with signature \"{signature}\"");
        let message = format!("the {kind} `{name}` is declared twice as `{ty}`");
        self.refuse((IllegalDeclaration, member.offset), message, headline)
    }

    fn field(&mut self, field: &RawMember<'a>) -> Checked {
        if let Some(rule) = flags::of_field(field.flags, self.is_interface(), self.major) {
            let (class, bits) = (self.class_name(), field.flags.bits() & FIELD_BITS);
            let headline = format!("Illegal field modifiers in class {class}: 0x{bits:X}");
            return bad_flags(field.flags, field.offset, rule, headline);
        }
        let headlines = [
            "Invalid constant pool index # for field name",
            "Invalid constant pool index # for field signature",
        ];
        self.signature(field.name, field.descriptor, false, headlines)?;
        let is_static = field.flags.contains(Flags::STATIC);
        let holder = if is_static { Holder::StaticField } else { Holder::Field };
        self.attributes(field.attributes, holder, |checker, known, body| match known {
            Known::ConstantValue => {
                checker.constant_value(checker.pool.field_type(field.descriptor)?, body)
            }
            _ => Ok(()),
        })
    }

    fn constant_value(&self, ty: Type, mut body: Cursor<'_>) -> Checked {
        let suits = |entry: Entry<'_>| match (entry, ty.kind()) {
            (Entry::Integer(_), Kind::Int)
            | (Entry::Long(_), Kind::Long)
            | (Entry::Float(_), Kind::Float)
            | (Entry::Double(_), Kind::Double) => true,
            (entry, _) => matches!(entry, Entry::String(_)) && ty == Type::STRING,
        };
        let headline = match ty.as_class() {
            Some(_) => "Bad string initial value",
            None if ty.is_array() => "Unable to set initial value #",
            None => "Inconsistent constant value type",
        };
        self.constant(body.index()?, ("a value of the field's type", suits), headline).map(drop)
    }

    fn method(&mut self, method: &RawMember<'a>, code: Option<&Code>) -> Checked {
        let headlines = [
            "Illegal constant pool index # for method name",
            "Illegal constant pool index # for method signature",
        ];
        self.text(method.name, Form::MethodName, b"", headlines[0])?;
        let (name, place) = (self.pool.name(method.name)?, (IllegalDeclaration, method.offset));
        let flags = self.method_flags(method, name)?;
        self.signature(method.name, method.descriptor, true, headlines)?;
        self.initializer_type(method.name, method.descriptor)?;
        let receiver = u32::from(!flags.contains(Flags::STATIC));
        let arguments = self.pool.descriptor(method.descriptor)?.parameter_slots() + receiver;
        if arguments > MAX_ARGUMENT_SLOTS {
            let message =
                format!("the arguments fill {arguments} slots, of at most {MAX_ARGUMENT_SLOTS}");
            return self.refuse(place, message, "Too many arguments in method signature");
        }
        let mut lacks_code = !flags.intersects(Flags::ABSTRACT | Flags::NATIVE);
        self.attributes(method.attributes, Holder::Method, |checker, known, body| match known {
            Known::Code if !std::mem::take(&mut lacks_code) => {
                let headline = "Code attribute in native or abstract methods";
                checker.refuse(place, "an abstract or native method has code", headline)
            }
            Known::Code => checker.code(body, arguments, code),
            Known::Exceptions => {
                checker.classes(known, body, "Exception name has bad type at constant pool #")
            }
            _ => Ok(()),
        })?;
        if lacks_code {
            let headline = "Absent Code attribute in method that is not native or abstract";
            return self.refuse(
                place,
                "a method that is neither abstract nor native has no code",
                headline,
            );
        }
        Ok(())
    }

    /// The flags that count. Those of a class initialiser mostly do not.
    fn method_flags(&self, method: &RawMember<'_>, name: Name) -> Checked<Flags> {
        let (flags, at) = (method.flags, method.offset);
        let broken = match name {
            Name::CLINIT if self.major < JAVA_7 || flags.contains(Flags::STATIC) => {
                return Ok(Flags::STATIC);
            }
            Name::CLINIT if self.release.has(Quirk::LooseInitializers) => None,
            Name::CLINIT => {
                let message = "a class initialiser is not static";
                return self.refuse((BadFlags, at), message, "Method <clinit> is not static");
            }
            _ if self.is_interface() => flags::of_interface_method(flags, self.major, self.release),
            _ => flags::of_method(flags, name == Name::INIT, self.major, self.release),
        };
        if let Some(rule) = broken {
            let (name, class, bits) = (name.as_str(), self.class_name(), flags.bits());
            let headline =
                format!("Method {name} in class {class} has illegal modifiers: 0x{bits:X}");
            return bad_flags(flags, at, rule, headline).map(|()| flags);
        }
        if name == Name::INIT
            && self.is_interface()
            && !self.release.has(Quirk::InterfaceConstructors)
        {
            let class = self.class_name();
            let headline =
                format!("Interface cannot have a method named <init>, class file {class}");
            return Err(format_error(
                (IllegalDeclaration, at),
                "an interface has a constructor",
                headline,
            ));
        }
        Ok(flags)
    }

    /// `code` is what the reader made of `body`.
    fn code(&mut self, body: Cursor<'a>, arguments: u32, code: Option<&Code>) -> Checked {
        let raw = self.file.code(body)?;
        if u32::from(raw.max_locals) < arguments {
            let message = format!("the arguments fill {arguments} locals, of {}", raw.max_locals);
            let place = (BadAttribute, body.offset() + 2);
            return self.refuse(place, message, "Arguments can't fit into locals");
        }
        for catch in raw.handlers.iter().filter_map(|handler| handler.catch.optional()) {
            self.class(catch, "Catch type in exception table has bad constant type")?;
        }
        self.debug_tables(&raw, code)
    }
}

fn bad_flags(flags: Flags, at: usize, rule: &str, headline: String) -> Checked {
    let message = format!("the flags {:#06x} break the rule that {rule}", flags.bits());
    Err(format_error((BadFlags, at), message, headline))
}
