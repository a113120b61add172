//! The tests that hold `infer` against a real JVM: `cargo test --test jvm`.
//!
//! They need a JDK, in `JAVA_HOME` or on the path, and fail without one.

mod advice;
mod assembling;
mod behaviour;
#[path = "../suite/command.rs"]
mod command;
mod hotspot;
mod inputs;
mod jdk;
mod linking;
mod locks;
mod machine;
mod odd;
mod tree;
mod upgrading;
mod verdicts;
