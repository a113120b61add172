//! The typings of a class's methods, as text.

use super::{Look, Notation, table};
use crate::check::{Outcome, Typing};

/// Each method under its heading, with a blank line between two.
pub(crate) fn typings(outcome: &Outcome, notation: Notation, look: Look) -> String {
    let Some(class) = outcome.name else { return String::new() };
    let methods = outcome
        .typed_methods()
        .map(|(method, it)| typing(&method.title(class), it, notation, look));
    methods.collect::<Vec<_>>().join("\n")
}

pub(crate) fn typing(title: &str, typing: &Typing, notation: Notation, look: Look) -> String {
    let body = match typing {
        Typing::Labels(labels) => notation.label_environment(labels, look),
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
