//! Types: the terms that are printed, and the variables that inference works on.

mod term;

pub(crate) use term::{
    Binder, Bound, Equation, LabelEnvironment, LabelType, Row, RowKind, Scheme, Sequent, Term,
    Variable, WayOut,
};
