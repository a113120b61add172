//! `infer verify` against HotSpot 17.

mod cases;
mod compare;
mod mutants;
mod mutator;
mod operands;
mod thresholds;
mod tree;
