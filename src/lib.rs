//! ML-style polymorphic type inference for JVM bytecode.

#![allow(dead_code, unused_imports)]

mod bytecode;
mod diagnostic;
mod hierarchy;
mod limits;
mod systems;
mod types;

pub use diagnostic::Verdict;
