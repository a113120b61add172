//! Errors laid out as rustc lays out its own.

use annotate_snippets::{Group, Level, Origin, Renderer};

use super::{Look, escape, excerpt};
use crate::bytecode::{Class, Method, SourceFile, Span};
use crate::check::Outcome;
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

    pub(crate) fn of(outcome: &'a Outcome) -> Self {
        let Outcome { source, class, file, .. } = outcome;
        Self { source, class: class.as_deref(), file: file.as_deref() }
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

    /// The method of `error` as `--method` takes it: `get(I)Ljava/lang/Object;`.
    pub(crate) fn signature(self, error: &Diagnostic) -> Option<String> {
        self.method(error).map(Method::signature)
    }

    /// The line of a place of `error`: in the `.jvmc` text, or in the source of a class file.
    pub(crate) fn line(self, error: &Diagnostic, place: Place) -> Option<usize> {
        match (self.file, place) {
            (Some(file), place) => Some(file.line(self.span(error, place)?)),
            (None, Place::Instruction(pc)) => {
                self.method(error)?.code.as_ref()?.line(pc).map(usize::from)
            }
            (None, _) => None,
        }
    }

    /// The offset of an instruction in its method, or else of a byte in its file.
    pub(crate) fn offset(self, error: &Diagnostic, place: Place) -> Option<usize> {
        match place {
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

/// The error with an excerpt of its subject, and a blank line after it.
pub(crate) fn diagnostic(error: &Diagnostic, subject: Subject, look: Look) -> String {
    let level = if error.is_warning() { Level::WARNING } else { Level::ERROR };
    let title =
        level.clone().primary_title(escape::terminal(&error.message)).id(error.code.to_string());
    let excerpt = excerpt::of(error, subject);
    let path = escape::terminal(subject.source);
    let (heading, group) = match excerpt.snippet {
        None => (String::new(), title.element(Origin::path(path))),
        Some(text) if subject.file.is_some() && excerpt.position.is_none() => {
            (String::new(), title.element(text.path(path)))
        }
        // The renderer cannot work out the position in a disassembly, or in a line that was cut.
        Some(snippet) => {
            let mut origin = Origin::path(path);
            if let Some((line, column)) = excerpt.position {
                origin = origin.line(line).char_column(column);
            }
            (render(title.element(origin), look), Group::with_level(level).element(snippet))
        }
    };
    let label = error.primary.as_ref().map_or("", |primary| &primary.text);
    let is_news = |(expected, found): &&(String, String)| {
        !(label.contains(expected) && label.contains(found))
    };
    let mismatch = error.mismatch.iter().filter(is_news).map(|(expected, found)| {
        let (expected, found) = (escape::terminal(expected), escape::terminal(found));
        Level::NOTE.message(format!("expected {expected}\n   found {found}"))
    });
    let headline = error.headline.as_ref().map(|line| format!("HotSpot says: {line}"));
    let notes = error.notes.iter().chain(&excerpt.notes).chain(&headline);
    let group = group
        .elements(mismatch)
        .elements(notes.map(|note| Level::NOTE.message(escape::terminal(note))))
        .elements(error.help.iter().map(|help| Level::HELP.message(escape::terminal(help))));
    heading + &render(group, look) + "\n"
}

/// An error that is not about a program, such as a missing path.
pub(crate) fn failure(message: &str, help: Option<&str>, look: Look) -> String {
    let title = Level::ERROR.primary_title(escape::terminal(message));
    render(title.elements(help.map(|help| Level::HELP.message(escape::terminal(help)))), look)
}

fn render(group: Group, look: Look) -> String {
    let renderer = if look.colour { Renderer::styled() } else { Renderer::plain() };
    let text = renderer.term_width(look.width.unwrap_or(PIPE_WIDTH).max(60)).render(&[group]);
    // The renderer defuses the ASCII controls of an excerpt, but not the others.
    let defuse = |c: char| (!c.is_ascii() && escape::is_active(c)).then(|| "\u{fffd}".into());
    format!("{}\n", escape::replace(&text, defuse))
}
