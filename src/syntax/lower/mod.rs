//! From syntax trees to the program model.
//!
//! Classes may refer to each other in any order and across files, so there are three passes: the
//! names of all classes, then their members, then the code.

mod annotation;
mod body;
mod class;
mod constant;
mod constraints;
mod frame;
mod generic;
mod inherited;
mod instruction;
mod member;
mod scope;

use super::{LabelAnnotation, ast};
use crate::bytecode::{Class, Span};
use crate::diagnostic::Diagnostic;
use scope::Program;

/// One file of the program.
pub(super) struct Unit<'a> {
    pub(super) classes: Vec<ast::Class<'a>>,
    pub(super) errors: Vec<Diagnostic>,
}

/// A class, and the text that it and each of its methods take up.
#[derive(Clone)]
pub(super) struct Lowered {
    pub(super) class: Class,
    pub(super) annotations: Vec<LabelAnnotation>,
    pub(super) extent: Span,
    pub(super) methods: Vec<Span>,
}

/// The classes of each unit. Errors are added to the units.
pub(super) fn program(units: &mut [Unit<'_>]) -> Vec<Vec<Lowered>> {
    let mut program = Program::default();
    let mut written = Vec::new();
    let mut errors = Vec::new();
    for (file, unit) in units.iter_mut().enumerate() {
        for class in &unit.classes {
            if program.declare(file, class).report(&mut unit.errors).is_some() {
                written.push((file, class));
            }
        }
        errors.push(&mut unit.errors);
    }

    let mut methods = Vec::new();
    for (index, &(file, class)) in written.iter().enumerate() {
        let heading = class::heading(program.scope(index), class, errors[file]);
        let declaration = &mut program.declarations[index];
        (declaration.class, declaration.complete) = (heading.class, heading.complete);
        methods.push(heading.methods);
    }

    let mut classes = vec![Vec::new(); errors.len()];
    for (index, (&(file, class), methods)) in written.iter().zip(methods).enumerate() {
        let finished = class::finish(program.scope(index), class, &methods, errors[file]);
        let annotations =
            annotation::of_class(program.scope(index), &finished, &methods, errors[file]);
        let methods = methods.iter().map(|it| Span { start: it.name.span.start, end: it.end });
        classes[file].push(Lowered {
            class: finished,
            annotations,
            extent: class.span,
            methods: methods.collect(),
        });
    }
    classes
}

trait Report<T> {
    /// The value, or else `None` with the error noted.
    fn report(self, errors: &mut Vec<Diagnostic>) -> Option<T>;
}

impl<T> Report<T> for Result<T, Diagnostic> {
    fn report(self, errors: &mut Vec<Diagnostic>) -> Option<T> {
        self.map_err(|error| errors.push(error)).ok()
    }
}
