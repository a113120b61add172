//! Types: the terms that are printed, and the variables that inference works on.

mod bounds;
mod clash;
mod context;
mod demand;
mod frame;
mod naming;
mod rows;
mod solver;
mod sources;
pub(crate) mod trace;
mod unify;
mod value;

pub(crate) use crate::term::{
    Binder, Bound, Equation, LabelEnvironment, LabelType, Row, RowKind, Scheme, Sequent, Term,
    Variable, WayOut,
};
pub(crate) use bounds::{Bounds, Role};
pub(crate) use context::Context;
pub(crate) use demand::{Demand, Need, Path};
pub(crate) use frame::{Frame, Sequence};
pub(crate) use naming::Namer;
pub(crate) use rows::{RowClash, RowVar, Rows};
pub(crate) use solver::{LowerBound, Solver, UpperBound, Var};
pub(crate) use sources::{Simplifier, Source, Sources};
pub(crate) use unify::{Mismatch, Substitution};
pub(crate) use value::{Origin, Slot, Value, class_made_at};
