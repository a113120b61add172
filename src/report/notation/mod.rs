//! Types as text, in four notations.
//!
//! `symbols` says how each notation spells the parts of a type, `slots` spells the type of one
//! slot, and `layout` puts slots together and fits them to a width.

mod layout;
mod slots;
mod symbols;

use super::{Look, escape};
use crate::types::LabelEnvironment;

/// A way to write types.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Notation {
    /// ASCII, in the manner of ML
    #[default]
    Plain,
    /// The symbols of Higuchi and Ohori's paper
    Math,
    /// The style of their Figures 13 and 14
    Paper,
    /// LaTeX source
    Latex,
}

impl Notation {
    /// A method's heading, on a line of its own.
    pub(crate) fn heading(self, title: &str, look: Look) -> String {
        match self {
            Self::Latex => format!("\\noindent\\texttt{{{}}}\n", escape::latex(title)),
            _ => look.paint(anstyle::Style::new().bold(), title) + "\n",
        }
    }

    /// The type of each label, to go under a heading.
    pub(crate) fn label_environment(self, labels: &LabelEnvironment, look: Look) -> String {
        match self {
            Self::Latex => layout::latex_array(labels),
            _ => layout::label_environment(labels, self, look),
        }
    }
}

pub(super) use slots::row_name;

#[cfg(test)]
mod tests;
