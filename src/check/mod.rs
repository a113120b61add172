//! The pipeline: from inputs to one outcome for each class, on all cores and in a fixed order.
//!
//! A [`Program`] lists the inputs. Its [`Index`] reads their headers first, and then gives each
//! class with the whole hierarchy. Where only verdicts are wanted, `single_pass` reads most
//! classes just once.

mod advice;
mod analyze;
mod annotations;
mod compare;
mod diagnosis;
mod general;
mod index;
mod judge;
mod link;
mod outcome;
pub(crate) mod parallel;
mod program;
mod release;
mod scope;
mod selection;
mod single_pass;
mod system;
mod trace;
mod upgrade;

pub(crate) use analyze::ClassAnalysis;
#[cfg(test)]
pub(crate) use annotations::mark;
pub(crate) use annotations::{Marked, Merit};
pub(crate) use compare::{ClassComparison, MethodComparison};
pub(crate) use index::{Entry, Index};
pub(crate) use judge::Goal;
pub(crate) use outcome::Outcome;
pub(crate) use program::Program;
pub(crate) use selection::{NoMatch, Selection};
pub(crate) use system::{System, Typing};
