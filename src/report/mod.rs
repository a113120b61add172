//! Types, errors and tables as text, JSON and LaTeX. Nothing here reads or writes a file.

pub(crate) mod analysis;
pub(crate) mod compare;
mod diagnostic;
pub(crate) mod escape;
mod excerpt;
pub(crate) mod explain;
pub(crate) mod github;
mod groups;
pub(crate) mod json;
mod json_types;
mod notation;
pub(crate) mod run;
pub(crate) mod table;
mod totals;
mod typings;

use anstyle::Style;

pub(crate) use diagnostic::{Subject, diagnostic, failure};
pub(crate) use groups::{Finding, Groups};
pub(crate) use notation::Notation;
pub(crate) use totals::{Totals, counted};
pub(crate) use typings::{mark, typings};

/// What the destination of some text can show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Look {
    /// The columns of a terminal. Without one, no line is broken to fit.
    pub(crate) width: Option<usize>,
    pub(crate) colour: bool,
}

impl Look {
    /// `text`, made safe for a terminal, in `style` where there is colour.
    pub(crate) fn paint(self, style: Style, text: &str) -> String {
        let text = escape::terminal(text);
        if self.colour { format!("{style}{text}{style:#}") } else { text.into_owned() }
    }
}
