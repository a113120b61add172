//! Interned names of classes, members and labels.

use std::cmp::Ordering;
use std::fmt;
use std::sync::LazyLock;

use super::intern::Table;

/// A name, compared in one instruction. Class names are internal: `java/lang/String`.
///
/// Its identity is its bytes in a class file (modified UTF-8), as in the JVM.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Name(pub(super) u32);

macro_rules! known_names {
    ($($constant:ident = $text:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Known { $($constant,)* }
        const KNOWN: &[&str] = &[$($text,)*];
        impl Name { $(pub(crate) const $constant: Self = Self(Known::$constant as u32);)* }
    };
}

known_names! {
    INIT = "<init>",
    CLINIT = "<clinit>",
    OMITTED = "",
    OBJECT = "java/lang/Object",
    STRING = "java/lang/String",
    CLASS = "java/lang/Class",
    THROWABLE = "java/lang/Throwable",
    CLONEABLE = "java/lang/Cloneable",
    SERIALIZABLE = "java/io/Serializable",
    METHOD_TYPE = "java/lang/invoke/MethodType",
    METHOD_HANDLE = "java/lang/invoke/MethodHandle",
    ERASED = ";",
}

/// The classes of `java.lang` that `.jvmc` and printed types name without their package.
const IMPLICITLY_IMPORTED: &[&str] = &[
    "ArithmeticException",
    "ArrayIndexOutOfBoundsException",
    "ArrayStoreException",
    "Boolean",
    "Byte",
    "CharSequence",
    "Character",
    "Class",
    "ClassCastException",
    "Cloneable",
    "Comparable",
    "Double",
    "Error",
    "Exception",
    "Float",
    "IllegalArgumentException",
    "IllegalMonitorStateException",
    "IllegalStateException",
    "IndexOutOfBoundsException",
    "Integer",
    "Iterable",
    "Long",
    "Math",
    "NegativeArraySizeException",
    "NullPointerException",
    "Number",
    "Object",
    "Runnable",
    "RuntimeException",
    "Short",
    "String",
    "StringBuilder",
    "System",
    "Thread",
    "Throwable",
];

static TABLE: LazyLock<Table<&[u8]>> = LazyLock::new(|| {
    let table = Table::new();
    for text in KNOWN.iter().map(|text| text.as_bytes()) {
        table.intern(text, |_| Some(text));
    }
    table
});

impl Name {
    /// What every class inherits, for when `Object` itself was not given.
    pub(crate) const OBJECT_METHODS: &[&str] = &[
        "clone",
        "equals",
        "finalize",
        "getClass",
        "hashCode",
        "notify",
        "notifyAll",
        "toString",
        "wait",
    ];

    pub(crate) fn new(text: &str) -> Self {
        Self::from_bytes(&simd_cesu8::mutf8::encode(text))
    }

    /// The name with these modified UTF-8 bytes, which need not be well formed.
    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        let interned = TABLE.intern(bytes, |arena| Some(arena.alloc_slice_copy(bytes)));
        Self(interned.expect("creation cannot fail").0)
    }

    /// The class that `simple` means when a program does not declare it, such as `String`.
    pub(crate) fn implicitly_imported(simple: &str) -> Option<Self> {
        IMPLICITLY_IMPORTED.contains(&simple).then(|| Self::new(&format!("java/lang/{simple}")))
    }

    pub(crate) fn as_bytes(self) -> &'static [u8] {
        TABLE.get(self.0)
    }

    /// The name as text. What Unicode cannot hold, such as a lone surrogate, becomes U+FFFD.
    pub(crate) fn as_str(self) -> &'static str {
        str::from_utf8(self.as_bytes()).unwrap_or_else(|_| {
            let text = simd_cesu8::mutf8::decode_lossy(self.as_bytes());
            Self::from_bytes(text.as_bytes()).as_str()
        })
    }

    /// A class name as HotSpot's messages have it: `java.lang.String`.
    pub(crate) fn dotted(self) -> String {
        self.as_str().replace('/', ".")
    }

    /// The package of a class name, empty for the unnamed package.
    pub(crate) fn package(self) -> &'static [u8] {
        let bytes = self.as_bytes();
        &bytes[..bytes.iter().rposition(|&byte| byte == b'/').unwrap_or(0)]
    }
}

/// As Java writes it: `java.util.List`, and `String` for an implicitly imported class.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.as_str();
        match text.strip_prefix("java/lang/") {
            Some(simple) if IMPLICITLY_IMPORTED.contains(&simple) => f.pad(simple),
            _ => f.pad(&text.replace('/', ".")),
        }
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

/// By text: the numbers depend on how threads were scheduled, and must never reach the output.
impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_bytes().cmp(other.as_bytes())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_texts_are_one_name_on_every_thread() {
        let elsewhere = std::thread::spawn(|| Name::new("a/B")).join().unwrap();
        assert_eq!(Name::new("a/B"), elsewhere);
        assert_ne!(Name::new("a/C"), elsewhere);
        assert_eq!(Name::new("java/lang/Object"), Name::OBJECT);
    }

    #[test]
    fn text_outside_utf8_keeps_its_bytes() {
        let name = Name::new("a\0\u{1F600}");
        assert_eq!(name.as_bytes(), b"a\xC0\x80\xED\xA0\xBD\xED\xB8\x80");
        assert_eq!(name.as_str(), "a\0\u{1F600}");
        assert!(Name::from_bytes(b"\xED\xA0\xBD").as_str().contains('\u{FFFD}'));
    }

    #[test]
    fn only_imported_classes_lose_their_package() {
        assert_eq!(Name::STRING.to_string(), "String");
        assert_eq!(Name::METHOD_TYPE.to_string(), "java.lang.invoke.MethodType");
    }
}
