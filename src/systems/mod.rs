//! The other type systems. Each is an independent check on the engine, so none of them calls it.

mod calculus;
mod frames;
pub(crate) mod freund_mitchell;
pub(crate) mod jvm;
pub(crate) mod qian;
mod table;

pub(crate) use table::{Table, numbered};
