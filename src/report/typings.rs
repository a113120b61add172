//! The typings of a class's methods, as text.

use anstyle::AnsiColor;

use super::{Look, Notation, table};
use crate::check::{Marked, Merit, Outcome, Typing};
use crate::term::{Narrow, Term};

/// Each method under its heading, with a blank line between two.
pub(crate) fn typings(outcome: &Outcome, notation: Notation, look: Look) -> String {
    let Some(class) = outcome.name else { return String::new() };
    let methods = outcome.typed_methods().map(|(method, it)| {
        let marks = outcome.marks_of(method).iter().map(|it| mark(it, notation, look));
        typing(&method.title(class), it, notation, look) + &marks.collect::<String>()
    });
    methods.collect::<Vec<_>>().join("\n")
}

pub(crate) fn typing(title: &str, typing: &Typing, notation: Notation, look: Look) -> String {
    let body = match typing {
        Typing::Labels(labels) => {
            let start = if notation == Notation::Latex { "%" } else { " " };
            let notes = labels.narrow.iter().map(|&Narrow { local, declared, .. }| {
                let ty = Notation::Plain.term(&Term::Declared(declared));
                let line = format!(
                    "{start} Local {local} is declared {ty}, which is more than the code needs."
                );
                look.paint(AnsiColor::Yellow.on_default(), &line) + "\n"
            });
            notation.label_environment(labels, look) + &notes.collect::<String>()
        }
        Typing::Tables(tables) => {
            let tables = tables.iter().map(|it| match notation {
                Notation::Latex => {
                    format!("\\begin{{center}}\n{}\\end{{center}}\n", table::latex(it))
                }
                _ => table::text(it, "  ", look),
            });
            tables.collect::<Vec<_>>().join("\n")
        }
    };
    notation.heading(title, look) + &body
}

/// What the type that is written on a label is to the inferred one.
pub(crate) fn mark(marked: &Marked, notation: Notation, look: Look) -> String {
    let (colour, merit) = match marked.merit {
        Merit::MostGeneral => (AnsiColor::Green, "the most general type"),
        Merit::Instance => (AnsiColor::Yellow, "an instance of the most general type"),
        Merit::Wrong => (AnsiColor::Red, "wrong"),
    };
    let start = if notation == Notation::Latex { "%" } else { " " };
    let line = format!("{start} The type written on {} is {merit}.", marked.label.as_str());
    look.paint(colour.on_default(), &line) + "\n"
}
