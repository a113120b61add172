//! Ranges of integers, wide enough that arithmetic on `int`s cannot wrap in them.

use std::ops::{Add, Neg, Sub};

/// Beyond any difference of two `int`s.
const INFINITY: i64 = 1 << 33;

/// From `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Interval {
    pub(super) low: i64,
    pub(super) high: i64,
}

impl Interval {
    pub(super) const ALL: Self = Self::new(-INFINITY, INFINITY);
    pub(super) const INT: Self = Self::new(i32::MIN as i64, i32::MAX as i64);
    pub(super) const LENGTH: Self = Self::new(0, i32::MAX as i64);
    pub(super) const ZERO: Self = Self::point(0);

    pub(super) const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub(super) const fn point(value: i64) -> Self {
        Self::new(value, value)
    }

    pub(super) const fn at_least(low: i64) -> Self {
        Self::new(low, INFINITY)
    }

    pub(super) const fn at_most(high: i64) -> Self {
        Self::new(-INFINITY, high)
    }

    pub(super) fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub(super) fn is_point(self) -> bool {
        self.low == self.high
    }

    pub(super) fn contains(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub(super) fn meet(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub(super) fn join(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// A join for loops: an end that moves goes on to -1, 0 or infinity, so it moves only thrice.
    pub(super) fn widen(self, newer: Self) -> Self {
        let low = if newer.low >= -1 { newer.low.min(0) } else { -INFINITY };
        let high = if newer.high <= 0 { newer.high.max(-1) } else { INFINITY };
        Self {
            low: if newer.low < self.low { low } else { self.low },
            high: if newer.high > self.high { high } else { self.high },
        }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let clamp = |end: i64| end.clamp(-INFINITY, INFINITY);
        Self::new(clamp(self.low + other.low), clamp(self.high + other.high))
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.high, -self.low)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}
