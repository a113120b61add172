//! Errors laid out as rustc lays out its own.

use annotate_snippets::{Group, Level, Origin, Renderer};

use super::{Look, escape, excerpt};
use crate::bytecode::{Class, Method, SourceFile, Span};
use crate::diagnostic::{Diagnostic, Place};

/// The width that long source lines are cut to where there is no terminal.
const PIPE_WIDTH: usize = 140;

/// What a diagnostic is about.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    /// The path as given or found; `PATH!/ENTRY` inside an archive.
    pub(crate) source: &'a str,
    pub(crate) class: Option<&'a Class>,
    /// The `.jvmc` text that spans refer to.
    pub(crate) file: Option<&'a SourceFile>,
}

impl<'a> Subject<'a> {
    pub(crate) fn class(source: &'a str, class: &'a Class) -> Self {
        Self { source, class: Some(class), file: class.source.as_deref() }
    }

    /// For the errors of a `.jvmc` file that belong to no class.
    pub(crate) fn file(file: &'a SourceFile) -> Self {
        Self { source: &file.path, class: None, file: Some(file) }
    }

    /// For an input of which nothing could be read.
    pub(crate) fn unread(source: &'a str) -> Self {
        Self { source, class: None, file: None }
    }

    pub(crate) fn method(self, error: &Diagnostic) -> Option<&'a Method> {
        self.class?.methods.get(error.method?)
    }

    /// Where a place of `error` is in the `.jvmc` text.
    pub(crate) fn span(self, error: &Diagnostic, place: Place) -> Option<Span> {
        match place {
            Place::Text(span) => Some(span),
            Place::Instruction(pc) => self.method(error)?.code.as_ref()?.source.as_ref()?.span(pc),
            Place::Signature => self.method(error).map_or(self.class?.span, |method| method.span),
            Place::Undecoded(_) | Place::Byte(_) => None,
        }
    }

    /// The line of `error`: in the `.jvmc` text, or in the source of a class file.
    pub(crate) fn line(self, error: &Diagnostic) -> Option<usize> {
        match (self.file, primary_place(error)) {
            (Some(file), place) => Some(file.line(self.span(error, place)?)),
            (None, Place::Instruction(pc)) => {
                self.method(error)?.code.as_ref()?.line(pc).map(usize::from)
            }
            (None, _) => None,
        }
    }

    /// The offset of the instruction at fault in its method, or else of the byte in its file.
    pub(crate) fn offset(self, error: &Diagnostic) -> Option<usize> {
        match primary_place(error) {
            Place::Instruction(pc) => {
                let code = self.method(error)?.code.as_ref()?;
                Some(code.instructions.get(pc as usize)?.offset as usize)
            }
            Place::Undecoded(offset) => Some(offset as usize),
            Place::Byte(offset) => Some(offset),
            Place::Text(_) | Place::Signature => None,
        }
    }
}

/// An error without a place is about its method as a whole, or its class.
pub(super) fn primary_place(error: &Diagnostic) -> Place {
    error.primary.as_ref().map_or(Place::Signature, |primary| primary.place)
}

/// The error with an excerpt of its subject, and a blank line after it.
pub(crate) fn diagnostic(error: &Diagnostic, subject: Subject, look: Look) -> String {
    let level = if error.code.verdict().is_accepted() { Level::WARNING } else { Level::ERROR };
    let title = level.primary_title(escape::terminal(&error.message)).id(error.code.to_string());
    let excerpt = excerpt::of(error, subject);
    let group = match excerpt.snippet {
        Some(snippet) => title.element(snippet),
        None => title.element(Origin::path(escape::terminal(subject.source))),
    };
    let mismatch = error.mismatch.iter().map(|(expected, found)| {
        let (expected, found) = (escape::terminal(expected), escape::terminal(found));
        Level::NOTE.message(format!("expected {expected}\n   found {found}"))
    });
    let headline = error.headline.as_ref().map(|line| format!("HotSpot says: {line}"));
    let notes = error.notes.iter().chain(&excerpt.notes).chain(&headline);
    let group = group
        .elements(mismatch)
        .elements(notes.map(|note| Level::NOTE.message(lines(note))))
        .elements(error.help.iter().map(|help| Level::HELP.message(lines(help))));
    render(group, look) + "\n"
}

/// An error that is not about a program, such as a missing path.
pub(crate) fn failure(message: &str, help: Option<&str>, look: Look) -> String {
    let title = Level::ERROR.primary_title(escape::terminal(message));
    render(title.elements(help.map(|help| Level::HELP.message(lines(help)))), look)
}

/// A note may have several lines. They are indented, so none can pass for a message of ours.
fn lines(text: &str) -> String {
    text.split('\n').map(escape::terminal).collect::<Vec<_>>().join("\n")
}

fn render(group: Group, look: Look) -> String {
    let renderer = if look.colour { Renderer::styled() } else { Renderer::plain() };
    let text = renderer.term_width(look.width.unwrap_or(PIPE_WIDTH).max(60)).render(&[group]);
    // The renderer defuses the ASCII controls of an excerpt, but not the others.
    let defuse = |c: char| (!c.is_ascii() && escape::is_active(c)).then(|| "\u{fffd}".into());
    format!("{}\n", escape::replace(&text, defuse))
}
