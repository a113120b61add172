//! The `.jvmc` language: text to the program model, and back.
//!
//! A file is decoded, split into tokens and parsed into an [`ast`], which [`lower`] resolves
//! against the whole program. Every stage goes on past an error, so one run reports them all.

mod annotation;
mod ast;
mod decode;
mod lexer;
mod literal;
mod lower;
mod modifiers;
mod parser;
pub(crate) mod print;
mod suggest;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod textmate;

use std::sync::Arc;

pub(crate) use annotation::LabelAnnotation;
pub(crate) use suggest::nearest;

use self::lower::Lowered;
use crate::bytecode::{Class, SourceFile, Span};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

/// A file that is not `.jvmc` at all would have an error on every line.
const MOST_ERRORS: usize = 100;

/// The kinds of method handle, in the order of their numbers from 1 (JVMS 5.4.3.5).
const HANDLE_KINDS: [&str; 9] = [
    "getfield",
    "getstatic",
    "putfield",
    "putstatic",
    "invokevirtual",
    "invokestatic",
    "invokespecial",
    "newinvokespecial",
    "invokeinterface",
];

/// What became of one file. Every error is at a `Place::Text` in `source`.
#[derive(Debug)]
pub(crate) struct ParsedFile {
    pub(crate) source: Arc<SourceFile>,
    pub(crate) classes: Vec<ParsedClass>,
    /// Those that lie in none of the classes.
    pub(crate) errors: Vec<Diagnostic>,
}

/// A class as far as it could be read. A method with an error in its body has no code.
#[derive(Debug)]
pub(crate) struct ParsedClass {
    pub(crate) class: Class,
    /// In the order of the text.
    pub(crate) annotations: Vec<LabelAnnotation>,
    pub(crate) errors: Vec<Diagnostic>,
}

/// Reads files, each a path and its bytes, as one program. The results are in the same order.
pub(crate) fn parse<'a>(files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Vec<ParsedFile> {
    let mut files = parse_as_written(files);
    for ParsedClass { class, errors, .. } in files.iter_mut().flat_map(|file| &mut file.classes) {
        // Past the last error that is kept, any method may have one.
        let is_cut_short = errors.len() > MOST_ERRORS;
        for (index, method) in class.methods.iter_mut().enumerate() {
            method.code.take_if(|_| {
                is_cut_short || errors.iter().any(|error| error.method == Some(index))
            });
        }
    }
    files
}

/// Whether [`parse_as_written`] keeps the code that has this error.
pub(crate) fn leaves_code_whole(error: &Diagnostic) -> bool {
    error.code == ErrorCode::InvalidCode
}

/// Like [`parse`], but keeps code that a class file can hold and a JVM refuses to read. No type
/// system may be given such code.
pub(crate) fn parse_as_written<'a>(
    files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
) -> Vec<ParsedFile> {
    let (paths, texts): (Vec<_>, Vec<_>) =
        files.into_iter().map(|(path, bytes)| (path, decode::decode(bytes))).unzip();
    let (mut units, anchors): (Vec<_>, Vec<_>) = texts
        .iter()
        .map(|text| {
            let mut errors = Vec::new();
            let (classes, anchors) = match text {
                Ok(text) => parser::parse(text, &mut errors),
                Err(reason) => {
                    errors.push(error(ErrorCode::Encoding, Span::default(), *reason));
                    Default::default()
                }
            };
            (lower::Unit { classes, errors }, anchors)
        })
        .unzip();
    let classes = lower::program(&mut units);
    let files = units.into_iter().zip(classes).enumerate().map(|(index, (unit, classes))| {
        let text = texts[index].as_ref().map_or_else(|_| String::new(), |text| text.text.clone());
        let source = Arc::new(SourceFile::new(paths[index].to_owned(), text));
        distribute(source, classes, without_echoes(unit.errors, &texts[index], &anchors[index]))
    });
    files.collect()
}

/// The classes of a program that must have no syntax error.
#[cfg(any(fuzzing, test))]
pub(crate) fn classes(text: &str) -> Vec<Class> {
    let file = parse([("test.jvmc", text.as_bytes())]).remove(0);
    let errors: Vec<_> = file.all_errors().collect();
    assert!(errors.is_empty(), "{errors:#?}\nin\n{text}");
    file.classes.into_iter().map(|parsed| parsed.class).collect()
}

impl ParsedFile {
    /// The errors of the file and of its classes.
    pub(crate) fn all_errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.errors.iter().chain(self.classes.iter().flat_map(|class| &class.errors))
    }
}

fn error(code: ErrorCode, span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(code, message).at(Place::Text(span), "")
}

fn start(error: &Diagnostic) -> u32 {
    match error.place() {
        Place::Text(span) => span.start,
        _ => 0,
    }
}

/// Sorts errors by place, and drops those that only come of the parser having lost its way: after
/// an error it is trusted again from the next line, opcode or label.
fn without_echoes(
    mut errors: Vec<Diagnostic>,
    text: &Result<decode::Decoded, &str>,
    anchors: &[Span],
) -> Vec<Diagnostic> {
    let text = text.as_ref().map_or("", |decoded| &decoded.text);
    errors.sort_by_key(|error| (start(error), error.code != ErrorCode::Encoding));
    let mut previous = None;
    errors.retain(|error| {
        let here = start(error);
        let anchors_before = |offset| anchors.partition_point(|anchor| anchor.start <= offset);
        let follows = previous.replace(here).is_some_and(|before| {
            anchors_before(before) == anchors_before(here)
                && !text[before as usize..here as usize].contains('\n')
        });
        !(follows && matches!(error.code, ErrorCode::Syntax | ErrorCode::UnknownOpcode))
    });
    errors
}

/// Gives each error to the class and the method in whose text it lies.
fn distribute(
    source: Arc<SourceFile>,
    classes: Vec<Lowered>,
    errors: Vec<Diagnostic>,
) -> ParsedFile {
    let extents: Vec<_> = classes.iter().map(|lowered| lowered.extent).collect();
    let (classes, methods): (Vec<_>, Vec<_>) = (classes.into_iter())
        .map(|Lowered { class, annotations, methods, .. }| {
            let class = Class { source: Some(source.clone()), ..class };
            (ParsedClass { class, annotations, errors: Vec::new() }, methods)
        })
        .unzip();
    let mut file = ParsedFile { source, classes, errors: Vec::new() };
    for mut error in errors {
        let class = enclosing(&extents, start(&error));
        error.method = class.and_then(|class| enclosing(&methods[class], start(&error)));
        let errors = class.map_or(&mut file.errors, |class| &mut file.classes[class].errors);
        match errors.len() {
            ..MOST_ERRORS => errors.push(error),
            MOST_ERRORS => errors.push(error.with_note("the errors after this one are left out")),
            // The worst of them must not be lost, since it decides the verdict.
            _ if leaves_code_whole(&errors[MOST_ERRORS]) => errors[MOST_ERRORS] = error,
            _ => {}
        }
    }
    file
}

/// Which of these spans, in the order of the text, holds `offset`.
fn enclosing(spans: &[Span], offset: u32) -> Option<usize> {
    let index = spans.partition_point(|span| span.end <= offset);
    (spans.get(index)?.start <= offset).then_some(index)
}
