//! The other type systems. Each is an independent check on the engine, so none of them calls it.

mod calculus;
mod frames;
pub(crate) mod jvm;
mod table;

pub(crate) use table::Table;
