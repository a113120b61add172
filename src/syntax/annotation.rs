//! A type that is written on a label, with where each of its parts stands.

use crate::bytecode::{Label, Span};
use crate::term::{RowKind, Scheme};

#[derive(Clone, Debug)]
pub(crate) struct LabelAnnotation {
    /// An index into the class's methods.
    pub(crate) method: usize,
    pub(crate) label: Label,
    /// `None` for `unreachable`.
    pub(crate) scheme: Option<Scheme>,
    pub(crate) span: Span,
    /// Of each equation, and last of the body.
    pub(crate) sequents: Vec<SequentSpans>,
}

#[derive(Clone, Debug)]
pub(crate) struct SequentSpans {
    /// With the way out before it, if there is one.
    pub(crate) whole: Span,
    pub(crate) environment: RowSpans,
    pub(crate) stack: RowSpans,
    pub(crate) result: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct RowSpans {
    pub(crate) whole: Span,
    pub(crate) slots: Vec<Span>,
}

impl SequentSpans {
    pub(crate) fn row(&self, kind: RowKind) -> &RowSpans {
        if kind == RowKind::Stack { &self.stack } else { &self.environment }
    }
}
