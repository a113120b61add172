//! The other type systems. Each is an independent check on the engine, so none of them calls it.

mod calculus;
mod frames;
pub(crate) mod freund_mitchell;
pub(crate) mod jvm;
mod jvml0;
pub(crate) mod qian;
pub(crate) mod retert_boyland;
pub(crate) mod stata_abadi;
mod table;

pub(crate) use table::{Table, numbered};
