//! ML-style polymorphic type inference for JVM bytecode.
//!
//! A [`Loader`] lists `.jvmc` files, class files and archives as a [`Program`].
//! [`Program::infer`] finds the type of every label, and [`Program::verify`] whether a JVM will
//! accept each class. [`Program::link`] also resolves what each refers to. None needs Java.
//!
//! ```
//! for class in jvmc::Program::load("examples/figure14.jvmc")?.infer() {
//!     assert_eq!(class.verdict, jvmc::Verdict::Ok);
//!     for label in class.methods.iter().flat_map(|method| &method.labels) {
//!         println!("{} : {}", label.name, label.ty);
//!     }
//! }
//! # Ok::<(), jvmc::LoadError>(())
//! ```
//!
//! The names of classes and members are interned, and stay in memory until the process ends.

mod analyses;
mod api;
mod archive;
mod assemble;
#[doc(hidden)]
pub mod bench;
mod blocks;
mod bytecode;
mod check;
mod classfile;
mod cli;
mod derivation;
mod diagnostic;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
#[cfg(any(fuzzing, test))]
#[cfg_attr(not(test), allow(dead_code))]
mod generator;
mod hierarchy;
mod infer;
mod limits;
mod load;
mod machine;
mod output;
mod persistent;
mod playground;
#[cfg(test)]
mod properties;
mod report;
#[cfg(any(fuzzing, test))]
#[cfg_attr(not(test), allow(dead_code))]
mod soundness;
mod syntax;
mod systems;
mod threads;
mod types;
mod upgrade;

use bytecode::term;

pub use api::{Assumption, ClassReport, Error, Label, LoadError, Loader, MethodTypes, Program};
#[doc(hidden)]
pub use cli::run_command_line;
pub use diagnostic::Verdict;
