//! ML-style polymorphic type inference for JVM bytecode.

#![allow(dead_code, unused_imports)]

mod archive;
mod blocks;
mod bytecode;
mod check;
mod classfile;
mod cli;
mod diagnostic;
mod hierarchy;
mod infer;
mod limits;
mod load;
mod machine;
mod persistent;
mod report;
mod syntax;
mod systems;
mod types;

#[doc(hidden)]
pub use cli::run_command_line;
pub use diagnostic::Verdict;
