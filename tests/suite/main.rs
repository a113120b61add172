//! The integration tests that need nothing but Rust. They are one binary, so they link once.

mod cases;
mod command;
mod figures;
mod inputs;
mod manual;
mod systems_table;
mod verify;
