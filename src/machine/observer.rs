//! Watching a run.

use super::{Location, Machine};

/// A test that the JVM makes at run time, and that throws when it fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Check {
    NotNull,
    /// An index lies within its array.
    Bounds,
    /// `aastore` puts in what the array can hold.
    ArrayStore,
    Cast,
    /// An integer is not divided by zero.
    Divisor,
    /// A new array's length is not negative.
    Length,
    /// The receiver of `invokeinterface` implements the interface.
    Interface,
    /// A frame leaves only the monitors that it entered, and leaves them all.
    Monitor,
}

impl Check {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::NotNull => "not-null",
            Self::Bounds => "bounds",
            Self::ArrayStore => "array-store",
            Self::Cast => "cast",
            Self::Divisor => "divisor",
            Self::Length => "length",
            Self::Interface => "interface",
            Self::Monitor => "monitor",
        }
    }
}

/// Is told what the machine does. `()` watches nothing.
pub(crate) trait Observer<'p> {
    /// The machine is about to take a step from this state.
    fn state(&mut self, _machine: &Machine<'p>) {}

    /// The instruction at `location` has made a run-time check.
    fn check(&mut self, _location: Location<'p>, _check: Check, _passed: bool) {}
}

impl Observer<'_> for () {}
