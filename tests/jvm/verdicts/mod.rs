//! `infer verify` against HotSpot.

mod cases;
mod compare;
mod mutants;
mod mutator;
mod odd_classes;
mod operands;
mod releases;
mod thresholds;
