//! Random methods for tests: thick with subroutines, handlers, loops, joins, arrays and `new`.
//!
//! The [`builder`] writes code that it believes to be well typed. For about half the seeds it is
//! allowed one slip, or its code is [mutated](mutate) afterwards, which makes a near miss. Nothing
//! here knows whether a method is well typed: that is for the type systems to say.
//!
//! [`Sample::new`] makes a method from a seed, and [`Samples`] is the `proptest` strategy.
//! [`letters`] spells methods that nobody believes anything about, for enumerating and fuzzing.
//! A fuzz target has no `proptest`, so it gets only that and the [`Sample`].

#[cfg(test)]
mod belief;
#[cfg(test)]
mod builder;
#[cfg(test)]
mod control;
mod decode;
#[cfg(test)]
mod dice;
#[cfg(test)]
mod edit;
#[cfg(test)]
mod export;
#[cfg(test)]
mod generic;
pub(crate) mod letters;
#[cfg(test)]
mod mutate;
#[cfg(test)]
mod objects;
mod sample;
#[cfg(test)]
mod strategy;
#[cfg(test)]
mod subroutines;
#[cfg(test)]
mod traps;
#[cfg(test)]
mod trials;
#[cfg(test)]
mod values;
#[cfg(test)]
mod vocabulary;
mod world;

pub(crate) use decode::decode;
pub(crate) use sample::Sample;
pub(crate) use world::WORLD;
#[cfg(test)]
pub(crate) use {
    dice::Dice,
    edit::rearrange,
    generic::Draft,
    strategy::{Samples, assert_all, setting, shrink},
    vocabulary::Profile,
};
