//! `infer verify` against HotSpot 17.

mod cases;
mod compare;
mod mutants;
mod mutator;
mod odd_classes;
mod operands;
mod thresholds;
