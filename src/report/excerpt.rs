//! The part of a program that an error shows: `.jvmc` text, or a class file's disassembly.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Snippet};

use super::{Subject, escape};
use crate::bytecode::{Class, Code, Method, Pc, SourceFile, Span};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::print;

/// How many instructions are shown before one that is pointed at.
const LEAD_IN: Pc = 2;

/// How many bytes of a long line are kept on either side of the marks. No terminal shows more.
const MARGIN: usize = 1000;

type Marked<'a> = Snippet<'a, annotate_snippets::Annotation<'a>>;

pub(super) struct Excerpt<'a> {
    /// Without its path.
    pub(super) snippet: Option<Marked<'a>>,
    /// What is known of the error's places, and cannot be pointed at.
    pub(super) notes: Vec<String>,
    /// The line and column of the error, if the snippet lacks the start of that line.
    pub(super) position: Option<(usize, usize)>,
}

struct Mark<'a> {
    kind: AnnotationKind,
    place: Place,
    text: &'a str,
}

pub(super) fn of<'a>(error: &'a Diagnostic, subject: Subject<'a>) -> Excerpt<'a> {
    let text = error.primary.as_ref().map_or("", |primary| &primary.text);
    let mut marks = vec![Mark { kind: AnnotationKind::Primary, place: error.place(), text }];
    marks.extend(error.secondary.iter().map(|other| Mark {
        kind: AnnotationKind::Context,
        place: other.place,
        text: &other.text,
    }));
    let mut excerpt = match (subject.file, subject.class.zip(subject.method(error))) {
        (Some(file), _) => of_text(file, &marks, |place| subject.span(error, place)),
        (None, Some((class, method))) => {
            let listing = Listing::around(&marks, class, method);
            let snippet = Snippet::source(listing.text.clone()).line_numbering(false).fold(false);
            annotate(snippet, &marks, |place| listing.range(place))
        }
        (None, None) => annotate(Snippet::source(""), &marks, |_| None),
    };
    excerpt.notes.extend(compiled_from(error, subject));
    excerpt
}

/// Only the lines from the first mark to the last: the renderer indexes all that it is given.
fn of_text<'a>(
    file: &'a SourceFile,
    marks: &[Mark<'a>],
    span: impl Fn(Place) -> Option<Span>,
) -> Excerpt<'a> {
    let range = |place| Some(within(file, span(place)?.range()));
    let ranges = marks.iter().filter_map(|mark| range(mark.place));
    let all = ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default();
    let line = file.line_at(all.start);
    let lines = file.line_range(line).start..file.line_range(file.line_at(all.end)).end;
    let kept = lines.start.max(all.start.saturating_sub(MARGIN))..lines.end.min(all.end + MARGIN);
    let Range { start, end } = within(file, kept);
    let snippet = Snippet::source(&file.text[start..end]).line_start(line);
    let primary = range(marks[0].place).unwrap_or(all).start;
    let position = (start > lines.start).then(|| (file.line_at(primary), file.column_at(primary)));
    let shifted = |place| range(place).map(|it| it.start - start..it.end - start);
    Excerpt { position, ..annotate(snippet, marks, shifted) }
}

fn annotate<'a>(
    snippet: Marked<'a>,
    marks: &[Mark<'a>],
    range: impl Fn(Place) -> Option<Range<usize>>,
) -> Excerpt<'a> {
    let (mut annotations, mut notes) = (Vec::new(), Vec::new());
    for &Mark { kind, place, text } in marks {
        match (range(place), place, text) {
            (Some(range), _, "") => annotations.push(kind.span(range)),
            (Some(range), ..) => annotations.push(kind.span(range).label(escape::terminal(text))),
            (None, Place::Undecoded(offset), _) => {
                notes.push(format!("at offset {offset} of the code"))
            }
            (None, Place::Byte(offset), "") => notes.push(format!("at byte {offset}")),
            (None, Place::Byte(offset), _) => notes.push(format!("at byte {offset}: {text}")),
            (None, _, "") => {}
            (None, ..) => notes.push(text.to_owned()),
        }
    }
    let snippet = (!annotations.is_empty()).then(|| snippet.annotations(annotations));
    Excerpt { snippet, notes, position: None }
}

/// The renderer panics on a range that is not of whole characters of the text.
fn within(file: &SourceFile, range: Range<usize>) -> Range<usize> {
    let floor =
        |at: usize| (0..=at.min(file.text.len())).rfind(|&at| file.text.is_char_boundary(at));
    floor(range.start).unwrap_or(0)..floor(range.end.max(range.start)).unwrap_or(0)
}

fn compiled_from(error: &Diagnostic, subject: Subject) -> Option<String> {
    let class = subject.class.filter(|_| subject.file.is_none())?;
    let line = subject.line(error, error.place())?;
    Some(match class.compiled_from {
        Some(file) => format!("compiled from {}:{line}", file.as_str()),
        None => format!("compiled from line {line}"),
    })
}

/// A method's heading and the few instructions around some marks, each after its offset.
struct Listing {
    text: String,
    heading: Range<usize>,
    instructions: BTreeMap<Pc, Range<usize>>,
}

impl Listing {
    fn around(marks: &[Mark], class: &Class, method: &Method) -> Self {
        let text = escape::terminal(&method.title(class.name)).into_owned();
        let mut listing = Self { heading: 0..text.len(), text, instructions: BTreeMap::new() };
        if let Some(code) = &method.code {
            listing.list(&shown(marks, code), code);
        }
        listing
    }

    fn list(&mut self, shown: &BTreeSet<Pc>, code: &Code) {
        let width = shown.last().map_or(0, |&pc| code.label(pc).as_str().len());
        let mut next = 0;
        for &pc in shown {
            if pc != next {
                self.text += "\n  ...";
            }
            self.text += &format!("\n  {:>width$}: ", code.label(pc));
            let start = self.text.len();
            self.text += &escape::terminal(&print::instruction(code, pc));
            self.instructions.insert(pc, start..self.text.len());
            next = pc + 1;
        }
    }

    fn range(&self, place: Place) -> Option<Range<usize>> {
        match place {
            Place::Signature => Some(self.heading.clone()),
            Place::Instruction(pc) => self.instructions.get(&pc).cloned(),
            Place::Text(_) | Place::Undecoded(_) | Place::Byte(_) => None,
        }
    }
}

fn shown(marks: &[Mark], code: &Code) -> BTreeSet<Pc> {
    let marked = marks.iter().filter_map(|mark| match mark.place {
        Place::Instruction(pc) if pc < code.end() => Some(pc),
        _ => None,
    });
    // A gap of one instruction would take a line too.
    let mut shown: BTreeSet<Pc> = marked.flat_map(|pc| pc.saturating_sub(LEAD_IN)..=pc).collect();
    let is_gap = |&pc: &Pc| pc == 0 || shown.contains(&(pc - 1));
    let gaps: Vec<_> = shown.iter().filter_map(|pc| pc.checked_sub(1)).filter(is_gap).collect();
    shown.extend(gaps);
    shown
}
