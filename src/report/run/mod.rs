//! The states and the end of a run, as text and as JSON.

mod ending;
mod jvml0;
mod trace;
mod values;

pub(crate) use ending::Ending;
pub(crate) use jvml0::Jvml0Run;
pub(crate) use trace::{State, Trace};
