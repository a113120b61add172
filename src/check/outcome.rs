//! What is known of one class.

use std::sync::Arc;

use super::{Marked, Typing};
use crate::bytecode::{Class, Method, Name, SourceFile, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Verdict};
use crate::hierarchy::Assumption;
use crate::syntax::LabelAnnotation;

/// Reading a class starts one of these, and a type system adds to it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    /// The path as given or found; `PATH!/ENTRY` inside an archive.
    pub(crate) source: String,
    pub(crate) name: Option<Name>,
    /// `None` when it could not be read, or has nothing to show and was not kept.
    pub(crate) class: Option<Arc<Class>>,
    /// The `.jvmc` text that the diagnostics point into.
    pub(crate) file: Option<Arc<SourceFile>>,
    /// Errors and warnings: those of the class, then those of each method in turn.
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Pairs of a subtype and a supertype, each once.
    pub(crate) assumptions: Vec<(Type, Type)>,
    /// How many methods with code were checked.
    pub(crate) methods: usize,
    /// For `upgrade`: whether the class comes out changed.
    pub(crate) rewritten: Option<bool>,
    /// By the index of the method.
    pub(crate) typings: Vec<(usize, Typing)>,
    /// The types that are written on labels, and what a system has made of them.
    pub(crate) annotations: Arc<[LabelAnnotation]>,
    pub(crate) marks: Vec<Marked>,
}

impl Outcome {
    pub(crate) fn verdict(&self) -> Verdict {
        let floor = if self.assumptions.is_empty() { Verdict::Ok } else { Verdict::Assumed };
        self.diagnostics.iter().map(|error| error.code.verdict()).fold(floor, Verdict::max)
    }

    pub(crate) fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|error| !error.is_warning())
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|error| error.is_warning())
    }

    pub(crate) fn typed_methods(&self) -> impl Iterator<Item = (&Method, &Typing)> {
        let methods = self.class.as_deref().map_or(&[][..], |class| &class.methods);
        self.typings.iter().map(|(index, typing)| (&methods[*index], typing))
    }

    /// Those of one of the class's methods.
    pub(crate) fn marks_of(&self, method: &Method) -> &[Marked] {
        let methods = self.class.as_deref().map_or(&[][..], |class| &class.methods);
        // The marks are in the order of the methods, and so of their addresses.
        let address = |marked: &Marked| std::ptr::from_ref(&methods[marked.method]);
        let start = self.marks.partition_point(|it| address(it) < method);
        &self.marks[start..self.marks.partition_point(|it| address(it) <= method)]
    }

    pub(crate) fn assume(&mut self, assumptions: impl IntoIterator<Item = Assumption>) {
        self.assumptions.extend(assumptions.into_iter().map(|it| (it.sub, it.sup)));
        self.assumptions.sort_unstable();
        self.assumptions.dedup();
    }

    /// Makes an error of each assumption.
    pub(crate) fn refuse_assumptions(&mut self) {
        self.diagnostics.extend(self.assumptions.iter().map(|(sub, sup)| {
            let message = format!("a class is missing that would show `{sub}` to be a `{sup}`");
            Diagnostic::new(ErrorCode::MissingClass, message)
                .about(format!(
                    "{} <: {}",
                    sub.internal_name().as_str(),
                    sup.internal_name().as_str()
                ))
                .with_help("supply it with `--classpath` or `--jdk`, or leave out `--strict`")
        }));
    }
}
