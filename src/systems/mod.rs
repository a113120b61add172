//! The other type systems. Each is an independent check on the engine, so none of them calls it.

mod calculus;
mod frames;
mod table;

pub(crate) use table::Table;
