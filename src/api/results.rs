//! What the library reports, as plain data with the fields of `--format json`.

use std::fmt;

use crate::bytecode::{Method, Type};
use crate::check::{Outcome, Typing};
use crate::diagnostic::{Diagnostic, Verdict};
use crate::report::{self, Look, Notation, Subject};
use crate::types::{LabelEnvironment, LabelType};

/// What became of one class.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClassReport {
    /// The path as given or found, or `PATH!/ENTRY` inside an archive.
    pub source: String,
    /// The internal name, such as `java/lang/String`, if it could be read.
    pub class: Option<String>,
    /// The worst verdict of the class and its methods.
    pub verdict: Verdict,
    /// Why it was not accepted.
    pub errors: Vec<Error>,
    /// What is odd about it, but does not change the verdict.
    pub warnings: Vec<Error>,
    /// Subtyping that could not be decided without a missing class.
    pub assumptions: Vec<Assumption>,
    /// The methods that [`Program::infer`](crate::Program::infer) accepted. It is empty after
    /// [`Program::verify`](crate::Program::verify) and [`Program::link`](crate::Program::link).
    pub methods: Vec<MethodTypes>,
}

/// Something wrong with a class. It displays as `infer` prints it, with an excerpt of the code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// A stable code, such as `E020`.
    pub code: String,
    /// One line, whose wording may change.
    pub message: String,
    /// The name and descriptor of the method, such as `get(I)Ljava/lang/Object;`.
    pub method: Option<String>,
    /// The offset of the instruction in its method, or of the corrupt byte in its file.
    pub offset: Option<usize>,
    /// The line in the `.jvmc` file, or in the source that a class file was compiled from.
    pub line: Option<usize>,
    rendered: String,
}

/// That one type is assignable to another. Both are internal names, such as `a/B` or `[La/B;`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Assumption {
    /// The type that was found.
    pub subtype: String,
    /// The type that was needed.
    pub supertype: String,
}

/// The label environment of one method.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MethodTypes {
    /// Its name and descriptor.
    pub method: String,
    /// In the order in which `infer` prints them.
    pub labels: Vec<Label>,
}

/// A label and its type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// As the `.jvmc` text has it, or else `L` and its offset.
    pub name: String,
    /// On one line, in the default notation: `{C, int} [] => int`, or `unreachable`.
    pub ty: String,
}

impl ClassReport {
    pub(super) fn of(outcome: &Outcome) -> Self {
        let error = |error| Error::of(error, Subject::of(outcome));
        let methods = outcome.typed_methods().filter_map(|(method, typing)| match typing {
            Typing::Labels(labels) => Some(MethodTypes::of(method, labels)),
            Typing::Tables(_) => None,
        });
        Self {
            source: outcome.source.clone(),
            class: outcome.name.map(|name| name.as_str().to_owned()),
            verdict: outcome.verdict(),
            errors: outcome.errors().map(error).collect(),
            warnings: outcome.warnings().map(error).collect(),
            assumptions: outcome.assumptions.iter().map(Assumption::of).collect(),
            methods: methods.collect(),
        }
    }
}

impl Error {
    fn of(error: &Diagnostic, subject: Subject) -> Self {
        Self {
            code: error.code.to_string(),
            message: error.message.clone(),
            method: subject.signature(error),
            offset: subject.offset(error, error.place()),
            line: subject.line(error, error.place()),
            rendered: report::diagnostic(error, subject, Look::default()),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.rendered.trim_end())
    }
}

impl std::error::Error for Error {}

impl Assumption {
    fn of(&pair: &(Type, Type)) -> Self {
        let [subtype, supertype] =
            <[_; 2]>::from(pair).map(|ty| ty.internal_name().as_str().to_owned());
        Self { subtype, supertype }
    }
}

impl MethodTypes {
    fn of(method: &Method, labels: &LabelEnvironment) -> Self {
        let label = |entry: &LabelType| Label {
            name: entry.label.as_str().to_owned(),
            ty: Notation::Plain.label_type(entry).join(" "),
        };
        Self { method: method.signature(), labels: labels.iter().map(label).collect() }
    }
}
