//! The little of the JDK that the machine has by itself: `Object` and the common exceptions.

use super::heap::Cell;
use super::{Check, Machine, Step, Value, missing, program};
use crate::bytecode::{Descriptor, Flags, Method, MethodRef, Name, Type};
use crate::hierarchy::{Header, Library, MethodHeader};

/// Each exception of `java.lang` that is built in, with its superclass.
const EXCEPTIONS: &[(&str, &str)] = &[
    ("Throwable", "Object"),
    ("Exception", "Throwable"),
    ("RuntimeException", "Exception"),
    ("ArithmeticException", "RuntimeException"),
    ("ArrayStoreException", "RuntimeException"),
    ("ClassCastException", "RuntimeException"),
    ("IllegalArgumentException", "RuntimeException"),
    ("IllegalMonitorStateException", "RuntimeException"),
    ("IllegalStateException", "RuntimeException"),
    ("IndexOutOfBoundsException", "RuntimeException"),
    ("ArrayIndexOutOfBoundsException", "IndexOutOfBoundsException"),
    ("NegativeArraySizeException", "RuntimeException"),
    ("NullPointerException", "RuntimeException"),
    ("Error", "Throwable"),
    ("LinkageError", "Error"),
    ("ExceptionInInitializerError", "LinkageError"),
    ("NoClassDefFoundError", "LinkageError"),
    ("IncompatibleClassChangeError", "LinkageError"),
    ("AbstractMethodError", "IncompatibleClassChangeError"),
    ("InstantiationError", "IncompatibleClassChangeError"),
];

const STRING_INTERFACES: &[&str] = &[
    "java/io/Serializable",
    "java/lang/Comparable",
    "java/lang/CharSequence",
    "java/lang/constant/Constable",
    "java/lang/constant/ConstantDesc",
];

/// Those that an interface may declare again, and the one that arrays have.
const OBJECT_METHODS: &[(&str, &str)] = &[
    ("clone", "()Ljava/lang/Object;"),
    ("equals", "(Ljava/lang/Object;)Z"),
    ("hashCode", "()I"),
    ("toString", "()Ljava/lang/String;"),
];

/// Why the machine itself throws.
#[derive(Clone, Copy)]
pub(super) enum Failure {
    Check(Check),
    AbstractMethod,
    IncompatibleClassChange,
    Initializer,
    Instantiation,
    NoClassDefinition,
}

impl Failure {
    pub(super) fn class(self) -> Type {
        Type::class(in_java_lang(match self {
            Self::Check(Check::NotNull) => "NullPointerException",
            Self::Check(Check::Bounds) => "ArrayIndexOutOfBoundsException",
            Self::Check(Check::ArrayStore) => "ArrayStoreException",
            Self::Check(Check::Cast) => "ClassCastException",
            Self::Check(Check::Divisor) => "ArithmeticException",
            Self::Check(Check::Length) => "NegativeArraySizeException",
            Self::Check(Check::Monitor) => "IllegalMonitorStateException",
            Self::Check(Check::Interface) | Self::IncompatibleClassChange => {
                "IncompatibleClassChangeError"
            }
            Self::AbstractMethod => "AbstractMethodError",
            Self::Initializer => "ExceptionInInitializerError",
            Self::Instantiation => "InstantiationError",
            Self::NoClassDefinition => "NoClassDefFoundError",
        }))
    }
}

/// The headers of the built-in classes. It belongs after every other library.
pub(crate) struct Builtins;

impl Library for Builtins {
    fn find(&self, name: Name) -> Option<Header> {
        let header = |flags, superclass, interfaces: &[&str], methods: &[(&str, &str)]| Header {
            erased: None,
            name,
            version: Header::object().version,
            flags: Flags::PUBLIC | flags,
            superclass,
            interfaces: interfaces.iter().map(|interface| Name::new(interface)).collect(),
            permitted: None,
            fields: <_>::default(),
            methods: methods.iter().map(|&(name, descriptor)| declare(name, descriptor)).collect(),
        };
        let (plain, object) = (Flags::empty(), Some(Name::OBJECT));
        Some(match name {
            Name::OBJECT => header(plain, None, &[], OBJECT_METHODS),
            Name::STRING => header(Flags::FINAL, object, STRING_INTERFACES, &[]),
            Name::THROWABLE => {
                let methods = [("getMessage", "()Ljava/lang/String;")];
                header(plain, object, &[Name::SERIALIZABLE.as_str()], &methods)
            }
            _ if name == Name::CLONEABLE || STRING_INTERFACES.contains(&name.as_str()) => {
                header(Flags::INTERFACE | Flags::ABSTRACT, object, &[], &[])
            }
            _ => header(plain, Some(in_java_lang(exception_superclass(name)?)), &[], &[]),
        })
    }
}

fn declare(name: &str, descriptor: &str) -> MethodHeader {
    let descriptor = Descriptor::parse(descriptor.as_bytes()).expect("the table is well formed");
    MethodHeader { flags: Flags::PUBLIC, name: Name::new(name), descriptor }
}

fn in_java_lang(simple: &str) -> Name {
    Name::new(&format!("java/lang/{simple}"))
}

fn exception_superclass(name: Name) -> Option<&'static str> {
    let simple = name.as_str().strip_prefix("java/lang/")?;
    EXCEPTIONS.iter().find(|&&(exception, _)| exception == simple).map(|&(_, parent)| parent)
}

impl Machine<'_> {
    /// Stands in for a method of `owner` that has no code.
    pub(super) fn call_builtin(
        &mut self,
        owner: Name,
        method: MethodRef,
        arguments: &[Value],
    ) -> Step<Option<Value>> {
        let is_exception = || exception_superclass(owner).is_some();
        // The paper's classes have no constructors, yet a subclass with one must call something.
        let is_plain = || {
            let class = self.program.class(owner);
            class.is_some_and(|class| !class.methods.iter().any(Method::is_constructor))
        };
        let receiver = arguments.first().and_then(|receiver| receiver.object());
        Ok(match (method.name.as_str(), method.descriptor.as_bytes(), receiver) {
            ("<init>", b"()V", _) if owner == Name::OBJECT || is_exception() || is_plain() => None,
            ("<init>", b"(Ljava/lang/String;)V", Some(exception)) if is_exception() => {
                self.heap.write(Cell::message_of(exception), arguments[1]);
                None
            }
            ("getMessage", b"()Ljava/lang/String;", Some(exception)) if is_exception() => {
                Some(self.heap.read(Cell::message_of(exception)))
            }
            ("clone", b"()Ljava/lang/Object;", Some(array))
                if self.heap.type_of(array).is_array() =>
            {
                Some(self.clone_array(array)?)
            }
            _ => return Err(missing(program::describe(Type::class(owner), method))),
        })
    }
}
