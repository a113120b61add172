//! The playground: a page, and the server that answers its questions.
//!
//! `server` hands out the `assets`, and gives each question to a process of its own (`worker`),
//! in which `answer` runs the same pipeline as the commands. Interned names are never freed and a
//! thread cannot be stopped, so only a process gives back all that a request has cost.

mod answer;
mod assets;
mod examples;
mod http;
mod server;
mod worker;

pub(crate) use server::Server;
pub(crate) use worker::{Worker, work};
