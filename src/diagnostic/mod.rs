//! Errors as data. Every pass makes these, and `report` alone lays them out.

mod codes;

pub(crate) use codes::ErrorCode;

use crate::bytecode::{Pc, Span};

/// What became of a class. The variants rise in severity, and a class has the worst of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Accepted.
    Ok,
    /// Accepted if some assumptions about missing classes hold.
    Assumed,
    /// The chosen type system has no rule for a feature that the class uses.
    Outside,
    /// Read, and found wrong.
    Rejected,
    /// Not readable as a class.
    Malformed,
}

impl Verdict {
    /// Whether this is `Ok` or `Assumed`.
    pub fn is_accepted(self) -> bool {
        self <= Self::Assumed
    }
}

/// What the polymorphic engine makes of a method that the JVM refuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Diagnosis {
    Unsafe,
    WrongFrames,
    BeyondRules,
}

/// Something that a diagnostic can point at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// In the text of the `.jvmc` file concerned.
    Text(Span),
    /// In the diagnostic's method.
    Instruction(Pc),
    /// The heading of the diagnostic's method, where its arguments come from.
    Signature,
    /// An offset into the code of the diagnostic's method, which could not be decoded.
    Undecoded(u32),
    /// An offset into the class file.
    Byte(usize),
}

/// A few words about a place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Annotation {
    pub(crate) place: Place,
    pub(crate) text: String,
}

/// An error, or a warning when its code leaves the verdict `ok`. One word, so that the
/// `Result`s on hot paths stay small.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic(Box<Details>);

/// The result of work that ends at its first error.
pub(crate) type Diagnosed<T = ()> = Result<T, Diagnostic>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Details {
    pub(crate) code: ErrorCode,
    pub(crate) message: String,
    /// An index into the class's methods.
    pub(crate) method: Option<usize>,
    pub(crate) primary: Option<Annotation>,
    pub(crate) secondary: Vec<Annotation>,
    /// For a mismatch: what was expected and what was found.
    pub(crate) mismatch: Option<(String, String)>,
    pub(crate) notes: Vec<String>,
    /// The first line of the error that HotSpot throws.
    pub(crate) headline: Option<String>,
    pub(crate) diagnosis: Option<Diagnosis>,
    pub(crate) help: Option<String>,
    /// What tells it from others of its code in one method. A baseline records this, so it must
    /// not depend on offsets or on wording.
    pub(crate) about: Option<String>,
    pub(crate) topic: Option<Topic>,
}

/// Errors of one code whose topics have one name have one cause, and are shown together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Topic {
    pub(crate) name: String,
    /// The part of the topic that this error is about, such as a class of a missing package.
    pub(crate) item: String,
}

impl Diagnostic {
    #[cold]
    pub(crate) fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            code,
            message: message.into(),
            method: None,
            primary: None,
            secondary: Vec::new(),
            mismatch: None,
            notes: Vec::new(),
            headline: None,
            diagnosis: None,
            help: None,
            about: None,
            topic: None,
        }))
    }

    /// Sets where the error is. `text` may be empty.
    pub(crate) fn at(mut self, place: Place, text: impl Into<String>) -> Self {
        self.primary = Some(Annotation { place, text: text.into() });
        self
    }

    /// Adds a place that helps to explain it.
    pub(crate) fn also(mut self, place: Place, text: impl Into<String>) -> Self {
        self.secondary.push(Annotation { place, text: text.into() });
        self
    }

    pub(crate) fn with_mismatch(mut self, expected: String, found: String) -> Self {
        self.mismatch = Some((expected, found));
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Quotes the first line that HotSpot prints for the same fault, which people search for.
    /// `error` is a class of `java.lang`.
    pub(crate) fn with_headline(mut self, error: &str, text: impl std::fmt::Display) -> Self {
        self.headline = Some(format!("java.lang.{error}: {text}"));
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn about(mut self, about: String) -> Self {
        self.about = Some(about);
        self
    }

    pub(crate) fn under(mut self, topic: impl Into<String>, item: impl Into<String>) -> Self {
        self.topic = Some(Topic { name: topic.into(), item: item.into() });
        self
    }

    /// An error without a place is about its method as a whole, or its class.
    pub(crate) fn place(&self) -> Place {
        self.primary.as_ref().map_or(Place::Signature, |primary| primary.place)
    }

    pub(crate) fn is_warning(&self) -> bool {
        self.code.verdict().is_accepted()
    }

    pub(crate) fn in_method(mut self, index: usize) -> Self {
        self.method = Some(index);
        self
    }
}

/// As the JSON field `verdict` spells it.
impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        serde::Serialize::serialize(self, f)
    }
}

impl std::ops::Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl std::ops::DerefMut for Diagnostic {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}
