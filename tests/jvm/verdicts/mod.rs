//! `infer verify` against HotSpot 17.

mod compare;
mod mutants;
mod mutator;
mod tree;
