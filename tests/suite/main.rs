//! The integration tests that need nothing but Rust. They are one binary, so they link once.

mod cases;
mod command;
#[cfg(unix)]
mod course;
#[cfg(unix)]
mod docs;
#[cfg(unix)]
mod error_codes;
mod figures;
mod growth;
mod inputs;
mod locking;
mod locks;
mod manual;
mod methods;
mod serve;
mod served;
#[cfg(unix)]
mod shell;
mod systems_table;
mod upgrade_growth;
mod verify;
#[cfg(unix)]
mod writing;
